// The commands that move the machine, forwards or backwards.
import type { FrameView } from '../../api/debug/source-values.js';
import { hex } from '../../common/hex.js';
import { InputError } from '../../index.js';
import type { LineStep } from '../../tools/source/stepping/context.js';
import { formatResult } from '../../tools/source/values/format.js';
import { returnedValue } from '../../tools/source/values/result.js';
import { runInSlices } from '../session/run-loop.js';
import { grouped } from '../terminal/wording.js';
import { countOf, type Context, type DebugCommand, type DebugCommands } from './context.js';
import { placesNamed } from './locations.js';
import { explain, showPosition, type Outcome } from './showing.js';

/** What a command needs in order to run the machine, forwards or backwards. */
export interface Move {
  readonly context: Context;
  readonly operands: string;
  readonly signal: AbortSignal;
  /** Runs the machine until something stops it. */
  resume(): Promise<Outcome>;
}

/** How many steps are undone between two checks for Ctrl-C. */
const REVERSE_BATCH = 20_000;

/** Names the call that is running, so that a step can tell whether it has gone to another. */
function callOf({ frame }: FrameView): string {
  return `${frame.activation.shadow?.enteredAt} ${frame.routine?.entry} ${frame.depth}`;
}

/** Starts a move. Every call of its `resume` counts toward the same limit on cycles. */
export function beginMove(context: Context, operands: string, signal: AbortSignal): Move {
  let cyclesLeft = context.maxCycles ?? Infinity;
  async function resume(): Promise<Outcome> {
    const { ending, cycles } = await runInSlices(context.session, { signal, maxCycles: Math.max(cyclesLeft, 0) });
    cyclesLeft -= cycles;
    return ending.reason === 'limit' ? { reason: 'run-limit' } : ending;
  }
  context.points.prepare();
  return { context, operands, resume, signal };
}

function moving(
  details: Omit<DebugCommand, 'run'> & { readonly isByInstruction?: boolean },
  move: (move: Move) => Promise<Outcome>,
): DebugCommand {
  return {
    repeats: true,
    ...details,
    async run(context, operands, signal): Promise<void> {
      const { isSource } = context;
      const callBefore = isSource && context.selected === 0 ? callOf(context.frame) : undefined;
      const outcome = await move(beginMove(context, operands, signal));
      context.hasMoved();
      const reasons = explain(context, outcome);
      context.say(...reasons);
      if (isSource && outcome.reason === 'exit') return;
      const withFrame = isSource && (reasons.length > 0 || callOf(context.frame) !== callBefore);
      showPosition(context, { withInstruction: details.isByInstruction || outcome.reason === 'fault', withFrame });
    },
  };
}

/** Takes as many steps as the command's count says, but stops early at a breakpoint. */
async function repeat({ context, operands, signal }: Move, step: () => Promise<Outcome>): Promise<Outcome> {
  const { machine, points, maxCycles = Infinity } = context;
  const [count, lastCycle] = [countOf(operands), machine.cycles + maxCycles];
  for (let done = 0; done < count; done++) {
    if (done > 0 && points.stopsHere) break;
    if (done > 0 && machine.cycles >= lastCycle) return { reason: 'run-limit' };
    if (!(await context.yieldToHost(signal))) return { reason: 'interrupted' };
    const ending = await step();
    if (ending.reason !== 'limit') return ending;
  }
  return { reason: 'limit' };
}

function restart(context: Context): void {
  if (!context.isFresh) context.machine.restore(context.initialState);
}

/**
 * Whether to step by lines. In code with no line information, that runs on to the caller, so it needs there to be one.
 * Otherwise a step is one instruction.
 */
function canStepLines({ debug }: Context): boolean {
  const [innermost, caller] = debug.source.frameViews(2);
  return innermost.line !== undefined || (caller !== undefined && debug.source.files.length > 0);
}

function entered({ files, debug }: Context): (file: string) => boolean {
  return files.enteredFrom(debug.source.frameViews(1)[0].line?.file);
}

export function stepLines(move: Move, how: LineStep): Promise<Outcome> {
  const { context, resume } = move;
  const { debug } = context;
  return repeat(move, () => {
    if (canStepLines(context)) return debug.source.stepWith(how, resume, entered(context));
    return how === 'into' ? debug.stepWith(resume) : debug.stepOverWith(resume);
  });
}

export function reverseLines(move: Move, how: LineStep): Promise<Outcome> {
  const { context, signal } = move;
  const { debug } = context;
  return repeat(move, async () =>
    canStepLines(context) ? debug.source.reverseLine(how, signal, entered(context)) : debug.reverseStep(),
  );
}

async function finish({ context, resume }: Move): Promise<Outcome> {
  const { debug, machine, frame, isSource } = context;
  const { routine } = frame.frame;
  const ending = await (isSource || context.selected > 0
    ? debug.source.finishWith(frame, resume)
    : debug.stepOutWith(resume));
  const hasReturned =
    ending.reason === 'limit' || (isSource && ending.reason === 'breakpoint' && debug.source.hasReturnedFrom(frame));
  if (!hasReturned || frame.frame.activation.shadow?.vector !== -1 || (isSource && frame.isInlined)) return ending;
  const [result, { target }] = [machine.cpu.r[4], debug.source];
  const value = isSource && routine ? returnedValue(routine, machine.cpu) : undefined;
  if (value)
    context.say(
      `Value returned is $${(context.printed = context.values.push(value))} = ${formatResult(value, target)}`,
    );
  else if (!isSource || !routine) context.say(`Returned with R4 = ${result | 0} (${hex(result)})`);
  return ending;
}

export const MOVING_COMMANDS: DebugCommands = {
  run: moving({ aliases: ['r'], help: 'Run from the beginning', repeats: false }, ({ context, resume }) => {
    restart(context);
    return resume();
  }),
  start: moving({ help: 'Run from the beginning to main', repeats: false }, ({ context, resume }) => {
    context.points.addBreakpoint(placesNamed(context, 'main'), { isTemporary: true });
    restart(context);
    return resume();
  }),
  continue: moving({ aliases: ['c'], help: 'Run on until something stops the program' }, ({ context, resume }) => {
    context.debug.passBreakpoint();
    return resume();
  }),
  step: moving({ aliases: ['s'], operands: '[N]', help: 'Run to another line, entering calls' }, (move) =>
    stepLines(move, 'into'),
  ),
  next: moving({ aliases: ['n'], operands: '[N]', help: 'Run to another line, with all that this one calls' }, (move) =>
    stepLines(move, 'over'),
  ),
  until: moving(
    { aliases: ['u'], operands: '[PLACE]', help: 'Run to a later line, or to a place, in this call' },
    (move) => {
      const { context, operands, resume } = move;
      return operands
        ? context.debug.source.runToWith(placesNamed(context, operands), false, resume)
        : stepLines(move, 'past');
    },
  ),
  advance: moving(
    { operands: 'PLACE', help: 'Run to a place, or until this call returns', repeats: false },
    ({ context, operands, resume }) => {
      if (!operands) throw new InputError('advance needs a place to run to');
      return context.debug.source.runToWith(placesNamed(context, operands), true, resume);
    },
  ),
  stepi: moving(
    { aliases: ['si'], operands: '[N]', help: 'Run one instruction, or enter a handler', isByInstruction: true },
    (move) => repeat(move, () => move.context.debug.stepWith(move.resume)),
  ),
  nexti: moving(
    { aliases: ['ni'], operands: '[N]', help: 'Run one instruction, with all that it calls', isByInstruction: true },
    (move) => repeat(move, () => move.context.debug.stepOverWith(move.resume)),
  ),
  finish: moving({ help: 'Run until the chosen function or handler returns' }, finish),
  'reverse-continue': moving(
    { aliases: ['rc'], help: 'Go back to the last hit of a breakpoint or watchpoint' },
    ({ context, signal }) => context.debug.reverseContinue({ signal }),
  ),
  'reverse-step': moving({ aliases: ['rs'], operands: '[N]', help: 'Go back a line, entering calls' }, (move) =>
    reverseLines(move, 'into'),
  ),
  'reverse-next': moving({ aliases: ['rn'], operands: '[N]', help: 'Go back a line, past calls' }, (move) =>
    reverseLines(move, 'over'),
  ),
  'reverse-until': moving(
    { operands: '[PLACE]', help: 'Go back to an earlier line, or to a place, in this call' },
    (move) => {
      const { context, operands, signal } = move;
      return operands
        ? context.debug.source.reverseTo(placesNamed(context, operands), signal)
        : reverseLines(move, 'past');
    },
  ),
  'reverse-stepi': moving(
    { aliases: ['rsi'], operands: '[N]', help: 'Undo one stepi', isByInstruction: true },
    async ({ context, operands, signal }) => {
      for (let left = countOf(operands); ; left -= REVERSE_BATCH) {
        const stop = context.debug.reverseStep(Math.min(left, REVERSE_BATCH));
        if (stop.reason !== 'limit' || left <= REVERSE_BATCH) return stop;
        if (!(await context.yieldToHost(signal))) return { reason: 'interrupted' };
      }
    },
  ),
  'reverse-nexti': moving(
    { aliases: ['rni'], operands: '[N]', help: 'Undo one nexti', isByInstruction: true },
    (move) => repeat(move, () => move.context.debug.source.reverseOverInstruction(move.signal)),
  ),
  'reverse-finish': moving({ help: 'Go back to the call of the chosen function' }, ({ context, signal }) =>
    context.debug.source.reverseFinish(context.frame, signal),
  ),
  limit: {
    operands: '[N|off]',
    help: 'Stop each command after N cycles, or show the limit',
    run(context, text) {
      if (text) context.maxCycles = text === 'off' ? undefined : countOf(text);
      else
        context.say(
          context.maxCycles === undefined ? 'There is no limit.' : `The limit is ${grouped(context.maxCycles)} cycles.`,
        );
    },
  },
};

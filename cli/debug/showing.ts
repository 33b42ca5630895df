// Says where the machine is, and why it stopped there.
import type { FrameView, ValueView } from '../../api/debug/source-values.js';
import { hex } from '../../common/hex.js';
import type { MemoryAccess, ReverseStop, SourceLine } from '../../index.js';
import { formatLine } from '../../runtime/source/sources.js';
import type { Ending } from '../session/run-loop.js';
import { grouped } from '../terminal/wording.js';
import type { Context } from './context.js';
import type { Hit } from './points.js';
import { showDisplay } from './printing.js';

/** `limit` means that a move went as far as it was asked to, and `run-limit` that it was cut short. */
export type Outcome = Ending | ReverseStop | { readonly reason: 'run-limit' };

const TAB_COLUMNS = 8;

function describeCode(context: Context, address: number): string {
  const line = context.isSource ? context.sources.describeLine(address) : undefined;
  return `${context.describe(address)}${line ? ` at ${line}` : ''}`;
}

export function describeAccess(context: Context, access: MemoryAccess): string {
  const { kind, address, width, value, previous, origin, pc, interrupt } = access;
  const show = (word: number): string => `${word | 0} (${hex(word, 2 * width)})`;
  const doer =
    origin === 'dma'
      ? 'DMA'
      : interrupt === undefined
        ? describeCode(context, pc)
        : `The entry to interrupt ${interrupt}`;
  if (kind === 'read') return `${doer} reads ${show(value)} from ${hex(address)}`;
  return `${doer} writes ${show(value)} to ${hex(address)}${previous === undefined ? '' : `, over ${show(previous)}`}`;
}

export function describeHit(
  context: Context,
  { point: { kind, number, trigger }, change, problem, reset, hasLeftScope }: Hit,
): string[] {
  if (hasLeftScope)
    return [`${kind} ${number} is deleted, because the function that ${trigger.expression} is in has returned.`];
  return [
    `${kind} ${number}${trigger.expression ? `: ${trigger.expression}` : ''}`,
    ...(problem ? [`Its condition cannot be tested: ${problem}`] : []),
    ...(reset ? [`The chip was reset from ${describeCode(context, reset.pc)}: ${reset.message}.`] : []),
    ...(change ? [`Old value = ${change.before}`, `New value = ${change.after}`] : []),
  ];
}

function describeHits(context: Context, access?: MemoryAccess): string[] {
  const hits = context.points.takeHits(access);
  const linesOf = (isWatch: boolean): string[] =>
    hits
      .filter(({ point }) => (point.trigger.expression !== undefined) === isWatch)
      .flatMap((hit) => describeHit(context, hit));
  return [...linesOf(true), ...(access ? [describeAccess(context, access)] : []), ...linesOf(false)];
}

export function explain(context: Context, outcome: Outcome): string[] {
  switch (outcome.reason) {
    case 'breakpoint':
      return describeHits(context, outcome.access);
    case 'limit':
      return describeHits(context);
    case 'run-limit':
      return [`Stopped at the limit of ${grouped(context.maxCycles ?? 0)} cycles.`];
    case 'exit':
      return [`The program has exited with code ${outcome.code}.`];
    case 'fault':
      return [`Fault: ${outcome.message.split('\n')[0]}`];
    case 'idle':
      return ['The CPU is idle, and nothing is left to wake it.'];
    case 'start-of-history':
      return ['No more reverse-execution history.'];
    default:
      return ['Interrupted.'];
  }
}

/** A line of source, with its tabs as spaces. Undefined if the file is not here, or is too short. */
export function sourceText({ files }: Context, { file, line }: SourceLine): string | undefined {
  const text: string | undefined = files.linesOf(file)?.[line - 1];
  return text
    ?.split('\t')
    .reduce((left, part) => left.padEnd(left.length + TAB_COLUMNS - (left.length % TAB_COLUMNS)) + part);
}

/** As in GDB, structures and arrays are left out, so that a frame takes one line. */
function describeParameter({ name, text, value }: ValueView): string {
  const isLarge = value.type.kind === 'struct' || value.type.kind === 'array';
  return `${name}=${isLarge ? '...' : text}`;
}

/** Such as `add (a=1, b=2) at main.c:7`. */
export function describeFrame(context: Context, view: FrameView): string {
  const { name, line, address, vector, isInlined, frame } = view;
  const { symbols } = context.debug.source.target.system;
  const call = frame.routine
    ? `${name} (${view.parameters().map(describeParameter).join(', ')})`
    : context.describe(address, frame.activation.isCalling ? symbols.describeReturn(address) : undefined);
  const notes = `${isInlined ? ', inlined' : ''}${vector === undefined ? '' : `, handling vector ${vector}`}`;
  return `${call}${line ? ` at ${formatLine(line)}` : ''}${notes}`;
}

export function showLine(context: Context, line: SourceLine, note = ''): void {
  context.say(`${formatLine(line)}:  ${sourceText(context, line) ?? '(no source)'}${note}`);
}

/** With --source it shows the line. It shows the instruction too if that is asked for, or if there is no line. */
export function showPosition(context: Context, { withInstruction = false, withFrame = true } = {}): void {
  const { cpu, cycles } = context.machine;
  const { end } = context.debug.history;
  const when = `  [cycle ${grouped(cycles)}${cycles < end ? ` of ${grouped(end)}` : ''}]`;
  const frame = context.isSource ? context.frame : undefined;
  if (frame?.frame.routine && withFrame) context.say(describeFrame(context, frame));
  if (frame?.line) showLine(context, frame.line, cycles < end && !withInstruction ? when : '');
  if (!frame?.line || withInstruction) {
    const text = context.machine.disassemble(cpu.pc)[0]?.text ?? '(no memory)';
    context.say(context.list({ address: cpu.pc, text }) + when);
  }
  for (const number of context.displays.keys()) showDisplay(context, number);
}

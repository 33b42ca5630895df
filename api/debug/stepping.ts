// Steps that run a whole function or handler. The caller says how the machine is run meanwhile.
import type { Remove } from '../../common/listeners.js';
import { decode } from '../../isa/decode.js';
import { Op } from '../../isa/op.js';
import { SP } from '../../runtime/cpu/cpu-state.js';
import type { Stop } from '../../runtime/run/stop.js';
import type { System } from '../../runtime/system.js';
import type { OpenFrame } from '../../tools/calls/shadow-stack.js';
import { step } from '../run/running.js';

type SteppingParts = Pick<System, 'core' | 'cpu' | 'runner' | 'memory' | 'hooks'>;

/** Runs the machine until something stops it. */
export type Resume<Ending> = () => Promise<Ending>;

/** `limit` when the step is complete, and otherwise whatever cut it short. */
export type StepEnding<Ending> = Promise<Ending | Stop>;

type Return = Pick<OpenFrame, 'returnAddress' | 'sp' | 'vector'>;

/** PS and the return address. */
const EIT_FRAME_BYTES = 8;
/** A routine may pop its own arguments. An SP that has risen by more is taken to be another task's. */
const MAX_POPPED_BYTES = 64;
/** From a call to where it returns, past any delay slot. */
const CALL_BYTES: Partial<Record<Op, number>> = {
  [Op.Call]: 2,
  [Op.CallIndirect]: 2,
  [Op.CallDelayed]: 4,
  [Op.CallIndirectDelayed]: 4,
};

/** Runs until the hooks that `arm` sets call `arrive`. Undefined if they did. */
async function runUntil<Ending extends { reason: string }>(
  system: SteppingParts,
  resume: Resume<Ending>,
  arm: (arrive: () => void) => Remove[],
): Promise<Ending | undefined> {
  let arrived = false;
  const removers = arm(() => {
    arrived = true;
    system.runner.requestBreak();
  });
  try {
    const ending = await resume();
    return arrived && ending.reason === 'breakpoint' && !('access' in ending) ? undefined : ending;
  } finally {
    for (const remove of removers) remove();
  }
}

function runToReturn<Ending extends { reason: string }>(
  system: SteppingParts,
  { returnAddress, sp, vector }: Return,
  resume: Resume<Ending>,
): Promise<Ending | undefined> {
  const { cpu, hooks } = system;
  // A deeper call of the same function passes the same address, and so does another task on its own stack.
  const isBack = (): boolean => {
    const popped = (vector < 0 ? cpu.r[SP] : cpu.ssp - EIT_FRAME_BYTES) - sp;
    return popped >= 0 && popped <= MAX_POPPED_BYTES;
  };
  return runUntil(system, resume, (arrive) => [hooks.atAddress(returnAddress, () => isBack() && arrive(), 'stop')]);
}

export async function stepOut<Ending extends { reason: string }>(
  system: SteppingParts,
  frame: Return,
  resume: Resume<Ending>,
): StepEnding<Ending> {
  system.hooks.arrivedAt = system.core.cycles;
  return (await runToReturn(system, frame, resume)) ?? { reason: 'limit' };
}

/** Runs an instruction, or enters the handler that comes first. Unlike `step`, it waits through sleep with `resume`. */
async function advance<Ending extends { reason: string }>(
  system: SteppingParts,
  resume: Resume<Ending>,
): Promise<{ ending?: Ending | Stop; handler?: Return }> {
  const { cpu, hooks, runner } = system;
  let handler: Return | undefined;
  const remove = hooks.atEntry((vector, returnAddress) => (handler = { returnAddress, vector, sp: cpu.ssp }), 'stop');
  try {
    if (runner.halted) {
      hooks.forgetPosition();
      const ending = await runUntil(system, resume, (wake) => [
        hooks.atEntry(wake, 'stop'),
        hooks.atAddress(cpu.pc, wake, 'stop'),
      ]);
      if (ending || handler) return { ending, handler };
    }
    const stop = step(system, 1);
    return { ending: stop.reason === 'limit' ? undefined : stop, handler };
  } finally {
    remove();
  }
}

export async function stepInto<Ending extends { reason: string }>(
  system: SteppingParts,
  resume: Resume<Ending>,
): StepEnding<Ending> {
  return (await advance(system, resume)).ending ?? { reason: 'limit' };
}

export async function stepOver<Ending extends { reason: string }>(
  system: SteppingParts,
  resume: Resume<Ending>,
): StepEnding<Ending> {
  const { cpu, memory } = system;
  const { pc } = cpu;
  const { op } = decode(pc, (at) => (memory.isReadable(at) ? memory.read(at, 2) : 0));
  const callBytes = CALL_BYTES[op];
  let ending = await stepPastHandlers(system, op, resume);
  if (!callBytes) return ending;
  // A delay slot may move SP, and the function returns with it as the slot left it.
  if (callBytes > 2 && ending.reason === 'limit') ending = system.runner.run(system.core.cycles + 1, false);
  if (ending.reason !== 'limit') return ending;
  const call = { returnAddress: pc + callBytes, sp: cpu.r[SP], vector: -1 };
  return (await runToReturn(system, call, resume)) ?? { reason: 'limit' };
}

/** Runs the instruction at the PC, with any handler that comes first or that it traps to. */
async function stepPastHandlers<Ending extends { reason: string }>(
  system: SteppingParts,
  op: Op,
  resume: Resume<Ending>,
): StepEnding<Ending> {
  const { core } = system;
  for (;;) {
    const { instructions } = core;
    const { ending, handler } = await advance(system, resume);
    // An undefined instruction's handler would have to return somewhere else, so the step ends at its start.
    if (ending || !handler || op === Op.Undefined) return ending ?? { reason: 'limit' };
    // An interrupt comes before the instruction, which is then still to be run.
    const isDone = core.instructions > instructions;
    const interruption = await runToReturn(system, handler, resume);
    if (interruption || isDone) return interruption ?? { reason: 'limit' };
  }
}

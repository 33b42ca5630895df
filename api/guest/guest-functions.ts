// Calls between JavaScript and the guest, by the convention that GCC and Softune share: the first four words in R4 to
// R7, the rest on the stack, and the result in R4.
import { InputError } from '../../common/input-error.js';
import type { Remove } from '../../common/listeners.js';
import { decode } from '../../isa/decode.js';
import { SP } from '../../runtime/cpu/cpu-state.js';
import { describeAddress } from '../../runtime/run/fault-report.js';
import { ASLEEP } from '../../runtime/run/runner.js';
import type { Stop } from '../../runtime/run/stop.js';
import type { System } from '../../runtime/system.js';
import { checkAmount, checkAnswering, checkFits, checkOptions, warnOfPromise } from '../checks.js';
import { memoryOf } from './memory.js';
import { locateCode, type Place } from './place.js';

type GuestFunctionsParts = Pick<
  System,
  | 'core'
  | 'cpu'
  | 'runner'
  | 'memory'
  | 'bus'
  | 'io'
  | 'host'
  | 'hooks'
  | 'flowLog'
  | 'symbols'
  | 'diagnostics'
  | 'chip'
>;

/** Gets the arguments as signed words: four, or as many as it declares. A number or boolean that it returns goes to R4. */
export type Replacement = (...args: number[]) => unknown;

export interface CallOptions {
  /** The most that the call may take. The default is a billion. */
  readonly cycles?: number;
}

const FIRST_ARGUMENT = 4;
const REGISTER_ARGUMENTS = 4;
const RET_OPCODE = 0x9720;
/** No chip has memory here. */
const RETURN_TO_HOST = 0xfffffffe;
/** Where stock GCC output puts its stack. */
const FLAT_STACK = 0x200000;

/** From a hook at a function's first instruction: returns from it in the time of one RET, with any result in R4. */
export function returnFromFunction(
  { cpu, core, flowLog }: Pick<System, 'cpu' | 'core' | 'flowLog'>,
  result: number | undefined,
): void {
  if (result !== undefined) cpu.r[FIRST_ARGUMENT] = result;
  const link = cpu.pc;
  cpu.pc = cpu.rp;
  core.cycles += decode(link, () => RET_OPCODE).cycles;
  core.instructions++;
  flowLog.noteReturn(link);
}

export function replaceFunction(system: GuestFunctionsParts, place: Place, replacement: Replacement): Remove {
  checkAnswering(replacement, 'the replacement');
  const { cpu, host } = system;
  const memory = memoryOf(system);
  const standIn = (): void => {
    const args = Array.from({ length: Math.max(REGISTER_ARGUMENTS, replacement.length) }, (_, index) =>
      index < REGISTER_ARGUMENTS
        ? cpu.r[FIRST_ARGUMENT + index] | 0
        : memory.read32(cpu.r[SP] + 4 * (index - REGISTER_ARGUMENTS)) | 0,
    );
    // Even if it throws, the guest's own version must not run.
    const result = host.ask(() => replacement(...args));
    warnOfPromise(system.diagnostics, result, 'the replacement of a function');
    returnFromFunction(system, typeof result === 'number' || typeof result === 'boolean' ? Number(result) : undefined);
  };
  return host.attach(() => system.hooks.atAddress(locateCode(system, place), standIn, 'model'));
}

function initialStack({ chip }: GuestFunctionsParts): number {
  const ram = chip.memory === 'flat' ? undefined : chip.memory.find(({ kind }) => kind === 'ram');
  return ram ? ram.start + ram.size : FLAT_STACK;
}

function whyNotReturned(system: GuestFunctionsParts, stop: Stop, cycles: number): string {
  const where = `at ${describeAddress(system, system.cpu.pc)}`;
  switch (stop.reason) {
    case 'fault':
      return stop.message;
    case 'exit':
      return `the program has exited with code ${stop.code}`;
    case 'limit':
      return `it was still running after ${cycles} cycles, ${where}`;
    case 'breakpoint':
      return `it hit a breakpoint ${where}`;
    case 'idle':
      return `it waits for ever ${where}`;
  }
}

export function callFunction(
  system: GuestFunctionsParts,
  place: Place,
  args: readonly number[],
  options: CallOptions,
): number {
  const { cpu, core, runner } = system;
  const address = locateCode(system, place);
  if (!Array.isArray(args)) throw new InputError('call takes the arguments as an array of numbers');
  for (const arg of args) checkFits(arg, 'an argument', 32);
  checkOptions(options, 'call', ['cycles']);
  const { cycles = 1e9 } = options;
  checkAmount(cycles, 'cycles');

  const stacked = args.slice(REGISTER_ARGUMENTS);
  const stack = ((cpu.r[SP] || initialStack(system)) & ~3) - 4 * stacked.length;
  for (const [index, arg] of stacked.entries()) memoryOf(system).write32(stack + 4 * index, arg);
  const saved = cpu.save();
  const wasAtBreakpoint = system.hooks.isServed;
  cpu.r.set(args.slice(0, REGISTER_ARGUMENTS), FIRST_ARGUMENT);
  cpu.r[SP] = stack;
  cpu.rp = RETURN_TO_HOST;
  cpu.jump(address);
  system.flowLog.noteCall();
  const remove = system.hooks.atAddress(RETURN_TO_HOST, () => runner.requestBreak());
  try {
    const stop = runner.waiveHalt(ASLEEP, () => runner.run(core.cycles + cycles, true));
    if (cpu.pc === RETURN_TO_HOST && stop.reason !== 'fault') return cpu.r[FIRST_ARGUMENT] | 0;
    throw new Error(`${place} did not return: ${whyNotReturned(system, stop, cycles)}`, { cause: stop });
  } finally {
    remove();
    cpu.restore({ ...saved, cycles: core.cycles, instructions: core.instructions });
    system.hooks.forgetPosition();
    if (wasAtBreakpoint) system.hooks.markServed();
  }
}

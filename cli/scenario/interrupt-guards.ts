// Guards that watch the guest's interrupts.
import { Machine } from '../../api/machine.js';
import { hex } from '../../common/hex.js';
import { ILM_SHIFT, NO_REQUEST, PS_I, PS_ILM } from '../../core-as/layout.js';
import { InputError } from '../../index.js';
import { FIRST_REQUEST_VECTOR } from '../../runtime/chip.js';
import { SP } from '../../runtime/cpu/cpu-state.js';
import { nearest, quote } from '../terminal/wording.js';
import { Failure, formatSeconds } from './failure.js';
import type { Trial } from './trial.js';

const RETI = 0x9730;
/** The most RETI instructions to watch. Each needs a hook, and a real program has only one for each handler. */
const MAX_RETURNS = 1000;
/**
 * The most handlers that may be in progress at once, whether they are nested or belong to tasks that are switched out.
 */
const MAX_OPEN_HANDLERS = 1000;
const KEPT_REGISTERS = [...Array.from({ length: SP }, (_, index) => `R${index}`), 'RP', 'MDH', 'MDL'];

function vectorOf({ system }: Trial, request: string): number {
  const { vectors } = system.chip;
  const row = vectors.find(({ requests }) => requests.includes(request));
  if (row) return row.vector;
  const guess = nearest(
    request,
    vectors.flatMap(({ requests }) => requests),
  );
  const advice = guess ? `did you mean ${guess}?` : 'fr80 chip lists them';
  throw new InputError(`the chip has no interrupt request ${quote(request)}: ${advice}`);
}

function whyNotTaken({ machine, system }: Trial, vector: number): string {
  const level = Machine.partsOf(machine).hardware.interrupts.levelOf(vector);
  const mask = (machine.cpu.ps & PS_ILM) >>> ILM_SHIFT;
  if (level === NO_REQUEST) return `its ICR has the level ${level}, which turns it off`;
  if (!(machine.cpu.ps & PS_I)) return 'interrupts are disabled: the I flag is 0';
  if (level >= mask) return `its level is ${level}, and the CPU's level mask, ILM, is ${mask}`;
  return system.runner.halted ? 'the CPU is halted' : 'the CPU has yet to reach a point where it can take it';
}

/** The scenario fails at the moment when the time is up, so the guest is still in the code that holds the interrupt off. */
export function guardLatency(trial: Trial, request: string, nanoseconds: number, line: number): () => void {
  const { machine, system } = trial;
  const vector = vectorOf(trial, request);
  const expected = `${request} to be served within ${formatSeconds(nanoseconds / 1e9)}`;
  return () => {
    const overdue = system.scheduler.alarm(system.nanoseconds, () => {
      const seen = `it is still waiting, because ${whyNotTaken(trial, vector)}`;
      trial.violate(new Failure(expected, seen, { line }));
    });
    const signal = system.wires.request(request);
    // One nanosecond more, so that a latency of exactly the limit passes.
    const follow = (isRaised: boolean): void => (isRaised ? overdue.setAfter(nanoseconds + 1) : overdue.cancel());
    signal.watch(follow);
    follow(signal.level);
    machine.onInterrupt((taken) => void (taken.vector === vector && overdue.cancel()));
  };
}

/** Finds every RETI in the image. Data with the same encoding is found too, which is harmless since it never runs. */
function findReturns({ machine, system }: Trial): number[] {
  const addresses = [];
  for (const { start, size } of system.chip.memory === 'flat' ? [] : system.chip.memory) {
    const bytes = Buffer.from(machine.memory.read(start, size));
    for (let at = 0; at < size; at += 2) if (bytes.readUInt16BE(at) === RETI) addresses.push(start + at);
  }
  if (addresses.length > MAX_RETURNS)
    throw new InputError(`the firmware has more than ${MAX_RETURNS} RETI instructions`);
  return addresses;
}

/**
 * Compares the registers at each RETI with those at the interrupt that pushed its frame. Frames are matched by their
 * stack address and not by their order, so a task switcher passes too.
 */
export function guardRegisters(trial: Trial, line: number): () => void {
  const { machine, system, backtracer } = trial;
  if (system.flat) throw new InputError('the flat chip has no interrupts');
  const { cpu, memory } = machine;
  const open = new Map<string, { vector: number; handler: number; registers: number[] }>();
  const readRegisters = (): number[] => [...cpu.r.slice(0, SP), cpu.rp, cpu.mdh, cpu.mdl];
  // SSP alone is not enough for a key, because tasks that run on the user stack all have their frames at the same SSP.
  const frameKey = (returnAddress: number): string => `${cpu.r[SP]} ${cpu.usp} ${returnAddress}`;

  function beforeReturn(): void {
    if (memory.read16(cpu.pc) !== RETI || !system.memory.isReadable(cpu.r[SP] & ~3)) return;
    const returnAddress = memory.read32((cpu.r[SP] & ~3) >>> 0);
    const entered = open.get(frameKey(returnAddress));
    open.delete(frameKey(returnAddress));
    const changes = readRegisters().flatMap((value, index) => {
      const before = entered?.registers[index] ?? value;
      return before === value ? [] : `${KEPT_REGISTERS[index]} has changed from ${hex(before)} to ${hex(value)}`;
    });
    if (!entered || changes.length === 0) return;
    const seen = [...changes, `in the handler of vector ${entered.vector}, ${backtracer.describe(entered.handler)}`];
    trial.violate(new Failure('each interrupt handler to restore the registers', seen.join('\n'), { line }));
  }

  return () => {
    for (const address of findReturns(trial)) machine.breakpoint(address, beforeReturn);
    machine.on('reset', () => open.clear());
    machine.onInterrupt(({ vector, returnAddress }) => {
      // Traps are skipped, since one may return results in registers. INT clears the I flag, and an interrupt request
      // does not.
      if (vector < FIRST_REQUEST_VECTOR || !(cpu.ps & PS_I)) return;
      if (open.size === MAX_OPEN_HANDLERS) open.clear();
      open.set(frameKey(returnAddress), { vector, handler: cpu.pc, registers: readRegisters() });
    });
  };
}

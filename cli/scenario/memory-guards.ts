// Guards that watch the guest's memory.
import type { MemoryAccess } from '../../index.js';
import { Failure } from './failure.js';
import type { Trial } from './trial.js';
import { findObject, formatInteger } from './variables.js';

/** A copying loop that is unrolled makes its next store within this many cycles. */
const NEXT_STORE_CYCLES = 32;
const WORD_BYTES = 4;

/** A reset ends the watch, since the start-up code then writes to every variable. */
function watchUntilReset(
  { machine }: Trial,
  address: number,
  length: number,
  onWrite: (access: MemoryAccess) => void,
): void {
  machine.on('reset', machine.watchpoint(address, { length }, onWrite));
}

export function guardVariable(trial: Trial, name: string, line: number): () => void {
  const { backtracer } = trial;
  const { address, size } = findObject(trial, name);
  return () =>
    watchUntilReset(trial, address, size, ({ address: at, value, previous, origin, pc }) => {
      if (value === previous) return;
      const part = at > address ? `${name}+${at - address}` : name;
      const seen = `${origin === 'dma' ? 'DMA' : 'the CPU'} wrote ${formatInteger(value)} to ${part}`;
      const place = backtracer.lines(backtracer.position(pc));
      trial.violate(new Failure(`${name} to keep its value`, seen, { line, place }));
    });
}

/**
 * The bytes after a buffer are some other variable's, so a write there is an overrun only if it carries on from a write to
 * the buffer's end: it is made by the same instruction, or straight afterwards by the same call of a function.
 */
export function guardBuffer(trial: Trial, name: string, line: number): () => void {
  const { machine, system, backtracer } = trial;
  const { address, size } = findObject(trial, name);
  const end = address + size;
  const functionAt = (pc: number): number | undefined => system.symbols.nearest(pc)?.symbol.address;
  let last: { writer: number | 'dma'; pc: number; rp: number; cycle: number } | undefined;
  return () =>
    watchUntilReset(trial, end - 1, 1 + WORD_BYTES, ({ address: at, width, origin, pc }) => {
      const write = { writer: origin === 'dma' ? origin : pc, pc, rp: machine.cpu.rp, cycle: machine.cycles };
      const isSameCall = last?.rp === write.rp && functionAt(last.pc) === functionAt(pc);
      const carriesOn =
        last?.writer === write.writer || (isSameCall && write.cycle - Number(last?.cycle) <= NEXT_STORE_CYCLES);
      last = at < end ? write : undefined;
      if (at + width <= end || (at >= end && !carriesOn)) return;
      const victim = system.symbols.describe(Math.max(at, end));
      const seen = `${origin === 'dma' ? 'DMA' : 'the CPU'} ran past its end${victim ? `, into ${victim}` : ''}`;
      const place = backtracer.lines(backtracer.position(pc));
      trial.violate(new Failure(`writes to stay within the ${size} bytes of ${name}`, seen, { line, place }));
    });
}

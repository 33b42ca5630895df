// Guards that watch the guest's memory.
import type { MemoryAccess } from '../../index.js';
import { formatLine } from '../../runtime/source/sources.js';
import { watchStacks } from '../../tools/profile/follower.js';
import { Failure } from './failure.js';
import type { Trial } from './trial.js';
import { findObject, formatInteger, type Extent } from './variables.js';

/** A copying loop that is unrolled makes its next store within this many cycles. */
const NEXT_STORE_CYCLES = 32;
const WORD_BYTES = 4;

/**
 * `judge` returns what is wrong with a write, if anything. A reset ends the watch, since the start-up code then writes to
 * every variable.
 */
function watchWrites(
  trial: Trial,
  { address, size }: Extent,
  rule: { expected: string; line: number },
  judge: (write: MemoryAccess) => string | undefined,
): void {
  const { machine, backtracer } = trial;
  const remove = machine.watchpoint(address, { length: size }, (write) => {
    const offence = judge(write);
    if (!offence) return;
    const seen = `${write.origin === 'dma' ? 'DMA' : 'the CPU'} ${offence}`;
    const place = backtracer.lines(backtracer.position(write.pc));
    trial.violate(new Failure(rule.expected, seen, { line: rule.line, place }));
  });
  machine.on('reset', remove);
}

export function guardVariable(trial: Trial, name: string, line: number): () => void {
  const findExtent = findObject(trial, name);
  return () => {
    const extent = findExtent();
    watchWrites(trial, extent, { expected: `${name} to keep its value`, line }, ({ address, value, previous }) => {
      const part = address > extent.address ? `byte ${address - extent.address} of ${name}` : name;
      return value === previous ? undefined : `wrote ${formatInteger(value)} to ${part}`;
    });
  };
}

/**
 * The bytes after a buffer are some other variable's, so a write there is an overrun only if it carries on from a write to
 * the buffer's end: it is made by the same instruction, or straight afterwards by the same call of a function.
 */
export function guardBuffer(trial: Trial, name: string, line: number): () => void {
  const { machine, system } = trial;
  const findExtent = findObject(trial, name);
  const functionAt = (pc: number): number | undefined => system.symbols.nearest(pc)?.symbol.address;
  /** The last write, if it was to the buffer's end. */
  let last: (MemoryAccess & { rp: number; cycle: number }) | undefined;

  function carriesOn({ origin, pc }: MemoryAccess): boolean {
    if (last?.origin !== origin) return false;
    if (origin === 'dma' || last.pc === pc) return true;
    const isSameCall = last.rp === machine.cpu.rp && functionAt(last.pc) === functionAt(pc);
    return isSameCall && machine.cycles - last.cycle <= NEXT_STORE_CYCLES;
  }

  return () => {
    const { address, size } = findExtent();
    const end = address + size;
    const expected = `writes to stay within the ${size} bytes of ${name}`;
    watchWrites(trial, { address: end - 1, size: 1 + WORD_BYTES }, { expected, line }, (write) => {
      const overruns = write.address < end ? write.address + write.width > end : carriesOn(write);
      last = write.address < end ? { ...write, rp: machine.cpu.rp, cycle: machine.cycles } : undefined;
      const victim = system.symbols.describe(end);
      return overruns ? `ran past its end${victim ? `, into ${victim}` : ''}` : undefined;
    });
  };
}

/**
 * The guard follows SP from the start of the run, and not only from its own line in the scenario, so that it knows
 * which stack each task is on and which calls are in progress.
 */
export function guardStack(trial: Trial, name: string, line: number): () => void {
  const { address, size } = findObject(trial, name)();
  const expected = `SP to stay within the ${size} bytes of ${name}`;
  let failure: Failure | undefined;
  const watch = watchStacks(trial.system, ({ top, peakBytes, overflow }) => {
    if (!overflow || top <= address || top > address + size) return;
    const seen = `it went ${address - (top - peakBytes)} bytes too far${overflow.into ? `, into ${overflow.into}` : ''}`;
    const place = overflow.backtrace.map(
      (call, index) =>
        `${index === 0 ? 'in' : 'called from'} ${call.name}${call.line ? ` at ${formatLine(call.line)}` : ''}`,
    );
    failure ??= new Failure(expected, seen, { line, place });
  });
  // The stack watch gets calls in batches, whose boundaries depend on the engine. So it is checked whenever the machine
  // stops, which gives the same result under every engine.
  return () => void trial.inspections.push(() => (watch.catchUp(), failure));
}

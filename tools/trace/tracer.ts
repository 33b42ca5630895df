// Hooks only what a trace asks for, and only while its window is open, so the rest of the run keeps its speed.
import type { Listeners } from '../../common/listeners.js';
import type { Remove } from '../../common/listeners.js';
import type { IssuedReset } from '../../peripherals/power/reset-controller.js';
import { ioAreaSizeOf } from '../../runtime/chip.js';
import type { MemoryAccess } from '../../runtime/memory/access.js';
import type { System } from '../../runtime/system.js';
import type { CycleSplit } from '../../runtime/timing/cycle-split.js';
import {
  instructionEvent,
  interruptEvent,
  ioEvent,
  resetEvent,
  stallEvent,
  type Moment,
  type TraceEvent,
} from './events.js';

type TracerParts = Pick<
  System,
  | 'core'
  | 'cpu'
  | 'scheduler'
  | 'timeline'
  | 'nanoseconds'
  | 'memory'
  | 'io'
  | 'host'
  | 'hooks'
  | 'runEvents'
  | 'symbols'
  | 'chip'
>;

export const TRACE_KINDS = ['instructions', 'io', 'interrupts'] as const;
export type TraceKind = (typeof TRACE_KINDS)[number];

/** From `start` up to, and not including, `end`. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

export interface Instant {
  readonly unit: 'cycle' | 'nanosecond';
  readonly tick: number;
}

export interface TraceFilter {
  readonly kinds: readonly TraceKind[];
  readonly ranges: readonly Range[];
  readonly from: Instant;
  readonly to: Instant;
}

/** More code than this is hooked as a whole, since each halfword of a range needs a mark. */
const MAX_MARKED_BYTES = 1 << 16;

/** Ranges that overlap or touch become one, so that nothing is reported twice. */
function merged(ranges: readonly Range[]): Range[] {
  const result: { start: number; end: number }[] = [];
  for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = result.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else result.push({ start, end });
  }
  return result;
}

/** Returns a function that ends the trace. The flat chip has no `resets`. */
export function startTrace(
  system: TracerParts,
  filter: TraceFilter,
  report: (event: TraceEvent) => void,
  resets?: Listeners<IssuedReset>,
): Remove {
  const { core, cpu, hooks, scheduler, timeline } = system;
  const { kinds, from, to } = filter;
  const ranges = merged(filter.ranges);
  const clockOf = ({ unit }: Instant): System['scheduler' | 'nanoseconds'] =>
    unit === 'cycle' ? scheduler : system.nanoseconds;
  const cycleOf = (instant: Instant): number =>
    instant.tick === Infinity ? Infinity : clockOf(instant).cycleOfTick(instant.tick);
  const opening = scheduler.alarm(clockOf(from), open);
  let removers: Remove[] = [];

  function covers(address: number, size = 1): boolean {
    return ranges.some(({ start, end }) => address < end && address + size > start);
  }

  function offer(cycle: number, isWanted: boolean, describe: (moment: Moment) => TraceEvent): void {
    if (cycle >= cycleOf(to)) return close();
    if (!isWanted) return;
    report(describe({ cycle, seconds: timeline.numberOfSecondsAt(cycle) }));
  }

  function onInstruction(): void {
    offer(core.cycles, covers(cpu.pc), (moment) => instructionEvent(system, moment));
  }

  function onStall(pc: number, split: CycleSplit): void {
    offer(core.cycles, covers(pc), (moment) => stallEvent(system, moment, pc, split));
  }

  function onAccess(access: MemoryAccess): void {
    const isWanted = covers(access.address, access.width) || (access.origin === 'cpu' && covers(access.pc));
    offer(scheduler.now, isWanted, (moment) => ioEvent(system, moment, access));
  }

  function onEntry(vector: number, returnAddress: number): void {
    const isWanted = covers(cpu.pc) || covers(returnAddress);
    offer(core.cycles, isWanted, (moment) => interruptEvent(system, moment, vector, returnAddress));
  }

  /** A reset is listed whatever the ranges, since it explains why the code in them starts again. */
  function onReset(reset: IssuedReset): void {
    system.host.tell(() => offer(scheduler.now, true, (moment) => resetEvent(system, moment, reset)));
  }

  function hookInstructions(): Remove[] {
    const bytes = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
    if (bytes > MAX_MARKED_BYTES) return [hooks.atEveryInstruction(onInstruction)];
    return ranges.map(({ start, end }) => hooks.atAddress(start, onInstruction, 'listener', end - start));
  }

  function hookIo(): Remove[] {
    const { io, chip } = system;
    // Watching takes a mark for each halfword, so only the start of a huge stub is traced.
    const registers = [
      ...io.cells.map(({ place }) => place),
      ...io.stubs.ranges,
      { address: 0, size: ioAreaSizeOf(chip) },
    ]
      .filter(({ size }) => size > 0)
      .map(({ address, size }) => ({ start: address, end: address + Math.min(size, MAX_MARKED_BYTES) }));
    const areas = merged(registers);
    // A watched register is never polled at the speed of an idle loop, so watch no more than can be wanted.
    const isAllIo = ranges.every((range) => areas.some(({ start, end }) => range.start >= start && range.end <= end));
    let last: MemoryAccess | undefined;
    return (isAllIo ? ranges : areas).map(({ start, end }) =>
      hooks.watch({
        start,
        size: end - start,
        reads: true,
        writes: true,
        // One access may cover two ranges.
        onAccess: (access) => void (access !== last && onAccess((last = access))),
      }),
    );
  }

  function open(): void {
    removers = [
      ...(kinds.includes('instructions') ? [...hookInstructions(), hooks.afterStall(onStall)] : []),
      ...(kinds.includes('io') ? hookIo() : []),
      ...(kinds.includes('interrupts') ? [hooks.atEntry(onEntry)] : []),
      ...(kinds.includes('interrupts') && resets ? [resets.add(onReset)] : []),
    ];
  }

  function close(): void {
    opening.cancel();
    for (const remove of removers.splice(0)) remove();
  }

  function plan(): void {
    close();
    if (cycleOf(from) > core.cycles) opening.setAt(from.tick);
    else if (cycleOf(to) > core.cycles) open();
  }

  plan();
  // A restore may go back to before the window.
  const stopListening = system.runEvents.listen((event) => event === 'arrive' && plan());
  return () => {
    stopListening();
    close();
  };
}

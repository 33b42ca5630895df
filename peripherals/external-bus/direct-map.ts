// Gives the core attached memory as plain memory with wait cycles, wherever that behaves just as bus cycles would.
// Code there is translated. Mirrors are left to the controller, since translated code is invalidated by its address.
import type { GuestMemory, WaitCycles } from '../../runtime/memory/guest-memory.js';
import { clocksOf, type Area, type Direction } from './area.js';
import type { AddressRange, AttachedMemory } from './attachments.js';

function waitCycles(area: Area, cyclesPerClock: number): WaitCycles {
  function byWidth(direction: Direction): [number, number, number] {
    const timing = area.timing(direction);
    const piece = (clocksOf(timing) + timing.recovery) * cyclesPerClock;
    return [piece, (2 * piece) / area.busBytes, (4 * piece) / area.busBytes];
  }
  const read = byWidth('read');
  return { read, write: byWidth('write'), fetch: read[1] };
}

/** The copy of the memory to map: the one at its stated address if the area has that, and otherwise the first. */
function primaryCopy(
  area: Area,
  { description }: AttachedMemory,
  ranges: readonly AddressRange[],
): AddressRange | undefined {
  const size = Math.min(description.size, area.size, area.reach);
  const fits = (start: number): boolean =>
    area.contains(start) && ranges.some((range) => start >= range.start && start + size <= range.end);
  const start = [description.address, area.start, Math.ceil(ranges[0].start / size) * size].find(fits);
  return start === undefined ? undefined : { start, end: start + size };
}

/** One area's mapping. */
export class DirectMap {
  private current: { key: string; range: AddressRange; memory: AttachedMemory } | undefined;

  constructor(
    private readonly guest: GuestMemory,
    private readonly area: Area,
    private readonly ranges: readonly AddressRange[],
  ) {}

  /** Unmaps what no longer holds. Call it for every area before `add`, as they may have changed places. */
  removeUnless(memory: AttachedMemory | undefined, cyclesPerClock: number): void {
    const { current } = this;
    if (!current || (current.memory === memory && current.key === this.keyOf(cyclesPerClock))) return;
    this.guest.unmap(current.range.start, current.range.end - current.range.start);
    this.current = current.memory.mapped = undefined;
  }

  add(memory: AttachedMemory, cyclesPerClock: number): void {
    const { area } = this;
    const range = this.current ? undefined : primaryCopy(area, memory, this.ranges);
    if (!range) return;
    const offset = range.start % Math.min(area.reach, memory.bank.size);
    this.guest.map(range.start, range.end - range.start, {
      offset: memory.bank.offset + offset,
      writable: area.asr.WREN === 1 && memory.description.kind === 'ram',
      waits: waitCycles(area, cyclesPerClock),
    });
    memory.mapped = { ...range, offset };
    this.current = { key: this.keyOf(cyclesPerClock), range, memory };
  }

  private keyOf(cyclesPerClock: number): string {
    const { asr, acr, awr } = this.area;
    return `${asr.value} ${acr.value} ${awr.value} ${cyclesPerClock}`;
  }
}

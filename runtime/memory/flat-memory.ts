import { hex } from '../../common/hex.js';
import { PAGE_SIZE } from '../../core-as/layout.js';
import type { Saveable } from '../state/store.js';
import type { GuestMemory } from './guest-memory.js';

/** RAM that appears, a page at a time, wherever it is read or written. */
export class FlatMemory implements Saveable<number[]> {
  private readonly touched = new Set<number>();
  private readonly leftOut: { start: number; size: number }[] = [];

  constructor(private readonly memory: GuestMemory) {}

  /** Gives RAM to every page of the range. False, with nothing changed, if that is more than a machine may have. */
  touch(start: number, size: number): boolean {
    return this.touchAll([{ address: start, bytes: { length: size } }]);
  }

  touchAll(ranges: readonly { address: number; bytes: { length: number } }[]): boolean {
    const pages = new Set<number>();
    for (const { address, bytes } of ranges) {
      const end = Math.min(address + bytes.length, 2 ** 32);
      for (let page = address - (address % PAGE_SIZE); page < end; page += PAGE_SIZE)
        if (!this.touched.has(page)) pages.add(page);
    }
    if (!this.memory.canAllocate(pages.size * PAGE_SIZE)) return false;
    for (const page of pages) {
      const name = `RAM ${hex(page)}`;
      const { offset } = this.memory.banks.get(name) ?? this.memory.allocate(name, PAGE_SIZE, 0, page);
      this.memory.map(page, PAGE_SIZE, { offset, writable: true });
      this.touched.add(page);
    }
    if (pages.size > 0) for (const { start, size } of this.leftOut) this.memory.unmap(start, size);
    return true;
  }

  /** Leaves some whole granules to the bus, for a device. */
  leaveOut(start: number, size: number): void {
    this.leftOut.push({ start, size });
    this.memory.unmap(start, size);
  }

  save(): number[] {
    return [...this.touched].sort((a, b) => a - b);
  }

  restore(pages: number[]): void {
    const kept = new Set(pages);
    for (const page of this.touched) {
      if (kept.has(page)) continue;
      this.memory.unmap(page, PAGE_SIZE);
      this.touched.delete(page);
    }
    for (const page of pages) this.touch(page, 1);
  }
}

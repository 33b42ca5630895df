// What the flash holds, and its sectors. The real sector map is unknown: only that small sectors fill the top 32 KB
// (manual 3.1). We place four of 8 KB there, one of 32 KB below them, and 64 KB sectors elsewhere.
import type { MemoryRegion } from '../../runtime/chip.js';
import type { GuestMemory } from '../../runtime/memory/guest-memory.js';

export interface FlashRange {
  readonly address: number;
  readonly size: number;
}

export const SMALL_SECTOR = 8 << 10;
const SIZES_FROM_THE_TOP = [SMALL_SECTOR, SMALL_SECTOR, SMALL_SECTOR, SMALL_SECTOR, 32 << 10];
const LARGE_SECTOR = 64 << 10;

function sectorsOf({ start, size }: MemoryRegion): FlashRange[] {
  const sectors: FlashRange[] = [];
  for (let address = start + size; address > start;) {
    const size = Math.min(SIZES_FROM_THE_TOP[sectors.length] ?? LARGE_SECTOR, address - start);
    address -= size;
    sectors.unshift({ address, size });
  }
  return sectors;
}

/** The true contents: whatever the wild registers show, and whether or not the flash is busy. */
export class FlashContents implements FlashRange {
  readonly address: number;
  readonly size: number;
  readonly sectors: readonly FlashRange[];

  constructor(
    private readonly memory: GuestMemory,
    region: MemoryRegion,
  ) {
    this.address = region.start;
    this.size = region.size;
    this.sectors = sectorsOf(region);
  }

  includes(address: number): boolean {
    return address >= this.address && address < this.address + this.size;
  }

  /** Its index in `sectors`. */
  sectorAt(address: number): number {
    return this.sectors.findLastIndex((sector) => sector.address <= address);
  }

  halfwordAt(address: number): number {
    return this.memory.overlay.beneath(() => this.memory.read(address, 2));
  }

  read(address: number, size: number): Uint8Array {
    return this.memory.overlay.beneath(() => this.memory.readBytes(address, size));
  }

  write(address: number, bytes: Uint8Array): void {
    this.memory.writeBytes(address, bytes);
  }

  /** Programming only clears bits. */
  program(address: number, halfword: number): FlashRange {
    this.memory.write(address, 2, this.halfwordAt(address) & halfword);
    return { address, size: 2 };
  }

  erase(sector: number): FlashRange {
    const { address, size } = this.sectors[sector];
    this.write(address, new Uint8Array(size).fill(0xff));
    return { address, size };
  }
}

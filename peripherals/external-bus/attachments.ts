// What the user has connected to the chip selects. It is outside the chip, so no reset touches it.
import { hex } from '../../common/hex.js';
import { InputError } from '../../common/input-error.js';
import type { Core } from '../../runtime/cpu/core.js';
import type { Bank, GuestMemory } from '../../runtime/memory/guest-memory.js';
import type { Saveable } from '../../runtime/state/store.js';
import type { Direction } from './area.js';

export const AREA_COUNT = 4;
const [SMALLEST_MEMORY, LARGEST_MEMORY] = [0x100, 0x2000000];

/** Answers bus cycles. A cycle of two bytes has the one with the lower address in the high half of its value. */
export interface AttachedDevice {
  read(offset: number, size: 1 | 2): number;
  write(offset: number, value: number, size: 1 | 2): void;
  /** The bus clocks for which it holds RDY low. */
  waitClocks(offset: number, direction: Direction): number;
}

export interface MemoryDescription {
  readonly kind: 'ram' | 'rom';
  readonly area: number;
  /** Where firmware files have it, and where the area is expected to put it. */
  readonly address: number;
  readonly size: number;
}

export interface AddressRange {
  readonly start: number;
  readonly end: number;
}

/** Where the contents of attached memories are kept. */
export interface MemoryStorage {
  readonly core: Pick<Core, 'bytes' | 'halfwords'>;
  readonly memory: GuestMemory;
}

/** A memory chip. It sees only the low address pins, so it repeats throughout a larger area. */
export class AttachedMemory {
  readonly bank: Bank;
  /** The one copy that the core reaches directly, and so the only one that can hold translated code. */
  mapped: (AddressRange & { readonly offset: number }) | undefined;

  constructor(
    private readonly storage: MemoryStorage,
    readonly description: MemoryDescription,
  ) {
    const { kind, area, size } = description;
    const { memory } = storage;
    // Storage is never freed, so what a restore has detached is used again.
    const name = `CS${area} ${kind.toUpperCase()} of ${size} bytes`;
    this.bank = memory.banks.get(name) ?? memory.allocate(name, size, kind === 'ram' ? 0 : 0xff);
  }

  read(offset: number, size: 1 | 2): number {
    const { core } = this.storage;
    const at = this.bank.offset + offset;
    return size === 1 ? core.bytes[at ^ 3] : core.halfwords[(at ^ 2) >>> 1];
  }

  write(offset: number, value: number, size: 1 | 2): void {
    const { core } = this.storage;
    const at = this.bank.offset + offset;
    this.invalidate(offset, size);
    if (size === 1) core.bytes[at ^ 3] = value;
    else core.halfwords[(at ^ 2) >>> 1] = value;
  }

  writeBytes(offset: number, bytes: Uint8Array): void {
    const storage = this.storage.core.bytes;
    this.invalidate(offset, bytes.length);
    for (let at = 0; at < bytes.length; at++) storage[(this.bank.offset + offset + at) ^ 3] = bytes[at];
  }

  private invalidate(offset: number, size: number): void {
    const { mapped } = this;
    if (mapped) this.storage.memory.onCodeChange(mapped.start - mapped.offset + offset, size);
  }
}

/** Snapshots hold the memories, and a restore attaches them. Devices are the user's, and stay as they are. */
export class Attachments implements Saveable<MemoryDescription[]> {
  private memories: (AttachedMemory | undefined)[] = [];
  private readonly devices: (AttachedDevice | undefined)[] = [];

  constructor(
    private readonly storage: MemoryStorage,
    private readonly ranges: readonly AddressRange[],
  ) {}

  memoryOn(area: number): AttachedMemory | undefined {
    return this.memories[area];
  }

  deviceOn(area: number): AttachedDevice | undefined {
    return this.devices[area];
  }

  get allMemories(): AttachedMemory[] {
    return this.memories.filter((memory) => memory !== undefined);
  }

  addMemory({ kind, area, address, size }: MemoryDescription): void {
    this.checkVacant(area);
    if (kind !== 'ram' && kind !== 'rom') throw new InputError('external memory must be RAM or ROM');
    if (!(
      Number.isInteger(size) &&
      Number.isInteger(Math.log2(size)) &&
      size >= SMALLEST_MEMORY &&
      size <= LARGEST_MEMORY
    )) {
      throw new InputError('the size of external memory must be a power of two, from 256 bytes to 32 MB');
    }
    if (!(Number.isInteger(address) && address % size === 0)) {
      throw new InputError(`the address of external memory must be a multiple of its size, ${hex(size)}`);
    }
    const end = address + size;
    if (!this.ranges.some((range) => address >= range.start && end <= range.end)) {
      const ranges = this.ranges.map((range) => `${hex(range.start)}-${hex(range.end - 1)}`).join(', ');
      throw new InputError(`external memory must lie in the external bus area: ${ranges}`);
    }
    for (const { description: other } of this.allMemories) {
      if (address < other.address + other.size && other.address < end) {
        throw new InputError(`external memory at ${hex(address)} overlaps that on CS${other.area}`);
      }
    }
    if (!this.storage.memory.canAllocate(size)) throw new InputError('the machine has no room for more memory');
    this.memories[area] = new AttachedMemory(this.storage, { kind, area, address, size });
  }

  addDevice(area: number, device: AttachedDevice): void {
    this.checkVacant(area);
    this.devices[area] = device;
  }

  save(): MemoryDescription[] {
    return this.allMemories.map(({ description }) => description);
  }

  restore(saved: MemoryDescription[]): void {
    this.memories = [];
    for (const description of saved) {
      if (this.devices[description.area]) {
        throw new InputError(`the snapshot has memory on CS${description.area}, where this machine has a device`);
      }
      this.addMemory(description);
    }
  }

  private checkVacant(area: number): void {
    if (!(Number.isInteger(area) && area >= 0 && area < AREA_COUNT)) {
      throw new InputError('area must be the number of a chip select: 0, 1, 2 or 3');
    }
    if (this.memories[area] ?? this.devices[area]) throw new InputError(`something is already attached to CS${area}`);
  }
}

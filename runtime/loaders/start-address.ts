// Where the CPU starts after a reset: docs/loading.md.
import { RESET_VECTOR } from '../cpu/cpu-state.js';
import type { GuestMemory, OffChipMemory } from '../memory/guest-memory.js';
import type { StateStore } from '../state/store.js';

const BLANK_VECTORS = [0, 0xffffffff];
const BLANK_HALFWORDS = [0, 0xffff];

export class StartAddress {
  /** Wins over the reset vector. The user gives it, or on the flat chip the firmware file does. */
  entry: number | undefined = undefined;
  /** For as long as the reset vector leads to no code, as in an image that relies on a boot ROM. */
  fallback: number | undefined = undefined;

  constructor(
    private readonly memory: Pick<GuestMemory, 'isReadable' | 'read'>,
    private readonly offChipMemory: () => readonly OffChipMemory[],
  ) {}

  /** Adds `entry` and `fallback` to snapshots. */
  keepIn(state: Pick<StateStore, 'add' | 'addOptional'>): void {
    state.add('entry', {
      save: () => this.entry ?? null,
      restore: (entry: number | null) => (this.entry = entry ?? undefined),
    });
    state.addOptional('fallbackEntry', {
      save: () => this.fallback ?? null,
      restore: (fallback: number | null) => (this.fallback = fallback ?? undefined),
    });
  }

  /** Undefined if there is nowhere to start. */
  get address(): number | undefined {
    return this.entry ?? (this.usesFallback ? this.fallback : this.vector);
  }

  get usesFallback(): boolean {
    if (this.entry !== undefined || this.fallback === undefined) return false;
    return this.vector === undefined || !this.holdsCode(this.vector);
  }

  /** Undefined if it is blank, or there is no memory for it. */
  get vector(): number | undefined {
    const vector = this.storedVector;
    return BLANK_VECTORS.includes(vector) ? undefined : vector;
  }

  get storedVector(): number {
    return this.memory.isReadable(RESET_VECTOR) ? this.memory.read(RESET_VECTOR, 4) : 0;
  }

  /** Memory off the chip cannot be read until the firmware has set up the bus, so it is taken on trust. */
  holdsCode(address: number): boolean {
    if (this.memory.isReadable(address)) return !BLANK_HALFWORDS.includes(this.memory.read(address - (address % 2), 2));
    return this.offChipMemory().some(({ start, size }) => address >= start && address < start + size);
  }
}

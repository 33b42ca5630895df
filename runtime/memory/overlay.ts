import type { Core } from '../cpu/core.js';

/** What an overlay needs of the memory that it lies on. */
interface Ground {
  offsetOf(address: number): number;
  onCodeChange(start: number, size: number): void;
}

/**
 * Words that reads and fetches of read-only memory see in place of its contents. They are stored in the memory itself, so
 * they cost neither engine anything, and lifted for whoever deals in the true contents.
 */
export class Overlay {
  private words: ReadonlyMap<number, number> = new Map();
  /** The true contents of the words that are laid at the moment. */
  private readonly covered = new Map<number, number>();

  constructor(
    private readonly core: Core,
    private readonly ground: Ground,
  ) {}

  get isLaid(): boolean {
    return this.covered.size > 0;
  }

  /** Replaces the whole overlay with these values, by address. */
  set(words: ReadonlyMap<number, number>): void {
    for (const address of new Set([...this.words.keys(), ...words.keys()])) {
      if (this.words.get(address) !== words.get(address)) this.ground.onCodeChange(address, 4);
    }
    this.lift();
    this.words = words;
    this.lay();
  }

  /** Does `work` on the true contents. */
  beneath<Result>(work: () => Result): Result {
    if (!this.isLaid) return work();
    this.lift();
    try {
      return work();
    } finally {
      this.lay();
    }
  }

  private lift(): void {
    for (const [index, value] of this.covered) this.core.words[index] = value;
    this.covered.clear();
  }

  private lay(): void {
    for (const [address, value] of this.words) {
      const index = this.ground.offsetOf(address) >>> 2;
      this.covered.set(index, this.core.words[index]);
      this.core.words[index] = value;
    }
  }
}

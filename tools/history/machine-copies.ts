// Copies of the machine, kept in memory. They share whatever guest memory has not changed from one to the next.
import type { Bank } from '../../runtime/memory/guest-memory.js';
import type { System } from '../../runtime/system.js';

type MachineCopiesParts = Pick<System, 'core' | 'memory' | 'saveState' | 'restoreState'>;

const CHUNK_WORDS = 1024;
const REFERENCE_BYTES = 8;

interface Chunk {
  readonly words: Uint32Array;
  /** How many checkpoints hold it. */
  users: number;
}

/** By bank. A chunk that is blank is left out. */
type MemoryCopy = Map<string, (Chunk | undefined)[]>;

export interface MachineCopy {
  readonly state: string;
  readonly memory: MemoryCopy;
}

function blankWordOf({ blank }: Bank): number {
  return (blank * 0x01010101) >>> 0;
}

function holds(words: Uint32Array, start: number, end: number, chunk: Chunk | undefined, blank: number): boolean {
  let at = start;
  if (chunk) for (const kept = chunk.words; at < end && words[at] === kept[at - start];) at++;
  else while (at < end && words[at] === blank) at++;
  return at === end;
}

function forEachChunk({ offset, size }: Bank, visit: (index: number, start: number, end: number) => void): void {
  const [first, last] = [offset / 4, (offset + size) / 4];
  for (let start = first; start < last; start += CHUNK_WORDS)
    visit((start - first) / CHUNK_WORDS, start, Math.min(start + CHUNK_WORDS, last));
}

export class MachineCopies {
  /** The memory that the copies take. */
  bytes = 0;
  /** The copy last taken or restored. A new copy shares each chunk that has not changed since that one. */
  private latest: MemoryCopy = new Map();

  constructor(private readonly system: MachineCopiesParts) {}

  take(): MachineCopy {
    const state = JSON.stringify(this.system.saveState());
    const { words } = this.system.core;
    const memory: MemoryCopy = new Map();
    for (const bank of this.system.memory.banks.values()) {
      const [before, blank] = [this.latest.get(bank.name), blankWordOf(bank)];
      const chunks: (Chunk | undefined)[] = [];
      forEachChunk(bank, (index, start, end) => {
        const unchanged = holds(words, start, end, before?.[index], blank);
        chunks.push(unchanged ? before?.[index] : { words: words.slice(start, end), users: 0 });
      });
      memory.set(bank.name, chunks);
    }
    this.latest = memory;
    this.count({ state, memory }, 1);
    return { state, memory };
  }

  restore({ state, memory }: MachineCopy): void {
    const { system } = this;
    system.restoreState(JSON.parse(state) as Record<string, unknown>, () => {
      const { words } = system.core;
      for (const bank of system.memory.banks.values()) {
        const [chunks, blank] = [memory.get(bank.name), blankWordOf(bank)];
        forEachChunk(bank, (index, start, end) => {
          const chunk = chunks?.[index];
          if (chunk) words.set(chunk.words, start);
          // Writing would commit pages that have never been touched.
          else if (!holds(words, start, end, undefined, blank)) words.fill(blank, start, end);
        });
      }
    });
    this.latest = memory;
  }

  release(copy: MachineCopy): void {
    this.count(copy, -1);
  }

  private count({ state, memory }: MachineCopy, change: 1 | -1): void {
    this.bytes += change * state.length;
    for (const chunks of memory.values()) {
      this.bytes += change * chunks.length * REFERENCE_BYTES;
      for (const chunk of chunks) {
        if (!chunk) continue;
        const wasUnused = chunk.users === 0;
        chunk.users += change;
        if (wasUnused || chunk.users === 0) this.bytes += change * chunk.words.byteLength;
      }
    }
  }
}

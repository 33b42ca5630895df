import { quote, SourceError, type Place } from './errors.js';
import { Quota, LIMITS } from './limits.js';

/** A number, or with `chunk` an offset from the start of that chunk. */
export interface Value {
  readonly number: bigint;
  readonly chunk?: Chunk;
}

/** A `zeroed` section takes addresses but no bytes of the image; a `discarded` one takes neither. */
export type SectionKind = 'code' | 'constants' | 'data' | 'zeroed' | 'discarded';

export interface Section {
  readonly name: string;
  readonly kind: SectionKind;
}

export const ADDRESS_SPACE = 2 ** 32;

const NO_BYTES = new Uint8Array(0);

/** A part of a section at consecutive addresses. A chunk begins at the start of the section, or at an `.org`. */
export class Chunk {
  size = 0;
  alignment = 1;
  holdsInstructions = false;
  private buffer = NO_BYTES;

  /** `address` stays undefined until the layout, unless the source fixes it. */
  constructor(
    readonly section: Section,
    public address: number | undefined,
    readonly place: Place,
    private readonly output: Quota,
  ) {}

  get bytes(): Uint8Array {
    return this.buffer.slice(0, this.size);
  }

  end(): Value {
    return { number: BigInt(this.size), chunk: this };
  }

  /** How many bytes are missing to the next multiple of `alignment`, which the layout will then respect. */
  paddingTo(alignment: number): number {
    this.alignment = Math.max(this.alignment, alignment);
    return (alignment - (((this.address ?? 0) + this.size) % alignment)) % alignment;
  }

  /** Adds zeros and returns their offset. */
  grow(count: number, place: Place): number {
    const offset = this.size;
    if (this.section.kind !== 'zeroed') {
      this.output.spend(count, place);
      if (offset + count > this.buffer.length) {
        const larger = new Uint8Array(Math.max(offset + count, 2 * this.buffer.length));
        larger.set(this.buffer);
        this.buffer = larger;
      }
    }
    this.size += count;
    return offset;
  }

  /** Adds `count` copies of `pattern`. */
  append(pattern: ArrayLike<number>, count: number, place: Place): void {
    const start = this.grow(pattern.length * count, place);
    if (count === 0 || !this.write(start, pattern, place)) return;
    for (let done = pattern.length; start + done < this.size; done *= 2) {
      this.buffer.copyWithin(start + done, start, Math.min(start + done, this.size - done));
    }
  }

  /** Returns whether the chunk stores bytes at all. */
  write(offset: number, bytes: ArrayLike<number>, place: Place): boolean {
    if (this.section.kind !== 'zeroed') {
      this.buffer.set(bytes, offset);
      return true;
    }
    if (Array.from(bytes).some(Boolean))
      throw new SourceError(`${quote(this.section.name)} can hold only zeros`, place);
    return false;
  }
}

export function bigEndian(value: bigint, size: number): number[] {
  const bytes: number[] = [];
  for (let shift = 8 * (size - 1); shift >= 0; shift -= 8) bytes.push(Number((value >> BigInt(shift)) & 0xffn));
  return bytes;
}

/** Every chunk so far, and which one is being written. */
export class Sections {
  readonly chunks: Chunk[] = [];
  current: Chunk;
  private previous: Section;
  private readonly saved: { current: Section; previous: Section }[] = [];
  private readonly lastChunks = new Map<string, Chunk>();
  private readonly output = new Quota(LIMITS.output);

  constructor(
    base: number,
    private readonly records: Quota,
  ) {
    this.previous = { name: '.text', kind: 'code' };
    this.current = this.addChunk(this.previous, base, { offset: 0 });
  }

  /** Returns the chunk to append to for a section. A section keeps the kind that it was first given. */
  open(section: Section, place: Place): Chunk {
    const address = section.kind === 'discarded' ? 0 : undefined;
    return this.lastChunks.get(section.name) ?? this.addChunk(section, address, place);
  }

  enter(section: Section, place: Place): void {
    this.previous = this.current.section;
    this.current = this.open(section, place);
  }

  enterPrevious(place: Place): void {
    this.enter(this.previous, place);
  }

  push(): void {
    this.saved.push({ current: this.current.section, previous: this.previous });
  }

  pop(place: Place): void {
    const saved = this.saved.pop();
    if (!saved) throw new SourceError('.popsection without .pushsection', place);
    this.current = this.open(saved.current, place);
    this.previous = saved.previous;
  }

  continueAt(address: number, place: Place): void {
    this.current = this.addChunk(this.current.section, address, place);
  }

  private addChunk(section: Section, address: number | undefined, place: Place): Chunk {
    this.records.spend(1, place);
    const chunk = new Chunk(section, address, place, this.output);
    this.chunks.push(chunk);
    this.lastChunks.set(section.name, chunk);
    return chunk;
  }
}

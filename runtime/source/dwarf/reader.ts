/** The information breaks DWARF's rules, or uses a part of it that we do not read. */
export class DwarfError extends Error {}

/** Strings can share bytes, so only a limit on each keeps their total in proportion to the file. */
const MAX_STRING_BYTES = 4096;
/** Enough for 128 bits. */
const MAX_LEB_BYTES = 19;
/** Lengths from here up announce 64-bit DWARF, or are reserved. */
const FIRST_RESERVED_LENGTH = 0xfffffff0;
export const ADDRESS_BYTES = 4;

const decoder = new TextDecoder();

/** Reads big-endian DWARF data from part of a section, and throws a DwarfError rather than leave that part. */
export class Reader {
  constructor(
    private readonly section: Uint8Array,
    private readonly name: string,
    public offset = 0,
    readonly end = section.length,
  ) {}

  get atEnd(): boolean {
    return this.offset >= this.end;
  }

  error(problem: string): DwarfError {
    return new DwarfError(`${this.name} has ${problem} at offset ${this.offset}`);
  }

  u8(): number {
    return this.section[this.skip(1)];
  }

  u16(): number {
    return this.unsigned(2);
  }

  u32(): number {
    return this.unsigned(4);
  }

  unsigned(size: number): number {
    let value = 0;
    for (let at = this.skip(size); at < this.offset; at++) value = value * 256 + this.section[at];
    return value;
  }

  signed(size: number): number {
    const spareBits = 32 - 8 * size;
    return (this.unsigned(size) << spareBits) >> spareBits;
  }

  /** An unsigned LEB128 number that is a size, an offset or a code. It is exact up to 2^53. */
  uleb(): number {
    const first = this.u8();
    if (first < 0x80) return first;
    this.offset--;
    return Number(this.bigLeb(false));
  }

  sleb(): number {
    return Number(this.bigLeb(true));
  }

  bigLeb(isSigned: boolean): bigint {
    let value = 0n;
    for (let count = 0; count < MAX_LEB_BYTES; count++) {
      const byte = this.u8();
      value |= BigInt(byte & 0x7f) << BigInt(7 * count);
      if (byte < 0x80) return isSigned ? BigInt.asIntN(7 * (count + 1), value) : value;
    }
    throw this.error('a number that is too long');
  }

  bytes(count: number): Uint8Array {
    return this.section.subarray(this.skip(count), this.offset);
  }

  /** Reads a string that ends with a zero byte. */
  string(): string {
    const length = this.section.subarray(this.offset, Math.min(this.end, this.offset + MAX_STRING_BYTES)).indexOf(0);
    if (length < 0) throw this.error('a string with no end');
    return decoder.decode(this.bytes(length + 1).subarray(0, length));
  }

  /** Passes over the next `count` bytes, and returns a reader of them. */
  part(count: number): Reader {
    return new Reader(this.section, this.name, this.skip(count), this.offset);
  }

  /** Passes over a record that begins with its own length, and returns a reader of its contents. */
  record(): Reader {
    const length = this.u32();
    if (length >= FIRST_RESERVED_LENGTH) throw this.error('a 64-bit or impossible length');
    return this.part(length);
  }

  /** Returns the offset of what it has passed over. */
  skip(count: number): number {
    const { offset } = this;
    if (!(count >= 0 && offset >= 0 && offset + count <= this.end)) throw this.error('data that is cut short');
    this.offset += count;
    return offset;
  }
}

// Stubs that serve a range of addresses: one that holds what is written, one that ignores it, and a console.
import { hex } from '../../common/hex.js';
import type { Width } from '../../runtime/memory/guest-memory.js';
import type { Cell } from '../../runtime/registers/cell.js';
import { bits, register } from '../../runtime/registers/layout.js';
import { Register, type RegisterOwner } from '../../runtime/registers/register.js';
import type { ByteRange } from '../../runtime/registers/stub-map.js';
import type { Saveable } from '../../runtime/state/store.js';

/** What a stub does with each byte, by its offset in the range. */
export interface StubBytes {
  read(offset: number): number;
  write(offset: number, byte: number): void;
}

const LAYOUTS = {
  1: register(8, { D: bits(7, 0) }),
  2: register(16, { D: bits(15, 0) }),
  4: register(32, { D: bits(31, 0) }),
};

/** In a range of up to 4 bytes, `value` is one big-endian number. In a longer one, it is every byte. */
function byteOf(value: number, size: number, offset: number): number {
  return size > 4 ? value : (value >>> (8 * (size - 1 - offset))) & 0xff;
}

export function ignoringBytes(size: number, value: number): StubBytes {
  return { read: (offset) => byteOf(value, size, offset), write: () => {} };
}

/** The lowest byte of the register is the character, as in a UART's data register. */
export function consoleBytes(size: number, print: (byte: number) => void): StubBytes {
  return { read: () => 0, write: (offset, byte) => void (offset === size - 1 && print(byte)) };
}

/** A snapshot has the offset and value of each byte that differs from its reset value. */
export class HeldBytes implements StubBytes, Saveable<[number, number][]> {
  private changed = new Map<number, number>();

  constructor(
    private readonly size: number,
    private readonly resetValue: number,
  ) {}

  read(offset: number): number {
    return this.changed.get(offset) ?? byteOf(this.resetValue, this.size, offset);
  }

  write(offset: number, byte: number): void {
    if (byte === byteOf(this.resetValue, this.size, offset)) this.changed.delete(offset);
    else this.changed.set(offset, byte);
  }

  reset(): void {
    this.changed.clear();
  }

  save(): [number, number][] {
    return [...this.changed].sort(([a], [b]) => a - b);
  }

  restore(saved: [number, number][]): void {
    this.changed = new Map(saved.map(([offset, byte]) => [offset, byte & 0xff]));
  }
}

/** Returns what makes a register for each access to the range. Its reads are steady, so the core can repeat them. */
export function cellMaker({ address: start }: ByteRange, bytes: StubBytes): (address: number, width: Width) => Cell {
  // Each stub is an owner of its own, so that a write to one leaves what the core knows of the others.
  const owner: RegisterOwner = { isSelfContained: true, seesEveryRead: false, settle() {}, update() {}, report() {} };
  return (address, size) => {
    const [name, first] = [hex(address, 4), address - start];
    const stub = new Register(
      name,
      LAYOUTS[size],
      {
        steady: true,
        read(): number {
          let value = 0;
          for (let index = 0; index < size; index++) value = (value << 8) | bytes.read(first + index);
          return value;
        },
        afterWrite({ written }): void {
          const value = written.D;
          for (let index = 0; index < size; index++) bytes.write(first + index, byteOf(value, size, index));
        },
      },
      owner,
    );
    const place = { names: [name], block: 'stub', address, size, evidence: 'user', source: 'a stub' } as const;
    return { place, registers: [stub as unknown as Register] };
  };
}

// Where stubs lie in the I/O space. A stub is a stand-in for hardware that is not modelled: see docs/chip-files.md.
import type { Width } from '../memory/guest-memory.js';
import type { Cell } from './cell.js';

export interface ByteRange {
  readonly address: number;
  readonly size: number;
}

/** Serves a range in place of whatever is there. Its registers are made on demand, since a range can be very large. */
export interface RangeStub extends ByteRange {
  /** Whether it serves even the bytes that a register of the chip has. */
  readonly hides: (cell: Cell) => boolean;
  cellFor(address: number, width: Width): Cell;
}

/** Bits that read as 1, and as 0, whatever the register beneath them holds. */
export interface ForcedBits {
  readonly set: number;
  readonly clear: number;
}

function contains({ address, size }: ByteRange, at: number): boolean {
  return at >= address && at < address + size;
}

export class StubMap {
  /** Narrowest first, since a narrower stub wins where two overlap. */
  private readonly stubs: RangeStub[] = [];
  /** These serve only the bytes that no register and none of `stubs` does. */
  private readonly beneath: RangeStub[] = [];
  private forced: readonly (ByteRange & ForcedBits)[] = [];

  /** `onChange` is called whenever an access may have come to reach something else. */
  constructor(private readonly onChange: () => void) {}

  get ranges(): ByteRange[] {
    return [...this.stubs, ...this.forced];
  }

  add(stub: RangeStub): void {
    const wider = this.stubs.findIndex(({ size }) => size > stub.size);
    this.stubs.splice(wider < 0 ? this.stubs.length : wider, 0, stub);
    this.onChange();
  }

  addBeneath(stub: RangeStub): void {
    this.beneath.push(stub);
    this.onChange();
  }

  /** The masks are big-endian numbers of `size` bytes. Returns a function that frees the bits again. */
  force(bits: ByteRange & ForcedBits): () => void {
    this.forced = [...this.forced, bits];
    this.onChange();
    return () => {
      this.forced = this.forced.filter((other) => other !== bits);
      this.onChange();
    };
  }

  /** The stub that serves a byte, given the register that the chip has there. */
  stubAt(address: number, register: Cell | undefined): RangeStub | undefined {
    const serves = (stub: RangeStub): boolean => contains(stub, address) && (!register || stub.hides(register));
    return this.stubs.find(serves) ?? this.beneath.find(serves);
  }

  /** The forced bits within an access, as masks of its value. Where two stubs disagree, the later one wins. */
  forcedIn(address: number, width: Width): ForcedBits | undefined {
    let [set, clear] = [0, 0];
    for (const bits of this.forced) {
      for (let at = address; at < address + width; at++) {
        if (!contains(bits, at)) continue;
        const moved = (mask: number): number =>
          ((mask >>> (8 * (bits.address + bits.size - 1 - at))) & 0xff) << (8 * (address + width - 1 - at));
        set = (set & ~moved(bits.clear)) | moved(bits.set);
        clear = (clear & ~moved(bits.set)) | moved(bits.clear);
      }
    }
    return (set | clear) === 0 ? undefined : { set, clear };
  }
}

import type { Bytes } from '../../common/bytes.js';
import { hex } from '../../common/hex.js';
import { InputError } from '../../common/input-error.js';
import type { Access } from '../../runtime/memory/access.js';
import type { Width } from '../../runtime/memory/guest-memory.js';
import { GuestFault } from '../../runtime/run/fault.js';
import type { System } from '../../runtime/system.js';
import { checkFits, checkWhole } from '../checks.js';
import { locate, type Place } from './place.js';

type MemoryParts = Pick<System, 'memory' | 'bus' | 'io' | 'host' | 'symbols'>;

/**
 * The guest's address space, big-endian, as a debugger sees it. Reads have no side effects, even on I/O registers.
 * Writes reach flash and ROM too, act on an I/O register as the CPU's would, and trigger no watchpoint.
 */
export interface Memory {
  /** `length` defaults to the size of the symbol or register. */
  read(place: Place, length?: number): Bytes;
  read8(place: Place): number;
  read16(place: Place): number;
  read32(place: Place): number;
  /** UTF-8 up to the first zero byte, or 64 KB. */
  readString(place: Place): string;
  write(place: Place, bytes: Uint8Array): void;
  write8(place: Place, value: number): void;
  write16(place: Place, value: number): void;
  write32(place: Place, value: number): void;
}

const MAX_READ = 1 << 28;
const MAX_STRING = 1 << 16;

function debuggerAccess(width: Width): Access {
  return { width, origin: 'debugger', readModifyWrite: false };
}

/** The guest's fault is the user's mistake here. */
function orInputError<Result>(access: () => Result): Result {
  try {
    return access();
  } catch (error) {
    throw error instanceof GuestFault ? new InputError(error.message) : error;
  }
}

export function memoryOf(system: MemoryParts): Memory {
  const { bus, memory } = system;
  const peek = (address: number, width: Width): number => orInputError(() => bus.read(address, debuggerAccess(width)));
  const poke = (address: number, width: Width, value: number): void => {
    // So that a write that fails costs a debugger none of its history.
    if (system.host.isRecording) peek(address, width);
    system.host.edit(() => orInputError(() => bus.write(address, value, debuggerAccess(width))));
  };

  function aligned(place: Place, width: Width): number {
    const { address } = locate(system, place);
    if (address % width !== 0)
      throw new InputError(`${hex(address)} is not a multiple of ${width}: use read or write for bytes`);
    return address;
  }

  /** The widest aligned units that make up a range, since some registers take only their own width. */
  function* unitsOf(start: number, length: number): Generator<[offset: number, width: Width]> {
    if (start + length > 2 ** 32)
      throw new InputError(`${length} bytes at ${hex(start)} run past the end of the address space`);
    for (let offset = 0; offset < length;) {
      const width = ([4, 2] as const).find((size) => (start + offset) % size === 0 && offset + size <= length) ?? 1;
      yield [offset, width];
      offset += width;
    }
  }

  function writer(width: Width): (place: Place, value: number) => void {
    return (place, value) => {
      checkFits(value, 'the value', 8 * width);
      poke(aligned(place, width), width, (value & (-1 >>> (32 - 8 * width))) >>> 0);
    };
  }

  return {
    read(place, length): Bytes {
      const { address, size } = locate(system, place);
      const count = length ?? size;
      if (count === undefined) throw new InputError(`the size of ${place} is not known: give a length`);
      checkWhole(count, 'the length', 0, MAX_READ);
      if (memory.findGap(address, count) === undefined) return memory.readBytes(address, count) as Bytes;
      const bytes = new Uint8Array(count);
      for (const [offset, width] of unitsOf(address, count)) {
        const value = peek(address + offset, width);
        for (let byte = 0; byte < width; byte++) bytes[offset + byte] = value >>> (8 * (width - 1 - byte));
      }
      return bytes;
    },
    read8: (place) => peek(aligned(place, 1), 1),
    read16: (place) => peek(aligned(place, 2), 2),
    read32: (place) => peek(aligned(place, 4), 4),
    readString(place): string {
      const { address } = locate(system, place);
      const bytes = [];
      for (let byte; bytes.length < MAX_STRING && (byte = peek((address + bytes.length) >>> 0, 1)) !== 0;)
        bytes.push(byte);
      return new TextDecoder().decode(Uint8Array.from(bytes));
    },
    write(place, bytes): void {
      if (!(bytes instanceof Uint8Array)) throw new InputError('write takes a Uint8Array');
      const { address } = locate(system, place);
      if (memory.findGap(address, bytes.length) === undefined) {
        return system.host.edit(() => memory.writeBytes(address, bytes));
      }
      const units = [...unitsOf(address, bytes.length)];
      // So that a range that is partly missing changes nothing.
      for (const [offset, width] of units) peek(address + offset, width);
      for (const [offset, width] of units) {
        poke(
          address + offset,
          width,
          bytes.subarray(offset, offset + width).reduce((value, byte) => value * 256 + byte, 0),
        );
      }
    },
    write8: writer(1),
    write16: writer(2),
    write32: writer(4),
  };
}

// A C value: a type, and the place that its bytes are in.
import { InputError } from '../../../common/input-error.js';
import type { Member, Type } from '../../../runtime/source/model.js';
import type { PeripheralRegister, TargetMemory } from '../target.js';

/** The compiler has not kept a value, or we cannot be sure where it has. */
export class OptimisedOut extends InputError {
  constructor() {
    super('the value is optimised out');
  }
}

/** A value is at an address where there is no memory. */
export class Unreadable extends InputError {}

export interface Storage {
  /** Throws OptimisedOut for bytes that are not known. */
  read(offset: number, length: number): Uint8Array;
  readonly write?: (offset: number, bytes: Uint8Array) => void;
  /** The guest address of offset 0, if the bytes lie together in memory. */
  readonly address?: number;
}

export interface Value {
  readonly type: Type;
  readonly storage: Storage;
  /** Where it begins in the storage, in bytes. */
  readonly offset: number;
  /** Only a bit field has these. They count from the most significant bit of the first byte. */
  readonly bits?: { readonly offset: number; readonly size: number };
  /** A peripheral's register is a number, and has fields too. */
  readonly peripheral?: PeripheralRegister;
}

const MISSING: Storage = {
  read(): never {
    throw new OptimisedOut();
  },
};

export function optimisedOut(type: Type): Value {
  return { type, storage: MISSING, offset: 0 };
}

export function toBytes(value: bigint, size: number): Uint8Array {
  return Uint8Array.from({ length: size }, (_, index) => Number((value >> BigInt(8 * (size - 1 - index))) & 0xffn));
}

export function fromBytes(bytes: Uint8Array): bigint {
  return bytes.reduce((value, byte) => (value << 8n) | BigInt(byte), 0n);
}

export function bytesStorage(bytes: Uint8Array): Storage {
  return {
    read(offset, length): Uint8Array {
      if (offset < 0 || offset + length > bytes.length) throw new OptimisedOut();
      return bytes.subarray(offset, offset + length);
    },
  };
}

export function memoryStorage(memory: TargetMemory, address: number): Storage {
  return {
    address,
    read(offset, length): Uint8Array {
      try {
        return memory.read((address + offset) >>> 0, length);
      } catch (error) {
        throw error instanceof InputError ? new Unreadable(error.message) : error;
      }
    },
    write: (offset, bytes) => memory.write((address + offset) >>> 0, bytes),
  };
}

/** The low `size` bytes of a register, or of anything else that is read and written as one number. */
export function wordStorage(word: { read(): number; readonly write?: (value: number) => void }, size: number): Storage {
  const { write } = word;
  const whole = (): Uint8Array => toBytes(BigInt(word.read()), 4);
  return {
    read: (offset, length) => bytesStorage(whole().subarray(4 - size)).read(offset, length),
    write:
      write &&
      ((offset, bytes) => {
        if (offset < 0 || offset + bytes.length > size) throw new InputError('that is outside the register');
        const changed = whole();
        changed.set(bytes, 4 - size + offset);
        write(Number(fromBytes(changed)));
      }),
  };
}

export function inMemory(type: Type, memory: TargetMemory, address: number): Value {
  return { type, storage: memoryStorage(memory, address), offset: 0 };
}

export function addressOf({ storage, offset }: Value): number | undefined {
  return storage.address === undefined ? undefined : (storage.address + offset) >>> 0;
}

/** How many bytes of its storage a value touches. */
export function byteCountOf({ type, bits }: Value): number {
  return bits ? Math.ceil((bits.offset + bits.size) / 8) : type.size;
}

export function bytesOf(value: Value): Uint8Array {
  return value.storage.read(value.offset, byteCountOf(value));
}

export function isSigned(type: Type): boolean {
  return (type.kind === 'integer' || type.kind === 'enum') && type.isSigned;
}

/** For an integer, an enumeration or a pointer. */
export function integerOf(value: Value): bigint {
  const { type, bits = { offset: 0, size: 8 * type.size } } = value;
  const bytes = bytesOf(value);
  const aligned = fromBytes(bytes) >> BigInt(8 * bytes.length - bits.offset - bits.size);
  return isSigned(type) ? BigInt.asIntN(bits.size, aligned) : BigInt.asUintN(bits.size, aligned);
}

export function floatOf(value: Value): number {
  const view = new DataView(Uint8Array.from(bytesOf(value)).buffer);
  return value.type.size === 4 ? view.getFloat32(0) : view.getFloat64(0);
}

/** Keeps as many low bits as the type has. */
export function integerValue(type: Type, value: bigint | number | boolean): Value {
  return { type, storage: bytesStorage(toBytes(BigInt(value), type.size)), offset: 0 };
}

export function floatValue(type: Type, value: number): Value {
  const view = new DataView(new ArrayBuffer(type.size));
  if (type.size === 4) view.setFloat32(0, value);
  else view.setFloat64(0, value);
  return { type, storage: bytesStorage(new Uint8Array(view.buffer)), offset: 0 };
}

export function memberOf({ storage, offset }: Value, { type, bitOffset, bitSize }: Member): Value {
  const start = offset + Math.floor(bitOffset / 8);
  if (bitSize === undefined) return { type, storage, offset: start };
  // Only damaged information could give any other size.
  if (!(bitSize > 0 && bitSize <= 64 && bitOffset >= 0)) return optimisedOut(type);
  return { type, storage, offset: start, bits: { offset: bitOffset % 8, size: bitSize } };
}

export function elementOf({ storage, offset }: Value, element: Type, index: number): Value {
  return { type: element, storage, offset: offset + index * element.size };
}

/** `source` must have the type of `target` already. */
export function store(target: Value, source: Value): void {
  const { storage, offset, bits } = target;
  if (!storage.write) {
    bytesOf(target);
    throw new InputError('that value is worked out rather than stored, so it cannot be set');
  }
  if (!bits) return storage.write(offset, bytesOf(source));
  const bytes = bytesOf(target);
  const shift = BigInt(8 * bytes.length - bits.offset - bits.size);
  const mask = ((1n << BigInt(bits.size)) - 1n) << shift;
  storage.write(offset, toBytes((fromBytes(bytes) & ~mask) | ((integerOf(source) << shift) & mask), bytes.length));
}

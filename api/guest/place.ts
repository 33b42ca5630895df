import { hex } from '../../common/hex.js';
import { InputError } from '../../common/input-error.js';
import { halvesOf } from '../../runtime/registers/pairs.js';
import type { System } from '../../runtime/system.js';

/** An address, or the name of a symbol or an I/O register, with an optional offset: `'main'`, `'buffer+4'`, `'TMCSR0'`. */
export type Place = number | string;

export interface Extent {
  readonly address: number;
  /** Bytes, where the symbol or register says. */
  readonly size?: number;
}

function registerNamed(io: System['io'], name: string): Extent | undefined {
  const high = halvesOf(io, name)?.[0];
  return io.cellNamed(name)?.place ?? (high && { address: high.place.address, size: 2 });
}

type Names = Pick<System, 'symbols' | 'io'>;

function named({ symbols, io }: Names, name: string): Extent | undefined {
  const address = symbols.addressOf(name);
  if (address === undefined)
    return registerNamed(io, name) ?? (/^(0x[\da-f]+|\d+)$/i.test(name) ? { address: Number(name) } : undefined);
  return {
    address,
    size: symbols.all().find((symbol) => symbol.name === name && symbol.address === address)?.size || undefined,
  };
}

export function locate(system: Names, place: Place): Extent {
  let extent: Extent | undefined = { address: place as number };
  if (typeof place === 'string') {
    const [, name, sign, offset] = /^(.+?) *([+-]) *(0x[\da-f]+|\d+)$/i.exec(place.trim()) ?? [];
    const base = name === undefined ? undefined : named(system, name);
    extent =
      named(system, place.trim()) ?? (base && { address: base.address + Number(offset) * (sign === '-' ? -1 : 1) });
    if (!extent) throw new InputError(`there is no symbol or register named ${JSON.stringify(name ?? place)}`);
  }
  const { address } = extent;
  if (!Number.isInteger(address) || address < -(2 ** 31) || address >= 2 ** 32)
    throw new InputError(`${String(place)} is not an address`);
  // Guest functions hand over pointers as signed numbers.
  return { address: address >>> 0, size: extent.size };
}

export function locateCode(system: Names, place: Place): number {
  const { address } = locate(system, place);
  if (address % 2 !== 0)
    throw new InputError(`${typeof place === 'number' ? hex(place) : place} is odd, so no instruction is there`);
  return address;
}

// Checks what users pass to a serial port.
import { InputError } from '../../common/input-error.js';
import { checkWhole } from '../checks.js';

/** Text, which goes as UTF-8, or bytes. An array may also hold 9-bit words. */
export type SerialData = string | Uint8Array | Uint16Array | readonly number[];

const LARGEST_WORD = 0x1ff;

export function wordsOf(data: SerialData, largest = LARGEST_WORD): number[] {
  if (typeof data === 'string') return [...new TextEncoder().encode(data)];
  if (!(Array.isArray(data) || data instanceof Uint8Array || data instanceof Uint16Array)) {
    throw new InputError('serial data is a string, a Uint8Array or an array of numbers');
  }
  return Array.from(data as ArrayLike<number>, (word) => checkWhole(word, 'each word of serial data', 0, largest));
}

export function bitRateOf(hertz: number): number {
  if (typeof hertz === 'number' && hertz >= 1 && hertz < Infinity) return hertz;
  throw new InputError('hertz must be a bit rate of 1 or more');
}

export function addressOf(address: number): number {
  return checkWhole(address, 'an I2C address has 7 bits, so it', 0, 0x7f);
}

// Helpers that format the numbers, names and errors in the command line's messages.
import { getSystemErrorMap } from 'node:util';
import { escapeInvisible } from '../../common/escape.js';
import type { ImageSymbol } from '../../common/image.js';
import { InputError } from '../../common/input-error.js';
import { nearest } from '../../common/nearest.js';

export { nearest };

export function quote(text: string): string {
  return `"${escapeInvisible(text)}"`;
}

export function unknownSymbol(name: string, symbols: readonly ImageSymbol[]): InputError {
  const names = symbols.map((symbol) => symbol.name);
  const guess = nearest(name, names);
  return new InputError(`the firmware has no symbol ${quote(name)}${guess ? `: did you mean ${quote(guess)}?` : ''}`);
}

/** Such as 1,234.5. */
export function grouped(value: number, decimals = 0): string {
  // toLocaleString would take a fifth as long as a whole short run to load its tables.
  return value.toFixed(decimals).replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));
}

/** Such as "no such file or directory". */
export function reasonOf(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}

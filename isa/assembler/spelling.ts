// What the assembler and the disassembler must spell alike.
import { escapeInvisible } from '../../common/escape.js';
import type { Encoding, NumberField } from '../table.js';

/** A symbol's name where it needs no quotes. Use it with the `u` flag. */
export const NAME = String.raw`[\p{L}_.$][\p{L}\p{N}_.$]*`;

const PLAIN_NAME = new RegExp(`^${NAME}$`, 'u');

export function spellSymbol(name: string): string {
  return PLAIN_NAME.test(name) && name !== '.' ? name : `"${escapeInvisible(name.replace(/["\\]/g, '\\$&'))}"`;
}

/** How much more an operand is than the number written for it: `lsl2 #1` shifts by 17, but `add2 #-1` adds -1. */
export function impliedBias({ bias }: NumberField): number {
  return Math.max(bias, 0);
}

/** The width of the number, with the halfwords that continue it. */
export function numberBits({ size }: Encoding, { bits }: NumberField): number {
  return bits + 8 * (size - 2);
}

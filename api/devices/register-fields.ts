// The functions that describe a register of the user's own. They are the built-in peripherals', with checks in front.
import { InputError } from '../../common/input-error.js';
import * as layout from '../../runtime/registers/layout.js';
import type { Field, FieldMode, RegisterLayout, RegisterOptions } from '../../runtime/registers/layout.js';
import { checkChoice, checkFits, checkWhole } from '../checks.js';

const CLEARING = ['write-0-to-clear', 'write-1-to-clear'] as const;
const MODES: readonly FieldMode[] = ['read-write', 'read-only', 'write-only', 'strobe', ...CLEARING];

function checkPosition(position: number): number {
  return checkWhole(position, "a bit's position", 0, 31);
}

/** The field from bit `high` down to bit `low`. */
export function bits(high: number, low: number, mode: FieldMode = 'read-write'): Field {
  if (checkPosition(high) < checkPosition(low))
    throw new InputError(`bits takes the high bit first: bits(${low}, ${high})`);
  return layout.bits(high, low, checkChoice(mode, "a field's mode", MODES));
}

export function bit(position: number, mode: FieldMode = 'read-write'): Field {
  return bits(position, position, mode);
}

/** A bit that the peripheral sets and the firmware clears. */
export function flag(position: number, clearing: 'write-0-to-clear' | 'write-1-to-clear'): Field {
  return bit(position, checkChoice(clearing, 'the way to clear a flag', CLEARING));
}

/** A bit that starts something when 1 is written to it, and reads as 0. */
export function strobe(position: number): Field {
  return bit(position, 'strobe');
}

export function register<Name extends string>(
  width: 8 | 16 | 32,
  fields: Record<Name, Field>,
  options: RegisterOptions = {},
): RegisterLayout<Name> {
  if (![8, 16, 32].includes(width)) throw new InputError("a register's width must be 8, 16 or 32");
  for (const [name, field] of Object.entries<Field>(fields ?? {})) {
    if (typeof field?.mask !== 'number')
      throw new InputError(`the field ${name} must come from bit, bits, flag or strobe`);
    if (name === 'value') throw new InputError('a field cannot be named value, which stands for the whole register');
    if (field.mask >>> 0 >= 2 ** width) throw new InputError(`the field ${name} does not fit in ${width} bits`);
  }
  if (options.reset !== undefined) checkFits(options.reset, "a register's reset value", width);
  return layout.register(width, fields, options);
}

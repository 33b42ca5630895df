// These bound the time and memory that any source can take. docs/assembler.md states them.
import { FatalError, type Place } from './errors.js';

export interface Limit {
  readonly most: number;
  readonly of: string;
}

export const LIMITS = {
  source: { most: 32_000_000, of: 'characters of source' },
  includes: { most: 10_000, of: 'uses of .include and .incbin' },
  line: { most: 1_000_000, of: 'characters in a line' },
  expansion: { most: 16_000_000, of: 'characters from macros and repeats' },
  expansionDepth: { most: 256, of: 'nested macros, repeats and included files' },
  expressionDepth: { most: 256, of: 'levels in an expression' },
  records: { most: 1_000_000, of: 'symbols, segments and terms of expressions that use symbols' },
  output: { most: 64 * 1024 * 1024, of: 'bytes of output' },
} as const satisfies Record<string, Limit>;

export function checkLimit({ most, of }: Limit, amount: number, place: Place): void {
  if (amount > most) throw new FatalError(`over the limit of ${most.toLocaleString('en-US')} ${of}`, place);
}

/** A limit on a running total. Call `spend` before allocating, so that an excessive request is refused first. */
export class Quota {
  private spent = 0;

  constructor(private readonly limit: Limit) {}

  spend(amount: number, place: Place): void {
    checkLimit(this.limit, (this.spent += amount), place);
  }
}

// What a scenario requires of a number: `== 3`, `< 2ms`, `10..20` or `1.65 +- 0.05`.
import { InputError } from '../../common/input-error.js';
import { expected, timeOf } from './words.js';

/** A kind of number, and how it is written. */
export interface Quantity {
  /** Throws an InputError for a word that is not such a number. */
  parse(word: string): number;
  /** How far from a value the measurement may be, where the scenario does not say. */
  defaultTolerance(value: number): number;
}

export interface Comparison {
  /** As it was written. */
  readonly text: string;
  /** Whether it mentions a negative number, which makes a variable of unknown type signed. */
  readonly isSigned: boolean;
  accepts(value: number): boolean;
}

/** A measurement still meets a bound if it misses by this relative amount, which allows for floating-point rounding. */
const ROUNDING = 1e-9;
/**
 * An absolute cap on that allowance, so that neighbouring whole numbers never compare equal, however large they are.
 */
const MOST_ROUNDING = 1e-6;
const FORM = /^(==|!=|<=|>=|<|>)? ?(\S+?)(?: ?\.\. ?(\S+)| ?(?:\+-|\+\/-|\xB1) ?(\S+))?$/;
const LONGEST = 200;

function decimal(word: string, unit: RegExp, what: string): number {
  const digits = word.replace(unit, '');
  if (!/^-?\d{1,30}(\.\d{1,30})?(e[+-]?\d{1,2})?$/i.test(digits)) throw expected(what, word);
  return Number(digits);
}

export const NUMBER: Quantity = {
  parse(word) {
    const [, sign, digits] = /^(-?)(0x[\da-f]{1,16}|0b[01]{1,64})$/i.exec(word) ?? [];
    if (digits) return sign ? -Number(digits) : Number(digits);
    return decimal(word, /$/, 'a number such as 42, -1.5 or 0xFF');
  },
  defaultTolerance: () => 0,
};

export const SECONDS: Quantity = {
  parse: (word) => timeOf(word).nanoseconds / 1e9,
  defaultTolerance: (value) => value / 100,
};

export const VOLTS: Quantity = {
  parse: (word) => decimal(word, /v$/i, 'volts, such as 1.65'),
  defaultTolerance: (value) => Math.abs(value) / 100,
};

export const PERCENT: Quantity = {
  parse(word) {
    if (!word.endsWith('%')) throw expected('a percentage, such as 50%', word);
    return decimal(word, /%$/, 'a percentage, such as 50%');
  },
  defaultTolerance: () => 1,
};

/** A tolerance in percent is relative to the value, unless the value is a percentage itself. */
function toleranceOf(word: string | undefined, value: number, quantity: Quantity): number {
  if (word === undefined) return quantity.defaultTolerance(value);
  const isRelative = word.endsWith('%') && quantity !== PERCENT;
  const tolerance = isRelative ? (Math.abs(value) * PERCENT.parse(word)) / 100 : quantity.parse(word);
  if (tolerance < 0) throw expected('a tolerance of 0 or more', word);
  return tolerance;
}

function between(low: number, high: number): (value: number) => boolean {
  const slack = (bound: number): number => Math.min(Math.abs(bound) * ROUNDING, MOST_ROUNDING);
  return (value) => value >= low - slack(low) && value <= high + slack(high);
}

export function comparisonOf(words: readonly string[], quantity: Quantity): Comparison {
  const text = words.join(' ');
  const [, operator = '==', first, last, tolerance] = (text.length <= LONGEST && FORM.exec(text)) || [];
  const isOrdering = operator !== '==' && operator !== '!=';
  if (first === undefined || (isOrdering && (last ?? tolerance) !== undefined))
    throw expected('a comparison such as == 3, < 10, 1..5 or 100 +- 5%', text || undefined);
  const value = quantity.parse(first);
  const margin = last === undefined ? toleranceOf(tolerance, value, quantity) : 0;
  const [low, high] = last === undefined ? [value - margin, value + margin] : [value, quantity.parse(last)];
  if (low > high) throw new InputError('this range ends before it begins');
  const tests: Record<string, (seen: number) => boolean> = {
    '==': between(low, high),
    '!=': (seen) => !between(low, high)(seen),
    '<=': between(-Infinity, value),
    '>=': between(value, Infinity),
    '<': (seen) => seen < value && !between(value, value)(seen),
    '>': (seen) => seen > value && !between(value, value)(seen),
  };
  return { text, isSigned: value < 0, accepts: tests[operator] };
}

// Numbers of cycles that may be known only when the code runs. Their bounds decide most comparisons while translating.
import { add, binary, constant, select, sub, type Expression } from '../ir.js';

export interface Bounds {
  readonly least: number;
  readonly most: number;
}

export interface Bounded extends Bounds {
  readonly value: Expression;
}

export function bounded(value: Expression, { least, most }: Bounds): Bounded {
  if (value.kind === 'const') return { value, least: value.value, most: value.value };
  return { value: least === most ? constant(least) : value, least, most };
}

export function exactly(cycles: number): Bounded {
  return { value: constant(cycles), least: cycles, most: cycles };
}

export function sum(a: Bounded, b: Bounded): Bounded {
  return bounded(add(a.value, b.value), { least: a.least + b.least, most: a.most + b.most });
}

export function difference(a: Bounded, b: Bounded): Bounded {
  return bounded(sub(a.value, b.value), { least: a.least - b.most, most: a.most - b.least });
}

export function larger(a: Bounded, b: Bounded): Bounded {
  if (a.least >= b.most) return a;
  if (b.least >= a.most) return b;
  const value = select(binary('lt_s', a.value, b.value), b.value, a.value);
  return bounded(value, { least: Math.max(a.least, b.least), most: Math.max(a.most, b.most) });
}

export function smaller(a: Bounded, b: Bounded): Bounded {
  if (a.most <= b.least) return a;
  if (b.most <= a.least) return b;
  const value = select(binary('lt_s', a.value, b.value), a.value, b.value);
  return bounded(value, { least: Math.min(a.least, b.least), most: Math.min(a.most, b.most) });
}

// Values that are a sum of multiples of what some variables held at the start of a loop's turn, modulo 2^32.

/** A register's number, or a larger number for a word of memory: see `Turn.cells`. */
export type Variable = number;

export interface Linear {
  /** No factor is zero. */
  readonly factors: ReadonlyMap<Variable, number>;
  readonly offset: number;
}

export function fixed(offset: number): Linear {
  return { factors: new Map(), offset: offset | 0 };
}

export function variable(name: Variable): Linear {
  return { factors: new Map([[name, 1]]), offset: 0 };
}

/** `left + times * right` */
export function plus(left: Linear, right: Linear, times = 1): Linear {
  const factors = new Map(left.factors);
  for (const [name, factor] of right.factors) {
    const sum = ((factors.get(name) ?? 0) + Math.imul(times, factor)) | 0;
    if (sum === 0) factors.delete(name);
    else factors.set(name, sum);
  }
  return { factors, offset: (left.offset + Math.imul(times, right.offset)) | 0 };
}

/** Undefined unless the value depends on no variable. */
export function constantOf({ factors, offset }: Linear): number | undefined {
  return factors.size === 0 ? offset : undefined;
}

/** How far `value` moves in a turn, given how far each variable does. Undefined if one of those is not known. */
export function stepOf(value: Linear, steps: ReadonlyMap<Variable, number>): number | undefined {
  let sum = 0;
  for (const [name, factor] of value.factors) {
    const step = steps.get(name);
    if (step === undefined) return undefined;
    sum = (sum + Math.imul(factor, step)) | 0;
  }
  return sum;
}

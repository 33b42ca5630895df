// Sets and tests N, Z, V and C, which are kept as the operands that produced them: see FLAG_MODE in core-as/layout.ts.
// The mode is nearly always known while translating, so a compare and its branch fold into one comparison.
import {
  CARRY_SEPARATE,
  NZ_BOTH_SET,
  NZ_FROM_DIFFERENCE,
  NZ_FROM_LEFT,
  NZ_FROM_RESULT,
  NZ_SOURCE,
} from '../../core-as/layout.js';
import {
  and,
  binary,
  constant,
  or,
  select,
  shl,
  shr,
  sub,
  unary,
  xor,
  type BinaryOp,
  type Expression,
  type Operand,
} from '../ir.js';
import type { Builder } from './builder.js';
import { FLAG_CARRY, FLAG_LEFT, FLAG_MODE, FLAG_RESULT, FLAG_RIGHT } from './locals.js';

function setMode(b: Builder, nzSource: number, carrySeparate: Operand): void {
  b.set(FLAG_MODE, or(carrySeparate, nzSource));
  b.known.nzSource = nzSource;
}

export function setSubtractionFlags(b: Builder, left: Expression, right: Operand): void {
  setMode(b, NZ_FROM_DIFFERENCE, 0);
  b.set(FLAG_LEFT, left);
  b.set(FLAG_RIGHT, right);
}

export function setAdditionFlags(b: Builder, sum: Expression, right: Operand): void {
  setMode(b, NZ_FROM_LEFT, 0);
  b.set(FLAG_LEFT, sum);
  b.set(FLAG_RIGHT, right);
}

/** Sets N and Z, and C from the sign of `carry` if there is one. `carry` may read the old flags. */
export function setResultFlags(b: Builder, result: Expression, carry?: Operand): void {
  if (carry !== undefined) b.set(FLAG_CARRY, carry);
  setMode(b, NZ_FROM_RESULT, carry !== undefined ? CARRY_SEPARATE : and(b.get(FLAG_MODE), CARRY_SEPARATE));
  b.set(FLAG_RESULT, result);
}

/** Sets V from the sign of `overflow`. This overwrites FLAG_LEFT and FLAG_RIGHT, so C must be in FLAG_CARRY already. */
export function setOverflowFlag(b: Builder, overflow: Expression): void {
  b.set(FLAG_LEFT, and(overflow, 1 << 31));
  b.set(FLAG_RIGHT, 1);
}

/** Sets Z from `isZero`, which is 0 or 1, and C from the sign of `carry`. N and V stay as they are. */
export function setZeroAndCarryFlags(b: Builder, isZero: Expression, carry: Expression): void {
  const [wasNegative, nowZero] = [b.hold(negative(b)), b.hold(isZero)];
  b.set(FLAG_CARRY, carry);
  b.set(FLAG_MODE, select(and(wasNegative, nowZero), CARRY_SEPARATE | NZ_BOTH_SET, CARRY_SEPARATE | NZ_FROM_RESULT));
  b.set(FLAG_RESULT, select(nowZero, 0, or(shl(wasNegative, 31), 1)));
  b.known.nzSource = undefined;
}

function nzSource(b: Builder): Expression {
  return b.known.nzSource === undefined ? and(b.get(FLAG_MODE), NZ_SOURCE) : constant(b.known.nzSource);
}

/** Works like `select`, but a constant condition builds only its own arm, so the other arm loads no registers. */
function choose(condition: Expression, ifTrue: () => Expression, ifFalse: () => Expression): Expression {
  if (condition.kind === 'const') return condition.value ? ifTrue() : ifFalse();
  return select(condition, ifTrue(), ifFalse());
}

function difference(b: Builder): Expression {
  return sub(b.get(FLAG_LEFT), b.get(FLAG_RIGHT));
}

function result(b: Builder): Expression {
  return choose(
    binary('eq', nzSource(b), NZ_FROM_DIFFERENCE),
    () => difference(b),
    () =>
      choose(
        binary('eq', nzSource(b), NZ_FROM_LEFT),
        () => b.get(FLAG_LEFT),
        () => b.get(FLAG_RESULT),
      ),
  );
}

function negative(b: Builder): Expression {
  return or(binary('lt_s', result(b), 0), binary('eq', nzSource(b), NZ_BOTH_SET));
}

/** Gives Z. NZ_BOTH_SET needs no case of its own, because FLAG_RESULT is zero in that mode. */
export function zero(b: Builder): Expression {
  return unary('eqz', result(b));
}

function overflow(b: Builder): Expression {
  return shr(and(xor(b.get(FLAG_LEFT), b.get(FLAG_RIGHT)), xor(b.get(FLAG_LEFT), difference(b))), 31);
}

export function carry(b: Builder): Expression {
  return choose(
    and(b.get(FLAG_MODE), CARRY_SEPARATE),
    () => shr(b.get(FLAG_CARRY), 31),
    () => binary('lt_u', b.get(FLAG_LEFT), b.get(FLAG_RIGHT)),
  );
}

/** The four flags as PS holds them. */
export function packedFlags(b: Builder): Expression {
  return or(or(shl(negative(b), 3), shl(zero(b), 2)), or(shl(overflow(b), 1), carry(b)));
}

const less = (b: Builder): Expression => xor(overflow(b), negative(b));

/**
 * For each even condition code: a function that tests the flags, and the single comparison of the operands that gives
 * the same answer after a subtraction.
 */
const CONDITIONS: Record<number, [(b: Builder) => Expression, BinaryOp?]> = {
  0x2: [zero, 'eq'],
  0x4: [carry, 'lt_u'],
  0x6: [negative],
  0x8: [overflow],
  0xa: [less, 'lt_s'],
  0xc: [(b) => or(less(b), zero(b)), 'le_s'],
  0xe: [(b) => or(carry(b), zero(b)), 'le_u'],
};

/** Gives 1 if an even condition code holds, and 0 if not. Each odd code is the opposite of the even one below it. */
export function evenCondition(b: Builder, code: number): Expression {
  const [test, comparison] = CONDITIONS[code];
  const mode = b.known.origins[FLAG_MODE];
  const afterSubtraction = mode?.symbol === 0 && mode.offset === NZ_FROM_DIFFERENCE;
  return comparison && afterSubtraction ? binary(comparison, b.get(FLAG_LEFT), b.get(FLAG_RIGHT)) : test(b);
}

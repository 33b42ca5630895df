// Lowers the instructions that work on registers alone.
import { Op } from '../../isa/op.js';
import type { SiteInstruction } from '../code.js';
import {
  add,
  and,
  binary,
  constant,
  load,
  or,
  select,
  shl,
  sub,
  unary,
  xor,
  type Expression,
  type UnaryOp,
} from '../ir.js';
import type { Builder } from './builder.js';
import { carry, setAdditionFlags, setOverflowFlag, setResultFlags, setSubtractionFlags } from './flags.js';
import { MDH, MDL } from './locals.js';

/** Emits the IR for one instruction through the builder `b`. */
export type Lowering = (b: Builder, instruction: SiteInstruction) => void;
export type Lowerings = Partial<Record<Op, Lowering>>;

/** Combines `source` with register Ri. The expression `source` may itself read Ri. */
type Operation = (b: Builder, i: number, source: Expression) => void;

const withRegister =
  (operation: Operation): Lowering =>
  (b, { i, j }) =>
    operation(b, i, b.get(j));
const withImmediate =
  (operation: Operation): Lowering =>
  (b, { i, operand }) =>
    operation(b, i, constant(operand));
const inPlace =
  (compute: (value: Expression) => Expression): Lowering =>
  (b, { i }) =>
    b.set(i, compute(b.get(i)));
const not = (value: Expression): Expression => xor(value, -1);

const move: Operation = (b, i, source) => b.set(i, source);
const addNoFlags: Operation = (b, i, source) => b.set(i, add(b.get(i), source));
const subtractNoFlags: Operation = (b, i, source) => b.set(i, sub(b.get(i), source));
const compare: Operation = (b, i, source) => setSubtractionFlags(b, b.get(i), source);

const addWithFlags: Operation = (b, i, source) => {
  const right = b.hold(source);
  addNoFlags(b, i, right);
  setAdditionFlags(b, b.get(i), right);
};

const subtractWithFlags: Operation = (b, i, source) => {
  compare(b, i, source);
  subtractNoFlags(b, i, source);
};

const addWithCarry: Operation = (b, i, right) => {
  const left = b.get(i);
  const sum = b.hold(add(add(left, right), carry(b)));
  setResultFlags(b, sum, or(and(left, right), and(or(left, right), not(sum))));
  setOverflowFlag(b, and(xor(left, sum), xor(right, sum)));
  b.set(i, sum);
};

const subtractWithCarry: Operation = (b, i, right) => {
  const left = b.get(i);
  const difference = b.hold(sub(sub(left, right), carry(b)));
  setResultFlags(b, difference, or(and(not(left), right), and(or(not(left), right), difference)));
  setOverflowFlag(b, and(xor(left, right), xor(left, difference)));
  b.set(i, difference);
};

function logic(op: 'and' | 'or' | 'xor'): Operation {
  return (b, i, source) => {
    b.set(i, binary(op, b.get(i), source));
    setResultFlags(b, b.get(i));
  };
}

function shift(op: 'shl' | 'shr_u' | 'shr_s'): Operation {
  return (b, i, source) => {
    const value = b.hold(b.get(i));
    const count = b.hold(and(source, 31));
    b.set(i, binary(op, value, count));
    setResultFlags(b, b.get(i), select(count, shl(value, op === 'shl' ? sub(count, 1) : sub(32, count)), 0));
  };
}

function multiply(signed: boolean): Operation {
  return (b, i, right) => {
    const left = b.get(i);
    b.set(MDH, { kind: 'productHigh', signed, left, right });
    b.set(MDL, binary('mul', left, right));
    const [high, low] = [b.get(MDH), b.get(MDL)];
    // For a signed product, Z is set only if both words are zero. For an unsigned one, the low word alone decides.
    setResultFlags(b, signed ? or(low, binary('ne', high, 0)) : low, shl(carry(b), 31));
    setOverflowFlag(b, shl(binary('ne', high, signed ? binary('shr_s', low, 31) : 0), 31));
  };
}

function multiplyHalves(extend: (value: Expression) => Expression): Operation {
  return (b, i, source) => {
    b.set(MDL, binary('mul', extend(b.get(i)), extend(source)));
    setResultFlags(b, b.get(MDL));
  };
}

const signExtend =
  (op: UnaryOp) =>
  (value: Expression): Expression =>
    unary(op, value);
const lowHalf = (value: Expression): Expression => and(value, 0xffff);

const loadLongImmediate: Lowering = (b, { op, i, operand, patchedAt }) => {
  if (patchedAt === undefined) return b.set(i, operand);
  const halfword = (index: number): Expression =>
    load({ width: 2, base: constant((patchedAt + 2 * index) ^ 2), offset: 0 });
  b.set(i, op === Op.Immediate20 ? or(halfword(0), operand & ~0xffff) : or(shl(halfword(0), 16), halfword(1)));
};

export const ARITHMETIC: Lowerings = {
  [Op.Add]: withRegister(addWithFlags),
  [Op.AddImmediate]: withImmediate(addWithFlags),
  [Op.AddNoFlags]: withRegister(addNoFlags),
  [Op.AddNoFlagsImmediate]: withImmediate(addNoFlags),
  [Op.AddCarry]: withRegister(addWithCarry),
  [Op.Subtract]: withRegister(subtractWithFlags),
  [Op.SubtractCarry]: withRegister(subtractWithCarry),
  [Op.SubtractNoFlags]: withRegister(subtractNoFlags),
  [Op.Compare]: withRegister(compare),
  [Op.CompareImmediate]: withImmediate(compare),
  [Op.And]: withRegister(logic('and')),
  [Op.Or]: withRegister(logic('or')),
  [Op.Eor]: withRegister(logic('xor')),

  [Op.ShiftLeft]: withRegister(shift('shl')),
  [Op.ShiftLeftImmediate]: withImmediate(shift('shl')),
  [Op.ShiftRight]: withRegister(shift('shr_u')),
  [Op.ShiftRightImmediate]: withImmediate(shift('shr_u')),
  [Op.ShiftSigned]: withRegister(shift('shr_s')),
  [Op.ShiftSignedImmediate]: withImmediate(shift('shr_s')),
  [Op.ExtendSignedByte]: inPlace(signExtend('extend8_s')),
  [Op.ExtendByte]: inPlace((value) => and(value, 0xff)),
  [Op.ExtendSignedHalf]: inPlace(signExtend('extend16_s')),
  [Op.ExtendHalf]: inPlace(lowHalf),
  [Op.SearchZero]: inPlace((value) => unary('clz', not(value))),
  [Op.SearchOne]: inPlace((value) => unary('clz', value)),
  [Op.SearchChange]: inPlace((value) => unary('clz', xor(value, binary('shr_s', value, 31)))),

  [Op.Multiply]: withRegister(multiply(true)),
  [Op.MultiplyUnsigned]: withRegister(multiply(false)),
  [Op.MultiplyHalf]: withRegister(multiplyHalves(signExtend('extend16_s'))),
  [Op.MultiplyHalfUnsigned]: withRegister(multiplyHalves(lowHalf)),

  [Op.Immediate8]: withImmediate(move),
  [Op.Immediate20]: loadLongImmediate,
  [Op.Immediate32]: loadLongImmediate,
  [Op.Move]: withRegister(move),
  [Op.Nop]: () => {},
  // An undefined instruction is translated only in a delay slot, where it acts as NOP.
  [Op.Undefined]: () => {},
};

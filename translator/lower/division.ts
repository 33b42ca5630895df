// Lowers the step-by-step division instructions. The results must match those of core-as/arithmetic.ts.
import { CONTROL, PS_D0, PS_D1 } from '../../core-as/layout.js';
import { Op } from '../../isa/op.js';
import type { SiteInstruction } from '../code.js';
import { add, and, binary, constant, field, load, or, select, shl, sub, unary, xor, type Expression } from '../ir.js';
import type { Lowerings } from './arithmetic.js';
import type { Builder } from './builder.js';
import { setZeroAndCarryFlags, zero } from './flags.js';
import { FLAG_REGISTERS, MDH, MDL, PRODUCT_REGISTERS } from './locals.js';

const signOf = (value: Expression): Expression => binary('shr_s', value, 31);
const quotientIsNegative = (): Expression => and(load(field(CONTROL)), PS_D1);

/** Lowers DIV0S or DIV0U. Each of the two signs is -1 for negative and 0 otherwise. */
function setUp(b: Builder, dividendSign: Expression, quotientSign: Expression): void {
  const others = and(load(field(CONTROL)), ~(PS_D0 | PS_D1));
  b.emit({
    kind: 'store',
    ...field(CONTROL),
    value: or(others, or(and(dividendSign, PS_D0), and(quotientSign, PS_D1))),
  });
  b.set(MDH, dividendSign);
}

/**
 * Lowers 32 DIV1 that directly follow their set-up as one host division. A negative dividend is divided in ones'
 * complement.
 */
function divideWhole(b: Builder, i: number, isSigned: boolean): void {
  const divisorSign = isSigned ? b.hold(signOf(b.get(i))) : constant(0);
  const magnitude = b.hold(sub(xor(b.get(i), divisorSign), divisorSign));
  const sign = b.hold(b.get(MDH));
  const dividend = b.hold(xor(b.get(MDL), sign));
  // On the FR80 a divisor of zero fits at every step, giving all ones. WebAssembly's division would trap on it.
  b.set(MDL, select(magnitude, binary('div_u', dividend, select(magnitude, magnitude, 1)), -1));
  b.set(MDH, xor(sub(dividend, binary('mul', b.get(MDL), magnitude)), sign));
  const lastStepFitted = shl(b.get(MDL), 31);
  setZeroAndCarryFlags(b, unary('eqz', b.get(MDH)), xor(xor(lastStepFitted, -1), divisorSign));
}

/** Lowers a run of `count` DIV1 whose divisor is register `i`. `previous` is the instruction before the run. */
export function divideSteps(b: Builder, i: number, count: number, previous?: SiteInstruction): void {
  const isSigned = previous?.op === Op.DivideSetUpSigned && previous.i === i;
  if (count === 32 && (isSigned || previous?.op === Op.DivideSetUp)) divideWhole(b, i, isSigned);
  else b.callHelper('divideSteps', [b.get(i), count], PRODUCT_REGISTERS | FLAG_REGISTERS);
}

function fixRemainder(b: Builder, { i }: SiteInstruction): void {
  const [remainder, divisor] = [b.get(MDH), b.get(i)];
  const adds = b.hold(quotientIsNegative());
  const trial = b.hold(select(adds, add(remainder, divisor), sub(remainder, divisor)));
  const carry = binary('lt_u', select(adds, trial, remainder), divisor);
  setZeroAndCarryFlags(b, unary('eqz', trial), shl(carry, 31));
  b.set(MDH, select(trial, b.get(MDH), 0));
}

export const DIVISION: Lowerings = {
  [Op.DivideSetUp]: (b) => setUp(b, constant(0), constant(0)),
  [Op.DivideSetUpSigned]: (b, { i }) => setUp(b, signOf(b.get(MDL)), signOf(xor(b.get(MDL), b.get(i)))),
  [Op.DivideStep]: (b, { i }) => divideSteps(b, i, 1),
  [Op.DivideFixRemainder]: fixRemainder,
  [Op.DivideFixQuotient]: (b) => b.set(MDL, add(b.get(MDL), zero(b))),
  [Op.DivideFixSign]: (b) => b.set(MDL, select(quotientIsNegative(), sub(0, b.get(MDL)), b.get(MDL))),
};

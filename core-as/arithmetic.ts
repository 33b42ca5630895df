// Shifts, multiplication, division and arithmetic with carry, for the interpreter.
import { flags, setFlags, setOverflow, testWithCarry } from './flags';
import { CONTROL, MDH, MDL, PS_C, PS_D0, PS_D1, PS_N, PS_V, PS_Z } from './layout';
import { get, set } from './state';

export function addWithCarry(left: i32, right: i32): i32 {
  const sum = left + right + (flags() & PS_C);
  testWithCarry(sum, (left & right) | ((left | right) & ~sum));
  setOverflow((left ^ sum) & (right ^ sum));
  return sum;
}

export function subtractWithCarry(left: i32, right: i32): i32 {
  const difference = left - right - (flags() & PS_C);
  testWithCarry(difference, (~left & right) | ((~left | right) & difference));
  setOverflow((left ^ right) & (left ^ difference));
  return difference;
}

export function shiftLeft(value: i32, count: i32): i32 {
  return testWithCarry(value << count, count ? value << (count - 1) : 0);
}

export function shiftRight(value: i32, count: i32): i32 {
  return testWithCarry(value >>> count, count ? value << -count : 0);
}

export function shiftSigned(value: i32, count: i32): i32 {
  return testWithCarry(value >> count, count ? value << -count : 0);
}

function finishMultiply(product: i64, zero: bool, overflow: bool): void {
  set(MDH, i32(product >> 32));
  set(MDL, i32(product));
  setFlags((flags() & PS_C) | (i32(product) < 0 ? PS_N : 0) | (zero ? PS_Z : 0) | (overflow ? PS_V : 0));
}

export function multiply(left: i32, right: i32): void {
  const product = i64(left) * i64(right);
  finishMultiply(product, product == 0, product != i64(i32(product)));
}

export function multiplyUnsigned(left: i32, right: i32): void {
  const product = i64(u32(left)) * i64(u32(right));
  finishMultiply(product, i32(product) == 0, product >>> 32 != 0);
}

function setDivideState(negativeDividend: bool, negativeQuotient: bool): void {
  set(CONTROL, (get(CONTROL) & ~(PS_D0 | PS_D1)) | (negativeDividend ? PS_D0 : 0) | (negativeQuotient ? PS_D1 : 0));
  set(MDH, negativeDividend ? -1 : 0);
}

export function divideSetUp(): void {
  setDivideState(false, false);
}

export function divideSetUpSigned(divisor: i32): void {
  setDivideState(get(MDL) < 0, (get(MDL) ^ divisor) < 0);
}

function trialRemainder(remainder: i32, divisor: i32): i32 {
  return get(CONTROL) & PS_D1 ? remainder + divisor : remainder - divisor;
}

function trialCarry(remainder: i32, divisor: i32): bool {
  return get(CONTROL) & PS_D1 ? u32(remainder + divisor) < u32(divisor) : u32(remainder) < u32(divisor);
}

function setZeroAndCarry(zero: bool, carry: bool): void {
  setFlags((flags() & (PS_N | PS_V)) | (zero ? PS_Z : 0) | (carry ? PS_C : 0));
}

function divisorIsNegative(): bool {
  return ((get(CONTROL) & PS_D0) != 0) != ((get(CONTROL) & PS_D1) != 0);
}

/** DIV1 without its flags. Returns what C would be. */
export function shiftAndTrySubtracting(divisor: i32): bool {
  const shifted = (get(MDH) << 1) | (get(MDL) >>> 31);
  const carry = trialCarry(shifted, divisor);
  const fits = carry == divisorIsNegative();
  set(MDH, select<i32>(trialRemainder(shifted, divisor), shifted, fits));
  set(MDL, (get(MDL) << 1) | i32(fits));
  return carry;
}

export function divideStep(divisor: i32): void {
  const carry = shiftAndTrySubtracting(divisor);
  setZeroAndCarry(get(MDH) == 0, carry);
}

/** A run of DIV1, for translated code. A properly set up run of 32 takes one host division and one real step. */
export function divideSteps(divisor: i32, count: i32): void {
  // A negative dividend is divided in ones' complement.
  const sign = get(CONTROL) & PS_D0 ? -1 : 0;
  const dividend = get(MDL);
  const signsAgree = divisorIsNegative() ? divisor < 0 : divisor > 0 || (sign == 0 && divisor != 0);
  if (count == 32 && get(MDH) == sign && (sign & dividend) >> 31 == sign && signsAgree) {
    const magnitude = u32(divisorIsNegative() ? -divisor : divisor);
    const allButLastBit = u32(dividend ^ sign) >> 1;
    set(MDH, i32(allButLastBit % magnitude) ^ sign);
    set(MDL, (dividend << 31) | i32(allButLastBit / magnitude));
    count = 1;
  }
  for (; count > 1; count--) shiftAndTrySubtracting(divisor);
  divideStep(divisor);
}

export function divideFixRemainder(divisor: i32): void {
  const exact = trialRemainder(get(MDH), divisor) == 0;
  setZeroAndCarry(exact, trialCarry(get(MDH), divisor));
  if (exact) set(MDH, 0);
}

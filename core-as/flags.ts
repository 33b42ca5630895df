// N, Z, V and C, in the deferred form that layout.ts describes.
import {
  CARRY_SEPARATE,
  FLAG_CARRY,
  FLAG_LEFT,
  FLAG_MODE,
  FLAG_RESULT,
  FLAG_RIGHT,
  NZ_BOTH_SET,
  NZ_FROM_DIFFERENCE,
  NZ_FROM_LEFT,
  NZ_FROM_RESULT,
  NZ_SOURCE,
  PS_C,
  PS_N,
  PS_V,
  PS_Z,
} from './layout';
import { get, set } from './state';

export function subtract(left: i32, right: i32): i32 {
  set(FLAG_MODE, NZ_FROM_DIFFERENCE);
  set(FLAG_LEFT, left);
  set(FLAG_RIGHT, right);
  return left - right;
}

export function add(left: i32, right: i32): i32 {
  set(FLAG_MODE, NZ_FROM_LEFT);
  set(FLAG_LEFT, left + right);
  set(FLAG_RIGHT, right);
  return left + right;
}

/** Sets N and Z from `result`, and returns it. */
export function test(result: i32): i32 {
  set(FLAG_MODE, (get(FLAG_MODE) & CARRY_SEPARATE) | NZ_FROM_RESULT);
  set(FLAG_RESULT, result);
  return result;
}

/** As `test`, and sets C from the sign of `carry`. */
export function testWithCarry(result: i32, carry: i32): i32 {
  set(FLAG_MODE, CARRY_SEPARATE | NZ_FROM_RESULT);
  set(FLAG_RESULT, result);
  set(FLAG_CARRY, carry);
  return result;
}

/** Sets V from the sign of `overflow`. This overwrites FLAG_LEFT and FLAG_RIGHT, so C must be in FLAG_CARRY already. */
export function setOverflow(overflow: i32): void {
  set(FLAG_LEFT, overflow & i32.MIN_VALUE);
  set(FLAG_RIGHT, 1);
}

/** The flags as PS holds them. */
export function flags(): i32 {
  const mode = get(FLAG_MODE);
  const left = get(FLAG_LEFT);
  const right = get(FLAG_RIGHT);
  const difference = left - right;
  const source = mode & NZ_SOURCE;
  const result = select<i32>(
    difference,
    select<i32>(left, get(FLAG_RESULT), source == NZ_FROM_LEFT),
    source == NZ_FROM_DIFFERENCE,
  );
  const signAndZero = select<i32>(PS_N | PS_Z, ((result >>> 31) << 3) | (i32(result == 0) << 2), source == NZ_BOTH_SET);
  const overflow = ((left ^ right) & (left ^ difference)) >>> 31;
  const carry = select<i32>(get(FLAG_CARRY) >>> 31, i32(u32(left) < u32(right)), mode & CARRY_SEPARATE);
  return signAndZero | (overflow << 1) | carry;
}

export function setFlags(bits: i32): void {
  testWithCarry(bits & PS_Z ? 0 : bits & PS_N ? -1 : 1, bits & PS_C ? -1 : 0);
  setOverflow(bits & PS_V ? -1 : 0);
  if (bits & PS_N && bits & PS_Z) set(FLAG_MODE, CARRY_SEPARATE | NZ_BOTH_SET);
}

/** Sixteen bits for each even condition, which say for each value of NZVC whether it holds. */
const TRUTH_OF_RA_EQ_C_N: u64 = (u64(0xff00_aaaa) << 32) | u64(0xf0f0_ffff);
const TRUTH_OF_V_LT_LE_LS: u64 = (u64(0xfafa_f3fc) << 32) | u64(0x33cc_cccc);

export function conditionHolds(condition: i32): bool {
  const truth = select<u64>(TRUTH_OF_V_LT_LE_LS, TRUTH_OF_RA_EQ_C_N, condition & 8);
  return ((i32(truth >> u64(((condition & 6) << 3) | flags())) ^ condition) & 1) != 0;
}

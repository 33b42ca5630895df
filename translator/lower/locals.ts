// The numbering of the IR's locals. The first ones are the cached registers: the words of CPU state that translated
// code keeps in locals. They are R0 to R15, RP, MDH, MDL, the flags' operands and two words for pipeline timing, in the
// order of core-as/layout.ts. A cached register's number is its local's number, and also its bit in a mask.
import * as layout from '../../core-as/layout.js';
import { field, type Location } from '../ir.js';

function registerAt(address: number): number {
  return (address - layout.CPU) / 4;
}

export const AC = 13;
export const FP = 14;
export const SP = 15;
export const RP = registerAt(layout.RP);
export const MDH = registerAt(layout.MDH);
export const MDL = registerAt(layout.MDL);
export const FLAG_MODE = registerAt(layout.FLAG_MODE);
export const FLAG_LEFT = registerAt(layout.FLAG_LEFT);
export const FLAG_RIGHT = registerAt(layout.FLAG_RIGHT);
export const FLAG_RESULT = registerAt(layout.FLAG_RESULT);
export const FLAG_CARRY = registerAt(layout.FLAG_CARRY);
export const LATE_REGISTER = registerAt(layout.LATE_REGISTER);
export const PREFETCHED = registerAt(layout.PREFETCHED);
export const CACHED_REGISTER_COUNT = PREFETCHED + 1;

export const FLAG_REGISTERS = (2 << FLAG_CARRY) - (1 << FLAG_MODE);
export const PRODUCT_REGISTERS = (1 << MDH) | (1 << MDL);

/** Holds a branch's condition or target while its delay slot runs. */
export const BRANCH_LOCAL = CACHED_REGISTER_COUNT;
/** A temporary keeps its value only until the end of the instruction that set it. */
export const FIRST_TEMPORARY = BRANCH_LOCAL + 1;
export const END_OF_TEMPORARIES = FIRST_TEMPORARY + 7;
/**
 * For pipeline timing: the time at which a loop that waits for a counter began its last turn. The locals of
 * pipeline/timer.ts follow it.
 */
export const TURN_START = END_OF_TEMPORARIES;
export const FIRST_TIMING_LOCAL = TURN_START + 1;

/** Where a cached register is stored in the core's memory. */
export function homeOf(register: number): Location {
  return field(layout.CPU + 4 * register);
}

export function registersIn(mask: number): number[] {
  const registers = [];
  for (; mask !== 0; mask &= mask - 1) registers.push(31 - Math.clz32(mask & -mask));
  return registers;
}

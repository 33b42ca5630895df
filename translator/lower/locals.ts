// Slots are the words of CPU state that translated code holds in locals. A register's number is also its local's.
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
/** These last for one instruction. */
export const FIRST_TEMPORARY = BRANCH_LOCAL + 1;
export const END_OF_TEMPORARIES = FIRST_TEMPORARY + 7;
/** For pipeline timing: when the last turn of a loop that waits for a counter began, and then those of pipeline/timer.ts. */
export const TURN_START = END_OF_TEMPORARIES;
export const FIRST_TIMING_LOCAL = TURN_START + 1;

export function homeOf(register: number): Location {
  return field(layout.CPU + 4 * register);
}

export function registersIn(mask: number): number[] {
  const registers = [];
  for (; mask !== 0; mask &= mask - 1) registers.push(31 - Math.clz32(mask & -mask));
  return registers;
}

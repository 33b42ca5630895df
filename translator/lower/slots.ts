// Slots are the words of CPU state that translated code holds in locals. A slot's number is also its local's.
import * as layout from '../../core-as/layout.js';
import { field, type Location } from '../ir.js';

function slotOf(address: number): number {
  return (address - layout.CPU) / 4;
}

export const AC = 13;
export const FP = 14;
export const SP = 15;
export const RP = slotOf(layout.RP);
export const MDH = slotOf(layout.MDH);
export const MDL = slotOf(layout.MDL);
export const FLAG_MODE = slotOf(layout.FLAG_MODE);
export const FLAG_LEFT = slotOf(layout.FLAG_LEFT);
export const FLAG_RIGHT = slotOf(layout.FLAG_RIGHT);
export const FLAG_RESULT = slotOf(layout.FLAG_RESULT);
export const FLAG_CARRY = slotOf(layout.FLAG_CARRY);
export const LATE_REGISTER = slotOf(layout.LATE_REGISTER);
export const PREFETCHED = slotOf(layout.PREFETCHED);
export const SLOT_COUNT = PREFETCHED + 1;

export const FLAG_SLOTS = (2 << FLAG_CARRY) - (1 << FLAG_MODE);
export const PRODUCT_SLOTS = (1 << MDH) | (1 << MDL);

/** Holds a branch's condition or target while its delay slot runs. */
export const BRANCH_LOCAL = SLOT_COUNT;
/** These last for one instruction. */
export const FIRST_TEMPORARY = BRANCH_LOCAL + 1;
export const END_OF_TEMPORARIES = FIRST_TEMPORARY + 7;
/** For pipeline timing: when the last turn of a loop that waits for a counter began, and then those of pipeline/timer.ts. */
export const TURN_START = END_OF_TEMPORARIES;
export const FIRST_TIMING_LOCAL = TURN_START + 1;

export function homeOf(slot: number): Location {
  return field(layout.CPU + 4 * slot);
}

export function slotsIn(mask: number): number[] {
  const slots = [];
  for (; mask !== 0; mask &= mask - 1) slots.push(31 - Math.clz32(mask & -mask));
  return slots;
}

// Accessors for the CPU state that layout.ts defines.
import { Dedicated } from '../isa/op';
import { CONTROL, IN_SLOT, MDH, MDL, OTHER_SP, PS_S, REGISTERS, RP, SLOT_TARGET, TBR } from './layout';

export const AC = 13;
export const FP = 14;
export const SP = 15;

export function get(field: i32): i32 {
  return load<i32>(field);
}

export function set(field: i32, value: i32): void {
  store<i32>(field, value);
}

/** Adds one to a 64-bit statistic. */
export function count(field: i32): void {
  store<i64>(field, load<i64>(field) + 1);
}

export function reg(index: i32): i32 {
  return load<i32>(index << 2, REGISTERS);
}

export function setReg(index: i32, value: i32): void {
  store<i32>(index << 2, value, REGISTERS);
}

/** The word of state that holds a dedicated register at the moment. */
export function dedicatedField(index: i32): i32 {
  switch (index) {
    case Dedicated.TBR:
      return TBR;
    case Dedicated.RP:
      return RP;
    case Dedicated.MDH:
      return MDH;
    case Dedicated.MDL:
      return MDL;
    default: {
      const active = get(CONTROL) & PS_S ? Dedicated.USP : Dedicated.SSP;
      return index == active ? REGISTERS + 4 * SP : OTHER_SP;
    }
  }
}

/** Makes the next instruction the delay slot of `branch`, after which execution goes on at `target`. */
export function beginSlot(branch: i32, target: i32): void {
  set(IN_SLOT, branch);
  set(SLOT_TARGET, target);
}

export function endSlot(): i32 {
  const target = get(SLOT_TARGET);
  set(IN_SLOT, 0);
  set(SLOT_TARGET, 0);
  return target;
}

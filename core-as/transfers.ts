// Instructions that access memory more than once, or move a pointer as they do.
import { Op } from '../isa/op';
import { test } from './flags';
import { read, write } from './memory';
import { AC, FP, reg, setReg, SP } from './state';

/** A read-modify-write with Op.And, Op.Or or Op.Eor. */
export function modify(address: i32, width: i32, op: Op, operand: i32): i32 {
  const old = read(address, width, true);
  const result = op == Op.And ? old & operand : op == Op.Or ? old | operand : old ^ operand;
  write(address, width, result, true);
  return result;
}

export function modifyAndTest(address: i32, width: i32, op: Op, operand: i32): void {
  test(modify(address, width, op, operand) << (32 - 8 * width));
}

export function exchangeByte(address: i32, value: i32): i32 {
  const old = read(address, 1);
  write(address, 1, value);
  return old;
}

export function push(value: i32): void {
  write(reg(SP) - 4, 4, value);
  setReg(SP, reg(SP) - 4);
}

export function pop(): i32 {
  const value = read(reg(SP), 4);
  setReg(SP, reg(SP) + 4);
  return value;
}

export function pushList(highest: i32, list: i32): void {
  let top = reg(SP);
  for (; list; list &= list - 1) write((top -= 4), 4, reg(highest - ctz(list)));
  setReg(SP, top);
}

export function popList(lowest: i32, list: i32): void {
  let top = reg(SP);
  for (; list; list &= list - 1, top += 4) {
    const index = lowest + ctz(list);
    setReg(index, read(top, 4));
    // R15 comes last in a list, and keeps the value that was loaded into it.
    if (index == SP) return;
  }
  setReg(SP, top);
}

export function copyFromDirect(address: i32, width: i32): void {
  write(reg(AC), width, read(address, width));
  setReg(AC, reg(AC) + width);
}

export function copyToDirect(address: i32, width: i32): void {
  write(address, width, read(reg(AC), width));
  setReg(AC, reg(AC) + width);
}

export function popDirect(address: i32): void {
  write(address, 4, read(reg(SP), 4));
  setReg(SP, reg(SP) + 4);
}

export function enterFrame(size: i32): void {
  const top = reg(SP);
  write(top - 4, 4, reg(FP));
  setReg(FP, top - 4);
  setReg(SP, top - size);
}

export function leaveFrame(): void {
  const frame = reg(FP);
  setReg(FP, read(frame, 4));
  setReg(SP, frame + 4);
}

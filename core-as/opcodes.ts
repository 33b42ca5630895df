// The table that the runtime builds from isa/table.ts: see DISPATCH.
import { Op } from '../isa/op';
import { DISPATCH, DISPATCH_NO_SLOT, DISPATCH_UNEVEN } from './layout';

/** The instruction's Op, or a number that is no Op if it does not take one cycle for each halfword. */
export function evenOpOf(opcode: i32): Op {
  return load<u8>(opcode << 2, DISPATCH);
}

export function opOf(opcode: i32): Op {
  return evenOpOf(opcode) & ~DISPATCH_UNEVEN;
}

export function cyclesOf(opcode: i32): i32 {
  return load<u8>(opcode << 2, DISPATCH + 1) & 0x7f;
}

export function fitsDelaySlot(opcode: i32): bool {
  return !(load<i32>(opcode << 2, DISPATCH) & DISPATCH_NO_SLOT);
}

export function operandOf(opcode: i32): i32 {
  return load<i16>(opcode << 2, DISPATCH + 2);
}

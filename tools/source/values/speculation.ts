// Finds the registers that a function has overwritten although its debug information says that they hold variables.
//
// GCC fills the delay slot of a conditional branch with an instruction from one of the two paths after it, provided
// that the other path does not need the register that it writes. GCC has already fixed the variables' locations by
// then.
import { hasDelaySlot } from '../../../isa/decode.js';
import { Op } from '../../../isa/op.js';
import type { GuestMemory } from '../../../runtime/memory/guest-memory.js';
import { contains, Register, type AddressRange } from '../../../runtime/source/model.js';
import {
  instructionAt,
  instructionsIn,
  isCall,
  isConditionalBranch,
  readsRegister,
  registersWrittenBy,
  successorsOf,
} from '../instructions.js';

/** The addresses from `start` on at which a register still has its value, or undefined if anything reads that value. */
function addressesWhileUnread(
  memory: GuestMemory,
  ranges: readonly AddressRange[],
  start: number,
  register: number,
): number[] | undefined {
  const unread = [];
  const reached = new Set([start]);
  for (const address of reached) {
    const instruction = contains(ranges, address) ? instructionAt(memory, address) : undefined;
    if (!instruction) continue;
    const slot = hasDelaySlot(instruction.op) ? instructionAt(memory, address + 2) : undefined;
    let isOverwritten = false;
    for (const part of slot ? [instruction, slot] : [instruction]) {
      if (readsRegister(part, register)) return undefined;
      unread.push(part.address);
      isOverwritten ||= registersWrittenBy(part).includes(register);
    }
    if (isOverwritten || (isCall(instruction.op) && register === Register.result)) continue;
    for (const next of successorsOf(instruction)) reached.add(next);
  }
  return unread;
}

/** For each register, the addresses at which it may hold a result that was meant for the other way of a branch. */
export function speculatedRegisters(memory: GuestMemory, ranges: readonly AddressRange[]): Map<number, Set<number>> {
  const spoiled = new Map<number, Set<number>>();
  for (const branch of instructionsIn(memory, ranges)) {
    const slot =
      branch.op === Op.BranchDelayed && isConditionalBranch(branch) && instructionAt(memory, branch.address + 2);
    for (const register of slot ? registersWrittenBy(slot) : []) {
      const addresses = spoiled.get(register) ?? new Set();
      spoiled.set(register, addresses);
      for (const way of successorsOf(branch))
        for (const address of addressesWhileUnread(memory, ranges, way, register) ?? []) addresses.add(address);
    }
  }
  return spoiled;
}

// Branches, jumps, calls and returns (manual 3.10). Nothing here calls out, so the inner loop can use it all.
import { TAKEN_BRANCH_CYCLES } from '../isa/costs';
import { Op } from '../isa/op';
import { conditionHolds } from './flags';
import { CALLED, RP } from './layout';
import { chargeInstruction } from './budget';
import { cyclesOf, operandOf, opOf } from './opcodes';
import { markSite } from './sites';
import { beginSlot, get, reg, set } from './state';

export function isBranch(opcode: i32): bool {
  return u32(opOf(opcode) - Op.Branch) <= u32(Op.ReturnDelayed - Op.Branch);
}

export function isIndirect(opcode: i32): bool {
  return u32(opOf(opcode) - Op.Jump) <= u32(Op.CallIndirectDelayed - Op.Jump);
}

export function indirectTarget(opcode: i32): i32 {
  return reg(opcode & 15) & ~1;
}

/** The register that a jump, call or return goes by, before it is rounded down. A relative branch gives 0. */
export function unroundedTarget(opcode: i32): i32 {
  if (opOf(opcode) < Op.Jump) return 0;
  return isIndirect(opcode) ? reg(opcode & 15) : get(RP);
}

/** Whether the branch has no delay slot, and is about to be taken. */
export function isTakenAtOnce(opcode: i32): bool {
  return opOf(opcode) == Op.Branch ? conditionHolds(opcode >> 8) : !((opOf(opcode) - Op.Branch) & 1);
}

/** Executes and charges for the instruction at `pc`, and returns the address of the next one to run. */
export function branch(opcode: i32, pc: i32): i32 {
  // In `Op`, each delayed form comes directly after its plain form.
  const delayed = (opOf(opcode) - Op.Branch) & 1;
  const op = opOf(opcode) - delayed;
  const after = pc + 2 + 2 * delayed;
  let target = pc + 2 + operandOf(opcode);
  let taken: bool = true;
  if (op == Op.Branch) {
    taken = conditionHolds(opcode >> 8);
    if (!taken) target = after;
  } else {
    if (op != Op.Call) target = op == Op.Return ? get(RP) & ~1 : indirectTarget(opcode);
    if (op == Op.Call || op == Op.CallIndirect) {
      set(RP, after);
      markSite(target, CALLED);
    }
  }
  chargeInstruction(cyclesOf(opcode) + TAKEN_BRANCH_CYCLES * i32(taken && opOf(opcode) == Op.Branch));
  if (!delayed) return target;
  beginSlot(opcode, target);
  return pc + 2;
}

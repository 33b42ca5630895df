// The interpreter's fast loop, which chains straight-line runs and branches. It makes no calls, which lets the host
// keep its variables in registers.
import { Op } from '../isa/op';
import { branch, indirectTarget, isBranch, isIndirect, unroundedTarget } from './control';
import { countRunIfCold, isKnownJump } from './dispatch';
import {
  BRANCH_TO_SELF,
  FAST_FETCH,
  GRANULE_SHIFT,
  GRANULE_SIZE,
  IN_SLOT,
  IO_SITE,
  BUDGET,
  BUDGET_SHIFT,
  PC,
  STRICT,
  VALUE_READ,
} from './layout';
import { isFast, loadAt } from './memory';
import { chargeInstruction, costOf, hasBudget, budget } from './budget';
import { cyclesOf, opOf } from './opcodes';
import { readPublished, writePublished } from './published';
import { markSite } from './sites';
import { endSlot, get, reg, set, setReg } from './state';
import { runStraight } from './straight-line';

/** Where the loop has stopped. A basic block ends with a branch, or where the code crosses into another granule. */
export enum Outcome {
  AtBlock,
  InBlock,
  NeedsGeneralPath,
}

export function leave(pc: i32, outcome: Outcome): Outcome {
  set(PC, pc);
  return outcome;
}

/** Runs a load or store through a register, as compilers make for I/O, if the core can serve it by itself. */
function tryPublished(opcode: i32, pc: i32): bool {
  const form = opOf(opcode) - Op.LoadWord;
  if (u32(form) > u32(Op.StoreByte - Op.LoadWord)) return false;
  const isLoad = form < Op.StoreWord - Op.LoadWord;
  const width = 4 >> (isLoad ? form : form - 3);
  const address = reg((opcode >> 4) & 15);
  if (isLoad) {
    if (!inline.always(readPublished(address, width, false))) return false;
    setReg(opcode & 15, get(VALUE_READ));
  } else if (!inline.always(writePublished(address, width, reg(opcode & 15), false))) {
    return false;
  }
  markSite(pc, IO_SITE);
  chargeInstruction(cyclesOf(opcode));
  return true;
}

/** Runs from PC. The budget must not be empty. If `profiling`, it stops at a basic block that is translated or hot. */
export function runInnerLoop(profiling: bool): Outcome {
  let pc = get(PC);
  while (isFast(pc, 1, FAST_FETCH)) {
    const start = pc;
    const inSlot = get(IN_SLOT);
    const budgetEnd = start + 2 * (i32(budget() >> BUDGET_SHIFT) + 1);
    const end = inSlot ? start + 2 : min((start | (GRANULE_SIZE - 1)) + 1, budgetEnd);
    pc = inline.always(runStraight(start, end, true));
    store<i64>(BUDGET, budget() - costOf(1) * ((pc - start) >>> 1));

    if (pc < end) {
      const opcode = loadAt(pc, 2);
      if (inSlot || !isBranch(opcode)) {
        if (!inline.always(tryPublished(opcode, pc))) break;
        if (!inSlot && hasBudget()) {
          pc += 2;
          continue;
        }
        if (!inSlot) return leave(pc + 2, Outcome.InBlock);
        pc = endSlot();
      } else {
        if (opcode == BRANCH_TO_SELF) break;
        if (unroundedTarget(opcode) & 1) if (get(STRICT)) break;
        if (profiling) if (isIndirect(opcode) && !isKnownJump(pc, indirectTarget(opcode))) break;
        pc = inline.always(branch(opcode, pc));
      }
    } else if (inSlot) {
      pc = endSlot();
    } else if ((pc ^ start) >>> GRANULE_SHIFT == 0) {
      return leave(pc, Outcome.InBlock);
    }
    if (!hasBudget()) return leave(pc, Outcome.AtBlock);
    if (profiling) if (!get(IN_SLOT) && !countRunIfCold(pc)) return leave(pc, Outcome.AtBlock);
  }
  return leave(pc, Outcome.NeedsGeneralPath);
}

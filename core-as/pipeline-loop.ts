// The inner loop for pipeline timing. It runs the same instructions as inner-loop.ts, but times each as it goes.
import { branch, indirectTarget, isBranch, isIndirect, isTakenAtOnce, unroundedTarget } from './control';
import { countRunIfCold, isKnownJump } from './dispatch';
import { leave, Outcome } from './inner-loop';
import { BRANCH_TO_SELF, FAST_FETCH, GRANULE_SHIFT, GRANULE_SIZE, IN_SLOT, BUDGET, STRICT } from './layout';
import { isFast, loadAt } from './memory';
import { chargeInstruction, hasBudget, budget } from './budget';
import { cyclesOf, fitsDelaySlot } from './opcodes';
import { discardPrefetched, finishSlot, issueUncounted } from './pipeline';
import { endSlot, get } from './state';
import { runStraight } from './straight-line';

/**
 * Runs from `pc`. The budget must not be empty. If `profiling`, it stops at a basic block that is translated or hot.
 */
export function runPipelineLoop(pc: i32, profiling: bool): Outcome {
  while (isFast(pc, 1, FAST_FETCH)) {
    const start = pc;
    const opcode = loadAt(pc, 2);
    const delayedBranch = get(IN_SLOT);
    if (delayedBranch && !fitsDelaySlot(opcode)) break;
    if (isBranch(opcode)) {
      if (opcode == BRANCH_TO_SELF || (unroundedTarget(opcode) & 1 && get(STRICT))) break;
      if (profiling && isIndirect(opcode) && !isKnownJump(pc, indirectTarget(opcode))) break;
      inline.always(issueUncounted(opcode, pc));
      if (isTakenAtOnce(opcode)) discardPrefetched();
      pc = inline.always(branch(opcode, pc));
    } else {
      // The instruction may turn out to need the general path, so it is timed only once it has run.
      const budgetBefore = budget();
      pc = inline.always(runStraight(pc, min(pc + 2 * cyclesOf(opcode), (pc | (GRANULE_SIZE - 1)) + 1), true));
      if (pc == start) break;
      // A long LDI has adjusted the count of instructions in the budget, which can carry into the pipeline's clock.
      store<i64>(BUDGET, budgetBefore);
      inline.always(issueUncounted(opcode, start));
      chargeInstruction(cyclesOf(opcode));
      if (delayedBranch) {
        pc = endSlot();
        finishSlot(delayedBranch, start, pc);
      } else if ((pc ^ start) >>> GRANULE_SHIFT == 0) {
        if (hasBudget()) continue;
        return leave(pc, Outcome.InBlock);
      }
    }
    if (!hasBudget() || (profiling && !get(IN_SLOT) && !countRunIfCold(pc))) return leave(pc, Outcome.AtBlock);
  }
  return leave(pc, Outcome.NeedsGeneralPath);
}

// Chooses the basic blocks that check the budget. Each check covers the longest path to the next check, so translated
// code never runs past the deadline.
import { extraCyclesIfTaken } from '../../isa/decode.js';
import { allInstructions, blockSuccessors, type BasicBlock } from './basic-blocks.js';
import type { Loop } from './structure.js';

/**
 * Once the budget is too small for a check to pass, the interpreter runs the code up to the deadline. A lower number
 * here leaves it less to do, but makes more checks.
 */
const TARGET_CYCLES_BETWEEN_CHECKS = 40;

function exitsOf({ blocks }: Loop): BasicBlock[] {
  const inside = new Set(blocks);
  return blocks.flatMap(blockSuccessors).filter((next) => next.kind === 'code' && !inside.has(next));
}

/** What a basic block needs of the budget. */
export interface BudgetNeed {
  /** The most cycles that can pass between the start of the block and the next check. */
  readonly cycles: number;
  /** Whether the block itself checks that so many are left. Otherwise an earlier check covers it. */
  readonly isChecked: boolean;
}

/**
 * Gives every loop and every entry a check. In `order`, every branch must go forward unless it goes to the head of one
 * of `loops`. The result is in the same order.
 */
export function planBudgetChecks(
  order: readonly BasicBlock[],
  loops: readonly Loop[],
  isPipelined = false,
): Map<BasicBlock, BudgetNeed> {
  // With checks at its exits, an innermost loop need not reserve cycles for the code after it, so it can stay in
  // translated code right up to the deadline.
  const chosen = new Set(
    loops.flatMap((loop) => [loop.head, ...(loop.items.every(({ kind }) => kind !== 'loop') ? exitsOf(loop) : [])]),
  );
  const needs = new Map<BasicBlock, BudgetNeed>();
  const unchecked = new Map<BasicBlock, number>();
  for (const block of order.toReversed()) {
    const instructions = allInstructions(block);
    // What came before a block may hold up its first instruction, with a load or by discarding what was prefetched.
    const arrival = isPipelined && instructions.length > 0 ? Math.max(1, instructions[0].flashWaits) : 0;
    const own = instructions.reduce((sum, each) => sum + each.worstCost + extraCyclesIfTaken(each), arrival);
    const cycles = own + Math.max(0, ...blockSuccessors(block).map((next) => unchecked.get(next) ?? 0));
    const isChecked =
      (block.kind === 'resume' && cycles > 0) ||
      chosen.has(block) ||
      (cycles > TARGET_CYCLES_BETWEEN_CHECKS * (isPipelined ? 2 : 1) && block.kind === 'code');
    needs.set(block, { cycles, isChecked });
    if (!isChecked) unchecked.set(block, cycles);
  }
  return new Map([...needs].reverse());
}

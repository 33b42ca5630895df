import { extraCyclesIfTaken } from '../../isa/decode.js';
import { allInstructions, blockSuccessors, type BasicBlock } from './basic-blocks.js';
import type { Loop } from './structure.js';

/** The last stretch before an event does not fit, and is interpreted. Shorter ones mean less of that, but more checks. */
const TARGET_CYCLES_BETWEEN_CHECKS = 40;

function exitsOf({ blocks }: Loop): BasicBlock[] {
  const inside = new Set(blocks);
  return blocks.flatMap(blockSuccessors).filter((next) => next.kind === 'code' && !inside.has(next));
}

/** The code from the start of a block up to the next check of the budget. */
export interface BudgetNeed {
  /** The most that it can take. */
  readonly cycles: number;
  /** Whether the block itself checks that so many are left. Otherwise an earlier check covers it. */
  readonly isChecked: boolean;
}

/**
 * Chooses the blocks that check the budget, so that every loop and every way in has one. `order` has every branch going
 * forward, except to the heads of `loops`. The result is in the same order.
 */
export function planBudgetChecks(
  order: readonly BasicBlock[],
  loops: readonly Loop[],
  isPipelined = false,
): Map<BasicBlock, BudgetNeed> {
  // Checking on the way out of an innermost loop lets it run translated right up to an event.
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

import { extraCyclesIfTaken } from '../../isa/decode.js';
import { allInstructions, blockSuccessors, type Block } from './blocks.js';
import type { Loop } from './structure.js';

/** The last stretch before an event does not fit, and is interpreted. Shorter ones mean less of that, but more checks. */
const TARGET_STRETCH = 40;

function exitsOf({ blocks }: Loop): Block[] {
  const inside = new Set(blocks);
  return blocks.flatMap(blockSuccessors).filter((next) => next.kind === 'code' && !inside.has(next));
}

/** The code from the start of a block up to the next check of the meter. */
export interface Stretch {
  /** The most that it can take. */
  readonly cycles: number;
  /** Whether the block itself checks that so many are left. Otherwise an earlier check covers it. */
  readonly isChecked: boolean;
}

/**
 * Chooses the blocks that check the meter, so that every loop and every way in has one. `order` has every branch going
 * forward, except to the heads of `loops`. The result is in the same order.
 */
export function planStretches(
  order: readonly Block[],
  loops: readonly Loop[],
  isPipelined = false,
): Map<Block, Stretch> {
  // Checking on the way out of an innermost loop lets it run translated right up to an event.
  const chosen = new Set(
    loops.flatMap((loop) => [loop.head, ...(loop.items.every(({ kind }) => kind !== 'loop') ? exitsOf(loop) : [])]),
  );
  const stretches = new Map<Block, Stretch>();
  const unchecked = new Map<Block, number>();
  for (const block of order.toReversed()) {
    const instructions = allInstructions(block);
    // What came before a block may hold up its first instruction, with a load or by discarding what was prefetched.
    const arrival = isPipelined && instructions.length > 0 ? Math.max(1, instructions[0].flashWaits) : 0;
    const own = instructions.reduce((sum, each) => sum + each.worstCost + extraCyclesIfTaken(each), arrival);
    const cycles = own + Math.max(0, ...blockSuccessors(block).map((next) => unchecked.get(next) ?? 0));
    const isChecked =
      (block.kind === 'resume' && cycles > 0) ||
      chosen.has(block) ||
      (cycles > TARGET_STRETCH * (isPipelined ? 2 : 1) && block.kind === 'code');
    stretches.set(block, { cycles, isChecked });
    if (!isChecked) unchecked.set(block, cycles);
  }
  return new Map([...stretches].reverse());
}

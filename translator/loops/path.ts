// Finds the instructions of one turn, for a loop that has a single path round it and a single exit.
import { extraCyclesIfTaken } from '../../isa/decode.js';
import type { SiteInstruction } from '../code.js';
import { allInstructions, type BasicBlock } from '../graph/basic-blocks.js';
import type { Loop } from '../graph/structure.js';
import { conditionOf, flowOf } from '../graph/walk.js';
import type { Flags, Turn } from './turn.js';

// Condition codes (manual 3.10). Each odd one is the opposite of the even one before it.
export const NOT_EQUAL = 0x3;
const [CARRY, LESS, LESS_OR_EQUAL, LOWER_OR_SAME] = [0x4, 0xa, 0xc, 0xe];

export type Order = 'lt_s' | 'lt_u';

const ORDERS: Partial<Record<number, Order>> = {
  [CARRY]: 'lt_u',
  [LOWER_OR_SAME]: 'lt_u',
  [LESS]: 'lt_s',
  [LESS_OR_EQUAL]: 'lt_s',
};

/**
 * Undefined unless the condition tests which side is greater. The even code of a pair holds while the left is lower.
 */
export function orderOf(condition: number): Order | undefined {
  return ORDERS[condition & ~1];
}

export interface Path {
  readonly instructions: readonly SiteInstruction[];
  readonly cycles: number;
  /**
   * The branches taken in a turn. The key is the last instruction before the flow changes: the branch or its delay
   * slot.
   */
  readonly takenBranches: ReadonlyMap<SiteInstruction, SiteInstruction>;
  /** The condition under which the one conditional branch stays in the loop. */
  readonly condition: number;
}

/** Undefined unless there is only one way round the loop, and only one way out. */
export function pathOf({ head, blocks }: Loop): Path | undefined {
  const instructions: SiteInstruction[] = [];
  const conditions: number[] = [];
  const takenBranches = new Map<SiteInstruction, SiteInstruction>();
  let block: BasicBlock = head;
  for (let left = blocks.length; left > 0; left--) {
    const { kind, branch, successors } = block;
    const flow = branch ? flowOf(branch) : 'direct';
    const inside = successors.filter((next): next is BasicBlock => next.kind !== 'exit' && blocks.includes(next));
    if (kind !== 'code' || (flow !== 'direct' && flow !== 'conditional') || inside.length !== 1) return undefined;
    const isTaken = branch && (flow === 'direct' ? conditionOf(branch) === 0 : inside[0] === successors[0]);
    if (branch && flow === 'conditional') conditions.push(conditionOf(branch) ^ Number(!isTaken));
    instructions.push(...allInstructions(block));
    if (isTaken) takenBranches.set(block.slot ?? branch, branch);
    block = inside[0];
  }
  let cycles = instructions.reduce((sum, { cost }) => sum + cost, 0);
  for (const branch of takenBranches.values()) cycles += extraCyclesIfTaken(branch);
  return conditions.length === 1 ? { instructions, cycles, takenBranches, condition: conditions[0] } : undefined;
}

/** Has `turn` follow the path, and returns the flags that the conditional branch tests. Undefined if it cannot. */
export function followPath({ instructions }: Path, turn: Turn): Flags | undefined {
  let tested: Flags | undefined;
  for (const instruction of instructions) {
    const flow = flowOf(instruction);
    if (flow === 'conditional') tested = turn.flags;
    else if (flow === 'plain' && !turn.follow(instruction)) return undefined;
  }
  return tested;
}

// Finds loops whose turns can be made many at a time: delays, and loops that fill or copy memory. In such a loop every
// variable moves by a constant step in each turn, and one comparison of such values decides when it ends.
import type { SiteInstruction } from '../code.js';
import { allInstructions, type Block } from '../graph/blocks.js';
import type { Loop } from '../graph/structure.js';
import { conditionOf, flowOf } from '../graph/walk.js';
import { constantOf, fixed, plus, stepOf, variable, type Linear, type Variable } from './linear.js';
import { LOADED, Turn, type Flags, type MemoryUse } from './turn.js';

/** The loop goes on for at least as long as `low` is below `high`, and each turn brings them `step` nearer. */
export interface Limit {
  readonly low: Linear;
  readonly high: Linear;
  /** With no order, `high - low` is a distance that may wrap around. */
  readonly order: 'lt_s' | 'lt_u' | undefined;
  /** A power of two. */
  readonly step: number;
}

export interface CountedLoop {
  readonly turn: Turn;
  /** For each of the turn's inputs. */
  readonly steps: ReadonlyMap<Variable, number>;
  /** Values that must be zero on entry for those steps to hold. */
  readonly assumptions: readonly Linear[];
  readonly limit: Limit;
  readonly cycles: number;
  readonly instructions: number;
}

// Condition codes (manual 3.10). Each odd one is the opposite of the even one before it.
const [NOT_EQUAL, CARRY, LESS, LESS_OR_EQUAL, LOWER_OR_SAME] = [0x3, 0x4, 0xa, 0xc, 0xe];
const ORDERS: Partial<Record<number, Limit['order']>> = {
  [CARRY]: 'lt_u',
  [LOWER_OR_SAME]: 'lt_u',
  [LESS]: 'lt_s',
  [LESS_OR_EQUAL]: 'lt_s',
};

interface Path {
  readonly instructions: readonly SiteInstruction[];
  readonly cycles: number;
  /** The condition under which the one conditional branch stays in the loop. */
  readonly condition: number;
}

/** Undefined unless there is only one way round the loop, and only one way out. */
function pathOf({ head, blocks }: Loop): Path | undefined {
  const instructions: SiteInstruction[] = [];
  const conditions: number[] = [];
  let cycles = 0;
  let block: Block = head;
  for (let left = blocks.length; left > 0; left--) {
    const { kind, branch, slot, successors } = block;
    const flow = branch ? flowOf(branch) : 'direct';
    const inside = successors.filter((next): next is Block => next.kind !== 'exit' && blocks.includes(next));
    if (kind !== 'code' || (flow !== 'direct' && flow !== 'conditional') || inside.length !== 1) return undefined;
    const isTaken = branch && (flow === 'direct' ? conditionOf(branch) === 0 : inside[0] === successors[0]);
    if (branch && flow === 'conditional') conditions.push(conditionOf(branch) ^ Number(!isTaken));
    instructions.push(...allInstructions(block));
    if (isTaken && !slot) cycles++;
    block = inside[0];
  }
  cycles += instructions.reduce((sum, { cost }) => sum + cost, 0);
  return conditions.length === 1 ? { instructions, cycles, condition: conditions[0] } : undefined;
}

/** An input either steps by itself, or is worked out from others and so follows their steps, if it starts in line. */
function findSteps({ inputs, assigned }: Turn): Pick<CountedLoop, 'steps' | 'assumptions'> | undefined {
  const steps = new Map<Variable, number>();
  const assumptions: Linear[] = [];
  for (let known = -1; known < steps.size;) {
    known = steps.size;
    for (const name of inputs) {
      const next = assigned.get(name) ?? variable(name);
      if (next === LOADED) return undefined;
      const change = plus(next, variable(name), -1);
      const step = constantOf(change) ?? stepOf(next, steps);
      if (step === undefined || steps.has(name)) continue;
      steps.set(name, step);
      if (constantOf(change) === undefined) assumptions.push(plus(change, fixed(-step)));
    }
  }
  return steps.size === inputs.size ? { steps, assumptions } : undefined;
}

function limitOf(flags: Flags, condition: number, steps: ReadonlyMap<Variable, number>): Limit | undefined {
  const order = ORDERS[condition & ~1];
  const addend = constantOf(flags.right);
  let { left, right } = flags;
  if (flags.isAddition) {
    // Adding a constant sets N, Z and V as comparing with its negative does.
    if (addend === undefined || addend === -(2 ** 31) || order === 'lt_u') return undefined;
    [left, right] = [plus(left, right, -1), fixed(-addend)];
  }
  const [leftStep = 0, rightStep = 0] = [stepOf(left, steps), stepOf(right, steps)];
  const step = Math.abs(leftStep - rightStep);
  const leftIsLow = leftStep > rightStep;
  if (step === 0 || step > 0x10000 || (step & (step - 1)) !== 0) return undefined;
  if (condition !== NOT_EQUAL) {
    // One side has to stand still while the other moves toward it, or either could wrap around.
    const staysWhileLeftIsLow = condition % 2 === 0;
    if (!order || (leftStep !== 0 && rightStep !== 0) || leftIsLow !== staysWhileLeftIsLow) return undefined;
  }
  return { low: leftIsLow ? left : right, high: leftIsLow ? right : left, order, step };
}

/** Cells have to stay where they are. A stream has to go up through memory with no gaps, as a fill or a plain copy. */
function usesMemorySimply({ cells, load, store }: Turn, steps: ReadonlyMap<Variable, number>): boolean {
  if (!store) return !load && cells.every((address) => stepOf(address, steps) === 0);
  const movesByUnits = (address: Linear): boolean => stepOf(address, steps) === store.width;
  if (!movesByUnits(store.address)) return false;
  if (store.value !== LOADED) return !load && stepOf(store.value, steps) === 0;
  return load?.width === store.width && movesByUnits(load.address);
}

function analyse({ instructions, cycles, condition }: Path, memoryUse: MemoryUse): CountedLoop | undefined {
  const turn = new Turn(memoryUse);
  let tested: Flags | undefined;
  for (const instruction of instructions) {
    const flow = flowOf(instruction);
    if (flow === 'conditional') tested = turn.flags;
    else if (flow === 'plain' && !turn.follow(instruction)) return undefined;
  }
  const movement = findSteps(turn);
  const limit = movement && tested && limitOf(tested, condition, movement.steps);
  if (!limit || !usesMemorySimply(turn, movement.steps)) return undefined;
  return { turn, ...movement, limit, cycles, instructions: instructions.length };
}

export function asCountedLoop(loop: Loop): CountedLoop | undefined {
  const path = pathOf(loop);
  return path && (analyse(path, 'cells') ?? analyse(path, 'streams'));
}

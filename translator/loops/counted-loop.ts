// Finds loops whose turns can be made many at a time: delays, and loops that fill or copy memory. In such a loop every
// variable moves by a constant step in each turn, and one comparison of such values decides when it ends.
import { constantOf, fixed, plus, stepOf, variable, type Linear, type Variable } from './linear.js';
import { followPath, NOT_EQUAL, orderOf, type Order, type Path } from './path.js';
import { LOADED, Turn, type Flags, type MemoryUse } from './turn.js';

/** The loop goes on for at least as long as `low` is below `high`, and each turn brings them `step` nearer. */
export interface Limit {
  readonly low: Linear;
  readonly high: Linear;
  /** With no order, `high - low` is a distance that may wrap around. */
  readonly order: Order | undefined;
  /** A power of two. */
  readonly step: number;
}

export interface CountedLoop {
  readonly turn: Turn;
  /** How far each of the turn's inputs moves in one turn. */
  readonly steps: ReadonlyMap<Variable, number>;
  /** Values that must be zero on entry for those steps to hold. */
  readonly assumptions: readonly Linear[];
  readonly limit: Limit;
  readonly cycles: number;
  readonly instructions: number;
}

/**
 * Finds each input's step. An input either has a constant added to it, or is computed from other inputs. The second
 * kind has a constant step only if its first value fits the pattern, and `assumptions` tests that on entry.
 */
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
  const order = orderOf(condition);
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

/**
 * Whether the accesses allow skipping. A cell's address must be the same in every turn. A stream must go up through
 * memory with no gaps, and be a fill or a plain copy.
 */
function usesMemorySimply({ cells, load, store }: Turn, steps: ReadonlyMap<Variable, number>): boolean {
  if (!store) return !load && cells.every((address) => stepOf(address, steps) === 0);
  const movesByUnits = (address: Linear): boolean => stepOf(address, steps) === store.width;
  if (!movesByUnits(store.address)) return false;
  if (store.value !== LOADED) return !load && stepOf(store.value, steps) === 0;
  return load?.width === store.width && movesByUnits(load.address);
}

function analyse(path: Path, memoryUse: MemoryUse): CountedLoop | undefined {
  const { instructions, cycles, condition } = path;
  const turn = new Turn(memoryUse);
  const tested = followPath(path, turn);
  const movement = tested && findSteps(turn);
  const limit = movement && limitOf(tested, condition, movement.steps);
  if (!limit || !usesMemorySimply(turn, movement.steps)) return undefined;
  return { turn, ...movement, limit, cycles, instructions: instructions.length };
}

export function asCountedLoop(path: Path): CountedLoop | undefined {
  return analyse(path, 'cells') ?? analyse(path, 'streams');
}

// Skips most of a loop that does nothing but wait for a timer's count to reach some value, as delay functions do.
// Such a loop carries nothing from one turn to the next. So long as one more whole turn follows those that are skipped,
// that turn sets every register and flag as it would have anyway.
import { add, binary, constant, helper, local, onlyIf, select, sub, type Expression, type Statement } from '../ir.js';
import { FLAG_LEFT, FLAG_RIGHT } from '../lower/locals.js';
import { offersCounter } from '../lower/published.js';
import { BEGIN_TURN, LAST_TURN_CYCLES } from '../pipeline/turns.js';
import { followPath, orderOf, type Path } from './path.js';
import { COUNT, Turn } from './turn.js';

/** Returns statements for the back edge of a caching loop, or none if the loop is not such a wait. */
export function skipWait(path: Path, isPipelined: boolean): Statement[] {
  const { instructions, condition } = path;
  const cycles = isPipelined ? LAST_TURN_CYCLES : path.cycles;
  const turn = new Turn('counter');
  const flags = instructions.some(({ reachesIo }) => reachesIo) ? followPath(path, turn) : undefined;
  const order = orderOf(condition);
  const { load, inputs, assigned, precisions } = turn;
  if (!flags || flags !== turn.flags || flags.isAddition || !order || !load) return [];
  if ([...inputs].some((name) => assigned.has(name))) return [];

  const countIsLeft = flags.left.factors.has(COUNT);
  const [moving, still] = countIsLeft ? [flags.left, flags.right] : [flags.right, flags.left];
  const factor = moving.factors.get(COUNT) ?? 0;
  const { known, isCut } = precisions.get(moving) ?? { known: -1, isCut: true };
  if (Math.abs(factor) !== 1 || !isCut || still.factors.has(COUNT) || precisions.has(still)) return [];

  const leftIsLow = condition % 2 === 0;
  const [low, high] = (leftIsLow ? [FLAG_LEFT, FLAG_RIGHT] : [FLAG_RIGHT, FLAG_LEFT]).map(local);
  const mustRise = countIsLeft === leftIsLow;
  let distance = sub(high, low);
  if (known !== -1) {
    // A value that was truncated to a byte or halfword may wrap around before it reaches the limit.
    const room = mustRise ? sub(known, low) : high;
    distance = select(binary('lt_u', room, distance), room, distance);
  }
  const address = [...load.address.factors].reduce(
    (sum: Expression, [name, times]) => add(sum, binary('mul', local(name), times)),
    constant(load.address.offset),
  );
  const turns = helper('turnsUntilCount', address, load.width, mustRise ? factor : -factor, distance, cycles);
  return [
    onlyIf(offersCounter(address, load.width), [
      { kind: 'saveBudget', spent: 0 },
      { kind: 'run', helper: helper('chargeTurns', turns, cycles, instructions.length) },
      { kind: 'loadBudget', spent: 0 },
    ]),
    ...(isPipelined ? [BEGIN_TURN] : []),
  ];
}

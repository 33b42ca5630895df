// How long the turns of a loop take under pipeline timing, so that translator/loops/ can still skip them.
import { ALL_READY_AT, BUS_DONE_AT } from '../../core-as/pipeline-layout.js';
import { add, and, binary, local, select, sub, type Expression, type Statement } from '../ir.js';
import type { Path } from '../loops/path.js';
import { ANY_PREFETCHED } from '../lower/known-state.js';
import { LATE_REGISTER, PREFETCHED, TURN_START } from '../lower/locals.js';
import type { PipelineSettings } from '../protocol.js';
import { bounded, difference, exactly } from './bounded.js';
import { cyclesUntil, pipelineNow } from './clock.js';
import { discardsPrefetched } from './sites.js';
import {
  afterChangeOfFlow,
  afterIssuing,
  prefetchedIn,
  shortInterlock,
  stallsIn,
  stateOf,
  type Hold,
  type PipelineState,
} from './state.js';

/** The stalls of a loop whose accesses are all to RAM. Its first turn depends on what came before, and the rest do not. */
export interface TurnStalls {
  /** Whether the other fields apply, which they do if no slow load is under way as the loop is entered. */
  readonly holds: Expression;
  readonly perTurn: number;
  /** The most by which the first turn can be longer than the others. */
  readonly mostExtra: number;
  /**
   * Statements to run once turns have been skipped. They charge the first turn's extra cycles, and set the pipeline's
   * state to what a turn leaves.
   */
  readonly afterSkipping: readonly Statement[];
}

function hasPassed(time: number): Expression {
  return binary('le_s', cyclesUntil(time, pipelineNow(0)), 0);
}

function afterTurn(
  { instructions, takenBranches }: Path,
  settings: PipelineSettings,
  before: PipelineState,
  hold: Hold,
): PipelineState {
  return instructions.reduce((state, instruction) => {
    const after = afterIssuing(state, instruction, shortInterlock(state, instruction), hold);
    const branch = takenBranches.get(instruction);
    return branch && discardsPrefetched(branch, settings) ? afterChangeOfFlow(after) : after;
  }, before);
}

/** The result is for an edge into the head of a caching loop, where the pipeline's registers are in locals. */
export function stallsOfTurns(path: Path, settings: PipelineSettings): TurnStalls {
  // Only the first instruction's interlock is not a constant, so there is too little to be worth holding in locals.
  const asItIs: Hold = (value) => value;
  const first = afterTurn(
    path,
    settings,
    stateOf(local(LATE_REGISTER), bounded(local(PREFETCHED), ANY_PREFETCHED)),
    asItIs,
  );
  const perTurn = stallsIn(afterTurn(path, settings, stateOf(first.lateRegister, prefetchedIn(first)), asItIs)).least;
  const extra = difference(stallsIn(first), exactly(perTurn));
  return {
    holds: hasPassed(ALL_READY_AT),
    perTurn,
    mostExtra: Math.max(0, extra.most),
    afterSkipping: [
      { kind: 'stall', cycles: extra.value },
      { kind: 'set', local: LATE_REGISTER, value: first.lateRegister },
      ...(settings.flashWaits > 0
        ? [{ kind: 'set', local: PREFETCHED, value: prefetchedIn(first).value } as const]
        : []),
    ],
  };
}

// The turns of a loop that reads an I/O register depend on the clock settings, so the loop measures one as it runs. The
// measurement is valid only if the turn began at the loop's head with no access under way. Any other turn gets a start
// time this far in the past, which makes it seem too long for any turn to be skipped.

const ENDLESS_TURN = 1 << 24;

export const LAST_TURN_CYCLES = sub(pipelineNow(0), local(TURN_START));

export const FORGET_TURN: Statement = { kind: 'set', local: TURN_START, value: add(pipelineNow(0), -ENDLESS_TURN) };

export const BEGIN_TURN: Statement = {
  kind: 'set',
  local: TURN_START,
  value: add(pipelineNow(0), select(and(hasPassed(ALL_READY_AT), hasPassed(BUS_DONE_AT)), 0, -ENDLESS_TURN)),
};

// How long the turns of a loop take under pipeline timing, so that translator/loops/ can still skip them.
import { ALL_READY_AT, BUS_DONE_AT, PREFETCHED_AT_TARGET } from '../../core-as/pipeline-layout.js';
import { add, and, binary, local, select, sub, type Expression, type Statement } from '../ir.js';
import type { Path } from '../loops/path.js';
import { ANY_PREFETCHED } from '../lower/knowledge.js';
import { FIRST_TIMING_LOCAL, LATE_REGISTER, PREFETCHED, TURN_START } from '../lower/slots.js';
import type { PipelineSettings } from '../protocol.js';
import { bounded, exactly } from './bounded.js';
import { cyclesUntil, issue, pipelineNow, type PipelineState } from './issue.js';
import { discardsPrefetched } from './timer.js';

/** The stalls of a loop whose accesses are all to RAM. Its first turn depends on what came before, and the rest do not. */
export interface TurnStalls {
  /** Whether what follows holds, on the way into the loop. */
  readonly holds: Expression;
  readonly perTurn: number;
  /** The most by which the first turn can be longer than the others. */
  readonly mostExtra: number;
  /** For after at least one turn has been skipped: they charge that difference, and leave the state as a turn does. */
  readonly afterSkipping: readonly Statement[];
}

function hasPassed(time: number): Expression {
  return binary('le_s', cyclesUntil(time, pipelineNow(0)), 0);
}

/** The statements charge for the stalls that are not constant. */
function followTurn(
  { instructions, takenBranches }: Path,
  settings: PipelineSettings,
  state: PipelineState,
): { statements: Statement[]; constantStalls: number; mostStalls: number; after: PipelineState } {
  const statements: Statement[] = [];
  let [constantStalls, mostStalls] = [0, 0];
  for (const instruction of instructions) {
    const { stall, after, ...issued } = issue(instruction, state, FIRST_TIMING_LOCAL);
    statements.push(...issued.statements);
    if (stall.least === stall.most) constantStalls += stall.least;
    else statements.push({ kind: 'stall', cycles: stall.value });
    mostStalls += stall.most;
    const branch = takenBranches.get(instruction);
    const discards = branch && discardsPrefetched(branch, settings);
    state = discards ? { ...after, prefetched: exactly(PREFETCHED_AT_TARGET) } : after;
  }
  return { statements, constantStalls, mostStalls, after: state };
}

/** For an edge into the top of a loop in a zone, where the slots are in locals. */
export function stallsOfTurns(path: Path, settings: PipelineSettings): TurnStalls {
  const prefetched = bounded(local(PREFETCHED), ANY_PREFETCHED);
  const first = followTurn(path, settings, { lateRegister: local(LATE_REGISTER), prefetched });
  const perTurn = followTurn(path, settings, first.after).constantStalls;
  return {
    holds: hasPassed(ALL_READY_AT),
    perTurn,
    mostExtra: Math.max(0, first.mostStalls - perTurn),
    afterSkipping: [
      ...first.statements,
      { kind: 'stall', cycles: exactly(first.constantStalls - perTurn).value },
      { kind: 'set', local: LATE_REGISTER, value: first.after.lateRegister },
      ...(settings.flashWaits > 0
        ? [{ kind: 'set', local: PREFETCHED, value: first.after.prefetched.value } as const]
        : []),
    ],
  };
}

// A loop that reads a register has turns whose length depends on the clocks, so it measures one. That turn must have
// begun at the top of the loop with nothing under way. Any other is made to seem so long that none would be skipped.

const ENDLESS_TURN = 1 << 24;

export const LAST_TURN_CYCLES = sub(pipelineNow(0), local(TURN_START));

export const FORGET_TURN: Statement = { kind: 'set', local: TURN_START, value: add(pipelineNow(0), -ENDLESS_TURN) };

export const BEGIN_TURN: Statement = {
  kind: 'set',
  local: TURN_START,
  value: add(pipelineNow(0), select(and(hasPassed(ALL_READY_AT), hasPassed(BUS_DONE_AT)), 0, -ENDLESS_TURN)),
};

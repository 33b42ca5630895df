// The pipeline timing model's rules for starting an instruction, as core-as/pipeline.ts has them, applied to a state that
// is only partly known. A run of instructions comes to one formula, so the instructions need no code of their own.
import { PREFETCH_WORDS, PREFETCHED_AT_TARGET } from '../../core-as/pipeline-layout.js';
import { registerUseOf } from '../../isa/register-use.js';
import type { SiteInstruction } from '../code.js';
import { and, binary, constant, type Expression } from '../ir.js';
import { bounded, difference, exactly, larger, smaller, sum, type Bounded } from './bounded.js';

/**
 * The pipeline's state after a run of instructions. PREFETCHED is `min(max(base, floor) + shift, ceiling)`, where
 * `base` is its value at the start of the run and is the only term that may be unknown. If `base` was below `floor`,
 * the run has stalled for the difference.
 */
export interface PipelineState {
  readonly lateRegister: Expression;
  readonly base: Bounded;
  readonly floor: number;
  readonly shift: number;
  readonly ceiling: number;
  /** The run's other stalls. */
  readonly stalled: Bounded;
}

/** Evaluates a value into a local, and returns a value that reads that local. */
export type Hold = (value: Bounded) => Bounded;

export function stateOf(lateRegister: Expression, prefetched: Bounded, stalled = exactly(0)): PipelineState {
  return { lateRegister, base: prefetched, floor: prefetched.least, shift: 0, ceiling: prefetched.most, stalled };
}

export function prefetchedIn({ base, floor, shift, ceiling }: PipelineState): Bounded {
  return smaller(sum(larger(base, exactly(floor)), exactly(shift)), exactly(ceiling));
}

export function stallsIn({ base, floor, stalled }: PipelineState): Bounded {
  return sum(larger(difference(exactly(floor), base), exactly(0)), stalled);
}

export function afterChangeOfFlow(state: PipelineState): PipelineState {
  return stateOf(state.lateRegister, exactly(PREFETCHED_AT_TARGET), stallsIn(state));
}

/** How long the instruction would wait for the one just before it. */
export function shortInterlock({ lateRegister }: PipelineState, instruction: SiteInstruction): Bounded {
  const { reads } = registerUseOf(instruction);
  return bounded(binary('ne', and(lateRegister, reads), 0), { least: 0, most: reads && 1 });
}

/** How long the instruction waits for its first halfword. An interlock that is no longer than that costs nothing more. */
export function firstFetchStall(state: PipelineState, { flashWaits }: SiteInstruction): Bounded {
  return flashWaits === 0 ? exactly(0) : larger(difference(exactly(flashWaits + 1), prefetchedIn(state)), exactly(0));
}

function withPrefetched(state: PipelineState, cycles: number): PipelineState {
  return { ...state, shift: state.shift + cycles, ceiling: state.ceiling + cycles };
}

/** A wait that is not a constant starts a new run. */
function afterInterlock(state: PipelineState, interlock: Bounded, isInFlash: boolean, hold: Hold): PipelineState {
  const stalled = { ...state, stalled: sum(state.stalled, interlock) };
  if (interlock.least === interlock.most) return withPrefetched(stalled, isInFlash ? interlock.least : 0);
  if (!isInFlash) return { ...stalled, stalled: hold(stalled.stalled) };
  return stateOf(state.lateRegister, hold(sum(prefetchedIn(state), interlock)), hold(stallsIn(stalled)));
}

/** Stalls until at least `cycles` have been prefetched. */
function afterAwaiting(state: PipelineState, cycles: number): PipelineState {
  const { floor, shift, ceiling, stalled } = state;
  const certainWait = Math.max(0, cycles - ceiling);
  const waited = {
    ...state,
    floor: Math.max(floor, cycles - certainWait - shift),
    stalled: sum(stalled, exactly(certainWait)),
  };
  return withPrefetched(waited, certainWait);
}

/** The state once the instruction has run, apart from any wait for its data. */
export function afterIssuing(
  before: PipelineState,
  instruction: SiteInstruction,
  interlock: Bounded,
  hold: Hold,
): PipelineState {
  const { address, size, cycles, flashWaits } = instruction;
  const lateRegister = constant(registerUseOf(instruction).late);
  let state = { ...afterInterlock(before, interlock, flashWaits > 0, hold), lateRegister };
  if (flashWaits === 0) return state;
  const cyclesPerWord = flashWaits + 1;
  for (let at = address; at < address + size; at += 2) {
    state = afterAwaiting(state, cyclesPerWord);
    if (at & 2) {
      const ceiling = Math.min(state.ceiling, PREFETCH_WORDS * cyclesPerWord);
      state = withPrefetched({ ...state, ceiling }, -cyclesPerWord);
    }
    state = withPrefetched(state, 1);
  }
  return withPrefetched(state, cycles - size / 2);
}

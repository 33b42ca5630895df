// The pipeline timing model's rules for starting an instruction, as core-as/pipeline.ts has them. Whatever is known of
// the state beforehand folds away, so most instructions come to a constant stall and no code at all.
import { PIPELINE } from '../../core-as/layout.js';
import { CLOCK_AT_EMPTY_METER, PREFETCH_WORDS } from '../../core-as/pipeline-layout.js';
import { registerUseOf } from '../../isa/register-use.js';
import type { SiteInstruction } from '../code.js';
import { and, binary, constant, field, fuel, load, local, sub, type Expression, type Statement } from '../ir.js';
import { bounded, difference, exactly, larger, smaller, sum, type Bounded } from './bounded.js';

/** The two words of core-as/layout.ts that every instruction may change. */
export interface PipelineState {
  readonly lateRegister: Expression;
  readonly prefetched: Bounded;
}

export interface Issue {
  /** They work out the values below, and change nothing but the locals that `issue` was given. */
  readonly statements: Statement[];
  readonly stall: Bounded;
  /** The part of the stall that is spent waiting to be fetched. The rest is an interlock. */
  readonly fetchStall: Bounded;
  readonly after: PipelineState;
}

/** How many locals `issue` needs. */
export const ISSUE_LOCALS = 4;

/** The pipeline's clock, where `spent` has yet to come off the meter. */
export function pipelineNow(spent: number): Expression {
  return sub(load(field(PIPELINE + CLOCK_AT_EMPTY_METER)), fuel(spent));
}

/** How far ahead one of the times in core-as/pipeline-layout.ts lies. It is negative if that has passed. */
export function cyclesUntil(time: number, now: Expression): Expression {
  return sub(load(field(PIPELINE + time)), now);
}

/** `slowLoadWait` is how long the instruction has to wait for loads from slow memory. */
export function issue(
  instruction: SiteInstruction,
  before: PipelineState,
  firstLocal: number,
  slowLoadWait = exactly(0),
): Issue {
  const statements: Statement[] = [];
  const [holdInterlock, holdFetchStall, holdStall, holdPrefetched] = Array.from(
    { length: ISSUE_LOCALS },
    (_, index) =>
      (cycles: Bounded): Bounded => {
        if (cycles.least === cycles.most) return cycles;
        statements.push({ kind: 'set', local: firstLocal + index, value: cycles.value });
        return { ...cycles, value: local(firstLocal + index) };
      },
  );
  const { address, size, cycles, flashWaits } = instruction;
  const { reads, late } = registerUseOf(instruction);
  const lateRegister = constant(late);
  const readsLateRegister = bounded(binary('ne', and(before.lateRegister, reads), 0), { least: 0, most: reads && 1 });
  const interlock = holdInterlock(larger(readsLateRegister, slowLoadWait));
  let [stall, fetchStall, prefetched] = [interlock, exactly(0), before.prefetched];
  if (flashWaits === 0) return { statements, stall, fetchStall, after: { lateRegister, prefetched } };

  const cyclesPerWord = exactly(flashWaits + 1);
  for (let offset = 0; offset < size; offset += 2) {
    const wait = larger(difference(cyclesPerWord, prefetched), exactly(0));
    fetchStall = holdFetchStall(sum(fetchStall, wait));
    stall = holdStall(offset === 0 ? larger(fetchStall, interlock) : sum(stall, wait));
    prefetched = holdPrefetched(larger(offset === 0 ? sum(prefetched, interlock) : prefetched, cyclesPerWord));
    if ((address + offset) & 2) {
      prefetched = difference(smaller(prefetched, exactly(PREFETCH_WORDS * (flashWaits + 1))), cyclesPerWord);
    }
    prefetched = holdPrefetched(sum(prefetched, exactly(offset + 2 < size ? 1 : cycles - offset / 2)));
  }
  return { statements, stall, fetchStall, after: { lateRegister, prefetched } };
}

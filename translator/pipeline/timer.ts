// Adds pipeline timing to a block as it is lowered. The state is carried along as a formula, and is written out only at
// the end of the block, before a timed access, and on the way to a bail.
import { BAIL, EXIT_DEADLINE, EXIT_PIPELINE, BUDGET_SHIFT } from '../../core-as/layout.js';
import * as layout from '../../core-as/pipeline-layout.js';
import { extraCyclesIfTaken } from '../../isa/decode.js';
import { registerUseOf } from '../../isa/register-use.js';
import type { SiteInstruction } from '../code.js';
import { add, and, binary, constant, budgetCycles, helper, local, or } from '../ir.js';
import type { Expression, Helper, Operand, Statement } from '../ir.js';
import type { Builder } from '../lower/builder.js';
import type { ServedAccess } from '../lower/published.js';
import { FIRST_TIMING_LOCAL, homeOf, LATE_REGISTER, PREFETCHED, registersIn } from '../lower/locals.js';
import type { PipelineSettings } from '../protocol.js';
import { bounded, difference, exactly, larger, sum, type Bounded } from './bounded.js';
import { timeOnBus, type BusUse } from './bus.js';
import { cyclesUntil, pipelineNow } from './clock.js';
import { countCycles } from './counts.js';
import { discardsPrefetched, isTimedSite, prefetchedAtEntry, slowLoadOf } from './sites.js';
import { afterIssuing, firstFetchStall, prefetchedIn, shortInterlock, stallsIn, stateOf } from './state.js';
import type { PipelineState } from './state.js';

const [SCRATCH, DATA_WAIT, FIRST_HELD] = [0, 1, 2].map((index) => FIRST_TIMING_LOCAL + index);
/**
 * How many locals hold parts of the formula. They are reused in rotation. An instruction takes up to three, and a state
 * refers only to those of the last instruction that took any. A bail from a delay slot needs the state from before the
 * branch, so the locals of three instructions must survive.
 */
const HELD_LOCALS = 9;
export const END_OF_TIMING_LOCALS = FIRST_HELD + HELD_LOCALS;

/** How a region serves an access to a published register by itself. */
interface InLineAccess extends ServedAccess {
  readonly use: BusUse;
}

export class PipelineTimer {
  /** The state that has not been written out yet. It is undefined while the registers and the budget are up to date. */
  private state: PipelineState | undefined;
  /** The state that a bail must write out: the one before the current instruction, or before its delayed branch. */
  private stateAtRestart: PipelineState | undefined;
  /** Updates of the stall counters, held back until their instructions can no longer bail and be counted again. */
  private counts: Statement[] = [];
  private localsHeld = 0;

  constructor(
    private readonly b: Builder,
    private readonly settings: PipelineSettings,
  ) {
    b.beforeBail = () => this.writingOut(this.stateAtRestart);
  }

  /**
   * Call it at a `resume` block. The code after that assumes that no slow load is under way and that at most one word
   * has been prefetched, as after any branch. If that is not so, the region bails and the interpreter goes on.
   */
  leaveIfPipelineIsBusy(address: number): void {
    const { b, settings } = this;
    if (!settings.hasWaits) return;
    let isBusy = binary('lt_s', 0, cyclesUntil(layout.ALL_READY_AT, pipelineNow(b.known.spent)));
    if (settings.flashWaits > 0) {
      b.known.prefetched = prefetchedAtEntry(settings);
      isBusy = or(isBusy, binary('lt_s', b.known.prefetched.most, b.get(PREFETCHED)));
    }
    b.leaveFor(EXIT_PIPELINE, isBusy, b.leave(constant(address | BAIL)));
  }

  /** Call straight after the builder has begun the instruction. */
  begin(instruction: SiteInstruction, isInSlot = false): void {
    const { b, settings } = this;
    if (!isInSlot) this.stateAtRestart = this.state;
    const slowLoadWait = this.awaitSlowLoads(instruction);
    // A detour times the instruction from the state in memory, and does not run a preceding branch again, so the state
    // has to be written out first.
    if (isTimedSite(instruction, settings)) this.writeOut();
    const before = this.state ?? this.stateInRegisters();
    const interlock = this.hold(larger(shortInterlock(before, instruction), slowLoadWait));
    this.state = afterIssuing(before, instruction, interlock, (value) => this.hold(value));
    b.known.slowLoads |= slowLoadOf(instruction, settings);
    if (!settings.countStalls) return;
    const interlockAlone = larger(difference(interlock, firstFetchStall(before, instruction)), exactly(0));
    const fetchStall = difference(difference(stallsIn(this.state), stallsIn(before)), interlockAlone);
    this.counts.push(
      ...countCycles(instruction.address, layout.EXECUTING, constant(instruction.cycles)),
      ...countCycles(instruction.address, layout.INTERLOCK, interlockAlone.value),
      ...countCycles(instruction.address, layout.FETCH_STALL, fetchStall.value),
    );
  }

  /** Call once the instructions that have been begun can no longer bail. */
  finish(): void {
    this.b.emit(...this.counts.splice(0));
  }

  /** Brings the budget and the registers up to date. */
  writeOut(): void {
    const { b, state } = this;
    this.finish();
    if (!state) return;
    const stalls = stallsIn(state);
    if (stalls.least === stalls.most) b.known.spent += stalls.least << BUDGET_SHIFT;
    else b.emit({ kind: 'stall', cycles: stalls.value });
    this.setRegisters(state.lateRegister, prefetchedIn(state));
  }

  /**
   * Makes the access of a timed site: in line if it can, or else through a function of core-as/pipeline-sites.ts, or else
   * by taking the detour. It leaves the budget and the registers up to date.
   */
  access(instruction: SiteInstruction, inLine: InLineAccess | undefined, name: Helper, ...args: Operand[]): void {
    const { b } = this;
    const state = this.state ?? this.stateInRegisters();
    const stall = this.hold(stallsIn(state)).value;
    const [spent, needed, wait] = [this.spentBefore(instruction), this.cyclesNeeded(instruction), local(DATA_WAIT)];
    const throughCore: Statement[] = [
      { kind: 'saveBudget', spent },
      { kind: 'set', local: DATA_WAIT, value: helper(name, ...args, stall, needed) },
      { kind: 'detourIf', condition: binary('lt_s', wait, 0) },
      { kind: 'loadBudget', spent },
    ];
    if (inLine) {
      const now = b.hold(add(pipelineNow(spent), stall), SCRATCH);
      const bus = timeOnBus(inLine.use, now, registerUseOf(instruction).late, DATA_WAIT);
      const fits = binary('le_s', add(add(stall, wait), needed), budgetCycles(spent));
      const then: Statement[] = [...inLine.statements, ...bus.statements, { kind: 'stall', cycles: add(stall, wait) }];
      b.emit(
        { kind: 'set', local: DATA_WAIT, value: bus.wait },
        { kind: 'if', condition: and(and(inLine.isOffered, bus.holds), fits), then, otherwise: throughCore },
      );
    } else {
      b.emit(...throughCore);
    }
    if (this.settings.countStalls) this.counts.push(...countCycles(instruction.address, layout.DATA_STALL, wait));
    this.finish();
    const prefetchedMeanwhile = instruction.flashWaits > 0 ? bounded(wait, { least: 0, most: Infinity }) : exactly(0);
    this.setRegisters(state.lateRegister, sum(prefetchedIn(state), prefetchedMeanwhile));
  }

  /** Call after `writeOut`, with the builder for the way along which `branch` is taken. */
  noteTaken(way: Builder, branch: SiteInstruction): void {
    const { settings } = this;
    if (settings.countStalls)
      way.emit(...countCycles(branch.address, layout.EXECUTING, constant(extraCyclesIfTaken(branch))));
    if (!discardsPrefetched(branch, settings)) return;
    way.set(PREFETCHED, layout.PREFETCHED_AT_TARGET);
    way.known.prefetched = exactly(layout.PREFETCHED_AT_TARGET);
  }

  private hold(cycles: Bounded): Bounded {
    if (cycles.least === cycles.most) return cycles;
    return { ...cycles, value: this.b.hold(cycles.value, FIRST_HELD + (this.localsHeld++ % HELD_LOCALS)) };
  }

  private stateInRegisters(): PipelineState {
    const { b } = this;
    const prefetched = this.settings.flashWaits > 0 ? bounded(b.get(PREFETCHED), b.known.prefetched) : exactly(0);
    return stateOf(b.get(LATE_REGISTER), prefetched);
  }

  /** The assignments that set the two pipeline registers, leaving out one that is known to hold its value already. */
  private changesTo(
    lateRegister: Expression,
    prefetched: Expression,
  ): (readonly [register: number, value: Expression])[] {
    const changes = [[PREFETCHED, prefetched] as const, [LATE_REGISTER, lateRegister] as const];
    return changes.slice(this.settings.flashWaits > 0 ? 0 : 1).filter(([register, value]) => {
      const known = this.b.known.origins[register];
      return value.kind !== 'const' || known?.symbol !== 0 || known.offset !== value.value;
    });
  }

  private setRegisters(lateRegister: Expression, prefetched: Bounded): void {
    const { b } = this;
    for (const [register, value] of this.changesTo(lateRegister, prefetched.value)) b.set(register, value);
    b.known.prefetched = prefetched;
    this.state = undefined;
  }

  /** Returns statements that do the work of `writeOut` on the way out of the region. */
  private writingOut(state: PipelineState | undefined): Statement[] {
    if (!state) return [];
    const { cachingLoop } = this.b.known;
    const stalls = stallsIn(state);
    const statements: Statement[] = stalls.most > 0 ? [{ kind: 'stall', cycles: stalls.value }] : [];
    for (const [register, value] of this.changesTo(state.lateRegister, prefetchedIn(state).value)) {
      // A caching loop writes its registers back from their locals when it is left, so the local is the place to set.
      if (cachingLoop)
        Object.assign(cachingLoop, {
          loaded: cachingLoop.loaded | (1 << register),
          dirty: cachingLoop.dirty | (1 << register),
        });
      statements.push(
        cachingLoop ? { kind: 'set', local: register, value } : { kind: 'store', ...homeOf(register), value },
      );
    }
    return statements;
  }

  private spentBefore({ cost }: SiteInstruction): number {
    return this.b.known.spent - (cost << BUDGET_SHIFT) - 1;
  }

  /** The cycles that must be left in the budget to get from the start of this instruction to the next check. */
  private cyclesNeeded({ cost }: SiteInstruction): number {
    return cost + this.b.cyclesToNextCheck + 1;
  }

  /**
   * Returns how long the instruction waits for registers that are loading from slow memory. The last budget check did
   * not allow for this wait, so the region bails unless the wait fits too.
   */
  private awaitSlowLoads(instruction: SiteInstruction): Bounded {
    const { b, state } = this;
    const { reads, writes } = registerUseOf(instruction);
    const awaited = registersIn(b.known.slowLoads & (reads | writes));
    if (awaited.length === 0) return exactly(0);
    b.known.slowLoads &= ~(reads | writes);
    const spent = this.spentBefore(instruction);
    const stalled = state ? stallsIn(state).value : constant(0);
    let wait = exactly(0);
    for (const register of awaited) {
      const headStart = reads & (1 << register) ? 0 : 1;
      const until = cyclesUntil(layout.READY_AT + 4 * register, add(add(pipelineNow(spent), stalled), headStart));
      const longer = larger(wait, bounded(until, { least: -Infinity, most: Infinity }));
      wait = { ...longer, value: b.hold(longer.value, SCRATCH) };
    }
    const isShort = binary('lt_s', budgetCycles(spent), add(add(wait.value, stalled), this.cyclesNeeded(instruction)));
    b.leaveFor(EXIT_DEADLINE, and(binary('ne', wait.value, 0), isShort), b.bail());
    return wait;
  }
}

// Adds pipeline timing to a block as it is lowered. Each instruction's stall is worked out before it, but takes effect
// only once the instruction can no longer be handed to the interpreter, which would time it afresh.
import { BAIL, EXIT_DEADLINE, EXIT_LOAD, METER_SHIFT, PIPELINE } from '../../core-as/layout.js';
import { SITE_CYCLES, SITE_CYCLES_SHIFT } from '../../core-as/layout.js';
import * as layout from '../../core-as/pipeline-layout.js';
import { branchTarget, extraCyclesIfTaken } from '../../isa/decode.js';
import { Op } from '../../isa/op.js';
import { registerUseOf } from '../../isa/register-use.js';
import type { SiteInstruction } from '../code.js';
import { add, and, binary, constant, fuel, sub, type Expression, type Helper, helper, type Operand } from '../ir.js';
import type { Builder } from '../lower/builder.js';
import { mayDetour } from '../lower/io.js';
import { FIRST_TIMING_LOCAL, LATE_REGISTER, PREFETCHED, slotsIn } from '../lower/slots.js';
import type { PipelineSettings } from '../protocol.js';
import { siteOf } from '../site.js';
import { bounded, exactly, larger, sum, type Bounded } from './bounded.js';
import { cyclesUntil, issue, ISSUE_LOCALS, pipelineNow, type Issue, type PipelineState } from './issue.js';

const [SLOW_LOAD_WAIT, DATA_WAIT, FIRST_ISSUE_LOCAL] = [0, 1, 2].map((index) => FIRST_TIMING_LOCAL + index);
/** A branch and its delay slot are under way together. */
export const END_OF_TIMING_LOCALS = FIRST_ISSUE_LOCAL + 2 * ISSUE_LOCALS;

const ANY_WAIT = { least: 0, most: Infinity };

interface Pending extends Issue {
  readonly instruction: SiteInstruction;
  /** Present if the core has made the instruction's access. It has then charged for the stall too. */
  dataWait?: Bounded;
}

/** Whether the instruction's access goes through core-as/pipeline-sites.ts, because it has been seen to take time. */
export function isTimedSite(instruction: SiteInstruction, { hasWaits }: PipelineSettings): boolean {
  return mayDetour(instruction) && (instruction.reachesIo || (instruction.slow && hasWaits));
}

/** The register, as a mask, that the instruction may leave loading from slow memory. */
export function slowLoadOf(instruction: SiteInstruction, settings: PipelineSettings): number {
  return settings.hasWaits && isTimedSite(instruction, settings) ? registerUseOf(instruction).late : 0;
}

/** Whether taking the branch makes the pipeline discard what it has prefetched. See `finishSlot` in the core. */
export function discardsPrefetched(branch: SiteInstruction, { flashWaits }: PipelineSettings): boolean {
  return flashWaits > 0 && (branch.op !== Op.BranchDelayed || branchTarget(branch) !== branch.address + 4);
}

export class PipelineTimer {
  private pending: Pending[] = [];

  constructor(
    private readonly b: Builder,
    readonly settings: PipelineSettings,
  ) {}

  /** Call where the region takes up the state from memory. The code that follows assumes that no load is under way. */
  leaveIfLoading(address: number): void {
    const { b } = this;
    if (!this.settings.hasWaits) return;
    const isLoading = binary('lt_s', 0, cyclesUntil(layout.ALL_READY_AT, pipelineNow(b.known.spent)));
    b.leaveFor(EXIT_LOAD, isLoading, b.leave(constant(address | BAIL)));
  }

  /** Call straight after the builder has begun the instruction. */
  begin(instruction: SiteInstruction): void {
    const { pending } = this;
    const slowLoadWait = this.awaitSlowLoads(instruction);
    const before = pending.at(-1)?.after ?? this.stateInSlots();
    const issued = issue(instruction, before, FIRST_ISSUE_LOCAL + pending.length * ISSUE_LOCALS, slowLoadWait);
    this.b.emit(...issued.statements);
    pending.push({ ...issued, instruction });
    this.b.known.slowLoads |= slowLoadOf(instruction, this.settings);
  }

  /** Makes the timing of the instructions that have been begun take effect. */
  commit(): void {
    for (const each of this.pending.splice(0)) this.apply(each);
  }

  /** A detour from a delay slot does not run the branch again, so call this before one. */
  commitBranch(): void {
    for (const each of this.pending.splice(0, this.pending.length - 1)) this.apply(each);
  }

  /** Has a function of core-as/pipeline-sites.ts make the current instruction's access, or else takes the detour. */
  callForAccess(name: Helper, ...args: Operand[]): void {
    const { b } = this;
    const [current] = this.pending;
    const spent = this.spentBefore(current.instruction);
    b.emit({ kind: 'saveMeter', spent });
    const wait = b.hold(helper(name, ...args, current.stall.value, this.cyclesNeeded(current.instruction)), DATA_WAIT);
    b.emit({ kind: 'detourIf', condition: binary('lt_s', wait, 0) }, { kind: 'loadMeter', spent });
    current.dataWait = bounded(wait, ANY_WAIT);
  }

  /** Call on the way along which `branch` is taken, with the builder for that way. */
  noteTaken(way: Builder, branch: SiteInstruction): void {
    this.count(way, branch, layout.EXECUTING, constant(extraCyclesIfTaken(branch)));
    if (discardsPrefetched(branch, this.settings)) this.setPrefetched(way, exactly(layout.PREFETCHED_AT_TARGET));
  }

  private stateInSlots(): PipelineState {
    const { b } = this;
    const prefetched = this.settings.flashWaits > 0 ? bounded(b.get(PREFETCHED), b.known.prefetched) : exactly(0);
    return { lateRegister: b.get(LATE_REGISTER), prefetched };
  }

  private spentBefore({ cost }: SiteInstruction): number {
    return this.b.known.spent - (cost << METER_SHIFT) - 1;
  }

  /** What has to be left on the meter, after a wait, for the region to go on from the start of the instruction. */
  private cyclesNeeded({ cost }: SiteInstruction): number {
    return cost + this.b.cyclesToNextCheck + 1;
  }

  /** Such a wait was not allowed for when the meter was last checked, so the region is left unless it fits too. */
  private awaitSlowLoads(instruction: SiteInstruction): Bounded {
    const { b } = this;
    const { reads, writes } = registerUseOf(instruction);
    const awaited = slotsIn(b.known.slowLoads & (reads | writes));
    if (awaited.length === 0) return exactly(0);
    b.known.slowLoads &= ~(reads | writes);
    const spent = this.spentBefore(instruction);
    const branchStall = this.pending.at(-1)?.stall.value ?? constant(0);
    let wait = exactly(0);
    for (const register of awaited) {
      const headStart = reads & (1 << register) ? 0 : 1;
      const until = cyclesUntil(layout.READY_AT + 4 * register, add(add(pipelineNow(spent), branchStall), headStart));
      const longer = larger(wait, bounded(until, { least: -Infinity, most: Infinity }));
      wait = bounded(b.hold(longer.value, SLOW_LOAD_WAIT), ANY_WAIT);
    }
    const isShort = binary('lt_s', sub(fuel(spent), branchStall), add(wait.value, this.cyclesNeeded(instruction)));
    b.leaveFor(EXIT_DEADLINE, and(binary('ne', wait.value, 0), isShort), b.bail());
    return wait;
  }

  private apply({ instruction, stall, fetchStall, dataWait, after }: Pending): void {
    const { b } = this;
    if (!dataWait && stall.value.kind === 'const') b.known.spent += stall.value.value << METER_SHIFT;
    else if (!dataWait) b.emit({ kind: 'stall', cycles: stall.value });
    this.count(b, instruction, layout.EXECUTING, constant(instruction.cycles));
    this.count(b, instruction, layout.FETCH_STALL, fetchStall.value);
    this.count(b, instruction, layout.INTERLOCK, sub(stall.value, fetchStall.value));
    if (dataWait) this.count(b, instruction, layout.DATA_STALL, dataWait.value);

    const known = b.known.origins[LATE_REGISTER];
    if (known?.symbol !== 0 || known.offset !== after.lateRegister.origin?.offset)
      b.set(LATE_REGISTER, after.lateRegister);
    if (instruction.flashWaits > 0) this.setPrefetched(b, sum(after.prefetched, dataWait ?? exactly(0)));
  }

  private setPrefetched(b: Builder, { value, least, most }: Bounded): void {
    b.set(PREFETCHED, value);
    b.known.prefetched = { least, most };
  }

  /** As core-as/stalls.ts does. */
  private count(b: Builder, { address }: SiteInstruction, kind: number, amount: Expression): void {
    if (!this.settings.countStalls || (amount.kind === 'const' && amount.value === 0)) return;
    b.emit({ kind: 'addTo', counter: constant(SITE_CYCLES + (siteOf(address) << SITE_CYCLES_SHIFT) + kind), amount });
    if (kind !== layout.EXECUTING)
      b.emit({ kind: 'addTo', counter: constant(PIPELINE + layout.STALL_TOTALS + kind), amount });
  }
}

import { hex } from '../../common/hex.js';
import type { Remove } from '../../common/listeners.js';
import { FLOW_EIT, FLOW_JUMP, PS_S } from '../../core-as/layout.js';
import { EIT_ENTRY_CYCLES } from '../../isa/costs.js';
import { SP } from '../../runtime/cpu/cpu-state.js';
import type { FlowListener } from '../../runtime/debug/flow-log.js';
import type { RunEvent } from '../../runtime/run/run-events.js';
import type { System } from '../../runtime/system.js';
import { NO_CYCLES, type Stalls } from '../../runtime/timing/cycle-split.js';
import { callBefore } from '../source/instructions.js';
import { Activations, type CallObserver } from './activations.js';
import { Stacks, type Stack, type StackRow } from './stacks.js';

export type FollowerParts = Pick<
  System,
  | 'core'
  | 'cpu'
  | 'pipeline'
  | 'scheduler'
  | 'timeline'
  | 'memory'
  | 'host'
  | 'hooks'
  | 'flowLog'
  | 'runEvents'
  | 'symbols'
>;

export interface FlowObserver<Context> extends CallObserver<Context> {
  /** The context of a halted CPU. */
  readonly asleep: Context;
  spend(context: Context, cycles: number, seconds: number): void;
  /** Under pipeline timing: how many of the cycles just spent were stalls. */
  stall?(context: Context, interlock: number, fetch: number, data: number): void;
  /** Hears once of each stack that overflows. */
  overflowed?(stack: StackRow): void;
}

/** What has passed since the last `spend`. */
export interface Unspent<Context> {
  readonly context: Context;
  readonly cycles: number;
  readonly seconds: number;
  readonly stalls: Stalls;
}

/** Guest time as reports give it: to the picosecond, which hides the error of adding up fractions. */
export function roundSeconds(seconds: number): number {
  return Math.round(seconds * 1e12) / 1e12;
}

/** Follows the guest through the flow log, and gives each cycle that passes to one of the observer's contexts. */
export class Follower<Context> {
  /** The machine's cycle up to which time has been spent. */
  cycle = 0;
  private period = 0;
  /** The last change of period, and the guest time followed before it. */
  private epochCycle = 0;
  private epochSeconds = 0;
  /** The core's running totals, as far as they have been given to the observer. */
  private readonly stalls = { interlock: 0, fetch: 0, data: 0 };
  private halted: boolean;
  private readonly activations: Activations<Context>;
  private readonly stacks: Stacks;
  private removers: readonly Remove[];

  /** A jump to `alsoStart` is a tail call, as is one to a function's symbol. */
  constructor(
    private readonly system: FollowerParts,
    private readonly observer: FlowObserver<Context>,
    private readonly alsoStart?: number,
  ) {
    const { cpu, core, flowLog, hooks, runEvents } = system;
    this.cycle = this.epochCycle = core.cycles;
    this.adoptRate();
    Object.assign(this.stalls, this.stallsNow);
    this.halted = runEvents.halted;
    this.stacks = new Stacks(system);
    this.activations = new Activations(
      observer,
      system,
      this.stacks,
      (...details) => this.onOverflow(...details),
      cpu.pc,
      cpu.r[SP],
    );
    this.removers = [
      flowLog.listen(this.onRecord, { alsoStart, withStalls: observer.stall !== undefined }),
      hooks.atEntry(() => this.onEntry()),
      runEvents.listen((event) => this.onRunEvent(event)),
    ];
  }

  /** The guest time that goes with `cycle`, from an origin of its own. */
  get seconds(): number {
    return this.epochSeconds + (this.cycle - this.epochCycle) * this.period;
  }

  /**
   * Brings the observer up to the last record of the flow log, and returns the cycles since then. Giving those to the
   * observer as well would make its sums depend on when they were read.
   */
  catchUp(): Unspent<Context> & { peakStackBytes: number; stacks: StackRow[] } {
    const { flowLog, core, host } = this.system;
    const isLive = this.removers.length > 0 && !host.isReplaying;
    if (isLive) flowLog.drain();
    const cycles = isLive ? core.cycles - this.cycle : 0;
    if (isLive) this.activations.noteDepth(flowLog.lowestSp);
    const [now, before] = [isLive ? this.stallsNow : this.stalls, this.stalls];
    return {
      context: this.context,
      stalls: {
        interlock: now.interlock - before.interlock,
        fetch: now.fetch - before.fetch,
        data: now.data - before.data,
      },
      cycles,
      seconds: cycles * this.period,
      peakStackBytes: this.activations.peakBytes,
      stacks: this.stacks.rows(),
    };
  }

  stop(): void {
    if (this.removers.length > 0) this.onRunEvent('leave');
    for (const remove of this.removers) remove();
    this.removers = [];
  }

  private get context(): Context {
    return this.halted ? this.observer.asleep : this.activations.context;
  }

  private get stallsNow(): Stalls {
    return this.system.pipeline?.stalls ?? NO_CYCLES;
  }

  /** Gives the observer the stalls up to these totals, but holds back `withheld` data stalls for the next context. */
  private stallUntil({ interlock, fetch, data }: Stalls, withheld = 0): void {
    const { stalls } = this;
    this.observer.stall?.(
      this.context,
      interlock - stalls.interlock,
      fetch - stalls.fetch,
      data - withheld - stalls.data,
    );
    stalls.interlock = interlock;
    stalls.fetch = fetch;
    stalls.data = data - withheld;
  }

  private spendUntil(cycle: number): void {
    const cycles = cycle - this.cycle;
    if (cycles <= 0) return;
    this.cycle = cycle;
    this.observer.spend(this.context, cycles, cycles * this.period);
  }

  private adoptRate(): void {
    this.epochSeconds = this.seconds;
    this.epochCycle = this.cycle;
    this.period = 1 / this.system.timeline.hertz.toNumber();
  }

  private readonly onRecord: FlowListener = (kind, cycle, target, link, sp, lowestSp, vector, stalls) => {
    const { activations } = this;
    // The cycles of an entry are the handler's, though the log has its record after them.
    this.spendUntil(kind === FLOW_EIT ? cycle - EIT_ENTRY_CYCLES - (stalls?.entry ?? 0) : cycle);
    if (stalls) this.stallUntil(stalls, stalls.entry);
    if (kind !== FLOW_JUMP) activations.follow(kind, cycle, target, link, sp, lowestSp, vector);
    else if (target === this.alsoStart || this.system.flowLog.startsFunction(target))
      activations.jump(target, sp, lowestSp);
    else activations.noteDepth(lowestSp);
  };

  private onOverflow(stack: Stack, sp: number, addresses: readonly number[]): void {
    const { symbols, memory } = this.system;
    const backtrace = addresses.map((address, index) => {
      const at = index === 0 ? address : (callBefore(memory, address) ?? address);
      const line = symbols.sources.lineAt(at);
      return { name: symbols.nearest(at)?.symbol.name ?? hex(at), ...(line && { line }) };
    });
    const into = this.stacks.objectAt(sp)?.name;
    stack.overflow = { cycle: this.cycle, ...(into && { into }), backtrace };
    this.observer.overflowed?.(this.stacks.rowOf(stack));
  }

  private onEntry(): void {
    const { flowLog, cpu, memory } = this.system;
    flowLog.drain();
    const { ssp } = cpu;
    const savedPs = (ssp + 4) & ~3;
    const wasOnUserStack = memory.isReadable(savedPs >>> 0) && (memory.read(savedPs >>> 0, 4) & PS_S) !== 0;
    this.activations.interruptedAt(wasOnUserStack ? cpu.usp : ssp + 8);
  }

  private onRunEvent(event: RunEvent): void {
    const { flowLog, core, cpu, scheduler, runEvents, host } = this.system;
    if (host.isReplaying) return;
    flowLog.drain();
    if (event === 'arrive') {
      this.cycle = this.epochCycle = core.cycles;
      this.adoptRate();
      Object.assign(this.stalls, this.stallsNow);
      this.halted = runEvents.halted;
      this.activations.restart(cpu.pc, cpu.r[SP]);
    } else if (event === 'rate') {
      this.spendUntil(scheduler.now);
      this.adoptRate();
    } else {
      this.spendUntil(core.cycles);
      this.stallUntil(this.stallsNow);
      if (event === 'leave') this.activations.noteDepth(flowLog.lowestSp);
      else this.halted = event === 'halt';
    }
  }
}

/**
 * Follows the guest only to hear of each stack that overflows. The news comes with the flow log's batches, so call
 * `catchUp` to be sure of having it.
 */
export function watchStacks(
  system: FollowerParts,
  overflowed: (stack: StackRow) => void,
): Pick<Follower<undefined>, 'catchUp' | 'stop'> {
  const nothing = (): undefined => undefined;
  return new Follower(system, {
    asleep: undefined,
    begin: nothing,
    call: nothing,
    interrupt: nothing,
    spend: nothing,
    overflowed,
  });
}

import { InputError } from '../../common/input-error.js';
import { DISTURBED, IDLE_CYCLES, IDLE_INSTRUCTIONS, MAX_SLICE } from '../../core-as/layout.js';
import type { Core } from '../cpu/core.js';
import type { HostTraps } from '../cpu/traps.js';
import type { HistoryControl } from '../host/history-port.js';
import type { MemoryAccess } from '../memory/access.js';
import type { PublishedRegisters } from '../registers/published.js';
import type { Saveable } from '../state/store.js';
import type { Clock, Scheduler } from '../time/scheduler.js';
import type { Diagnostics } from './diagnostics.js';
import { GuestFault } from './fault.js';
import type { RunEvents } from './run-events.js';
import type { Stop } from './stop.js';

/** The reason to halt that stands for sleep, doze and standby. */
export const ASLEEP = 'low-power';

interface RunnerParts {
  readonly core: Core;
  readonly scheduler: Scheduler;
  readonly published: PublishedRegisters;
  readonly nanoseconds: Clock;
  readonly diagnostics: Pick<Diagnostics, 'throwIfFaulted'>;
  readonly runEvents: Pick<RunEvents, 'setHalted'>;
  readonly traps: Pick<HostTraps, 'serve'>;
  readonly cpu: { readonly pc: number };
  /** It is asked for finished translations each time round the loop. */
  readonly jit: { poll(): void } | undefined;
}

interface RunState {
  exitCode: number | null;
  /** Why the CPU is not running: a low-power mode, say. */
  haltedBy: string[];
  /** A reason in `haltedBy` that is ignored while `Machine.call` borrows the CPU. */
  waived?: string;
  /** The vector of a trap that has run, and that the host has yet to answer. No time passes until it does. */
  unansweredTrap: number | null;
}

/** The run loop: gives the CPU the cycles up to the next alarm, rings it, and so on until something stops the run. */
export class Runner implements Saveable<RunState> {
  running = false;
  /** The cycle at which the CPU was last halted, or restored in that state. */
  haltedSince = 0;
  /** Cycles skipped, because the CPU was halted or in an idle loop. Snapshots do not hold it. */
  idleCycles = 0;
  /** Whether the user's code has been called since the last access began. */
  userCodeRan = false;
  /** Set once the user has been given the CPU's registers. From then on any callback may have changed them. */
  userHasCpu = false;
  private state: RunState = { exitCode: null, haltedBy: [], unansweredTrap: null };
  private limit = 0;
  /** A second limit on the run, in nanoseconds of guest time. */
  private timeLimit = Infinity;
  /** The nearer of the two limits, at the CPU's present rate. */
  private limitCycle = 0;
  /** Set whenever the CPU may have to stop after the current instruction, so that most accesses need not ask why. */
  private needsAttention = true;
  private requestedBreak: { access?: MemoryAccess } | undefined = undefined;
  private thrown: { error: unknown } | undefined = undefined;
  private inInstruction = false;
  /** Set while the core is calling hooks between two of its instructions. */
  private isAtBoundary = false;
  /** Work that is waiting for the current instruction to end. */
  private readonly deferred: (() => void)[] = [];
  private history: HistoryControl | undefined = undefined;

  private readonly core: Core;
  private readonly scheduler: Scheduler;
  private readonly published: PublishedRegisters;

  constructor(
    private readonly parts: RunnerParts,
    private readonly describeFault: (fault: GuestFault) => Stop,
  ) {
    ({ core: this.core, scheduler: this.scheduler, published: this.published } = parts);
  }

  setHistory(history: HistoryControl | undefined): void {
    this.history = history;
  }

  get halted(): boolean {
    const { haltedBy, waived } = this.state;
    return haltedBy.length > (waived === undefined ? 0 : 1);
  }

  /** Lets the CPU run in spite of a present `reason` to halt, for as long as `work` takes. */
  waiveHalt<Result>(reason: string, work: () => Result): Result {
    if (!this.state.haltedBy.includes(reason)) return work();
    this.state.waived = reason;
    try {
      return work();
    } finally {
      delete this.state.waived;
      this.haltedSince = this.scheduler.now;
    }
  }

  /** Stops the CPU after the current instruction, or lets it go on once every `reason` is lifted. Time still passes. */
  setHalted(reason: string, halted: boolean): void {
    const { haltedBy } = this.state;
    const index = haltedBy.indexOf(reason);
    if (halted ? index >= 0 : index < 0) return;
    this.needsAttention = true;
    if (reason === this.state.waived) delete this.state.waived;
    if (haltedBy.length === 0) this.haltedSince = this.scheduler.now;
    if (halted) haltedBy.push(reason);
    else if (index === haltedBy.length - 1) haltedBy.pop();
    else haltedBy.splice(index, 1);
  }

  noteCpuGivenOut(): void {
    this.userHasCpu = true;
    this.core.set(DISTURBED, 1);
  }

  /** Makes the CPU lose cycles: to a slow device, or to another bus master. */
  stall(cycles: number): void {
    this.core.cycles += cycles;
  }

  /** Ends the run as `breakpoint` after the current instruction. The first request wins. */
  requestBreak(access?: MemoryAccess): void {
    this.needsAttention = true;
    if (this.running) this.requestedBreak ??= access ? { access } : {};
  }

  exit(code: number): void {
    this.needsAttention = true;
    this.state.exitCode = code;
  }

  /** Ends the run as `idle` after the current trap, which the next run offers to the host again. */
  postponeTrap(vector: number): void {
    this.needsAttention = true;
    this.state.unansweredTrap = vector;
  }

  /** Does `work` now, or when the current instruction ends. Alarms need this too: one can ring in mid-instruction. */
  betweenInstructions(work: () => void): void {
    this.needsAttention = true;
    if (this.inInstruction) this.deferred.push(work);
    else work();
  }

  /** Whether an instruction is under way, which would overwrite a change to the PC as it ended. */
  get isInsideInstruction(): boolean {
    return this.inInstruction && !this.isAtBoundary;
  }

  atBoundary<Result>(callHooks: () => Result): Result {
    this.isAtBoundary = true;
    try {
      return callHooks();
    } finally {
      this.isAtBoundary = false;
    }
  }

  /**
   * The HostGateway calls all of the user's code through this. What that code throws during a run is held until the
   * machine is between instructions, and `run` then throws it, so that no instruction is left half done.
   */
  callUserCode<A, B, Result>(callback: (a: A, b: B) => Result, a: A, b: B): Result | undefined {
    if (!this.running) return callback(a, b);
    if (this.userHasCpu) this.core.set(DISTURBED, 1);
    this.userCodeRan = true;
    try {
      return callback(a, b);
    } catch (error) {
      this.needsAttention = true;
      this.thrown ??= { error };
      return undefined;
    }
  }

  /**
   * Call when the core calls the host for anything but a register access. The host may then look at any state, so latched
   * writes are handed to their registers and a DMA transfer that has fallen behind catches up.
   */
  beginHostCall(): void {
    this.published.collectLatches();
    this.published.withdrawAll();
    this.scheduler.ringLateAlarm(this.core.instructionStart);
  }

  get isAlarmDue(): boolean {
    return this.scheduler.deadline <= this.core.cycles;
  }

  /** Moves the peripherals on to the CPU's cycle. Returns whether an alarm was due. */
  beginAccess(): boolean {
    const { published, scheduler } = this;
    const { cycles } = this.core;
    published.collectLatches();
    const isAlarmDue = scheduler.deadline <= cycles;
    if (isAlarmDue) published.withdrawAll();
    scheduler.advanceTo(cycles);
    this.userCodeRan = false;
    return isAlarmDue;
  }

  endAccess(): void {
    this.parts.diagnostics.throwIfFaulted();
    this.resumeCpu();
  }

  /** Tells the core what the host has changed. Call it last in each call from the core. */
  resumeCpu(): void {
    this.published.mirrors.refresh();
    this.core.deadline = this.needsAttention && this.mustStopCpu() ? 0 : this.nextDeadline;
  }

  private mustStopCpu(): boolean {
    return this.halted || this.stopWanted || this.state.unansweredTrap !== null || this.deferred.length > 0;
  }

  /** Call when the CPU's clock has changed, which moves a limit in seconds to another cycle. */
  noteRateChange(): void {
    const { limit, timeLimit } = this;
    this.limitCycle = timeLimit === Infinity ? limit : Math.min(limit, this.parts.nanoseconds.cycleOfTick(timeLimit));
  }

  /** Runs to the first instruction boundary at or past cycle `limit`. */
  run(limit: number, stopWhenIdle: boolean, timeLimit = Infinity): Stop {
    if (this.running) throw new InputError('the machine is already running');
    this.timeLimit = timeLimit;
    this.limit = limit;
    this.history?.runBegins();
    this.noteRateChange();
    this.needsAttention = true;
    this.running = true;
    let stop: Stop;
    try {
      stop = this.runUntilStop(stopWhenIdle);
    } catch (error) {
      this.core.exports.commitCycles();
      const entry = this.core.enteringVector;
      this.core.exports.enteringVector.value = -1;
      if (!(error instanceof GuestFault)) throw error;
      error.entry = entry;
      stop = this.describeFault(error);
      this.catchUp();
    } finally {
      this.running = false;
      this.requestedBreak = undefined;
      this.history?.runEnded();
    }
    const { thrown } = this;
    this.thrown = undefined;
    if (thrown) throw thrown.error;
    return stop;
  }

  get stopWanted(): boolean {
    return this.requestedBreak !== undefined || this.thrown !== undefined || this.state.exitCode !== null;
  }

  private get nextDeadline(): number {
    const { limitCycle, nextEvent } = this;
    return limitCycle < nextEvent ? limitCycle : nextEvent;
  }

  /** The cycle of the next alarm, or of the next input or edit that a debugger has to replay. */
  get nextEvent(): number {
    const { history } = this;
    return history === undefined ? this.scheduler.deadline : Math.min(this.scheduler.deadline, history.nextCycle);
  }

  private runUntilStop(stopWhenIdle: boolean): Stop {
    const { core, parts } = this;
    this.offerTrapAgain();
    if (stopWhenIdle) core.exports.probeWithin(Math.max(0, Math.min(this.limitCycle - core.cycles, 2 * MAX_SLICE) / 2));
    for (;;) {
      if (this.state.unansweredTrap === null) this.catchUp();
      if (this.history?.betweenInstructions()) {
        this.offerTrapAgain();
        continue;
      }
      const stop = this.reasonToStop();
      if (stop) return stop;
      this.needsAttention = false;
      parts.jit?.poll();

      const wasHalted = this.halted;
      parts.runEvents.setHalted(wasHalted);
      if (!wasHalted && (!this.runCpu() || this.stopWanted || this.deferred.length > 0)) continue;
      if (stopWhenIdle && this.nextEvent === Infinity) {
        this.catchUp();
        return { reason: 'idle' };
      }
      const idleFrom = core.cycles;
      if (wasHalted) core.cycles = this.nextDeadline;
      else this.skipIdleTurns();
      this.idleCycles += core.cycles - idleFrom;
    }
  }

  private reasonToStop(): Stop | undefined {
    const { state, requestedBreak } = this;
    if (state.unansweredTrap !== null) return { reason: 'idle' };
    this.parts.diagnostics.throwIfFaulted();
    if (state.exitCode !== null) return { reason: 'exit', code: state.exitCode };
    if (requestedBreak) return { reason: 'breakpoint', address: this.parts.cpu.pc, ...requestedBreak };
    return this.thrown !== undefined || this.core.cycles >= this.limitCycle ? { reason: 'limit' } : undefined;
  }

  private offerTrapAgain(): void {
    const { unansweredTrap } = this.state;
    this.state.unansweredTrap = null;
    if (unansweredTrap !== null) this.parts.traps.serve(unansweredTrap);
  }

  /** True if the core has found an idle loop. */
  private runCpu(): boolean {
    const { core, published } = this;
    published.mirrors.refresh();
    core.deadline = this.nextDeadline;
    this.inInstruction = true;
    try {
      return core.exports.run() !== 0;
    } finally {
      this.inInstruction = false;
      // Alarms, the debugger and the user may change anything before the CPU next runs.
      published.collectLatches();
      published.withdrawAll();
    }
  }

  private catchUp(): void {
    const { core, scheduler } = this;
    while (this.deferred.length > 0) this.deferred.shift()?.();
    // An alarm may stall the CPU, which makes more alarms due.
    do scheduler.advanceTo(core.cycles);
    while (scheduler.now < core.cycles);
  }

  private skipIdleTurns(): void {
    const { core } = this;
    if (core.get(IDLE_CYCLES) === 0) return;
    const turns = Math.max(0, Math.floor((this.nextDeadline - core.cycles) / core.get(IDLE_CYCLES)));
    core.cycles += turns * core.get(IDLE_CYCLES);
    core.instructions += turns * core.get(IDLE_INSTRUCTIONS);
    core.exports.countSkippedTurns(turns);
  }

  reset(): void {
    this.state = { exitCode: null, haltedBy: [], unansweredTrap: null };
  }

  save(): RunState {
    return { ...this.state, haltedBy: [...this.state.haltedBy] };
  }

  restore({ exitCode, haltedBy, waived, unansweredTrap }: RunState): void {
    this.state = { exitCode, haltedBy: [...haltedBy], unansweredTrap };
    if (waived !== undefined && haltedBy.includes(waived)) this.state.waived = waived;
    this.haltedSince = this.scheduler.now;
    this.needsAttention = true;
  }
}

// Times the calls of one function.
import { addSplits, NO_CYCLES, splitOf, type CycleSplit } from '../../runtime/timing/cycle-split.js';
import { Follower, roundSeconds, type FollowerParts, type FlowObserver } from './follower.js';
import { countLines, type LineCycles } from './line-cycles.js';

export interface Spread {
  readonly min: number;
  readonly mean: number;
  readonly max: number;
}

export interface Durations {
  readonly cycles: Spread;
  readonly seconds: Spread;
}

/** A call lasts from the function's first instruction to the end of its return. */
export interface Measurement {
  /** Those that have returned, which are the ones timed. */
  readonly calls: number;
  /** Made within another call, and timed as part of it. */
  readonly recursiveCalls: number;
  /** Still in progress, or ended by a longjmp, a reset or a restore. */
  readonly unfinishedCalls: number;
  /** The function and its callees, without interrupts, other tasks and sleep. Absent until a call has returned. */
  readonly own?: Durations;
  /** With all of those. */
  readonly elapsed?: Durations;
  /** Only under pipeline timing: where the mean of the own cycles went. */
  readonly split?: CycleSplit;
  /** Only under pipeline timing: the function's own source lines, with the cycles of all calls. Most cycles first. */
  readonly lines?: readonly LineCycles[];
}

/** It can be read at any time, and goes on timing until it is stopped. */
export interface Stopwatch {
  report(): Measurement;
  stop(): void;
}

/** An outermost call, which is the context of all that it calls too. */
interface Call {
  readonly startCycle: number;
  readonly startSeconds: number;
  cycles: number;
  seconds: number;
  interlock: number;
  fetch: number;
  data: number;
}

class Tally {
  private min = Infinity;
  private max = 0;
  private sum = 0;

  add(value: number): void {
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
    this.sum += value;
  }

  spread(count: number, round = (value: number): number => value): Spread {
    return { min: round(this.min), mean: round(this.sum / count), max: round(this.max) };
  }
}

class CallTimer implements FlowObserver<Call | undefined> {
  readonly asleep = undefined;
  /** Where the follower has got to. It begins at the present cycle, with no time behind it. */
  clock: { readonly cycle: number; readonly seconds: number };
  private started = 0;
  private calls = 0;
  private recursiveCalls = 0;
  private readonly own = { cycles: new Tally(), seconds: new Tally() };
  private readonly elapsed = { cycles: new Tally(), seconds: new Tally() };
  private ownSplit = NO_CYCLES;
  /** One that began with no caller, and has yet to run. It counts once it does, so a load or a reset makes no calls. */
  private unproven: Call | undefined;

  constructor(
    private readonly address: number,
    cycle: number,
    private readonly splits: boolean,
  ) {
    this.clock = { cycle, seconds: 0 };
  }

  begin(address: number, isStart: boolean): Call | undefined {
    return (this.unproven = isStart && address === this.address ? this.newCall() : undefined);
  }

  call(caller: Call | undefined, address: number): Call | undefined {
    if (address !== this.address) return caller;
    if (caller && caller !== this.unproven) {
      this.recursiveCalls++;
      return caller;
    }
    this.started++;
    return this.newCall();
  }

  interrupt(_vector: number, address: number): Call | undefined {
    return this.call(undefined, address);
  }

  spend(call: Call | undefined, cycles: number, seconds: number): void {
    if (!call) return;
    if (call === this.unproven) {
      this.unproven = undefined;
      this.started++;
    }
    call.cycles += cycles;
    call.seconds += seconds;
  }

  stall(call: Call | undefined, interlock: number, fetch: number, data: number): void {
    if (!call) return;
    call.interlock += interlock;
    call.fetch += fetch;
    call.data += data;
  }

  returned(call: Call | undefined, outer: Call | undefined): void {
    if (!call || call === outer) return;
    this.calls++;
    this.own.cycles.add(call.cycles);
    this.own.seconds.add(call.seconds);
    if (this.splits) this.ownSplit = addSplits(this.ownSplit, splitOf(call.cycles, call));
    this.elapsed.cycles.add(this.clock.cycle - call.startCycle);
    this.elapsed.seconds.add(this.clock.seconds - call.startSeconds);
  }

  /** `running` is the call, if any, that has had cycles since the last `spend`. */
  report(running: Call | undefined): Measurement {
    const { calls, recursiveCalls } = this;
    const durations = ({ cycles, seconds }: typeof this.own): Durations => ({
      cycles: cycles.spread(calls),
      seconds: seconds.spread(calls, roundSeconds),
    });
    return {
      calls,
      recursiveCalls,
      unfinishedCalls: this.started - calls + Number(running !== undefined && running === this.unproven),
      ...(calls > 0 && { own: durations(this.own), elapsed: durations(this.elapsed) }),
      ...(calls > 0 && this.splits && { split: this.meanSplit }),
    };
  }

  private get meanSplit(): CycleSplit {
    const {
      calls,
      ownSplit: { executing, interlock, fetch, data },
    } = this;
    return { executing: executing / calls, interlock: interlock / calls, fetch: fetch / calls, data: data / calls };
  }

  private newCall(): Call {
    return {
      startCycle: this.clock.cycle,
      startSeconds: this.clock.seconds,
      cycles: 0,
      seconds: 0,
      interlock: 0,
      fetch: 0,
      data: 0,
    };
  }
}

export function startStopwatch(system: FollowerParts, address: number): Stopwatch {
  const timer = new CallTimer(address, system.core.cycles, system.pipeline !== undefined);
  const follower = new Follower(system, timer, address);
  timer.clock = follower;
  const symbolAt = (at: number): number | undefined => system.symbols.nearest(at)?.symbol.address;
  const lines = countLines(system, (at) => symbolAt(at) !== undefined && symbolAt(at) === symbolAt(address));
  return {
    report(): Measurement {
      const { context, cycles } = follower.catchUp();
      return { ...timer.report(cycles > 0 ? context : undefined), ...(lines && { lines: lines.rows() }) };
    },
    stop(): void {
      follower.stop();
      lines?.stop();
    },
  };
}

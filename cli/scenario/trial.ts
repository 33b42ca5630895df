// One run of one scenario: the machine, what it has done so far, and the loop that lets its time pass.
import { setImmediate } from 'node:timers/promises';
import { Machine } from '../../api/machine.js';
import type { Stop } from '../../index.js';
import type { System } from '../../runtime/system.js';
import { drainOutputs, isAnyOutputLost } from '../files/output-file.js';
import { hostNow } from '../session/host-clock.js';
import type { Pause } from '../session/pause.js';
import { endRequested } from '../session/signals.js';
import { Transcript, type Piece } from '../session/transcript.js';
import type { Output } from '../terminal/output.js';
import { Backtracer } from './backtrace.js';
import { Failure } from './failure.js';
import { Incidents, type Occurrence } from './incidents.js';

/** Thrown to end a scenario for a reason that is not the firmware's: Ctrl-C, or an output that takes no more. */
export class Abandoned extends Error {}

export interface Goal {
  /** Completes "expected ...". */
  readonly expected: string;
  /** The nanosecond at which to give up. */
  readonly deadline: number;
  /** Asked whenever the machine has stopped, so whatever makes it true has to call `machine.stop`. */
  isMet(): boolean;
}

const SLICE_CYCLES = 500_000;
/** Host milliseconds between turns of the event loop, in which output drains and signals are noticed. */
const YIELD_INTERVAL_MS = 50;
/** How far back a wait can find text that came before it began. */
const MAX_UNREAD_BYTES = 2 ** 20;

export class Trial {
  readonly system: System;
  readonly transcript: Transcript;
  readonly backtracer: Backtracer;
  readonly incidents = new Incidents();
  /** For each stream, the output that no wait has yet consumed. */
  readonly unread = new Map<string, string>();
  /** Why the machine last stopped. */
  stop: Stop = { reason: 'limit' };
  /** Set when the guest reads its standard input, and the scenario has given it nothing more. */
  awaitsStdin = false;
  /**
   * Checks that run whenever the machine stops. Their failures are reported first, since they are the likelier root
   * cause.
   */
  readonly inspections: (() => Failure | undefined)[] = [];
  /** The first rule that the guest has broken. */
  private violation: Failure | undefined;
  private yieldedAt = hostNow();

  /** With `explains`, the trial also follows calls and writes. That is slow, but lets a failure say what led to it. */
  constructor(
    readonly machine: Machine,
    private readonly pause: Pause,
    private readonly output: Output,
    readonly explains: boolean,
  ) {
    this.system = Machine.partsOf(machine).system;
    this.transcript = new Transcript(machine);
    this.backtracer = new Backtracer(this.system, explains);
    this.transcript.pieces.add((piece) => this.keepUnread(piece));
    machine.on('diagnostic', ({ kind, message, pc }) =>
      this.note({ kind: 'diagnostic', message: `${kind.replace('-', ' ')}: ${message}` }, pc),
    );
    machine.on('reset', ({ cause, message, pc }) => {
      this.note({ kind: 'reset', cause, message }, pc);
      this.backtracer.forgetCalls();
    });
  }

  /** Guest time in nanoseconds. */
  get now(): number {
    return this.system.nanoseconds.ticks;
  }

  /** Fails the scenario from a callback, once the current instruction has ended. */
  violate(failure: Failure): void {
    this.violation ??= failure;
    this.machine.stop();
  }

  /** Returns whether the goal was met in time. Anything else that ends the wait is thrown as a Failure. */
  async pursue({ expected, deadline, isMet }: Goal): Promise<boolean> {
    for (let hasRun = false; ; hasRun = true) {
      const hasMetGoal = isMet();
      this.throwIfAmiss(expected);
      if (hasMetGoal) return true;
      if (this.stop.reason === 'exit') throw new Failure(expected, `the guest exited with code ${this.stop.code}`);
      if (hasRun && this.awaitsStdin)
        throw new Failure(expected, 'the guest waits for its standard input: give it a stdin line, or "stdin end"');
      if (hasRun && this.now >= deadline) return false;
      if (hostNow() - this.yieldedAt >= YIELD_INTERVAL_MS || this.output.isFull) await this.yieldToHost();
      this.runSlice(deadline);
    }
  }

  throwIfAmiss(expected: string): void {
    for (const inspect of this.inspections) {
      const failure = inspect();
      if (failure) throw failure;
    }
    if (this.violation) throw this.violation;
    const surprise = this.incidents.firstUnexpected;
    if (!surprise) return;
    const { kind, message, place } = surprise;
    throw new Failure(expected, `an unexpected ${kind}: ${message}`, { place });
  }

  private runSlice(deadline: number): void {
    const { pause } = this;
    const until = { time: deadline / 1e9 };
    this.awaitsStdin = false;
    this.stop = pause.run({ cycles: SLICE_CYCLES, until, untilIdle: true }) ?? { reason: 'limit' };
    // Nothing more can happen, so the rest of the wait takes no host time.
    if (this.stop.reason === 'idle' && !this.awaitsStdin) pause.run({ until });
    const { stop } = this;
    if (stop.reason !== 'fault') return;
    // The fault's own message has the PC.
    const place = this.backtracer.callers(this.backtracer.position());
    this.incidents.add({ kind: 'fault', message: stop.message.replaceAll('\n  ', '\n'), place });
  }

  private async yieldToHost(): Promise<void> {
    await this.output.flush();
    await drainOutputs();
    await setImmediate();
    if (endRequested.aborted || this.output.isClosed || isAnyOutputLost()) throw new Abandoned();
    this.yieldedAt = hostNow();
  }

  private note(occurrence: Omit<Occurrence, 'place'>, pc: number): void {
    this.incidents.add({ ...occurrence, place: this.backtracer.lines(this.backtracer.position(pc)) });
    this.machine.stop();
  }

  private keepUnread({ stream, bytes }: Piece): void {
    const unread = (this.unread.get(stream) ?? '') + bytes;
    this.unread.set(stream, unread.length > 2 * MAX_UNREAD_BYTES ? unread.slice(-MAX_UNREAD_BYTES) : unread);
  }
}

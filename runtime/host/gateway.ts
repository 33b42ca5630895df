// The one way by which the host changes a machine, and by which the machine calls the host's code. A debugger replays
// the past from checkpoints, so it must know of both. With no debugger attached, each method is a plain call.
// docs/internals/replay.md says which method to use when.
import { Listeners, type Remove } from '../../common/listeners.js';
import type { Runner } from '../run/runner.js';
import type { Clock } from '../time/scheduler.js';
import type { HistoryPort } from './history-port.js';
import type { HostInput, TimedInput } from './inputs.js';

/** The memory that a history counts for each word of serial input. */
const BYTES_PER_WORD = 8;

export class HostGateway {
  private history: HistoryPort | undefined = undefined;
  private readonly inputListeners = new Listeners<TimedInput>();

  constructor(
    private readonly runner: Pick<Runner, 'callUserCode' | 'setHistory'>,
    private readonly nanoseconds: Clock,
  ) {}

  /** Has a history record the machine, until the returned function is called. */
  recordTo(history: HistoryPort): Remove {
    this.runner.setHistory((this.history = history));
    return () => this.runner.setHistory((this.history = undefined));
  }

  get isRecording(): boolean {
    return this.history !== undefined;
  }

  /** Whether a debugger is repeating the past. Tools must not count or report what the guest does meanwhile. */
  get isReplaying(): boolean {
    return this.history?.replaying ?? false;
  }

  /** Whether the CPU has to wait for an edit to be recorded before it runs another instruction. */
  get hasUnrecordedEdit(): boolean {
    return this.history?.edited ?? false;
  }

  /** Changes the machine's state. A replay cannot repeat `work`, so it loads a checkpoint taken after it instead. */
  edit<Result>(work: () => Result): Result {
    this.history?.noteEdit();
    return work();
  }

  /**
   * Changes what the machine is made of: its firmware, its devices or the callbacks that answer the guest. Earlier
   * checkpoints no longer fit, so the history starts afresh. If `work` throws, the history is kept.
   */
  rebuild<Result>(work: () => Result): Result {
    const result = work();
    this.history?.restart();
    return result;
  }

  /** Uses `rebuild` both to attach something and, through the returned function, to remove it. */
  attach(add: () => Remove): Remove {
    const remove = this.rebuild(add);
    return () => this.rebuild(remove);
  }

  /**
   * Gives the guest an input that stimulus files can hold. `apply` gives it now, or queues it for the nanosecond `at`. A
   * replay calls `apply` again, which costs far less than the checkpoint that an edit needs.
   */
  input(input: HostInput, at: number | undefined, apply: () => void): void {
    const { history } = this;
    history?.prepareForInput();
    // The input is announced before it is applied, since applying it may make listeners give further inputs.
    this.announceInput(input, at);
    if (history) history.applyInput(apply, input.kind === 'serial' ? BYTES_PER_WORD * input.words.length : 0);
    else apply();
  }

  /** Tells the listeners of `onInput` about an input that reaches the guest by an edit, or as a remembered answer. */
  announceInput(input: HostInput, at = 0): void {
    if (!this.inputListeners.any || this.isReplaying) return;
    this.inputListeners.emit({ at: Math.max(at, this.nanoseconds.ticks), input });
  }

  /** Hears of each input, so that a stimulus file can be written. */
  onInput(listener: (entry: TimedInput) => void): Remove {
    return this.inputListeners.add(listener);
  }

  /** Calls a listener of the user's, whose result the guest does not depend on. A replay leaves it out. */
  tell<Result>(listener: () => Result): Result | undefined {
    const { history } = this;
    return this.callModel(history ? () => history.callListener(listener) : listener);
  }

  /** Calls the user's code for an answer that the guest depends on. A replay gets the same answer without the call. */
  ask<Answer>(question: () => Answer): Answer | undefined {
    return this.history ? this.history.remember(() => this.tell(question)) : this.tell(question);
  }

  /**
   * Does work of our own that depends on the world outside, such as reading a file. A replay gets the same result without
   * the work. `sizeOf` gives the bytes that a result holds, or undefined for a result that must not be recorded.
   */
  remember<Result>(work: () => Result, sizeOf: (result: Result) => number | undefined): Result | undefined {
    return this.history ? this.history.remember(work, sizeOf) : work();
  }

  /** Asks a breakpoint's handler whether to stop the run. A replay stops wherever that handler did before. */
  decide(handler: object, shouldStop: () => boolean): boolean {
    return this.history ? this.history.decide(handler, shouldStop) : shouldStop();
  }

  /** Calls code of the user's that is part of the machine, with its state in snapshots. A replay calls it again. */
  callModel<Result>(callback: () => Result): Result | undefined {
    return this.runner.callUserCode(callback, undefined, undefined);
  }

  /** As `callModel`, for hooks that are called too often to make a closure for their arguments each time. */
  callModelWith<A, B, Result>(callback: (a: A, b: B) => Result, a: A, b: B): Result | undefined {
    return this.runner.callUserCode(callback, a, b);
  }
}

import { InputError } from '../../common/input-error.js';
import type { Remove } from '../../common/listeners.js';
import type { System } from '../../runtime/system.js';
import { History } from '../../tools/history/history.js';
import { Rewinder, type ReverseStop } from '../../tools/history/rewinder.js';
import { checkOptions, checkWhole } from '../checks.js';
import { BURST_MS, pause, PLAY_OPTIONS, type PlayOptions, type PlayStop } from '../run/play.js';
import { targetOf } from './inspection.js';
import { SourceDebugger } from './source-debugger.js';
import { stepInto, stepOut, stepOver, type Resume, type StepEnding } from './stepping.js';

export interface DebugOptions {
  /** The memory that history may take. The default is 64 MiB. */
  readonly historyBytes?: number;
  /** With `false`, code that makes many calls runs faster, but there are no callers to list or to step out to. */
  readonly followCalls?: boolean;
}

export interface Frame {
  /** The PC in the innermost frame, and in the others where the frame inside will return to. */
  readonly address: number;
  /** Such as `main+0x1C`. */
  readonly symbol: string | undefined;
  /** If the frame is a handler's, the vector of the interrupt, trap or exception that entered it. */
  readonly vector?: number;
}

export type { ReverseStop };

type Play = (options: PlayOptions) => Promise<PlayStop>;

const DEFAULT_HISTORY_BYTES = 64 * 2 ** 20;

/** Makes a function that lets the event loop turn, if it has been kept waiting for long enough. */
function breather(): () => Promise<void> {
  let pauseAt = performance.now() + BURST_MS;
  return async () => {
    if (performance.now() < pauseAt) return;
    await pause(0);
    pauseAt = performance.now() + BURST_MS;
  };
}

/** Records a machine, however it is run, so that it can go backwards. Make one with `Machine.debug`. */
export class Debugger {
  /** Frames, variables, breakpoints and steps in terms of the source. */
  readonly source: SourceDebugger;
  readonly #play: Play;
  readonly #stopped: (action: string) => System;
  readonly #system: System;
  readonly #history: History;
  readonly #rewinder: Rewinder;
  #detach: Remove | undefined;

  /** @internal */
  constructor(play: Play, stopped: (action: string) => System, options: DebugOptions) {
    checkOptions(options, 'debug', ['historyBytes', 'followCalls']);
    const { historyBytes = DEFAULT_HISTORY_BYTES, followCalls = true } = options;
    checkWhole(historyBytes, 'historyBytes', 0, Number.MAX_SAFE_INTEGER);
    const system = stopped('debug');
    if (system.host.isRecording) throw new InputError('the machine already has a debugger: close that one first');
    const history = new History(system, historyBytes);
    this.#play = play;
    this.#stopped = stopped;
    this.#system = system;
    this.#history = history;
    const stopRecording = system.host.recordTo(history);
    this.#rewinder = new Rewinder(history, { breathe: breather(), isClosed: () => !this.#detach });
    this.source = new SourceDebugger({
      target: targetOf(system, history.calls),
      rewinder: this.#rewinder,
      followsCalls: followCalls,
      check: (action, evenInCallbacks) => this.#open(action, evenInCallbacks),
      player: (playOptions) => this.#player(playOptions),
    });
    const stopFollowing = followCalls
      ? system.flowLog.listen(history.calls.follow, { inReplays: true, onAbandon: () => history.calls.clear() })
      : undefined;
    this.#detach = () => {
      // If it is in the past, that becomes the present for profiles and waveforms too.
      history.restart();
      stopFollowing?.();
      stopRecording();
      system.hooks.arrivedAt = -1;
    };
  }

  /** The cycles that can be returned to, and the memory that they take. Before `end`, the machine is in its past. */
  get history(): { readonly start: number; readonly end: number; readonly bytes: number } {
    this.#open('history');
    return this.#history.extent;
  }

  /** Innermost first. It knows only of the calls made since the debugger was. */
  backtrace(): Frame[] {
    const { flowLog, cpu, symbols } = this.#open('backtrace', true);
    flowLog.drain();
    const frames: Frame[] = [];
    for (let [address, frame] = [cpu.pc, this.#history.calls.top]; ; frame = frame.caller) {
      frames.push({
        address,
        symbol: frames.length === 0 ? symbols.describe(address) : symbols.describeReturn(address),
        ...(frame && frame.vector >= 0 && { vector: frame.vector }),
      });
      if (!frame) return frames;
      address = frame.returnAddress;
    }
  }

  /** Runs one instruction, with any function that it calls and any handler that comes first. Ends as `limit` when done. */
  async stepOver(options: PlayOptions = {}): Promise<PlayStop> {
    return this.stepOverWith(this.#player(options));
  }

  /** Runs until the innermost function or handler has returned. Ends as `limit` when done. */
  async stepOut(options: PlayOptions = {}): Promise<PlayStop> {
    return this.stepOutWith(this.#player(options));
  }

  /** @internal */
  stepWith<Ending extends { reason: string }>(resume: Resume<Ending>): StepEnding<Ending> {
    return stepInto(this.#open('step'), resume);
  }

  /** @internal */
  stepOverWith<Ending extends { reason: string }>(resume: Resume<Ending>): StepEnding<Ending> {
    return stepOver(this.#open('stepOver'), resume);
  }

  /** @internal */
  stepOutWith<Ending extends { reason: string }>(resume: Resume<Ending>): StepEnding<Ending> {
    const system = this.#open('stepOut');
    system.flowLog.drain();
    const { top } = this.#history.calls;
    if (!top) throw new InputError('this is the outermost frame known, so there is nothing to return to');
    return stepOut(system, top, resume);
  }

  /** @internal Has the next run set off even if there is a breakpoint here. */
  passBreakpoint(): void {
    const { hooks, core } = this.#open('passBreakpoint');
    hooks.arrivedAt = core.cycles;
  }

  /** Undoes steps of the kind that `Machine.step` makes. No breakpoint or watchpoint stops it. */
  reverseStep(count = 1): ReverseStop {
    this.#open('reverseStep');
    return this.#rewinder.step(checkWhole(count, 'the count', 0, Number.MAX_SAFE_INTEGER));
  }

  /** Goes back to the last hit of a breakpoint or watchpoint, even of one that was not there at the time. */
  async reverseContinue(options: { readonly signal?: AbortSignal } = {}): Promise<ReverseStop> {
    checkOptions(options, 'reverseContinue', ['signal']);
    this.#open('reverseContinue');
    return this.#rewinder.search({}, options.signal);
  }

  /** Goes, backwards or forwards, to the first instruction boundary at or past a cycle of the history. */
  seek(cycle: number): void {
    const { start, end } = this.history;
    checkWhole(cycle, 'the cycle', start, end);
    this.#rewinder.seek(cycle);
  }

  /** Stops recording and frees the history. The machine goes on from where it is, even if that is in the past. */
  close(): void {
    if (this.#detach) this.#open('close');
    this.#detach?.();
    this.#detach = undefined;
  }

  #open(action: string, evenInCallbacks = false): System {
    if (!this.#detach) throw new InputError('the debugger has been closed');
    return evenInCallbacks ? this.#system : this.#stopped(action);
  }

  #player(options: PlayOptions): Resume<PlayStop> {
    checkOptions(options, 'a step', PLAY_OPTIONS);
    return () => this.#play({ speed: Infinity, untilIdle: true, ...options });
  }
}

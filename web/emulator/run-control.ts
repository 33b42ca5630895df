import { InputError, type Debugger, type Machine, type PlayStop, type ReverseStop, type SourceStep } from 'fr80';
import { hex, messageOf } from '../format.js';
import type { Status } from './frame.js';
import { Speedometer } from './speedometer.js';

export type Move = 'run' | 'step' | 'step-over' | 'step-out' | 'step-back' | 'run-back';

const LINE_STEPS: Partial<Record<Move, SourceStep>> = { step: 'into', 'step-over': 'over', 'step-out': 'out' };

/** A step that ends within this time is never shown as running, since that would make the page flicker. */
const BRIEF_MS = 100;

/** Starts and stops a machine, and says what state it is in. */
export class RunControl {
  status: Status = { state: 'paused', text: 'Paused', serial: 0 };
  readonly debugger: Debugger;
  readonly speedometer: Speedometer;
  private moving: { move: Move; abort: AbortController; ended: Promise<void> } | undefined;

  constructor(
    private readonly machine: Machine,
    private speed: number,
  ) {
    this.debugger = machine.debug();
    this.speedometer = new Speedometer(machine);
  }

  get running(): boolean {
    return this.moving !== undefined;
  }

  /** How many cycles the machine has been taken back from the furthest that it has reached. */
  get cyclesBack(): number {
    return this.debugger.history.end - this.machine.cycles;
  }

  /** Steps go by lines in the files of `byLineIn`. */
  async move(move: Move, byLineIn: readonly string[] = []): Promise<void> {
    await this.pause();
    const abort = new AbortController();
    this.speedometer.restart();
    this.report('running', move === 'run-back' ? 'Running backwards' : 'Running');
    const ended = this.perform(move, byLineIn, abort.signal)
      .then((stop) => this.stopped(stop))
      .catch((error) => this.report(error instanceof InputError ? 'paused' : 'faulted', `Stopped: ${messageOf(error)}`))
      .finally(() => {
        if (move === 'run') this.speedometer.update(true);
        this.moving = undefined;
      });
    this.moving = { move, abort, ended };
    if (move !== 'run') await Promise.race([ended, new Promise((resolve) => setTimeout(resolve, BRIEF_MS))]);
  }

  async pause(): Promise<void> {
    this.moving?.abort.abort();
    await this.moving?.ended;
  }

  measureSpeed(): void {
    if (this.moving && this.moving.move !== 'run-back') this.speedometer.update();
  }

  async setSpeed(speed: number): Promise<void> {
    this.speed = speed;
    if (this.moving?.move === 'run') await this.move('run');
  }

  /** Resets the machine. If it was running freely it goes on running, and a step that was under way is cancelled. */
  async reset(): Promise<void> {
    if (this.moving?.move !== 'run') await this.pause();
    this.machine.reset();
    if (!this.running) this.report('paused', 'Paused after reset');
  }

  /** Has the page look at the machine again, after the user has changed something in it. */
  noteEdit(): void {
    this.report(this.status.state, this.status.text);
  }

  private async perform(move: Move, byLineIn: readonly string[], signal: AbortSignal): Promise<PlayStop | ReverseStop> {
    const options = { speed: this.speed, untilIdle: false, signal };
    const { source } = this.debugger;
    const enters = (file: string): boolean => byLineIn.includes(file);
    // In a library with no source, a step by line goes on to the caller.
    if (byLineIn.length > 0 && source.frames().some(({ line }) => line && enters(line.file))) {
      const how = LINE_STEPS[move];
      if (how) return source.step(how, { ...options, enters });
      if (move === 'step-back') return source.reverseStep('into', { signal, enters });
    }
    switch (move) {
      case 'run':
        return this.machine.play(options);
      case 'step':
        return this.machine.step();
      case 'step-over':
        return this.debugger.stepOver(options);
      case 'step-out':
        return this.debugger.stepOut(options);
      case 'step-back':
        return this.debugger.reverseStep();
      case 'run-back':
        return this.debugger.reverseContinue({ signal });
    }
  }

  private stopped(stop: PlayStop | ReverseStop): void {
    if (stop.reason === 'exit') return this.report('exited', `Exited with status ${stop.code}`);
    if (stop.reason === 'fault') return this.report('faulted', `Fault: ${stop.message}`);
    const { pc } = this.machine.cpu;
    const words = {
      breakpoint: 'Breakpoint',
      idle: 'Idle',
      'start-of-history': 'Start of history',
      limit: 'Paused',
      aborted: 'Paused',
    };
    this.report('paused', `${words[stop.reason]} at ${this.machine.symbols.describe(pc) ?? hex(pc)}`);
  }

  private report(state: Status['state'], text: string): void {
    this.status = { state, text, serial: this.status.serial + 1 };
  }
}

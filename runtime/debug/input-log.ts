import { Listeners } from '../../common/listeners.js';
import type { System } from '../system.js';
import type { Remove } from './hooks.js';

/** Something that the host gives the guest. A `level` of null drives or pulls nothing. */
export type HostInput =
  | { readonly kind: 'pin' | 'pull'; readonly pin: string; readonly level: boolean | null }
  | { readonly kind: 'voltage'; readonly pin: string; readonly volts: number }
  | {
      readonly kind: 'serial';
      readonly channel: number;
      readonly words: readonly number[];
      readonly paced: boolean;
      readonly error?: 'parity' | 'framing';
    }
  /** What one read of standard input got: nothing at its end. */
  | { readonly kind: 'stdin'; readonly bytes: Uint8Array };

export interface TimedInput {
  /** Nanoseconds of guest time. */
  readonly at: number;
  readonly input: HostInput;
}

/** The one way in for the host's inputs, so that they can be recorded to a file, and replayed by the debugger. */
export class InputLog {
  private readonly listeners = new Listeners<TimedInput>();

  constructor(private readonly system: System) {}

  listen(listener: (entry: TimedInput) => void): Remove {
    return this.listeners.add(listener);
  }

  /** `apply` gives the input now, or queues it for the nanosecond `at`. A replay calls it again. */
  submit(input: HostInput, at: number | undefined, apply: () => void): void {
    const { history } = this.system;
    // First, since applying it may bring further inputs from listeners.
    history?.prepareForInput();
    this.announce(input, at);
    if (history) history.applyInput(apply, input.kind === 'serial' ? 8 * input.words.length : 0);
    else apply();
  }

  /** For an input that the guest has asked for, and that the history has therefore kept as an answer. */
  announce(input: HostInput, at = 0): void {
    if (!this.listeners.any || this.system.history?.replaying) return;
    this.listeners.emit({ at: Math.max(at, this.system.nanoseconds.ticks), input });
  }
}

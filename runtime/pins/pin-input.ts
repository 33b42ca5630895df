import type { Signal, SignalDriver } from '../blocks/signal.js';
import type { Drive, Pad, PadListener } from './pad.js';

/** The clock that samples inputs. While it is stopped, those that are watched keep their levels. */
export interface Sampler {
  readonly stopped: boolean;
  /** An input has missed a change, and must be refreshed once the clock runs. */
  missed(): void;
}

/**
 * Carries a pin's level to a peripheral's input signal: edge by edge while the peripheral watches it, and otherwise when
 * it is read. Only changes are passed on, so a test may set the signal itself while the pin stays as it is.
 */
export class PinInput implements PadListener, SignalDriver {
  private pad: Pad | undefined = undefined;
  private passedOn: boolean;
  /** It had missed a change when the snapshot was taken, and its peripheral may not be watching again yet. */
  private restoredBehind = false;
  private refreshing = false;

  /** `idle` is the level with no pin connected. An input with no `sampler` needs no clock. */
  constructor(
    private readonly signal: Signal,
    private readonly idle = false,
    private readonly sampler?: Sampler,
  ) {
    signal.driver = this;
    this.passedOn = signal.stored = idle;
  }

  get attentive(): boolean {
    return this.signal.observed;
  }

  get connected(): boolean {
    return this.pad !== undefined;
  }

  /** The caller first empties the pads' lists of inputs, and afterwards updates their nets. */
  connect(pad: Pad | undefined): void {
    this.pad = pad;
    pad?.inputs.push(this);
  }

  refresh(): void {
    // Through a wire, the level may come from the very block that is asking for it.
    if (this.refreshing || this.pad?.outdated) return;
    this.refreshing = true;
    let level: Drive;
    try {
      level = this.pad?.net.level ?? null;
    } finally {
      this.refreshing = false;
    }
    this.notice(level, false);
    if (this.attentive) this.pad?.net.update();
  }

  notice(pinLevel: Drive, quiet: boolean): void {
    const level = this.pad ? !this.pad.inputCut && pinLevel === true : this.idle;
    const stopped = this.sampler?.stopped === true;
    if (quiet) {
      this.passedOn = stopped ? this.signal.stored : level;
      this.restoredBehind = this.passedOn !== level;
    } else if (level !== this.passedOn && stopped && (this.attentive || this.restoredBehind)) {
      this.sampler.missed();
    } else if (level !== this.passedOn) {
      this.passedOn = level;
      this.restoredBehind = false;
      this.signal.set(level);
    }
  }
}

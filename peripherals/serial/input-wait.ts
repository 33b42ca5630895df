// Tells the host when a UART's firmware is waiting for input: the receiver has room and nothing is on its way, and the
// transmitter has had its say. A host that must block for its input does so then, after the prompt or the echo is out.
import type { Listeners } from '../../common/listeners.js';
import type { Block } from '../../runtime/blocks/block.js';

/** Firmware that sends this many frames without a pause may never make one, so it is not waited for. */
const LONGEST_SPEECH = 4096;

/** Ticks, or null where the condition does not hold. */
const QUIET = { starvedSince: null as number | null, quietSince: 0 as number | null, talkingSince: 0 };

export class InputWait {
  private readonly state: typeof QUIET;
  private beginsAt = Infinity;
  private announced = Infinity;

  constructor(
    block: Block,
    private readonly listeners: Listeners<undefined>,
  ) {
    this.state = block.state(QUIET, { name: 'inputWait' });
  }

  isWaiting(now: number): boolean {
    return now >= this.beginsAt;
  }

  /** Returns when to call `announce`. */
  update(now: number, frameTicks: number, starved: boolean, sending: boolean): number {
    const { state } = this;
    state.starvedSince = starved ? (state.starvedSince ?? now) : null;
    if (sending && state.quietSince !== null && now - state.quietSince >= frameTicks) state.talkingSince = now;
    state.quietSince = sending ? null : (state.quietSince ?? now);

    const { starvedSince, quietSince, talkingSince } = state;
    if (starvedSince === null) this.forget();
    else if (quietSince === null) this.beginsAt = Math.max(starvedSince, talkingSince + LONGEST_SPEECH * frameTicks);
    else this.beginsAt = Math.max(starvedSince, quietSince) + frameTicks;
    return this.listeners.any && this.beginsAt !== this.announced ? this.beginsAt : Infinity;
  }

  announce(now: number): void {
    if (!this.isWaiting(now) || this.beginsAt === this.announced || !this.listeners.any) return;
    this.announced = this.beginsAt;
    this.listeners.emit(undefined);
  }

  /** Drops what is worked out from the state, after a reset, a restore or a change of mode. */
  forget(): void {
    this.beginsAt = this.announced = Infinity;
  }

  reset(now: number): void {
    Object.assign(this.state, { starvedSince: null, quietSince: now, talkingSince: now });
    this.forget();
  }
}

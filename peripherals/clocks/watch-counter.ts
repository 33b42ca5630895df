// Watch counter: manual chapter 18.
// Chosen where the manual is unclear:
// - CS alone selects the count clock, which is a tap of the sub timer; table 18.2-1 says STS. The sub timer must run.
// - WCEN loads the count at once, and WCOP follows it at once.
// - A count is not lost when the sub timer is cleared or stops: it goes on with the timer's next tick.
// - An underflow beats a clear of WCIF in the CPU cycle in which it comes, as with the sub timer's flag.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { bit, bits, flag, register, type Fields } from '../../runtime/registers/layout.js';
import type { Alarm } from '../../runtime/time/scheduler.js';
import type { CrystalTimer } from './crystal-timer.js';

const reloadValue = register(8, { RLC: bits(5, 0) });
const counterValue = register(8, { CTR: bits(5, 0, 'read-only') });
const control = register(8, {
  WCEN: bit(7),
  WCOP: bit(6, 'read-only'),
  CS: bits(3, 2),
  WCIE: bit(1),
  WCIF: flag(0, 'write-0-to-clear'),
});

/** What a reload value of 0 counts. */
const FULL_COUNT = 64;

/** Times are in the sub clock's ticks. */
interface WatchState {
  /** Counts until the underflow. */
  left: number;
  /** The sub timer's origin, or null while nothing is counted. */
  origin: number | null;
  settledAt: number;
  underflowAt: number | null;
  /** Whether the sub clock has stopped since WCEN was set. */
  hasLostClock: boolean;
}

export class WatchCounter {
  private readonly wccr: Fields<typeof control>;
  private readonly wcrl: Fields<typeof reloadValue>;
  private readonly state: WatchState;
  private readonly request: Signal;
  private readonly underflow: Alarm;

  constructor(
    private readonly block: Block,
    private readonly subTimer: CrystalTimer,
  ) {
    this.state = block.state<WatchState>({
      left: 0,
      origin: null,
      settledAt: 0,
      underflowAt: null,
      hasLostClock: false,
    });
    this.wcrl = block.register('WCRL', reloadValue);
    block.register('WCRD', counterValue, { read: () => this.state.left % FULL_COUNT });
    this.wccr = block.register('WCCR', control, {
      locked: (written) => this.lockedClock(written) | (this.underflowsNow ? control.maskOf('WCIF') : 0),
      afterWrite: ({ before }) => {
        const { wccr } = this;
        wccr.WCOP = wccr.WCEN;
        if (wccr.WCEN === before.WCEN) return;
        this.state.left = wccr.WCEN ? this.reload : 0;
        this.state.hasLostClock = false;
      },
    });
    this.request = block.interrupt('watch-counter', () => (this.wccr.WCIF = 0));
    this.underflow = block.alarm('underflow', subTimer.clock);
    block.hooks = { settle: () => this.settle(), update: () => this.update() };
    subTimer.onRestart = () => block.refresh();
    subTimer.onDisturbed = () => {
      if (this.wccr.WCEN)
        block.report('guest-error', 'STMCR: stop the watch counter before clearing or changing the sub timer');
    };
    subTimer.ready.watch((isReady) => {
      block.refresh();
      if (!isReady) this.state.hasLostClock = this.wccr.WCEN === 1;
    });
  }

  private get reload(): number {
    return this.wcrl.RLC || FULL_COUNT;
  }

  private get period(): number {
    return 4096 << this.wccr.CS;
  }

  private get underflowsNow(): boolean {
    const { origin, underflowAt } = this.state;
    if (origin === null || underflowAt === null) return false;
    return this.subTimer.clock.cycleOfTick(underflowAt) === this.block.time.scheduler.now;
  }

  private lockedClock(written: Fields<typeof control>): number {
    if (!this.wccr.WCEN || !written.WCEN || written.CS === this.wccr.CS) return 0;
    this.block.report('guest-error', 'WCCR: CS cannot be changed while the counter runs');
    return control.maskOf('CS');
  }

  private settle(): void {
    const { state, period } = this;
    const { origin, settledAt } = state;
    const now = (state.settledAt = this.subTimer.clock.ticks);
    if (origin === null) return;
    const counted = Math.floor((now - origin) / period);
    state.left -= counted - Math.floor((settledAt - origin) / period);
    if (state.left > 0) return;
    const sinceUnderflow = Math.abs(state.left) % this.reload;
    state.left = this.reload - sinceUnderflow;
    state.underflowAt = origin + (counted - sinceUnderflow) * period;
    this.wccr.WCIF = 1;
  }

  private update(): void {
    const { state, wccr, subTimer, period } = this;
    const now = (state.settledAt = subTimer.clock.ticks);
    const origin = (state.origin = wccr.WCEN && subTimer.enabled && !subTimer.stabilising ? subTimer.origin : null);
    if (origin !== null && state.hasLostClock)
      this.block.report('guest-error', 'WCCR: once the sub clock has stopped, clear WCEN before counting again');
    const matters = origin !== null && !wccr.WCIF;
    this.underflow.setAt(matters ? now - ((now - origin) % period) + state.left * period : Infinity);
    this.request.set(wccr.WCIF === 1 && wccr.WCIE === 1);
  }
}

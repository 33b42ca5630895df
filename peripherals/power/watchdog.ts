// Watchdog timer: manual chapter 17.
// Chosen where the manual is unclear:
// - RSTP is locked with the rest of WDTCR0 once the timer runs, though a note speaks of setting it then.
// - RSTP forbids main-timer mode too, which the chapter does not mention.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { bit, bits, register, type Fields } from '../../runtime/registers/layout.js';
import type { LatchTerms } from '../../runtime/registers/register.js';
import type { Alarm, Clock } from '../../runtime/time/scheduler.js';

const control = register(8, { RSTP: bit(6), WT: bits(3, 0) }, { reserved: 0xb0 });
const clearPattern = register(8, { CPAT: bits(7, 0, 'write-only') });

/** Only the last of several clears matters, so long as each pattern is the inverse of the one before. */
const RIGHT_PATTERN: LatchTerms = {
  freeBits: 0,
  invertedBits: 0xff,
  readBits: 0,
  otherBitsRead: 0,
  request: undefined,
};

const IDLE = { active: false, counting: false, count: 0, settledAt: 0 };

export class Watchdog {
  private readonly wdtcr: Fields<typeof control>;
  private readonly state: typeof IDLE;
  private readonly cpuSleeping: Signal;
  private readonly overflow: Alarm;

  constructor(
    block: Block,
    private readonly pclk: Clock,
    cpuSleeping: Signal,
    private readonly requestReset: (reason: 'overflow' | 'pattern' | 'standby') => void,
  ) {
    const state = (this.state = block.state(IDLE));
    this.wdtcr = block.register('WDTCR0', control, {
      locked: (written) => {
        if (!state.active) return 0;
        if (written.value !== this.wdtcr.value)
          block.report('guest-error', 'WDTCR0: it cannot be changed once the watchdog runs');
        return ~0;
      },
    });
    block.register('WDTCPR0', clearPattern, {
      afterWrite: ({ before, written }) => {
        if (state.active && (before.CPAT ^ written.CPAT) !== 0xff) return this.bite('pattern');
        state.active = true;
        state.count = 0;
      },
      latch: {
        terms: () => (state.active ? RIGHT_PATTERN : undefined),
        afterQuietWrites: () => {
          this.settle();
          state.count = 0;
          this.update();
        },
      },
    });
    this.overflow = block.alarm('overflow', pclk, () => this.bite('overflow'));
    this.cpuSleeping = block.input(cpuSleeping);
    this.cpuSleeping.watch(() => state.active && block.refresh());
    block.isSelfContained = true;
    block.hooks = { settle: () => this.settle(), update: () => this.update() };
  }

  /** Tells it of an attempt to enter standby. False if it answers with a reset. */
  allowStandby(): boolean {
    if (!this.state.active || !this.wdtcr.RSTP) return true;
    this.requestReset('standby');
    return false;
  }

  private bite(reason: 'overflow' | 'pattern'): void {
    this.state.active = false;
    this.requestReset(reason);
  }

  private settle(): void {
    const { state } = this;
    const now = this.pclk.ticks;
    if (state.counting) state.count += now - state.settledAt;
    state.settledAt = now;
  }

  private update(): void {
    const { state } = this;
    const left = (512 << this.wdtcr.WT) - state.count;
    state.settledAt = this.pclk.ticks;
    state.counting = state.active && !this.cpuSleeping.stored;
    // An overflow that is due stands even if the CPU stops in the same cycle.
    this.overflow.setAt(state.counting || (state.active && left <= 0) ? state.settledAt + left : Infinity);
  }
}

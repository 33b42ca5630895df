// A crystal with the counter that it drives: the main timer (manual chapter 6) or the sub timer (chapter 7). The same
// counter times the stabilisation waits of chapter 4.
// Chosen where the manual is unclear:
// - A clear takes no time, so MTC and STC always read 0.
// - An overflow beats a clear of its flag only in the CPU cycle in which it comes.
// - MTS3 = 0 is reported, and counts as 1.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import {
  bit,
  bits,
  flag,
  register,
  strobe,
  type FieldValues,
  type ResetCause,
} from '../../runtime/registers/layout.js';
import type { RegisterWrite } from '../../runtime/registers/register.js';
import { Oscillator } from '../../runtime/time/oscillator.js';
import { Ratio } from '../../runtime/time/ratio.js';
import type { Alarm } from '../../runtime/time/scheduler.js';

const mainControl = register(
  8,
  { MTIF: flag(7, 'write-0-to-clear'), MTIE: bit(6), MTC: strobe(5), MTE: bit(4), MTS: bits(3, 0) },
  { reset: 0x0f },
);
const subControl = register(
  8,
  { STIF: flag(7, 'write-0-to-clear'), STIE: bit(6), STC: strobe(5), STE: bit(4), STS: bits(2, 0) },
  { reset: 0x07, reserved: 0x08 },
);

/** The two registers differ in their fields' names, and not in their places. */
const [FLAG, INTERRUPT_ENABLE, CLEAR, ENABLE, MTS3, SELECT] = [0x80, 0x40, 0x20, 0x10, 0x08, 0x07];

const KINDS = {
  main: { name: 'MTMCR', layout: mainControl, shortestPeriod: 2 ** 9 },
  sub: { name: 'STMCR', layout: subControl, shortestPeriod: 2 ** 8 },
};

export const EVERY_RESET: readonly ResetCause[] = ['power-on', 'pin', 'watchdog', 'software'];

const STOPPED = Ratio.of(0);

/** Times are in the crystal's ticks. */
interface CrystalState {
  hertz: number;
  /** Null unless the oscillation is still building up. */
  stableAt: number | null;
  flagsWhenStable: boolean;
  timesPll: boolean;
  /** When the count was 0. Null while it is held there. */
  origin: number | null;
  settledAt: number;
  overflowAt: number | null;
}

export class CrystalTimer {
  readonly clock: Oscillator;
  /** MCRDY or SCRDY. */
  readonly ready: Signal;
  /** Called when the count has been cleared, has started or has stopped. */
  onRestart: (() => void) | undefined;
  /** Called when the firmware has cleared the timer, stopped it or changed its period. */
  onDisturbed: (() => void) | undefined;
  private readonly control: FieldValues<string>;
  private readonly state: CrystalState;
  private readonly request: Signal;
  private readonly due: Alarm;

  constructor(
    private readonly block: Block,
    private readonly kind: keyof typeof KINDS,
    hertz: number,
  ) {
    const { scheduler, timeline } = block.time;
    this.clock = block.keep('crystal', new Oscillator(scheduler, timeline, STOPPED));
    // The clock generator decides what each reset does to the oscillation.
    this.state = block.state<CrystalState>(
      { hertz, stableAt: null, flagsWhenStable: false, timesPll: false, origin: null, settledAt: 0, overflowAt: null },
      { survives: EVERY_RESET },
    );
    this.control = block.register<string>(KINDS[kind].name, KINDS[kind].layout, {
      locked: (written) => this.lockedBits(written.value),
      afterWrite: (write) => this.controlWritten(write),
    });
    this.ready = block.output(`${kind}-clock-ready`);
    this.request = block.interrupt(`${kind}-timer`, () => {
      if (this.control.value & INTERRUPT_ENABLE) this.control.value &= ~FLAG;
    });
    this.due = block.alarm('due', this.clock);
    block.hooks = { settle: () => this.settle(), update: () => this.update() };
  }

  /** The crystal's frequency, whether or not it is oscillating. */
  get hertz(): number {
    return this.state.hertz;
  }

  /** MTE or STE. */
  get enabled(): boolean {
    return (this.control.value & ENABLE) !== 0;
  }

  /** MTIE or STIE. */
  get interruptEnabled(): boolean {
    return (this.control.value & INTERRUPT_ENABLE) !== 0;
  }

  get stabilising(): boolean {
    return this.state.stableAt !== null;
  }

  /** The tick at which the count was 0, or null while the counter is stopped. */
  get origin(): number | null {
    return this.state.origin;
  }

  /** The clock is ready after `wait` ticks. It does nothing to a crystal that is oscillating. */
  start(wait: number): void {
    if (this.clock.running) return;
    this.change(() => {
      this.clock.setHertz(Ratio.of(this.state.hertz));
      this.state.stableAt = this.clock.ticks + wait;
      this.state.flagsWhenStable = true;
    });
  }

  stop(): void {
    if (!this.clock.running) return;
    this.change(() => {
      this.clock.setHertz(STOPPED);
      this.state.stableAt = null;
    });
  }

  /** Makes the clock ready at once, with a whole period ahead. */
  startStable(): void {
    this.stop();
    this.change(() => this.clock.setHertz(Ratio.of(this.state.hertz)));
  }

  /** Keeps the wait in progress from setting the flag: a reset outlasts it. */
  silenceWait(): void {
    this.state.flagsWhenStable = false;
  }

  /** The PLL's wait clears the counter, and keeps it going whatever MTE is. */
  setTimingPll(timing: boolean): void {
    if (timing === this.state.timesPll) return;
    this.change(() => {
      this.state.timesPll = timing;
      if (timing) this.state.origin = null;
    });
  }

  private get stable(): boolean {
    return this.clock.running && this.state.stableAt === null;
  }

  private get period(): number {
    return KINDS[this.kind].shortestPeriod << (this.control.value & SELECT);
  }

  private change(work: () => void): void {
    this.block.act(work);
    this.onRestart?.();
  }

  private complain(message: string): void {
    this.block.report('guest-error', `${KINDS[this.kind].name}: ${message}`);
  }

  private lockedBits(written: number): number {
    if (!this.stable) {
      if (written & ~this.control.value & ENABLE)
        this.complain(`the ${this.kind} clock must be ready to start its timer`);
      return ~INTERRUPT_ENABLE;
    }
    const { overflowAt } = this.state;
    return overflowAt !== null && this.clock.cycleOfTick(overflowAt) === this.block.time.scheduler.now ? FLAG : 0;
  }

  private controlWritten({ before, written }: RegisterWrite<string>): void {
    if (!this.stable) return;
    const { value } = this.control;
    const changed = before.value ^ value;
    if (this.kind === 'main' && !(value & MTS3)) this.complain('MTS3 must be written as 1');
    if (before.value & value & ENABLE && changed & SELECT) this.complain('stop the timer before changing its period');
    const cleared = (written.value & CLEAR) !== 0 || (before.value & changed & ENABLE) !== 0;
    if (cleared && this.state.timesPll) this.complain('clearing or stopping the timer restarts the wait for the PLL');
    if (cleared || (before.value & ENABLE && changed & SELECT)) this.onDisturbed?.();
    if (cleared) this.change(() => (this.state.origin = null));
    else if (changed & ENABLE) this.change(() => {});
  }

  private overflow(tick: number): void {
    this.control.value |= FLAG;
    this.state.overflowAt = tick;
  }

  private settle(): void {
    const { state } = this;
    const now = this.clock.ticks;
    if (state.stableAt !== null && now >= state.stableAt) {
      if (state.flagsWhenStable) this.overflow(state.stableAt);
      state.settledAt = state.stableAt;
      state.stableAt = null;
    }
    if (state.origin !== null && state.stableAt === null && this.enabled) {
      const latest = now - ((now - state.origin) % this.period);
      if (latest > state.settledAt) this.overflow(latest);
    }
    state.settledAt = now;
  }

  private update(): void {
    const { state, period } = this;
    const { value } = this.control;
    const now = this.clock.ticks;
    const counting = this.clock.running && (this.enabled || this.stabilising || state.timesPll);
    state.origin = counting ? (state.origin ?? now) : null;
    const nextOverflow =
      state.origin !== null && this.enabled && !(value & FLAG)
        ? now + period - ((now - state.origin) % period)
        : Infinity;
    this.due.setAt(state.stableAt ?? nextOverflow);
    this.request.set((value & FLAG) !== 0 && (value & INTERRUPT_ENABLE) !== 0);
    this.ready.set(this.stable);
  }
}

// 16-bit reload timer: manual chapter 22.
// Chosen where the manual is unclear:
// - A trigger or an input edge acts in the PCLK period in which it comes; the figures that show the lag are lost.
// - UF reads 1 in a read-modify-write instruction, like the chip's other flags.
// - A closed gate holds the prescaler as well as the count.
// - Cascade mode counts the edges of the lower channel's TMO that TRGM selects, so 22.6.3's formula needs TRGM = 11.
// - Clearing CNTE returns TMO to its initial level.
// - An underflow beats a clear of UF (22.7) only in the CPU cycle in which it comes. Accesses take no PCLK here, so with a
//   longer window firmware could see the flag and then fail to clear it.
// - A trigger at the moment of an underflow restarts the count, and UF is still set.
// Left out: a TMI trigger in the same PCLK period as a write to TMRLRA loads the new value, not the old.
import type { Block } from '../runtime/blocks/block.js';
import type { Signal } from '../runtime/blocks/signal.js';
import { bit, bits, flag, register, strobe, type Fields } from '../runtime/registers/layout.js';
import type { Counting } from '../runtime/registers/register.js';
import type { DividedClock } from '../runtime/time/divided-clock.js';
import type { Alarm } from '../runtime/time/scheduler.js';
import { PulseWidths } from './pulse-widths.js';

const control = register(
  16,
  {
    TRGM: bits(13, 12),
    CSL: bits(11, 9),
    GATE: bit(8),
    OUTL: bit(5),
    RELD: bit(4),
    INTE: bit(3),
    UF: flag(2, 'write-0-to-clear'),
    CNTE: bit(1),
    TRG: strobe(0),
  },
  { reserved: 0xc000 },
);
const reloadValue = register(16, { D: bits(15, 0) }, { widths: [16] });
const timerValue = register(16, { D: bits(15, 0, 'read-only') }, { widths: [16] });

const MODE_BITS = control.maskOf('TRGM', 'CSL', 'GATE', 'OUTL', 'RELD');
const UF_BIT = control.maskOf('UF');
const CASCADE = 6;
const [RISING, FALLING] = [1, 2];

/** 22.6.1, in periods of PCLK. */
const SHORTEST_PULSE = 2;

const IDLE = {
  counting: false,
  count: 0,
  prescaler: 0,
  settledAt: 0,
  underflowAt: -1,
  outputActive: false,
  gateOpen: true,
};

export class ReloadTimer {
  /** TMO, which goes to a pin and to the channel above. */
  readonly output: Signal;
  private readonly tmcsr: Fields<typeof control>;
  private readonly tmrlra: Fields<typeof reloadValue>;
  private readonly state: typeof IDLE;
  private readonly request: Signal;
  private readonly pin: Signal;
  private readonly underflow: Alarm;
  private readonly widths: PulseWidths;
  private input: { signal: Signal; unwatch: () => void } | undefined = undefined;

  constructor(
    private readonly block: Block,
    private readonly channel: number,
    private readonly pclk: DividedClock,
    /** The output of the channel below, if there is one, for cascade mode. */
    private readonly cascade: Signal | undefined,
  ) {
    this.state = block.state(IDLE);
    this.tmrlra = block.register(`TMRLRA${channel}`, reloadValue);
    block.register(`TMR${channel}`, timerValue, { read: () => this.state.count, counting: () => this.counting });
    this.tmcsr = block.register(`TMCSR${channel}`, control, {
      locked: (written) =>
        (this.tmcsr.CNTE && written.CNTE ? this.lockModeBits(written.value) : 0) | (this.underflowsNow ? UF_BIT : 0),
      afterWrite: ({ written }) => this.controlWritten(written.TRG === 1),
    });
    this.request = block.interrupt(`reload${channel}`, () => (this.tmcsr.UF = 0));
    this.output = block.output(`TMO${channel}`);
    this.pin = block.input(`TMI${channel}`);
    if (cascade) block.input(cascade);
    this.widths = new PulseWidths(block, pclk, 'PCLK');
    this.underflow = block.alarm('underflow', pclk);
    block.isSelfContained = true;
    block.hooks = { settle: () => this.settle(), update: () => this.update() };
  }

  private get countsEvents(): boolean {
    return this.tmcsr.CSL >= CASCADE;
  }

  private get countsTime(): boolean {
    return this.state.counting && this.state.gateOpen && !this.countsEvents;
  }

  private get divisor(): number {
    return 2 << this.tmcsr.CSL;
  }

  private get counting(): Counting | undefined {
    const { pclk: clock, divisor: ticksPerCount, state } = this;
    if (!this.countsTime) return undefined;
    return { clock, step: -1, ticksPerCount, ticksIntoCount: state.prescaler, countsLeft: state.count };
  }

  private get underflowsNow(): boolean {
    const { underflowAt, settledAt } = this.state;
    return underflowAt === settledAt && this.pclk.cycleOfTick(underflowAt) === this.block.time.scheduler.now;
  }

  private lockModeBits(written: number): number {
    if ((written ^ this.tmcsr.value) & MODE_BITS) {
      this.block.report('guest-error', `TMCSR${this.channel}: the mode cannot be changed while CNTE stays 1`);
    }
    return MODE_BITS;
  }

  private controlWritten(triggered: boolean): void {
    const { tmcsr, state } = this;
    if (!tmcsr.CNTE) {
      state.counting = state.outputActive = false;
      return;
    }
    if (this.countsEvents && tmcsr.TRGM === 0)
      this.block.report('guest-error', `TMCSR${this.channel}: TRGM = 00 is prohibited in event counter mode`);
    if (tmcsr.CSL === CASCADE && !this.cascade)
      this.block.report('guest-error', `TMCSR${this.channel}: channel ${this.channel} has no channel to cascade from`);
    if (triggered) this.trigger();
  }

  private trigger(): void {
    Object.assign(this.state, { counting: true, count: this.tmrlra.D, prescaler: 0, outputActive: !this.tmcsr.RELD });
  }

  private inputChanged(level: boolean): void {
    if (this.tmcsr.CSL !== CASCADE) this.widths.edge(`TMI${this.channel}`, SHORTEST_PULSE);
    if (!(this.tmcsr.TRGM & (level ? RISING : FALLING))) return;
    if (!this.countsEvents && !this.tmcsr.GATE) this.trigger();
    else if (this.countsEvents && this.state.counting) this.countDown(1);
  }

  private countDown(counts: number): void {
    const { state, tmcsr } = this;
    const beyond = counts - state.count - 1;
    if (beyond < 0) {
      state.count -= counts;
      return;
    }
    const period = this.tmrlra.D + 1;
    const sinceUnderflow = tmcsr.RELD ? beyond % period : beyond;
    state.underflowAt = state.settledAt - state.prescaler - sinceUnderflow * this.divisor;
    tmcsr.UF = 1;
    if (tmcsr.RELD) {
      state.count = period - 1 - sinceUnderflow;
      if (Math.floor(beyond / period) % 2 === 0) state.outputActive = !state.outputActive;
    } else {
      Object.assign(state, { counting: false, count: 0xffff, outputActive: false });
    }
  }

  private settle(): void {
    const { state } = this;
    const now = this.pclk.ticks;
    if (now === state.settledAt) return;
    const elapsed = state.prescaler + now - state.settledAt;
    state.settledAt = now;
    if (!this.countsTime) return;
    const counts = Math.floor(elapsed / this.divisor);
    state.prescaler = elapsed - counts * this.divisor;
    this.countDown(counts);
    if (!state.counting) state.prescaler = 0;
  }

  private update(): void {
    const { state, tmcsr } = this;
    state.settledAt = this.pclk.ticks;
    this.listen();
    state.gateOpen = !tmcsr.GATE || this.input?.signal.level === ((tmcsr.TRGM & 1) === 1);
    const matters = this.countsTime && (!tmcsr.UF || this.output.observed);
    this.underflow.setAt(matters ? state.settledAt + (state.count + 1) * this.divisor - state.prescaler : Infinity);
    this.request.set(tmcsr.UF === 1 && tmcsr.INTE === 1);
    this.output.set(state.outputActive !== (tmcsr.OUTL === 1));
  }

  /** Watches an input only while it is in use, since watching makes its driver schedule every edge. */
  private listen(): void {
    const { block, tmcsr } = this;
    const inUse = tmcsr.CNTE && (tmcsr.TRGM || tmcsr.GATE);
    const signal = !inUse ? undefined : tmcsr.CSL === CASCADE ? this.cascade : this.pin;
    if (signal === this.input?.signal) return;
    this.input?.unwatch();
    this.input = signal && { signal, unwatch: block.watch(signal, (level) => this.inputChanged(level)) };
  }
}

// The PWM, PPG and reload functions of a base timer: manual 24.8.1 to 24.8.3.
// Chosen where the manual is unclear:
// - TGIR is set when a trigger is accepted, a tick before the load. A trigger that RTGEN refuses sets nothing.
// - A load begins a whole count period. DTIR is set as the output goes high.
// - While PWM runs, a new PCSR waits for the write to PDUT that must follow it, as figure 24.2-1 suggests.
// - A duty above the period, whose output is undefined, never matches.
// - Every one-shot ends with the counter reloaded, as the reload function's does.
// - Clearing CTEN, or a falling DTRG, keeps the count and returns the output to its idle level.
import type { Block } from '../../runtime/blocks/block.js';
import type { Counting } from '../../runtime/registers/register.js';
import type { Clock } from '../../runtime/time/scheduler.js';
import { prescale, ticksUntilCount } from '../counting/prescaler.js';
import { FALLING, RISING, type Synchroniser } from '../counting/synchroniser.js';
import { CLOCK_LINE, SIGNAL_LINE, type Counter } from './counter.js';
import { DIVISORS, DTIE, DTIR, PPG, PWM, RELOAD, TGIR, UDIR, type Control } from './registers.js';

/** What the counter needs from its channel. */
export interface DownCounterSettings {
  /** PCSR, which has 32 bits in a pair, or PRLL. */
  period(): number;
  /** PDUT or PRLH. */
  width(): number;
  /** Whether the trigger input is DTRG too. */
  stopsOnFall(): boolean;
  complain(register: string, problem: string): void;
}

/** By CKS. */
const EXTERNAL_CLOCK_EDGES = [0, 0, 0, 0, 0, RISING | FALLING, FALLING, RISING];

const STOPPED = {
  phase: 'stopped' as 'stopped' | 'loading' | 'counting',
  count: 0,
  prescaler: 0,
  high: false,
  /** PWM only. */
  periodBuffer: 0,
  /** PDUT or PRLH, as it was when this period began. */
  widthBuffer: 0,
};

export class DownCounter implements Counter {
  private readonly state: typeof STOPPED;

  constructor(
    block: Block,
    private readonly tmcr: Control,
    private readonly settings: DownCounterSettings,
  ) {
    this.state = block.state(STOPPED, { name: 'down-counter' });
  }

  get count(): number {
    return this.state.count;
  }

  get high(): boolean {
    return this.state.high;
  }

  /** Only up to the next duty match or underflow. */
  counting(clock: Clock): Counting | undefined {
    const { state } = this;
    const ticksPerCount = DIVISORS[this.tmcr.CKS];
    if (state.phase !== 'counting' || !ticksPerCount || state.prescaler >= ticksPerCount) return undefined;
    return { clock, step: -1, ticksPerCount, ticksIntoCount: state.prescaler, countsLeft: this.countsUntilEvent - 1 };
  }

  command(written: Control): number {
    if (!written.CTEN) this.stop();
    return written.CTEN && written.STRG ? this.trigger() : 0;
  }

  /** An underflow may rightly come between the two writes, so only a second period shows that the duty was left out. */
  periodWritten(previous: number): void {
    const { state, tmcr, settings } = this;
    if (tmcr.FMD === PWM && state.phase !== 'stopped' && previous !== state.periodBuffer)
      settings.complain('PCSR', 'write PDUT after each new period, or the period does not take effect');
  }

  widthWritten(): void {
    if (this.state.phase !== 'stopped') this.bufferPeriod();
  }

  elapse(ticks: number): number {
    const { state } = this;
    let flags = 0;
    if (ticks > 0 && state.phase === 'loading') {
      ticks--;
      flags = this.load();
    }
    const divisor = DIVISORS[this.tmcr.CKS];
    if (state.phase !== 'counting' || !divisor) return flags;
    if (state.prescaler >= divisor) state.prescaler %= divisor;
    return flags | this.countDown(prescale(state, ticks, divisor));
  }

  tick(inputs: Synchroniser): number {
    const { tmcr } = this;
    // 24.6: a load overrides a count.
    const clocked = this.state.phase === 'counting' && inputs.edge(CLOCK_LINE) & EXTERNAL_CLOCK_EDGES[tmcr.CKS];
    const flags = clocked ? this.countDown(1) : this.elapse(1);
    const edge = inputs.edge(SIGNAL_LINE);
    if (edge === FALLING && this.settings.stopsOnFall()) this.stop();
    else if (edge & tmcr.EGS) return flags | this.trigger();
    return flags;
  }

  ticksUntilChange(status: number, observed: boolean, isPolled: boolean): number {
    const { state } = this;
    if (state.phase === 'loading') return 1;
    const divisor = DIVISORS[this.tmcr.CKS];
    if (state.phase === 'stopped' || !divisor) return Infinity;
    const awaitsUnderflow = !(status & UDIR);
    // A duty match that nothing would notice can be accounted for at the underflow, which halves the alarms.
    const mayPassMatch = awaitsUnderflow && !isPolled && !(status & DTIE);
    const stopsAtMatch = observed || (!mayPassMatch && !(status & DTIR) && this.willMatch);
    if (!stopsAtMatch && !awaitsUnderflow) return Infinity;
    return Math.max(1, ticksUntilCount(state, stopsAtMatch ? this.countsUntilEvent : state.count + 1, divisor));
  }

  private get willMatch(): boolean {
    return this.matchAhead || (this.tmcr.FMD === PWM && this.settings.width() <= this.state.periodBuffer);
  }

  private get matchAhead(): boolean {
    return this.tmcr.FMD === PWM && this.state.count > this.state.widthBuffer;
  }

  /** Until the duty match or the underflow. */
  private get countsUntilEvent(): number {
    const { count, widthBuffer } = this.state;
    return this.matchAhead ? count - widthBuffer : count + 1;
  }

  /** After how many counts a period that is just beginning is repeated, output and all. */
  private get lap(): number {
    const { count, widthBuffer } = this.state;
    const { FMD } = this.tmcr;
    return FMD === PWM ? count + 1 : count + 1 + (FMD === PPG ? widthBuffer : count) + 1;
  }

  private trigger(): number {
    const { state, tmcr } = this;
    if (state.phase !== 'stopped' && tmcr.FMD !== RELOAD && !tmcr.RTGEN) return 0;
    state.phase = 'loading';
    this.bufferPeriod();
    return TGIR;
  }

  private bufferPeriod(): void {
    const { settings } = this;
    if (this.tmcr.FMD !== PWM) return;
    this.state.periodBuffer = settings.period();
    if (settings.width() > settings.period()) settings.complain('PDUT', 'the duty must not be above the period');
  }

  private load(): number {
    const { state, tmcr } = this;
    state.phase = 'counting';
    state.prescaler = 0;
    state.high = tmcr.FMD === RELOAD && tmcr.MDSE === 1;
    this.beginPeriod();
    return this.matchDuty();
  }

  private stop(): void {
    Object.assign(this.state, { phase: 'stopped', prescaler: 0, high: false });
  }

  private beginPeriod(): void {
    const { state, settings } = this;
    state.count = this.tmcr.FMD === PWM ? state.periodBuffer : settings.period();
    state.widthBuffer = settings.width();
  }

  private matchDuty(): number {
    const { state } = this;
    if (this.tmcr.FMD !== PWM || state.count !== state.widthBuffer) return 0;
    state.high = true;
    return DTIR;
  }

  private underflow(): number {
    const { state, tmcr } = this;
    state.high = tmcr.FMD !== PWM && !state.high;
    if (tmcr.FMD === PPG && state.high) {
      state.count = state.widthBuffer;
      return 0;
    }
    this.beginPeriod();
    if (!tmcr.MDSE) return UDIR | this.matchDuty();
    this.stop();
    return UDIR;
  }

  private countDown(counts: number): number {
    const { state } = this;
    let flags = 0;
    for (let toEvent; counts >= (toEvent = this.countsUntilEvent);) {
      counts -= toEvent;
      if (this.matchAhead) {
        state.count = state.widthBuffer;
        flags |= this.matchDuty();
        continue;
      }
      const raised = this.underflow();
      flags |= raised;
      if (state.phase === 'stopped') return flags;
      // From here every lap is alike. One is still run, for the flags that it sets.
      if (raised & UDIR && counts > this.lap) counts = this.lap + (counts % this.lap);
    }
    state.count -= counts;
    return flags;
  }
}

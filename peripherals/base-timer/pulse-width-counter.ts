// The PWC function of a base timer: manual 24.8.4. Where 24.8.4.2 and 24.8.4.3 contradict 24.8.4.1, 24.8.4.1 is followed.
// Chosen where the manual is unclear:
// - The count becomes 1 a tick after the start edge is seen, so a result is the width in count periods, rounded up.
// - An overflow ends a one-shot measurement, as the text says and the flowchart does not. CTEN stays 1 afterwards.
// - DTRG, which can only be the measured signal itself, is ignored.
// Left out: the false start that 24.6 says may come of setting FMD and CTEN in one write.
import type { Block } from '../../runtime/blocks/block.js';
import { prescale, ticksUntilCount } from '../counting/prescaler.js';
import { FALLING, RISING, type Synchroniser } from '../counting/synchroniser.js';
import { SIGNAL_LINE, type Counter } from './counter.js';
import { DIVISORS, EDIR, ERR, measurementOf, OVIR, type Control } from './registers.js';

/** By the three EGS bits. Higher values are prohibited. */
const MEASUREMENTS: readonly ({ start: number; end: number } | undefined)[] = [
  { start: RISING, end: FALLING },
  { start: RISING, end: RISING },
  { start: FALLING, end: FALLING },
  { start: RISING | FALLING, end: RISING | FALLING },
  { start: FALLING, end: RISING },
];

const STOPPED = { phase: 'stopped' as 'stopped' | 'waiting' | 'measuring', count: 0, prescaler: 0, buffer: 0 };

export class PulseWidthCounter implements Counter {
  readonly high = false;
  private readonly state: typeof STOPPED;

  constructor(
    block: Block,
    private readonly tmcr: Control,
    private readonly status: { readonly EDIR: number },
  ) {
    this.state = block.state(STOPPED, { name: 'pulse-width-counter' });
  }

  get count(): number {
    return this.state.count;
  }

  /** What DTBF reads. */
  get result(): number {
    return this.tmcr.MDSE ? this.state.count : this.state.buffer;
  }

  command(written: Control): number {
    this.state.phase = written.CTEN ? 'waiting' : 'stopped';
    if (written.CTEN) this.state.count = 0;
    return 0;
  }

  elapse(ticks: number): number {
    const { state, tmcr, range } = this;
    const divisor = DIVISORS[tmcr.CKS];
    if (state.phase !== 'measuring' || !divisor) return 0;
    state.prescaler %= divisor;
    const total = state.count + prescale(state, ticks, divisor);
    state.count = total % range;
    if (total < range) return 0;
    if (tmcr.MDSE) Object.assign(state, { phase: 'stopped', count: 0, prescaler: 0 });
    return OVIR;
  }

  tick(inputs: Synchroniser): number {
    const { state } = this;
    const measurement = MEASUREMENTS[measurementOf(this.tmcr)];
    let flags = this.elapse(1);
    const edge = inputs.edge(SIGNAL_LINE);
    if (!measurement) return flags;
    if (state.phase === 'measuring' && edge & measurement.end) flags |= this.finish();
    if (state.phase === 'waiting' && edge & measurement.start) {
      Object.assign(state, { phase: 'measuring', count: 0, prescaler: (DIVISORS[this.tmcr.CKS] ?? 1) - 1 });
    }
    return flags;
  }

  ticksUntilChange(status: number): number {
    const { state } = this;
    const divisor = DIVISORS[this.tmcr.CKS];
    if (state.phase !== 'measuring' || !divisor || status & OVIR) return Infinity;
    return Math.max(1, ticksUntilCount(state, this.range - state.count, divisor));
  }

  private get range(): number {
    return this.tmcr.T32 ? 2 ** 32 : 2 ** 16;
  }

  private finish(): number {
    const { state } = this;
    if (this.tmcr.MDSE) {
      state.phase = 'stopped';
      return EDIR;
    }
    state.phase = 'waiting';
    state.buffer = state.count;
    return this.status.EDIR ? ERR : EDIR;
  }
}

// The compare timer: two free-run timers, and the input captures and output compares that they time (manual 19.2).
// Chosen: the prohibited FRTSEL value 11 acts as 00.
import type { Block } from '../../runtime/blocks/block.js';
import { bits, register, type Fields } from '../../runtime/registers/layout.js';
import type { Alarm, Clock } from '../../runtime/time/scheduler.js';
import { Synchroniser } from '../counting/synchroniser.js';
import { FreeRunTimer } from './free-run-timer.js';
import { InputCapture } from './input-capture.js';
import { OutputComparePair } from './output-compare.js';

const timerSelect = register(8, { FRS: bits(1, 0) });
const [UPPER_CHANNELS_ON_TIMER_1, CAPTURES_ON_TIMER_1, PROHIBITED] = [1, 2, 3];

const EVEN_CHANNELS = [0, 2, 4, 6];
/** The synchroniser has IN0 to IN7, and then FRCK0 and FRCK1. */
const FIRST_CLOCK_LINE = 8;

export class CompareTimer {
  private readonly frtsel: Fields<typeof timerSelect>;
  private readonly timers: FreeRunTimer[];
  private readonly captures: InputCapture[];
  private readonly compares: OutputComparePair[];
  private readonly inputs: Synchroniser;
  private readonly state: { settledAt: number };
  private readonly change: Alarm;

  constructor(
    block: Block,
    private readonly pclk: Clock,
  ) {
    this.frtsel = block.register('FRTSEL', timerSelect, {
      afterWrite: ({ written }) => {
        if (written.FRS === PROHIBITED) block.report('guest-error', 'FRTSEL: FRS = 11 is prohibited');
      },
    });
    this.timers = [0, 1].map((channel) => new FreeRunTimer(block, channel, pclk));
    this.captures = EVEN_CHANNELS.flatMap((even) => InputCapture.pair(block, even));
    this.compares = EVEN_CHANNELS.map((even) => new OutputComparePair(block, even, () => this.timerOfCompare(even)));
    const pins = [...this.timers.map(({ clockPin }) => clockPin), ...this.captures.map(({ pin }) => pin)];
    this.inputs = new Synchroniser(block, pclk, 1, pins);
    this.state = block.state({ settledAt: 0 });
    this.change = block.alarm('change', pclk);
    block.isSelfContained = true;
    block.hooks = { settle: () => this.settle(), update: () => this.update() };
  }

  private timerOfCompare(channel: number): FreeRunTimer {
    return this.timers[Number(this.frtsel.FRS === UPPER_CHANNELS_ON_TIMER_1 && channel >= 4)];
  }

  private timerOfCapture(channel: number): FreeRunTimer {
    return this.frtsel.FRS === CAPTURES_ON_TIMER_1 ? this.timers[1] : this.timerOfCompare(channel);
  }

  private settle(): void {
    const { state, inputs } = this;
    for (const now = this.pclk.ticks; state.settledAt < now;) {
      const tick = Math.min(now, inputs.nextTick);
      for (const pair of this.compares) pair.elapse(tick - state.settledAt);
      for (const timer of this.timers) timer.elapse(tick - state.settledAt);
      state.settledAt = tick;
      if (tick === inputs.nextTick) this.takeEdges(tick);
    }
  }

  private takeEdges(tick: number): void {
    const { inputs } = this;
    inputs.deliver(tick);
    this.timers.forEach((timer, channel) => inputs.edge(FIRST_CLOCK_LINE + channel) && timer.clockEdge());
    for (const capture of this.captures) {
      capture.inputEdge(inputs.edge(capture.channel), this.timerOfCapture(capture.channel).count);
    }
  }

  private update(): void {
    const { inputs, timers, captures, compares } = this;
    timers.forEach((timer, channel) => inputs.connect(FIRST_CLOCK_LINE + channel, timer.clockInput));
    for (const capture of captures) inputs.connect(capture.channel, capture.input);

    let ticks = Infinity;
    for (const timer of timers) ticks = Math.min(ticks, timer.ticksUntilFlag);
    for (const pair of compares) ticks = Math.min(ticks, pair.ticksUntilChange);
    this.change.setAt(Math.min(this.state.settledAt + ticks, inputs.nextTick));

    for (const timer of timers) timer.update();
    for (const capture of captures) capture.update();
    for (const pair of compares) pair.update();
  }
}

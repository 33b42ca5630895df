import { checkCount } from '../state/shape.js';
import type { Saveable } from '../state/store.js';
import type { Clock, Scheduler } from './scheduler.js';

interface DividerState {
  divisor: number;
  running: boolean;
  /** A known tick and the cycle in which it falls. After a change of divisor that is the next tick, not a past one. */
  baseTick: number;
  baseCycle: number;
}

/** The CPU clock divided by a whole number, such as PCLK. */
export class DividedClock implements Clock, Saveable<DividerState> {
  private readonly state: DividerState;
  /** The count at one cycle. A block asks several times for each access, and dividing is slow. */
  private countedAt = -1;
  private counted = 0;
  private readonly listeners: (() => void)[] = [];

  constructor(
    private readonly scheduler: Scheduler,
    divisor: number,
  ) {
    this.state = { divisor, running: true, baseTick: 0, baseCycle: 0 };
  }

  get divisor(): number {
    return this.state.divisor;
  }

  get running(): boolean {
    return this.state.running;
  }

  get ticks(): number {
    return this.scheduler.now === this.countedAt ? this.counted : this.count();
  }

  private count(): number {
    const { divisor, running, baseTick, baseCycle } = this.state;
    const now = (this.countedAt = this.scheduler.now);
    if (!running) return (this.counted = baseTick);
    return (this.counted = now < baseCycle ? baseTick - 1 : baseTick + Math.floor((now - baseCycle) / divisor));
  }

  cycleOfTick(tick: number): number {
    const { divisor, running, baseTick, baseCycle } = this.state;
    if (running && tick >= baseTick) return baseCycle + (tick - baseTick) * divisor;
    return tick <= baseTick ? this.scheduler.now : Infinity;
  }

  /** The period in progress ends at the old rate. */
  setDivisor(divisor: number): void {
    const { state } = this;
    if (divisor === state.divisor) return;
    if (state.running) {
      const next = this.ticks + 1;
      state.baseCycle = this.cycleOfTick(next);
      state.baseTick = next;
    }
    state.divisor = divisor;
    this.changed();
  }

  /** A restarted clock begins a whole period. */
  setRunning(running: boolean): void {
    const { state } = this;
    if (running === state.running) return;
    state.baseTick = this.ticks;
    state.baseCycle = this.scheduler.now;
    state.running = running;
    this.changed();
  }

  /** Calls `listener` whenever the clock starts, stops or changes its divisor, other than by a restore. */
  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  private changed(): void {
    this.countedAt = -1;
    this.scheduler.rateChanged(this);
    for (const listener of this.listeners) listener();
  }

  save(): DividerState {
    return { ...this.state };
  }

  restore(saved: DividerState): void {
    checkCount(saved.divisor, 1);
    checkCount(saved.baseTick);
    checkCount(saved.baseCycle);
    Object.assign(this.state, saved);
    this.countedAt = -1;
  }
}

import { checkCount } from '../state/shape.js';
import type { Saveable } from '../state/store.js';
import { Ratio } from './ratio.js';
import type { Scheduler } from './scheduler.js';

interface SavedTimeline {
  hertz: string;
  epochCycle: number;
  epochSeconds: string;
}

/** Seconds as `(perCycle * cycle + atZero) / scale`. The whole numbers are exact while the product is below `safeProduct`. */
interface Line {
  readonly revision: number;
  readonly perCycle: number;
  readonly atZero: number;
  readonly scale: number;
  readonly safeProduct: number;
}

/** Relates CPU cycles to seconds, exactly, across changes of the CPU's frequency. */
export class Timeline implements Saveable<SavedTimeline> {
  /** When the frequency last changed. */
  private epochCycle = 0;
  private epochSeconds = Ratio.of(0);
  private line: Line = { revision: -1, perCycle: 0, atZero: 0, scale: 1, safeProduct: 0 };
  /** Changes whenever the relation does, so that clocks know to work out theirs again. */
  revision = 0;
  /** Called after each change of frequency, but not after a restore. */
  onChange: () => void = () => {};

  constructor(
    private readonly scheduler: Scheduler,
    private frequency: Ratio,
  ) {}

  get hertz(): Ratio {
    return this.frequency;
  }

  get seconds(): Ratio {
    return this.secondsAt(this.scheduler.now);
  }

  get secondsAsNumber(): number {
    return this.numberOfSecondsAt(this.scheduler.now);
  }

  /** The same as `secondsAt(cycle).toNumber()`, but many times quicker. */
  numberOfSecondsAt(cycle: number): number {
    if (this.line.revision !== this.revision) this.line = this.lineOfSeconds();
    const { perCycle, atZero, scale, safeProduct } = this.line;
    const product = perCycle * cycle;
    // A division of exact doubles is rounded alike whether or not the fraction has been reduced.
    return product < safeProduct ? (product + atZero) / scale : this.secondsAt(cycle).toNumber();
  }

  private lineOfSeconds(): Line {
    const [period, start] = [Ratio.of(1).over(this.frequency), this.secondsAt(0)];
    const common = period.denominator * Ratio.of(start.denominator, period.denominator).numerator;
    const [perCycle, atZero] = [period, start].map((part) => Number((part.numerator * common) / part.denominator));
    const scale = Number(common);
    const safeProduct = Number.MAX_SAFE_INTEGER - Math.abs(atZero) - scale;
    return { revision: this.revision, perCycle, atZero, scale, safeProduct };
  }

  /** At the present frequency. */
  secondsAt(cycle: number): Ratio {
    return this.epochSeconds.plus(Ratio.of(cycle - this.epochCycle).over(this.frequency));
  }

  setHertz(hertz: Ratio): void {
    if (hertz.minus(this.frequency).numerator === 0n) return;
    this.epochSeconds = this.seconds;
    this.epochCycle = this.scheduler.now;
    this.frequency = hertz;
    this.revision++;
    this.scheduler.rateChanged();
    this.onChange();
  }

  save(): SavedTimeline {
    return { hertz: `${this.frequency}`, epochCycle: this.epochCycle, epochSeconds: `${this.epochSeconds}` };
  }

  restore(saved: SavedTimeline): void {
    this.frequency = Ratio.parse(saved.hertz);
    checkCount(Math.ceil(this.frequency.toNumber()), 1);
    this.epochCycle = checkCount(saved.epochCycle);
    this.epochSeconds = Ratio.parse(saved.epochSeconds);
    this.revision++;
  }
}

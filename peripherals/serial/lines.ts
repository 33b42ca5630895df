// A channel's side of its pins. Each line is a level and an `.enable`. Those named `.far` are what the host's end of the
// link drives: the port logic puts them on the pin that the channel reads, so that waveforms show both directions.
import type { Block } from '../../runtime/block.js';
import type { Signal } from '../../runtime/signal.js';
import type { Alarm, Clock } from '../../runtime/time/scheduler.js';
import { Settler } from './settler.js';

/** Each line is 0, 1, or undefined if it is let go. */
export type Drive = Partial<Record<'SCK' | 'farSCK' | 'SOUT' | 'farSOUT' | 'farSIN', number>>;

/** Whether something needs each edge of a line. */
export type IsWatched = (line: keyof Drive) => boolean;

interface Line {
  readonly name: keyof Drive;
  readonly level: Signal;
  readonly enable: Signal;
}

/** It is a block of its own so that a look at a pin never moves the channel on. */
export class Lines {
  /** The clock comes first: I2C data may change only once SCL has fallen. */
  private readonly wires: readonly (readonly Line[])[];
  private readonly lines: readonly Line[];
  private readonly edge: Alarm;
  /** As of the last look. A line that gains its first watcher refreshes this block, so it is never wrongly false. */
  private wasObserved = false;
  /** An edge can come back through a wire and change the channel, so this goes round until nothing has. */
  private readonly settler = new Settler(() => this.apply());

  /** `describe` fills in the lines as they are now, and returns the tick of `clock` at which a watched one may change. */
  constructor(
    block: Block,
    channel: number,
    clock: Clock,
    private readonly describe: (drive: Drive, isWatched: IsWatched) => number,
  ) {
    const line = (name: keyof Drive, signal: string): Line => ({
      name,
      level: block.output(signal),
      enable: block.output(`${signal}.enable`),
    });
    this.wires = [
      [line('SCK', `SCK${channel}`), line('farSCK', `SCK${channel}.far`)],
      [line('SOUT', `SOUT${channel}`), line('farSOUT', `SOUT${channel}.far`)],
      [line('farSIN', `SIN${channel}.far`)],
    ];
    this.lines = this.wires.flat();
    this.edge = block.alarm('edge', clock);
    block.hooks = { update: () => void this.settler.settle() };
  }

  /** Call when the channel's state has changed. */
  changed(): void {
    if (!this.wasObserved) return;
    this.wasObserved = this.observed;
    if (this.wasObserved) this.settler.settle();
    else this.edge.cancel();
  }

  private get observed(): boolean {
    for (const { level, enable } of this.lines) if (level.observed || enable.observed) return true;
    return false;
  }

  private readonly isWatched: IsWatched = (wanted) =>
    this.lines.some(({ name, level, enable }) => name === wanted && (level.observed || enable.observed));

  private apply(): void {
    const drive: Drive = {};
    const next = this.describe(drive, this.isWatched);
    for (const wire of this.wires) {
      // One end takes a wire over before the other lets go, or it would float for a moment.
      for (const { name, level, enable } of wire) {
        if (drive[name] === undefined) continue;
        level.set(drive[name] === 1);
        enable.set(true);
      }
      for (const { name, level, enable } of wire) {
        if (drive[name] !== undefined) continue;
        enable.set(false);
        level.set(false);
      }
    }
    this.wasObserved = this.observed;
    this.edge.setAt(this.wasObserved ? next : Infinity);
  }
}

/** An input that is watched only while it is in use, since watching makes its driver schedule every edge. */
export class InputLine {
  private listener: ((level: number) => void) | undefined = undefined;
  private unwatch: (() => void) | undefined = undefined;

  /** `catchUp` brings the channel's own lines up to date, so that no change from before listening is heard as an edge. */
  constructor(
    private readonly block: Block,
    private readonly signal: Signal,
    private readonly catchUp: () => void,
  ) {}

  get level(): number {
    return Number(this.signal.level);
  }

  /** Replaces the listener. Undefined stops listening. */
  listen(listener: ((level: number) => void) | undefined): void {
    if (listener && !this.unwatch) this.catchUp();
    this.listener = listener;
    if (listener) {
      this.unwatch ??= this.block.watch(this.signal, (level) => this.listener?.(Number(level)));
    } else if (this.unwatch) {
      const { unwatch } = this;
      this.unwatch = undefined;
      unwatch();
    }
  }
}

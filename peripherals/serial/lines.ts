// A channel's side of its pins. Each line is a level and an `.enable`. Those named `.far` are what the host's end of the
// link drives: the port logic puts them on the pin that the channel reads, so that waveforms show both directions.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Alarm, Clock } from '../../runtime/time/scheduler.js';
import { UpdateLoop } from './update-loop.js';

/** Each line is 0, 1, or undefined if it is let go. */
export type Drive = Partial<Record<'SCK' | 'farSCK' | 'SOUT' | 'farSOUT' | 'farSIN', number>>;

/** Whether something needs each edge of a line. */
export type IsWatched = (line: keyof Drive) => boolean;

/** What one end drives onto a wire. */
class Line {
  private readonly level: Signal;
  private readonly enable: Signal;

  constructor(block: Block, signal: string) {
    this.level = block.output(signal);
    this.enable = block.output(`${signal}.enable`);
  }

  get observed(): boolean {
    return this.level.observed || this.enable.observed;
  }

  driveIfGiven(level: number | undefined): void {
    if (level === undefined) return;
    this.level.set(level === 1);
    this.enable.set(true);
  }

  letGoUnlessGiven(level: number | undefined): void {
    if (level !== undefined) return;
    this.enable.set(false);
    this.level.set(false);
  }
}

/** One end takes a wire over before the other lets go, or it would float for a moment. */
function setWire(near: Line, nearLevel: number | undefined, far: Line, farLevel: number | undefined): void {
  near.driveIfGiven(nearLevel);
  far.driveIfGiven(farLevel);
  near.letGoUnlessGiven(nearLevel);
  far.letGoUnlessGiven(farLevel);
}

/** It is a block of its own so that a look at a pin never moves the channel on. */
export class Lines {
  private readonly lines: Record<keyof Drive, Line>;
  private readonly edge: Alarm;
  /** As of the last look. A line that gains its first watcher refreshes this block, so it is never wrongly false. */
  private wasObserved = false;
  /** An edge can come back through a wire and change the channel, so this goes round until nothing has. */
  private readonly updateLoop = new UpdateLoop(() => this.apply());

  /** `describe` fills in the lines as they are now, and returns the tick of `clock` at which a watched one may change. */
  constructor(
    block: Block,
    channel: number,
    clock: Clock,
    private readonly describe: (drive: Drive, isWatched: IsWatched) => number,
  ) {
    this.lines = {
      SCK: new Line(block, `SCK${channel}`),
      farSCK: new Line(block, `SCK${channel}.far`),
      SOUT: new Line(block, `SOUT${channel}`),
      farSOUT: new Line(block, `SOUT${channel}.far`),
      farSIN: new Line(block, `SIN${channel}.far`),
    };
    this.edge = block.alarm('edge', clock);
    block.hooks = { update: () => void this.updateLoop.run() };
  }

  /** Call when the channel's state has changed. */
  changed(): void {
    if (!this.wasObserved) return;
    this.wasObserved = this.observed;
    if (this.wasObserved) this.updateLoop.run();
    else this.edge.cancel();
  }

  private get observed(): boolean {
    const { SCK, farSCK, SOUT, farSOUT, farSIN } = this.lines;
    return farSIN.observed || SOUT.observed || SCK.observed || farSOUT.observed || farSCK.observed;
  }

  private readonly isWatched: IsWatched = (line) => this.lines[line].observed;

  private apply(): void {
    const { SCK, farSCK, SOUT, farSOUT, farSIN } = this.lines;
    // Giving it every key from the start keeps it the same shape in every mode.
    const drive: Drive = { SCK: undefined, farSCK: undefined, SOUT: undefined, farSOUT: undefined, farSIN: undefined };
    const next = this.describe(drive, this.isWatched);
    // The clock comes first: I2C data may change only once SCL has fallen.
    setWire(SCK, drive.SCK, farSCK, drive.farSCK);
    setWire(SOUT, drive.SOUT, farSOUT, drive.farSOUT);
    farSIN.driveIfGiven(drive.farSIN);
    farSIN.letGoUnlessGiven(drive.farSIN);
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

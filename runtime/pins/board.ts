import { Listeners } from '../../common/listeners.js';
import type { Block } from '../blocks/block.js';
import type { Alarm } from '../time/scheduler.js';
import { TimedQueue } from '../time/timed-queue.js';
import { Net } from './net.js';
import { Pad, type Drive, type PadNet } from './pad.js';

/** `at` is in nanoseconds of guest time. */
type TimedDrive = [at: number, pin: string, level: Drive, through?: 'resistor'];

interface SavedBoard {
  driven: Record<string, boolean>;
  pulled: Record<string, boolean>;
  wires: string[][];
  queue: TimedDrive[];
}

/** What the host has put around the chip: drivers, resistors, wires, and levels still to come. Resets leave it alone. */
export class Board {
  readonly pads = new Map<string, Pad>();
  /** Told of a net after the host has driven, released, wired or unwired one of its pads. */
  readonly changed = new Listeners<PadNet>();
  private readonly queue = new TimedQueue<TimedDrive>(([at]) => at);
  private readonly due: Alarm;
  private readonly warn: (message: string) => void;

  constructor(
    private readonly block: Block,
    pins: readonly string[],
  ) {
    this.warn = (message) => block.report('warning', message);
    for (const name of pins) this.pads.set(name, new Pad(name, (pad) => new Net([pad], this.warn)));
    block.keep('state', { save: () => this.save(), restore: (saved: SavedBoard) => this.restore(saved) });
    this.due = block.inputAlarm('due', () => this.applyDue());
    block.hooks = { update: () => this.due.setAt(this.queue.nextTime) };
  }

  pad(name: string): Pad {
    const pad = this.pads.get(name);
    if (!pad) throw new Error(`no pin is named ${name}`);
    return pad;
  }

  drive(pad: Pad, level: Drive): void {
    pad.driven = level;
    this.announce(pad.net);
  }

  /** A time that has passed means now. */
  driveAt(pad: Pad, level: Drive, at: number, isPull = false): void {
    this.queue.add(isPull ? [at, pad.name, level, 'resistor'] : [at, pad.name, level]);
    this.block.act(() => this.applyDue());
  }

  pull(pad: Pad, level: Drive): void {
    pad.pulled = level;
    pad.net.update();
  }

  connect(a: Pad, b: Pad): void {
    if (a.net !== b.net) this.announce(this.join([...a.net.pads, ...b.net.pads]));
  }

  /** The other pads of its net stay wired together. */
  disconnect(pad: Pad): void {
    const others = pad.net.pads.filter((other) => other !== pad);
    if (others.length > 0) for (const net of [this.join([pad]), this.join(others)]) this.announce(net);
  }

  private announce(net: PadNet): void {
    net.update();
    this.changed.emit(net);
  }

  private join(members: readonly Pad[]): Net {
    // In the package's order, so that nothing depends on the order of wiring.
    const pads = members.length === 1 ? members : [...this.pads.values()].filter((pad) => members.includes(pad));
    const net = new Net(pads, this.warn);
    for (const pad of pads) pad.net = net;
    return net;
  }

  private applyDue(): void {
    const now = this.block.time.nanoseconds.ticks;
    for (let entry; (entry = this.queue.takeDue(now));) {
      const [, pin, level, isPull] = entry;
      if (isPull) this.pull(this.pad(pin), level);
      else this.drive(this.pad(pin), level);
    }
  }

  private save(): SavedBoard {
    const saved: SavedBoard = { driven: {}, pulled: {}, wires: [], queue: this.queue.toArray() };
    for (const pad of this.pads.values()) {
      const { name, driven, pulled, net } = pad;
      if (driven !== null) saved.driven[name] = driven;
      if (pulled !== null) saved.pulled[name] = pulled;
      if (net.pads.length > 1 && net.pads[0] === pad) saved.wires.push(net.pads.map((member) => member.name));
    }
    return saved;
  }

  private restore({ driven, pulled, wires, queue }: SavedBoard): void {
    for (const pad of this.pads.values()) {
      pad.outdated = true;
      pad.polled = false;
      pad.driven = driven[pad.name] ?? null;
      pad.pulled = pulled[pad.name] ?? null;
      if (pad.net.pads.length > 1) this.join([pad]);
    }
    for (const names of wires) this.join(names.map((name) => this.pad(name)));
    this.queue.replace(queue.map(([at, pin, ...rest]) => [at, this.pad(pin).name, ...rest]));
  }
}

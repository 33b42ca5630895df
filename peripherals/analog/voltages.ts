// The voltages that the host puts on the analog pins, measured from AVSS. They are outside the chip, so resets keep them.
import type { Block } from '../../runtime/blocks/block.js';
import type { Alarm } from '../../runtime/time/scheduler.js';
import { TimedQueue } from '../../runtime/time/timed-queue.js';

export const ANALOG_INPUTS = 24;
const SUPPLY_VOLTS = 3.3;

interface Change {
  readonly nanoseconds: number;
  readonly volts: number;
}

interface Pin<Changes = TimedQueue<Change>> {
  /** `function` stands for one of the host's, which a snapshot cannot hold. */
  volts: number | 'function';
  /** Those to come. A snapshot has the soonest last. */
  readonly changes: Changes;
}

/** By pin name. Those that were never set are left out. */
type Pins<Changes = TimedQueue<Change>> = Record<string, Pin<Changes>>;

function queueOf(changes: readonly Change[]): TimedQueue<Change> {
  const queue = new TimedQueue<Change>(({ nanoseconds }) => nanoseconds);
  queue.replace(changes);
  return queue;
}

function mapChanges<From, To>(pins: Pins<From>, convert: (changes: From) => To): Pins<To> {
  return Object.fromEntries(
    Object.entries(pins).map(([name, { volts, changes }]) => [name, { volts, changes: convert(changes) }]),
  );
}

export class Voltages {
  /** Called whenever AVCC may have changed. */
  onSupplyChange: () => void = () => {};
  private pins: Pins = {};
  private readonly functions = new Map<string, () => number>();
  private readonly supplyChange: Alarm;

  constructor(private readonly block: Block) {
    block.keep('pins', {
      save: () => mapChanges(this.pins, (changes) => changes.toArray().reverse()),
      restore: (pins: Pins<Change[]>) => (this.pins = mapChanges(pins, (changes) => queueOf(changes.toReversed()))),
    });
    // Only AVCC needs an alarm, since D/A outputs follow it. The others catch up when they are sampled.
    this.supplyChange = block.inputAlarm('supplyChange', () => this.onSupplyChange());
    block.hooks = {
      settle: () => Object.values(this.pins).forEach((pin) => this.catchUp(pin)),
      update: () => this.update(),
    };
  }

  of(name: string): number {
    const pin = this.pins[name];
    if (!pin) return name.startsWith('AV') ? SUPPLY_VOLTS : 0;
    this.catchUp(pin);
    if (pin.volts !== 'function') return pin.volts;
    const source = this.functions.get(name);
    if (!source)
      this.block.report('warning', `${name} reads 0 V: set its function again, as snapshots cannot hold one`);
    return source?.() ?? 0;
  }

  /** Of changes due at one time, the last to be set wins. */
  set(name: string, volts: number, nanoseconds?: number): void {
    const pin = this.pinNamed(name);
    if (nanoseconds === undefined) pin.volts = volts;
    else pin.changes.add({ nanoseconds, volts });
    this.block.act();
    if (name === 'AVCC') this.onSupplyChange();
  }

  follow(name: string, source: () => number): void {
    this.pinNamed(name).volts = 'function';
    this.functions.set(name, source);
  }

  private pinNamed(name: string): Pin {
    const pin = (this.pins[name] ??= { volts: this.of(name), changes: queueOf([]) });
    this.catchUp(pin);
    return pin;
  }

  private catchUp(pin: Pin): void {
    const { changes } = pin;
    if (changes.nextTime === Infinity) return;
    const now = this.block.time.nanoseconds.ticks;
    for (let change; (change = changes.takeDue(now));) pin.volts = change.volts;
  }

  private update(): void {
    this.supplyChange.setAt(this.pins.AVCC?.changes.nextTime ?? Infinity);
  }
}

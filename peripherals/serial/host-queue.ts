// What the host has asked to send to a channel. It is part of snapshots, and survives resets.
import type { Block } from '../../runtime/blocks/block.js';
import type { Saveable } from '../../runtime/state/store.js';
import type { Alarm } from '../../runtime/time/scheduler.js';
import { TimedQueue } from '../../runtime/time/timed-queue.js';
import type { FrameError } from './uart-format.js';

export interface UartRequest {
  readonly kind: 'uart';
  readonly words: readonly number[];
  readonly paced: boolean;
  readonly error?: FrameError;
}

export interface SpiRequest {
  readonly kind: 'spi';
  readonly words: readonly number[];
  readonly paced: boolean;
  readonly hertz: number;
}

export interface I2cRequest {
  readonly kind: 'i2c';
  readonly address: number;
  readonly words: readonly number[];
  readonly readCount: number;
  readonly hertz: number;
  readonly error?: 'bus';
}

export type Request = UartRequest | SpiRequest | I2cRequest;

/** The requests of one kind whose time has come, and how far the first has got. */
interface SavedLane<Kind extends Request> {
  requests: Kind[];
  sent: number;
  received: number[];
}

/** `requests` has only the first few, since taking the first from a long array is slow. */
export interface Lane<Kind extends Request> extends SavedLane<Kind> {
  readonly backlog: TimedQueue<Kind>;
}

interface Saved {
  /** Soonest first, in nanoseconds. */
  scheduled: { readonly at: number; readonly request: Request }[];
  uart: SavedLane<UartRequest>;
  spi: SavedLane<SpiRequest>;
  i2c: SavedLane<I2cRequest>;
}

const MAX_AT_HAND = 64;

/** Requests themselves never change, so they are shared. */
function laneOf<Kind extends Request>(saved?: SavedLane<Kind>): Lane<Kind> {
  const { requests = [], sent = 0, received = [] } = saved ?? {};
  const backlog = new TimedQueue<Kind>(() => 0);
  backlog.replace(requests.slice(MAX_AT_HAND));
  return { requests: requests.slice(0, MAX_AT_HAND), sent, received: [...received], backlog };
}

function saveLane<Kind extends Request>({ requests, backlog, sent, received }: Lane<Kind>): SavedLane<Kind> {
  return { requests: [...requests, ...backlog.toArray()], sent, received: [...received] };
}

/** Ends the lane's first request, and returns what it received. */
export function finishRequest<Kind extends Request>(lane: Lane<Kind>): number[] {
  lane.requests.shift();
  const next = lane.backlog.takeDue(0);
  if (next) lane.requests.push(next);
  lane.sent = 0;
  return lane.received.splice(0);
}

export class HostQueue implements Saveable<Saved> {
  readonly scheduled = new TimedQueue<Saved['scheduled'][number]>(({ at }) => at);
  uart = laneOf<UartRequest>();
  spi = laneOf<SpiRequest>();
  i2c = laneOf<I2cRequest>();
  private readonly due: Alarm;

  constructor(private readonly block: Block) {
    this.due = block.inputAlarm('hostInputDue', () => this.release());
  }

  /** Words that have yet to reach the guest. */
  get pending(): number {
    const { scheduled, uart, spi, i2c } = this.save();
    const requests = [uart.requests, spi.requests, i2c.requests, scheduled.map(({ request }) => request)].flat();
    return requests.reduce((total, { words }) => total + words.length, 0) - uart.sent - spi.sent - i2c.sent;
  }

  /** `at` is in nanoseconds. Undefined, or a time that has passed, means now. */
  add(request: Request, at: number | undefined): void {
    this.block.act(() => {
      this.release();
      if (at === undefined || at <= this.due.clock.ticks) this.admit(request);
      else this.scheduled.add({ at, request });
    });
  }

  update(): void {
    this.due.setAt(this.scheduled.nextTime);
  }

  save(): Saved {
    const { uart, spi, i2c } = this;
    return { scheduled: this.scheduled.toArray(), uart: saveLane(uart), spi: saveLane(spi), i2c: saveLane(i2c) };
  }

  restore({ scheduled, uart, spi, i2c }: Saved): void {
    this.scheduled.replace(scheduled);
    Object.assign(this, { uart: laneOf(uart), spi: laneOf(spi), i2c: laneOf(i2c) });
  }

  private release(): void {
    const now = this.due.clock.ticks;
    for (let entry; (entry = this.scheduled.takeDue(now));) this.admit(entry.request);
  }

  private admit(request: Request): void {
    const { requests, backlog } = this[request.kind] as unknown as Lane<Request>;
    if (requests.length < MAX_AT_HAND) requests.push(request);
    else backlog.add(request);
  }
}

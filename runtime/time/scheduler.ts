import { checkCount } from '../state/shape.js';
import type { Saveable } from '../state/store.js';

const LATE_ORDER = 1 << 20;

/** Something that counts ticks. Peripherals keep their times in ticks, so a change of rate needs nothing from them. */
export interface Clock {
  /** Ticks so far. */
  readonly ticks: number;
  /** The first CPU cycle by which `tick` has happened at the present rate, or Infinity if the clock is stopped. */
  cycleOfTick(tick: number): number;
}

/** A reusable timer that rings once, when its clock reaches a tick. */
export class Alarm implements Saveable<number | null> {
  tick = Infinity;
  /** For the scheduler. */
  cycle = Infinity;

  constructor(
    private readonly scheduler: Scheduler,
    readonly clock: Clock,
    readonly ring: () => void,
    /** Alarms due in the same cycle ring in this order, so that it does not depend on when they were set. */
    readonly order: number,
  ) {}

  get armed(): boolean {
    return this.tick !== Infinity;
  }

  /** Infinity cancels. A tick already past rings before the next instruction. */
  setAt(tick: number): void {
    if (tick === this.tick) return;
    this.tick = tick;
    this.scheduler.reschedule(this);
  }

  setAfter(ticks: number): void {
    this.setAt(this.clock.ticks + ticks);
  }

  cancel(): void {
    this.setAt(Infinity);
  }

  save(): number | null {
    return this.armed ? this.tick : null;
  }

  restore(tick: number | null): void {
    this.tick = tick === null ? Infinity : checkCount(tick);
  }
}

/** Guest time, counted in CPU cycles (which go on at the same rate while the CPU is halted), and what is due in it. */
export class Scheduler implements Clock, Saveable<number> {
  /** While an alarm rings, this is the cycle it was due, even if the CPU is already a little past it. */
  now = 0;
  /** When the next alarm is due. */
  nextCycle = Infinity;
  /** When the CPU has to stop for an alarm. It is later than `nextCycle` only while that alarm may ring late. */
  deadline = Infinity;
  /** The cycle that the current call of `advanceTo` leads to. */
  private target = 0;
  private lenient: Alarm | undefined = undefined;
  private lenientUntil = 0;
  private readonly alarms: Alarm[] = [];
  private readonly alarmsByClock = new Map<Clock, Alarm[]>();
  /** The first `queued` are the alarms that are due some time, soonest last. It is never shortened, since that is slow. */
  private readonly queue: Alarm[] = [];
  private queued = 0;

  get ticks(): number {
    return this.now;
  }

  cycleOfTick(tick: number): number {
    return tick;
  }

  /** One that is `late` rings after the others of its cycle. */
  alarm(clock: Clock, ring: () => void, late = false): Alarm {
    const alarm = new Alarm(this, clock, ring, this.alarms.length + (late ? LATE_ORDER : 0));
    this.alarms.push(alarm);
    if (!this.alarmsByClock.get(clock)?.push(alarm)) this.alarmsByClock.set(clock, [alarm]);
    return alarm;
  }

  /** Rings every alarm due up to `cycle`, each at its own time. */
  advanceTo(cycle: number): void {
    while (this.nextCycle <= cycle) this.ringNext(cycle);
    this.now = cycle;
  }

  private ringNext(target: number): void {
    const alarm = this.queue[--this.queued];
    this.now = alarm.cycle;
    this.target = target;
    alarm.tick = alarm.cycle = Infinity;
    this.findNext();
    alarm.ring();
  }

  /** While an alarm rings: the last cycle that is sure to pass before anything else happens. */
  get undisturbedUntil(): number {
    return Math.min(this.target, this.nextCycle - 1);
  }

  /**
   * Lets the CPU run past an alarm, as far as `cycle`, without stopping for it. The alarm still rings at its own time, and
   * before the host looks at anything. Only one alarm can be treated so; pass none to end this.
   */
  allowLateness(alarm?: Alarm, cycle = 0): void {
    this.lenient = alarm;
    this.lenientUntil = cycle;
    this.findNext();
  }

  /** Rings the alarm that may ring late, if it was due by `cycle`. */
  ringLateAlarm(cycle: number): void {
    if (this.lenient !== undefined && this.lenient.cycle <= cycle) this.advanceTo(cycle);
  }

  /** Call after a clock has started, stopped or changed its rate. With no argument, covers every clock. */
  rateChanged(clock?: Clock): void {
    for (const alarm of clock ? (this.alarmsByClock.get(clock) ?? []) : this.alarms) {
      if (alarm.armed || alarm.cycle !== Infinity) this.reschedule(alarm);
    }
  }

  reschedule(alarm: Alarm): void {
    const { queue } = this;
    if (alarm.cycle !== Infinity) {
      let at = --this.queued;
      while (queue[at] !== alarm) at--;
      for (; at < this.queued; at++) queue[at] = queue[at + 1];
    }
    const cycle = (alarm.cycle = alarm.armed ? Math.max(this.now, alarm.clock.cycleOfTick(alarm.tick)) : Infinity);
    if (cycle !== Infinity) {
      let at = this.queued++;
      for (; at > 0 && (queue[at - 1].cycle - cycle || queue[at - 1].order - alarm.order) < 0; at--) {
        queue[at] = queue[at - 1];
      }
      queue[at] = alarm;
    }
    this.findNext();
  }

  private findNext(): void {
    const { queue } = this;
    const last = this.queued - 1;
    this.deadline = this.nextCycle = last >= 0 ? queue[last].cycle : Infinity;
    if (last >= 0 && queue[last] === this.lenient) {
      this.deadline = Math.min(this.lenientUntil, last > 0 ? queue[last - 1].cycle : Infinity);
    }
  }

  save(): number {
    return this.now;
  }

  restore(now: number): void {
    this.now = checkCount(now);
  }
}

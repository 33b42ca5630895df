// Registers whose next accesses the core can serve by itself. A value is published as the CPU reads it, and withdrawn
// at the first thing that could change it, so a peripheral has nothing to do but keep the rules in docs/architecture.md.
import {
  COUNTER_END,
  COUNTER_ORIGIN,
  COUNTER_PERIOD,
  COUNTER_STEP,
  LATCH_CYCLE,
  LATCH_FIXED_BITS,
  LATCH_INVERTED_BITS,
  LATCH_REQUEST_BIT,
  LATCH_REQUESTS,
  LATCH_VALUE,
  MODIFY_LATCH_BITS,
  MODIFY_VALUE,
  OFFERS_COUNTER,
  OFFERS_LATCH,
  OFFERS_MODIFY,
  OFFERS_READ,
  OFFERS_TIMED_LATCH,
  READ_LATCH_BITS,
  READ_VALUE,
  RECORD_INDEX_BITS,
  RECORD_TAG,
} from '../../core-as/io-layout.js';
import { LATCH_WRITTEN } from '../../core-as/layout.js';
import type { Core } from '../cpu/core.js';
import { DividedClock } from '../time/divided-clock.js';
import type { Scheduler } from '../time/scheduler.js';
import { Mirrors } from './mirrors.js';
import type { Counting, LatchTerms, Register, RegisterOwner } from './register.js';
import type { Route } from './route.js';

/** The core does a counter's arithmetic in 32 bits. */
const LONGEST_COUNTING = 2 ** 31 - 1;
const NOT_WRITTEN = -1;

export class PublishedRegisters {
  readonly mirrors: Mirrors;
  /** The first `count` of these may have a record. The array is never shortened, since that is slow. */
  private readonly routes: Route[] = [];
  private count = 0;
  /** The timed latches that are being collected. */
  private readonly timed: Route[] = [];

  constructor(
    private readonly core: Core,
    private readonly scheduler: Scheduler,
  ) {
    this.mirrors = new Mirrors(core);
  }

  /** For a route that `isStored`. It outlasts withdrawals. */
  offerMirror(route: Route, register: Register): void {
    const index = this.indexOf(route.record);
    if (index < this.count) this.routes[index] = this.routes[--this.count];
    this.mirrors.add(route, register);
  }

  offerRead(route: Route, value: number, readModifyWrite: boolean): void {
    const { words } = this.core;
    const at = (route.record + (readModifyWrite ? MODIFY_VALUE : READ_VALUE)) >> 2;
    const offers = this.offer(route, readModifyWrite ? OFFERS_MODIFY : OFFERS_READ);
    // A published latch has already said which of the bits follow it.
    if (!(offers & (OFFERS_LATCH | OFFERS_TIMED_LATCH))) words[at + 1] = 0;
    words[at] = value & ~words[at + 1];
  }

  /** `value` has just been read. */
  offerCounter(route: Route, value: number, counting: Counting): void {
    const { clock, step, ticksPerCount, ticksIntoCount, countsLeft } = counting;
    if (!(clock instanceof DividedClock) || !clock.running) return;
    const period = ticksPerCount * clock.divisor;
    // Working back from the next tick is right even if the divisor has changed since the last one.
    const origin = clock.cycleOfTick(clock.ticks + 1) - (ticksIntoCount + 1) * clock.divisor;
    if (origin > this.scheduler.now) return;
    const { words, doubles } = this.core;
    const { record } = route;
    this.offer(route, OFFERS_COUNTER);
    words[(record + READ_VALUE) >> 2] = value;
    words[(record + COUNTER_STEP) >> 2] = step;
    words[(record + COUNTER_PERIOD) >> 2] = period;
    doubles[(record + COUNTER_ORIGIN) >> 3] = origin;
    doubles[(record + COUNTER_END) >> 3] = origin + Math.min((countsLeft + 1) * period, LONGEST_COUNTING);
  }

  /** Offers the register's reads too if `withReads` is set, and the terms say what they give. */
  offerLatch(route: Route, register: Register, terms: LatchTerms, withReads: boolean): void {
    const { words } = this.core;
    const { record } = route;
    const { writable, hidden } = register;
    const { freeBits, invertedBits, readBits, otherBitsRead, request } = terms;
    const isTimed = invertedBits !== 0 || request !== undefined;
    const reads = withReads && otherBitsRead !== undefined ? OFFERS_READ | OFFERS_MODIFY : 0;
    this.offer(route, reads | (isTimed ? OFFERS_TIMED_LATCH : OFFERS_LATCH), false);
    words[(record + READ_VALUE) >> 2] = otherBitsRead ?? 0;
    words[(record + READ_LATCH_BITS) >> 2] = readBits & writable;
    words[(record + MODIFY_VALUE) >> 2] = 0;
    words[(record + MODIFY_LATCH_BITS) >> 2] = writable & ~hidden;
    words[(record + LATCH_VALUE) >> 2] = register.storage.bits;
    words[(record + LATCH_FIXED_BITS) >> 2] = writable & ~freeBits;
    if (isTimed) this.setTimedFields(record, terms);
  }

  private setTimedFields(record: number, { invertedBits, request }: LatchTerms): void {
    const { core } = this;
    core.set(record + LATCH_INVERTED_BITS, invertedBits);
    core.set(record + LATCH_REQUEST_BIT, request?.bit ?? 0);
    core.doubles[(record + LATCH_CYCLE) >> 3] = NOT_WRITTEN;
    for (const [index, { level, vector }] of (request ? [request.ifClear, request.ifSet] : []).entries()) {
      core.set(record + LATCH_REQUESTS + 8 * index, level);
      core.set(record + LATCH_REQUESTS + 8 * index + 4, vector);
    }
  }

  /** Hands the writes that the core has taken to their registers. Call it before anything looks at the machine. */
  collectLatches(): void {
    if (this.core.words[LATCH_WRITTEN >> 2] !== 0) this.collectWritten();
  }

  withdrawAll(): void {
    while (this.count > 0) this.core.words[(this.routes[--this.count].record + RECORD_TAG) >> 2] = 0;
  }

  withdrawBlock(owner: RegisterOwner): void {
    const { routes } = this;
    for (let index = this.count - 1; index >= 0; index--) {
      if (routes[index].owner !== owner) continue;
      this.core.set(routes[index].record + RECORD_TAG, 0);
      routes[index] = routes[--this.count];
    }
  }

  private collectWritten(): void {
    const { routes, timed } = this;
    const { words } = this.core;
    words[LATCH_WRITTEN >> 2] = 0;
    for (let index = 0; index < this.count; index++) {
      const route = routes[index];
      const tag = words[(route.record + RECORD_TAG) >> 2];
      if (tag & OFFERS_LATCH) route.latched?.writeQuietly(words[(route.record + LATCH_VALUE) >> 2]);
      else if (tag & OFFERS_TIMED_LATCH && this.cycleOfWrite(route) !== NOT_WRITTEN) timed.push(route);
    }
    if (timed.length > 0) this.collectTimed();
  }

  /** These come last, and from a list of their own, since handing one over may withdraw everything. */
  private collectTimed(): void {
    const { core, timed } = this;
    if (timed.length > 1) timed.sort((a, b) => this.cycleOfWrite(b) - this.cycleOfWrite(a));
    for (let route; (route = timed.pop());) {
      this.scheduler.advanceTo(this.cycleOfWrite(route));
      core.doubles[(route.record + LATCH_CYCLE) >> 3] = NOT_WRITTEN;
      const value = core.get(route.record + LATCH_VALUE);
      const raisedRequest = value & core.get(route.record + LATCH_REQUEST_BIT);
      // The request may have been high before these writes too. It has fallen since, and the controller times its new rise.
      if (raisedRequest) route.latched?.writeQuietly(value ^ raisedRequest);
      route.latched?.writeQuietly(value);
    }
  }

  private cycleOfWrite({ record }: Route): number {
    return this.core.doubles[(record + LATCH_CYCLE) >> 3];
  }

  /** Of the route that has the record, or else `count`. */
  private indexOf(record: number): number {
    let index = 0;
    while (index < this.count && this.routes[index].record !== record) index++;
    return index;
  }

  /** Takes the route's record from any other address that shares it, and returns all that it then offers. */
  private offer(route: Route, offers: number, keepsOthers = true): number {
    const { routes } = this;
    const { words } = this.core;
    const { record } = route;
    const index = this.indexOf(record);
    this.mirrors.remove(record);
    if (index === this.count) this.count++;
    else if (keepsOthers && routes[index] === route) offers |= words[(record + RECORD_TAG) >> 2] & RECORD_INDEX_BITS;
    routes[index] = route;
    words[(record + RECORD_TAG) >> 2] = (route.address & ~RECORD_INDEX_BITS) | offers;
    return offers;
  }
}

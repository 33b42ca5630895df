// A base timer channel: manual chapter 24. The counters' headers have the choices that concern one function.
// Chosen where the manual is unclear:
// - An input edge is seen at the second PCLK tick after it, so the load that it triggers comes 2T to 3T after it.
// - Setting a flag beats clearing it (24.6) only in the CPU cycle in which it is set, as in the reload timer.
// - In reset mode the other registers read 0 and ignore writes. A prohibited FMD acts as reset mode.
// - A change of function that skips reset mode is reported, and resets the channel first. Other forbidden changes of a
//   running timer are reported and take effect.
// - In a 32-bit pair the odd PCSR takes effect at the next load, with or without a write to the even one.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { storageOf, type Fields, type Storage } from '../../runtime/registers/layout.js';
import type { Counting, RegisterHooks } from '../../runtime/registers/register.js';
import type { Alarm, Clock } from '../../runtime/time/scheduler.js';
import { Synchroniser } from '../counting/synchroniser.js';
import { needsReset, problemsOf } from './control-rules.js';
import { CLOCK_LINE, SIGNAL_LINE, type Counter } from './counter.js';
import { DownCounter } from './down-counter.js';
import { POSSIBLE_INPUTS, type IoSelect, type Route, type RoutedChannel } from './io-select.js';
import { PulseWidthCounter } from './pulse-width-counter.js';
import {
  control,
  DIVISORS,
  prefixOf,
  pwcStatus,
  pwmStatus,
  reading,
  setting,
  timerStatus,
  type Control,
} from './registers.js';
import { DTIR, PPG, PWC, PWM, RELOAD, RESET_MODE, TGIR, UDIR, UNDEFINED_CONTROL_BITS } from './registers.js';

const INPUT_LAG = 2;
const ALL_BITS = -1;
/** Table 24.7-1. The PWC function's flags are in the same places. */
const [IRQ0_FLAGS, IRQ1_FLAGS] = [UDIR | DTIR, TGIR];

const IDLE = {
  settledAt: 0,
  /** The flags that were set at that tick. */
  justSet: 0,
  /** Of a 32-bit value, latched when the lower half was read. */
  upperHalf: 0,
  /** Whether the guest has read the PWM flags in mid-period. The duty match then needs an alarm, to keep that read steady. */
  isPolled: false,
};

export class BaseTimerChannel implements RoutedChannel {
  private readonly tmcr: Control;
  /** By FMD. */
  private readonly statuses: Storage[];
  /** PCSR, which the PPG function calls PRLL, and PDUT, which it calls PRLH. */
  private readonly period: Fields<typeof setting>;
  private readonly width: Fields<typeof setting>;
  private readonly downCounter: DownCounter;
  private readonly pulseWidthCounter: PulseWidthCounter;
  private readonly state: typeof IDLE;
  private readonly inputs: Synchroniser;
  private readonly change: Alarm;
  private readonly irq0: Signal;
  private readonly irq1: Signal;
  private readonly tout: Signal;
  private readonly tioa: Signal;
  private readonly prefix: string;
  private odd: BaseTimerChannel | undefined = undefined;

  /** An odd channel is given the `even` one of its pair. */
  constructor(
    readonly block: Block,
    private readonly channel: number,
    private readonly pclk: Clock,
    private readonly ioSelect: IoSelect,
    private readonly even?: BaseTimerChannel,
  ) {
    const prefix = (this.prefix = prefixOf(channel));
    if (even) even.odd = this;
    this.state = block.state(IDLE);
    this.tmcr = block.register(`${prefix}TMCR`, control, {
      afterWrite: ({ before, written, lanes }) => this.controlWritten(before, written, lanes),
    });

    const stc = `${prefix}STC`;
    const pwm = block.register(
      stc,
      pwmStatus,
      {
        ...this.statusHooks(RESET_MODE, PWM),
        afterRead: ({ readModifyWrite }) => !readModifyWrite && this.notePolling(),
      },
      `${stc}.pwm`,
    );
    const timer = block.register(stc, timerStatus, this.statusHooks(PPG, RELOAD), `${stc}.timer`);
    const pwc = block.register(stc, pwcStatus, this.statusHooks(PWC), `${stc}.pwc`);
    this.statuses = [pwm, pwm, timer, timer, pwc].map(storageOf);

    this.period = block.register(`${prefix}PCSR`, setting, {
      locked: () => this.lockInResetMode('PCSR'),
      afterWrite: ({ before }) => this.downCounter.periodWritten(before.D),
    });
    this.width = block.register(`${prefix}PDUT`, setting, {
      selected: () => this.leader.tmcr.FMD !== PWC,
      locked: () => this.lockInResetMode('PDUT'),
      afterWrite: () => this.downCounter.widthWritten(),
    });
    block.register(`${prefix}TMR`, reading, {
      ...this.halves((channel) => channel.counter.count),
      counting: () => this.counting,
    });
    block.register(
      `${prefix}DTBF`,
      reading,
      this.halves(
        (channel) => channel.pulseWidthCounter.result,
        () => (pwc.EDIR = pwc.ERR = 0),
      ),
    );

    this.downCounter = new DownCounter(block, this.tmcr, {
      period: () => (this.odd && this.tmcr.T32 ? this.odd.period.D * 0x10000 : 0) + this.period.D,
      width: () => this.width.D,
      stopsOnFall: () => this.route.stops === true,
      complain: (name, problem) => this.complain(name, problem),
    });
    this.pulseWidthCounter = new PulseWidthCounter(block, this.tmcr, pwc);
    this.inputs = new Synchroniser(block, pclk, INPUT_LAG, POSSIBLE_INPUTS[channel]);
    this.change = block.alarm('change', pclk);
    this.irq0 = block.interrupt(`base${channel}.irq0`, () => (this.status.bits &= ~(this.requests & IRQ0_FLAGS)));
    // EDIR is left to the transfer's read of DTBF.
    this.irq1 = block.interrupt(`base${channel}.irq1`, () => (pwm.TGIR = timer.TGIR = 0));
    this.tout = block.output(`TOUT${channel}`);
    this.tioa = block.output(`TIOA${channel}`);
    block.hooks = { settle: () => this.settle(), update: () => this.update() };
  }

  get inResetMode(): boolean {
    return this.tmcr.FMD === RESET_MODE;
  }

  /** The channel in control: this one, unless it is the upper half of a 32-bit pair. */
  private get leader(): BaseTimerChannel {
    return this.even?.tmcr.T32 ? this.even : this;
  }

  private get active(): boolean {
    return this.leader === this && !this.inResetMode;
  }

  private get counter(): Counter {
    return this.tmcr.FMD === PWC ? this.pulseWidthCounter : this.downCounter;
  }

  /** A read of a count with more than 16 bits has to latch its upper half. */
  private get counting(): Counting | undefined {
    const { downCounter } = this;
    const isPlain = this.leader === this && this.counter === downCounter && downCounter.count <= 0xffff;
    return isPlain ? downCounter.counting(this.pclk) : undefined;
  }

  private get status(): Storage {
    return this.statuses[this.tmcr.FMD];
  }

  private get route(): Route {
    return this.ioSelect.routes[this.channel];
  }

  /** The flags that are set and enabled. */
  private get requests(): number {
    return this.active ? this.status.bits & (this.status.bits >> 4) : 0;
  }

  private get masked(): boolean {
    return this.tmcr.PMSK === 1 || this.tmcr.FMD === PWC;
  }

  private get output(): boolean {
    return this.active && (this.counter.high && !this.masked) !== (this.tmcr.OSEL === 1);
  }

  private complain(name: string, problem: string): void {
    this.block.report('guest-error', `${this.prefix}${name}: ${problem}`);
  }

  private statusHooks(...functions: number[]): RegisterHooks<never> {
    const wanted = functions.reduce((mask, code) => mask | (1 << code), 0);
    return {
      selected: () => (wanted & (1 << this.tmcr.FMD)) !== 0,
      locked: () => {
        if (this.inResetMode) return ALL_BITS;
        const { settledAt, justSet } = this.state;
        return this.pclk.cycleOfTick(settledAt) === this.block.time.scheduler.now ? justSet : 0;
      },
    };
  }

  /** Returns whether this is the first such read. */
  private notePolling(): boolean {
    const isFirst = !this.state.isPolled && this.tmcr.FMD === PWM && !(this.status.bits & UDIR);
    this.state.isPolled ||= isFirst;
    return isFirst;
  }

  /** 24.5: reading the lower half of a 32-bit value latches the upper half for the odd channel to give. */
  private halves(valueOf: (channel: BaseTimerChannel) => number, onRead?: () => void): RegisterHooks<'D'> {
    return {
      read: ({ origin }) => {
        if (this.leader === this) return valueOf(this) & 0xffff;
        if (origin !== 'debugger') return this.leader.state.upperHalf;
        // A debugger's read of the lower half latches nothing, so it is given the present upper half.
        this.leader.block.settle();
        return valueOf(this.leader) >>> 16;
      },
      afterRead: () => {
        this.state.upperHalf = valueOf(this) >>> 16;
        onRead?.();
        return onRead !== undefined;
      },
    };
  }

  private lockInResetMode(name: string): number {
    if (!this.leader.inResetMode) return 0;
    this.complain(name, 'select a function with FMD before writing it');
    return ALL_BITS;
  }

  private controlWritten(before: Control, written: Control, lanes: number): void {
    const { tmcr, even, odd } = this;
    for (const problem of problemsOf(before, written, this.channel, this.route)) this.complain('TMCR', problem);
    const { value } = tmcr;
    const selectsFunction = written.FMD !== RESET_MODE && written.FMD <= PWC;
    // The odd channel has run by itself up to now, even if T32 has just been set.
    odd?.settleAlone();
    if (selectsFunction && written.T32 > before.T32 && odd?.tmcr.CTEN)
      this.complain('TMCR', `stop channel ${this.channel + 1} before setting T32`);
    if (!selectsFunction || needsReset(before, written)) {
      this.enterResetMode();
      if (before.T32) odd?.enterResetMode();
    }
    if (selectsFunction) tmcr.value = value & ~UNDEFINED_CONTROL_BITS[written.FMD];
    if (even) tmcr.T32 = 0;
    if (this.active && lanes & 0xff) this.status.bits |= this.counter.command(written);
    if (tmcr.T32) odd?.counter.command(control.decode(0));
    odd?.update();
  }

  private enterResetMode(): void {
    this.block.resetParts('software');
    this.state.settledAt = this.pclk.ticks;
  }

  private settle(): void {
    // The leader must be done with this channel's PCSR before that changes.
    if (this.leader !== this) this.leader.settleAlone();
    this.settleAlone();
  }

  private settleAlone(): void {
    const { state, inputs, counter, status } = this;
    for (const now = this.pclk.ticks; state.settledAt < now;) {
      const tick = Math.min(now, inputs.nextTick);
      status.bits |= counter.elapse(tick - 1 - state.settledAt);
      inputs.deliver(tick);
      state.justSet = counter.tick(inputs);
      status.bits |= state.justSet;
      state.settledAt = tick;
    }
  }

  private update(): void {
    const { tmcr, inputs, tout, tioa, irq0, irq1 } = this;
    const usesInputs =
      tmcr.CTEN === 1 && (tmcr.EGS !== 0 || tmcr.FMD === PWC || !DIVISORS[tmcr.CKS] || this.route.stops);
    if (usesInputs && this.active) {
      this.connectInputs();
    } else {
      inputs.connect(CLOCK_LINE, null);
      inputs.connect(SIGNAL_LINE, null);
    }

    const isObserved = (tout.observed || tioa.observed) && !this.masked;
    const ticks = this.counter.ticksUntilChange(this.status.bits, isObserved, this.state.isPolled);
    this.change.setAt(Math.min(this.state.settledAt + ticks, inputs.nextTick));
    const { requests } = this;
    irq0.set((requests & IRQ0_FLAGS) !== 0);
    irq1.set((requests & IRQ1_FLAGS) !== 0);
    const { output } = this;
    if (output === tout.stored && output === tioa.stored) return;
    tout.set(output);
    // A listener to that edge may have changed the channel.
    tioa.set(this.output);
  }

  private connectInputs(): void {
    const { tmcr, inputs, route } = this;
    const trigger = tmcr.EGS || route.stops ? route.TGIN : null;
    inputs.connect(CLOCK_LINE, DIVISORS[tmcr.CKS] ? null : route.ECK);
    inputs.connect(SIGNAL_LINE, tmcr.FMD === PWC ? route.TIN : trigger);
  }
}

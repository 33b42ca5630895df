// Low-power modes: manual chapter 8, and the states of 9.6.
// Chosen where the manual is unclear:
// - The read of STBCR enters a mode (8.3.1); 9.6 says the write. A request that blocks entry clears the mode's bit.
// - What would end a mode also clears its bit between the write and the read, so the read then enters nothing. 8.3.1 says
//   that a return source clears the bit, and does not add that the mode must have begun.
// - The CPU goes on 2 cycles after its wake-up; the manual says two or three.
// - With SLVL1 = 1 a request puts off the start of doze mode, but does not disturb it once it has begun.
// - Standby with an oscillator on that should be off is reported, and entered all the same.
// Left out: the few instructions that the chip runs after stop mode before it takes the interrupt (10.4.1).
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { bit, register, type Fields } from '../../runtime/registers/layout.js';
import { ASLEEP, type Runner } from '../../runtime/run/runner.js';
import type { Alarm, Clock } from '../../runtime/time/scheduler.js';
import type { ClockGenerator } from '../clocks/generator.js';
import { Doze } from './doze.js';

const control = register(
  8,
  { STOP: bit(7), TIMER: bit(6), SLEEP: bit(5), DOZE: bit(4), SLVL1: bit(1), SLVL0: bit(0) },
  { reset: 0x03, reserved: 0x0c },
);

const MODE_BITS = control.maskOf('STOP', 'TIMER', 'SLEEP');
const WAKE_CYCLES = 2;

export type StandbyMode = 'main-timer' | 'watch' | 'stop';
type Mode = 'run' | 'sleep' | StandbyMode | 'oscillation-wait' | 'waking';

/** Something that can end standby. */
export interface WakeSource {
  readonly signal: Signal;
  readonly modes: readonly StandbyMode[];
  /** Whether its interrupt level is other than 31. */
  isEnabled(): boolean;
}

export type PowerWires = Record<'cpuSleeping' | 'busSleeping' | 'standby' | 'hiZ' | 'pullUpsOff', Signal>;

export interface LowPowerWiring {
  readonly runner: Pick<Runner, 'setHalted'>;
  readonly outputs: PowerWires;
  readonly pclk: Clock;
  readonly generator: ClockGenerator;
  /** High while some request has a level other than 31. */
  readonly interruptPending: Signal;
  readonly wakeSources: readonly WakeSource[];
  /** Asked just before standby. False if the attempt has led to a reset. */
  allowStandby(): boolean;
}

export class LowPower {
  private readonly stbcr: Fields<typeof control>;
  private readonly state: { mode: Mode };
  private readonly doze: Doze;
  private readonly resume: Alarm;
  private readonly outputs: PowerWires;

  constructor(
    private readonly block: Block,
    private readonly wiring: LowPowerWiring,
  ) {
    const state = (this.state = block.state<LowPower['state']>({ mode: 'run' }));
    this.stbcr = block.register('STBCR', control, { afterRead: () => this.enterRequestedMode() });
    this.doze = new Doze(block, wiring.pclk);
    this.resume = block.alarm('resume', block.time.scheduler, () => (state.mode = 'run'));
    this.outputs = {
      cpuSleeping: block.output(wiring.outputs.cpuSleeping),
      busSleeping: block.output(wiring.outputs.busSleeping),
      standby: block.output(wiring.outputs.standby),
      hiZ: block.output(wiring.outputs.hiZ),
      pullUpsOff: block.output(wiring.outputs.pullUpsOff),
    };
    block.hooks = { update: () => this.update() };

    wiring.interruptPending.watch((pending) => {
      if (pending && state.mode === 'sleep') this.wake();
      else if (this.stbcr.DOZE || (pending && this.isModeRequested)) this.update();
    });
    for (const source of wiring.wakeSources) {
      source.signal.watch((level) => {
        if (level && source.modes.includes(state.mode as StandbyMode) && source.isEnabled()) this.wake();
        else if (level && this.isModeRequested) this.update();
      });
    }
    wiring.generator.sourceReady.watch((ready) => ready && state.mode === 'oscillation-wait' && this.wake());
  }

  /** Whether any mode is in force or has been asked for, so that an interrupt request may change it. */
  get isRequested(): boolean {
    return this.state.mode !== 'run' || this.stbcr.DOZE === 1 || (this.stbcr.value & MODE_BITS) !== 0;
  }

  /** Whether STBCR has been written, and its next read would enter a mode. */
  private get isModeRequested(): boolean {
    return (this.stbcr.value & MODE_BITS) !== 0 && this.state.mode === 'run';
  }

  private get requestedMode(): 'sleep' | StandbyMode {
    if (this.stbcr.STOP) return 'stop';
    if (!this.stbcr.TIMER) return 'sleep';
    return this.wiring.generator.source === 'sub' ? 'watch' : 'main-timer';
  }

  /** False if none was requested. */
  private enterRequestedMode(): boolean {
    const { stbcr, state, wiring } = this;
    if (!this.isModeRequested) return false;
    const mode = this.requestedMode;
    if (wiring.interruptPending.stored) {
      stbcr.value &= ~MODE_BITS;
    } else if (mode === 'sleep') {
      state.mode = mode;
    } else if (wiring.allowStandby()) {
      this.checkOscillators(mode);
      state.mode = mode;
      if (mode === 'stop') wiring.generator.setSuspended(true);
    }
    return true;
  }

  private hasReturnSource(mode: 'sleep' | StandbyMode): boolean {
    const { interruptPending, wakeSources } = this.wiring;
    if (mode === 'sleep') return interruptPending.stored;
    return wakeSources.some((source) => source.signal.stored && source.modes.includes(mode) && source.isEnabled());
  }

  private checkOscillators(mode: StandbyMode): void {
    const { generator } = this.wiring;
    if (generator.isEnabled('pll'))
      this.block.report('guest-error', `STBCR: stop the PLL before entering ${mode} mode`);
    if (mode === 'watch' && generator.isEnabled('main'))
      this.block.report('guest-error', 'STBCR: stop the main clock before entering watch mode');
    if (mode !== 'stop') return;
    // 6.5.2 and 7.5.2: the end of the wait for a clock sets its timer's flag.
    if (generator.main.interruptEnabled)
      this.block.report('guest-error', 'STBCR: clear MTIE before entering stop mode');
    if (generator.sub.interruptEnabled) this.block.report('guest-error', 'STBCR: clear STIE before entering stop mode');
    if (generator.isEnabled('main')) generator.checkMainWait();
  }

  private wake(): void {
    const { stbcr, state } = this;
    stbcr.value &= ~MODE_BITS;
    if (!stbcr.SLVL1) stbcr.DOZE = 0;
    if (state.mode === 'stop') {
      state.mode = 'oscillation-wait';
      this.wiring.generator.setSuspended(false);
    } else {
      state.mode = 'waking';
      this.resume.setAfter(WAKE_CYCLES);
    }
    this.update();
  }

  private get inStandby(): boolean {
    const { mode } = this.state;
    return mode === 'main-timer' || mode === 'watch' || mode === 'stop';
  }

  private update(): void {
    const { stbcr, state, doze, outputs } = this;
    const pending = this.wiring.interruptPending.stored;
    if (this.isModeRequested && this.hasReturnSource(this.requestedMode)) stbcr.value &= ~MODE_BITS;
    if (pending && !stbcr.SLVL1) stbcr.DOZE = 0;
    if (!stbcr.DOZE || state.mode !== 'run') doze.stop();
    else if (!pending) doze.start();

    // A watcher may wake the chip, so each level is worked out afresh.
    outputs.standby.set(this.inStandby);
    outputs.pullUpsOff.set((state.mode === 'stop' || state.mode === 'oscillation-wait') && stbcr.SLVL1 === 1);
    outputs.hiZ.set((this.inStandby || state.mode === 'oscillation-wait') && stbcr.SLVL1 === 1);
    outputs.busSleeping.set(state.mode === 'sleep' && stbcr.SLVL1 === 1);
    const halted = state.mode !== 'run' || doze.resting;
    this.wiring.runner.setHalted(ASLEEP, halted);
    outputs.cpuSleeping.set(halted);
  }
}

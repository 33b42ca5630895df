// Resets: manual chapter 9. Each block knows what it keeps; this one issues resets and holds the CPU while they last.
// Chosen where the manual is unclear:
// - A reset is issued when the instruction in progress ends, INIT's too.
// - The bus is busy, for RDLY's timeout, while wait cycles make that instruction a long one, and until the end of an
//   access that the DMA controller has begun on the external bus.
// - The wait for the main clock follows every pulse on INIT, as in figure 9.5-2.
// - Power-on sets ERST and IRRST, since a board holds INIT low then. RSTRR's undefined bits read 0.
// Left out: INIT's noise filter, and the damage to memory that an irregular reset may do.
import { Listeners } from '../../common/listeners.js';
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Core } from '../../runtime/cpu/core.js';
import type { Cpu } from '../../runtime/cpu/cpu-state.js';
import { bit, bits, register, type Fields, type ResetCause } from '../../runtime/registers/layout.js';
import type { Runner } from '../../runtime/run/runner.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import type { Alarm } from '../../runtime/time/scheduler.js';
import type { ClockGenerator } from '../clocks/generator.js';

const result = register(
  8,
  { IRRST: bit(7, 'read-only'), ERST: bit(6, 'read-only'), WDG0: bit(4, 'read-only'), SRST: bit(0, 'read-only') },
  { reset: 0xc0, survives: ['pin', 'watchdog', 'software'] },
);
const control = register(8, { RDLY: bits(7, 5), SRST: bit(0) }, { reserved: 0x1e });

type Request = Exclude<ResetCause, 'power-on'>;

/** What can ask for a reset, with the kind of reset that it asks for. */
const REASONS = {
  pin: { cause: 'pin', message: 'the INIT pin went low' },
  software: { cause: 'software', message: 'the firmware asked for it through RSTCR' },
  overflow: { cause: 'watchdog', message: 'the watchdog was not cleared in time' },
  pattern: { cause: 'watchdog', message: 'the watchdog was given a pattern that is not the inverse of the last one' },
  standby: { cause: 'watchdog', message: 'the watchdog refused a standby mode, since RSTP is 1' },
} as const;

export type ResetReason = keyof typeof REASONS;

export interface IssuedReset {
  readonly cause: Request;
  readonly message: string;
  /** Where the CPU was when the reset was asked for. */
  readonly pc: number;
}

/** Each resets all that those before it do. */
const BY_DEPTH: readonly Request[] = ['software', 'watchdog', 'pin'];
/** 9.5.3, in PCLK periods. */
const [RST_LENGTH, INIT_LENGTH] = [4 + 16, 4 + 16 + 16];
/** An LDM or STM of eight registers, with no wait cycles. */
const LONGEST_INSTRUCTION_CYCLES = 9;

interface ResetState {
  delayWritten: boolean;
  request: Request | null;
  reason: ResetReason | null;
  requestCycle: number;
  requestPc: number;
  /** For how many cycles after the request the DMA controller's access went on. */
  busyAtRequest: number;
  heldByPin: boolean;
}

/** The chip that the controller stops and resets. */
export interface ResetTarget {
  readonly runner: Pick<Runner, 'setHalted' | 'betweenInstructions'>;
  readonly core: Pick<Core, 'cycles'>;
  readonly cpu: Pick<Cpu, 'pc'>;
  reset(cause: ResetCause): void;
}

export class ResetController {
  /** Told just before each reset is issued, while the registers still show what led to it. */
  readonly issued = new Listeners<IssuedReset>();
  private readonly rstrr: Fields<typeof result>;
  private readonly rstcr: Fields<typeof control>;
  private readonly state: ResetState;
  private readonly pin: Signal;
  private readonly issue: Alarm;
  private readonly release: Alarm;

  constructor(
    private readonly block: Block,
    private readonly chip: ResetTarget,
    private readonly generator: ClockGenerator,
    private readonly pclk: DividedClock,
    /** The cycle in which the DMA controller's latest access to the external bus ends. */
    private readonly dmaBusyUntil: () => number,
  ) {
    this.state = block.state<ResetState>({
      delayWritten: false,
      request: null,
      reason: null,
      requestCycle: 0,
      requestPc: 0,
      busyAtRequest: 0,
      heldByPin: false,
    });
    this.rstrr = block.register('RSTRR', result, {
      afterRead: () => {
        const hadResults = this.rstrr.value !== 0;
        this.rstrr.value = 0;
        return hadResults;
      },
    });
    this.rstcr = block.register('RSTCR', control, {
      locked: () => (this.rstcr.SRST ? ~0 : this.state.delayWritten ? control.maskOf('RDLY') : 0),
      afterWrite: () => (this.state.delayWritten = true),
      afterRead: () => this.controlRead(),
    });
    this.issue = block.alarm('issue', block.time.scheduler, () => this.issueReset());
    this.release = block.alarm('release', pclk);
    this.pin = block.input('INIT');
    this.pin.set(true);
    block.watch(this.pin, (level) => (level ? this.pinReleased() : this.request('pin')));
    block.hooks = { reset: (cause) => this.reset(cause), update: () => this.update() };
  }

  /** Stops the CPU. The reset comes from an alarm, so that no block is half way through a change. */
  request(reason: ResetReason): void {
    const { state, rstrr } = this;
    const { cause } = REASONS[reason];
    const { runner, core, cpu } = this.chip;
    const { scheduler } = this.block.time;
    if (cause === 'watchdog') rstrr.WDG0 = 1;
    if (cause === 'software') rstrr.SRST = 1;
    if (state.request === null) {
      state.requestCycle = scheduler.now;
      state.requestPc = cpu.pc;
      state.busyAtRequest = Math.max(0, this.dmaBusyUntil() - scheduler.now);
    }
    if (state.request === null || BY_DEPTH.indexOf(cause) > BY_DEPTH.indexOf(state.request)) {
      state.request = cause;
      state.reason = reason;
      // INIT does not wait for the bus.
      const busFree = state.requestCycle + (cause === 'pin' ? 0 : Math.min(state.busyAtRequest, this.delayCycles));
      runner.betweenInstructions(() => this.issue.setAt(Math.max(core.cycles, busFree)));
    }
    this.update();
  }

  private controlRead(): boolean {
    if (!this.rstcr.SRST) return false;
    const { source, main, sub } = this.generator;
    if (source !== 'main') this.block.report('guest-error', 'RSTCR: select the main clock before a software reset');
    if (main.enabled || sub.enabled)
      this.block.report('guest-error', 'RSTCR: stop the main and sub timers before a software reset');
    this.request('software');
    return true;
  }

  private get delayCycles(): number {
    return (2 << this.rstcr.RDLY) * this.pclk.divisor;
  }

  private get timedOut(): boolean {
    const { requestCycle, busyAtRequest } = this.state;
    const instructionCycles = this.block.time.scheduler.now - requestCycle;
    return (
      busyAtRequest > this.delayCycles || instructionCycles > Math.max(LONGEST_INSTRUCTION_CYCLES, this.delayCycles)
    );
  }

  private issueReset(): void {
    const { request, reason, requestPc: pc } = this.state;
    let cause = request ?? 'pin';
    const timedOut = cause !== 'pin' && this.timedOut;
    // An older snapshot has no reason.
    const { message } = REASONS[reason ?? (cause === 'watchdog' ? 'overflow' : cause)];
    this.issued.emit({
      cause,
      pc,
      message: timedOut ? `${message}, and the bus stayed busy beyond RDLY's delay` : message,
    });
    if (timedOut) {
      this.rstrr.IRRST = 1;
      // A timeout resets just what the watchdog does.
      cause = 'watchdog';
    }
    this.chip.reset(cause);
    if (cause === 'pin') {
      this.holdForPin();
      if (this.pin.stored) this.pinReleased();
    } else {
      this.release.setAfter(cause === 'software' ? RST_LENGTH : INIT_LENGTH);
    }
  }

  private holdForPin(): void {
    this.state.heldByPin = true;
    this.generator.setSuspended(true);
  }

  private pinReleased(): void {
    if (!this.state.heldByPin) return;
    this.state.heldByPin = false;
    this.generator.setSuspended(false);
    this.generator.main.silenceWait();
    // PCLK stands still until the main clock is ready.
    this.release.setAfter(INIT_LENGTH);
  }

  private reset(cause: ResetCause): void {
    if (cause === 'pin') this.rstrr.IRRST = this.rstrr.ERST = 1;
    if (!this.pin.stored) this.holdForPin();
  }

  private update(): void {
    const { request, heldByPin } = this.state;
    this.chip.runner.setHalted('reset', request !== null || heldByPin || this.release.armed);
  }
}

// Clock generation: manual chapter 4. It starts and stops the three clocks, and selects the source among them.
// Chosen where the manual is unclear:
// - A switch is over by the next CPU cycle, so CKM always equals CKS. A ready bit drops with its enable bit.
// - A switch that table 4.4-2 forbids, or one to a clock that the same write stops, is reported and ignored.
// - MOSW = 0100 waits 2^8 periods; the table lists 0101 twice.
// - A watchdog reset keeps MOSW, and waits that long if the main clock was stopped.
// - Every part has a regulator (figure 1.3-1). Too short a wait for it is reported when the firmware relies on the wait.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { bit, bits, register, type Fields, type ResetCause } from '../../runtime/registers/layout.js';
import { Ratio } from '../../runtime/time/ratio.js';
import type { CrystalTimer } from './crystal-timer.js';
import { Pll } from './pll.js';

const select = register(
  8,
  { SCEN: bit(7), PCEN: bit(6), MCEN: bit(5), CKS: bits(1, 0) },
  { reset: 0x20, reserved: 0x1c, survives: ['software'] },
);
const monitor = register(
  8,
  { SCRDY: bit(7, 'read-only'), PCRDY: bit(6, 'read-only'), MCRDY: bit(5, 'read-only'), CKM: bits(1, 0, 'read-only') },
  { reset: 0x20 },
);
const waits = register(
  8,
  { SOSW: bits(6, 4), MOSW: bits(3, 0) },
  { reserved: 0x80, survives: ['software', 'watchdog'] },
);

export type ClockSource = 'main' | 'pll' | 'sub';

/** By CKS. */
const SOURCES: readonly ClockSource[] = ['main', 'main', 'pll', 'sub'];
/** The values of CKS in the one order in which it may step through them (table 4.4-2). */
const ROUTE = [0b10, 0b00, 0b01, 0b11];
const ENABLE_BITS = { main: 'MCEN', pll: 'PCEN', sub: 'SCEN' } as const;
/** By MOSW. */
const MAIN_WAIT_EXPONENTS = [1, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 17, 19, 21, 23];

/** 4.4.3. */
const SHORTEST_MAIN_WAIT_SECONDS = 25e-6;

export class ClockGenerator {
  readonly pll: Pll;
  /** High while the selected clock is stable. */
  readonly sourceReady: Signal;
  /** Called when firmware has selected another source. */
  onSwitch: (() => void) | undefined;
  private readonly cselr: Fields<typeof select>;
  private readonly cmonr: Fields<typeof monitor>;
  private readonly cstbr: Fields<typeof waits>;
  /** Takes X0A and X1A from their port. */
  private readonly subPinsInUse: Signal;
  private readonly state: { suspended: boolean };

  constructor(
    private readonly block: Block,
    readonly main: CrystalTimer,
    readonly sub: CrystalTimer,
    wires: Record<'pllReady' | 'subOscillatorOn', Signal>,
  ) {
    this.pll = new Pll(block.addBlock('pll'), main, wires.pllReady, () => this.isEnabled('pll'));
    this.state = block.state({ suspended: false });
    this.cselr = block.register('CSELR', select, {
      locked: (written) => this.lockedEnables(written) | this.lockedSource(written),
      afterWrite: ({ before }) => {
        if (!this.cselr.MCEN) this.cselr.PCEN = 0;
        else if (!before.MCEN) this.checkMainWait();
        if (SOURCES[before.CKS] !== this.source) this.onSwitch?.();
      },
    });
    this.cmonr = block.register('CMONR', monitor);
    this.cstbr = block.register('CSTBR', waits, {
      locked: (written) => this.lockedWait(written, 'MOSW', main) | this.lockedWait(written, 'SOSW', sub),
    });
    this.sourceReady = block.output('source-clock-ready');
    this.subPinsInUse = block.output(wires.subOscillatorOn);
    block.hooks = { reset: (cause) => this.reset(cause), update: () => this.update() };
    // A clock only ever stops being ready at this block's bidding.
    for (const { ready } of [main, sub, this.pll]) ready.watch((level) => level && block.update());
  }

  get source(): ClockSource {
    return SOURCES[this.cselr.CKS];
  }

  /** SRCCLK. */
  get sourceHertz(): Ratio {
    if (this.source === 'pll') return this.pll.hertz;
    return this.source === 'main' ? Ratio.of(this.main.hertz, 2) : Ratio.of(this.sub.hertz);
  }

  isEnabled(clock: ClockSource): boolean {
    return this.cselr[ENABLE_BITS[clock]] === 1;
  }

  /** Stops every oscillator, whatever CSELR says; or starts those that it enables, each with its wait. */
  setSuspended(suspended: boolean): void {
    this.block.act(() => (this.state.suspended = suspended));
  }

  /** Call it when the firmware starts the main clock, or enters a mode that will have to start it again. */
  checkMainWait(): void {
    const seconds = 2 ** MAIN_WAIT_EXPONENTS[this.cstbr.MOSW] / this.main.hertz;
    if (seconds >= SHORTEST_MAIN_WAIT_SECONDS) return;
    const wait = Number((seconds * 1e6).toFixed(2));
    this.block.report('guest-error', `CSTBR: MOSW waits ${wait} us for the main clock, which needs 25 us or more`);
  }

  private refuse(bitsLocked: number, message: string): number {
    this.block.report('guest-error', message);
    return bitsLocked;
  }

  private lockedEnables(written: Fields<typeof select>): number {
    const lock = (name: 'SCEN' | 'PCEN' | 'MCEN', when: string): number =>
      written[name] === this.cselr[name] ? 0 : this.refuse(select.maskOf(name), `CSELR: ${name} is fixed ${when}`);
    return (
      (this.source === 'sub'
        ? lock('SCEN', 'while the sub clock is the source')
        : lock('MCEN', 'unless the sub clock is the source')) |
      (this.source === 'pll' ? lock('PCEN', 'while the PLL is the source') : 0) |
      (this.cmonr.MCRDY ? 0 : lock('PCEN', 'until the main clock is ready'))
    );
  }

  private lockedSource(written: Fields<typeof select>): number {
    const [from, to] = [this.cselr.CKS, written.CKS];
    const target = SOURCES[to];
    if (Math.abs(ROUTE.indexOf(from) - ROUTE.indexOf(to)) > 1) {
      const [was, wanted] = [from, to].map((value) => value.toString(2).padStart(2, '0'));
      return this.refuse(
        select.maskOf('CKS'),
        `CSELR: CKS cannot go from ${was} to ${wanted}: the order is 10, 00, 01, 11`,
      );
    }
    if (target === this.source || (this[target].ready.stored && written[ENABLE_BITS[target]])) return 0;
    const name = target === 'pll' ? 'PLL' : target;
    return this.refuse(select.maskOf('CKS'), `CSELR: the ${name} clock cannot be selected unless it is ready`);
  }

  private lockedWait(written: Fields<typeof waits>, name: 'MOSW' | 'SOSW', crystal: CrystalTimer): number {
    if (!crystal.stabilising || written[name] === this.cstbr[name]) return 0;
    return this.refuse(waits.maskOf(name), `CSTBR: ${name} is fixed during the wait that it sets`);
  }

  private reset(cause: ResetCause): void {
    if (cause === 'software') return;
    this.cstbr.SOSW = 0;
    // The reset controller adds the wait that follows a real pulse on INIT.
    if (cause !== 'watchdog') this.main.startStable();
    this.update();
    this.main.silenceWait();
  }

  private update(): void {
    const { cselr, cmonr, cstbr, main, sub, pll } = this;
    const { suspended } = this.state;
    if (cselr.MCEN && !suspended) main.start(2 ** MAIN_WAIT_EXPONENTS[cstbr.MOSW]);
    else main.stop();
    if (cselr.SCEN && !suspended) sub.start(2 ** (8 + cstbr.SOSW));
    else sub.stop();
    pll.setRunning(cselr.PCEN === 1 && main.ready.stored);
    cmonr.MCRDY = Number(main.ready.stored);
    cmonr.SCRDY = Number(sub.ready.stored);
    cmonr.PCRDY = Number(pll.ready.stored);
    cmonr.CKM = cselr.CKS;
    this.subPinsInUse.set(cselr.SCEN === 1);
    this.sourceReady.set(this[this.source].ready.stored);
  }
}

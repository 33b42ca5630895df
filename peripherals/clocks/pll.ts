// The PLL: manual 4.4.4 and 4.5.3.
// Chosen where the manual is unclear:
// - Its oscillator may run as slowly as 32 MHz, as in the manual's examples, though a note there asks for 48 MHz.
// - A setting outside the limits is reported, and then works as the formulas say. PTS3 = 0 counts as 1.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { bits, register, type Fields } from '../../runtime/registers/layout.js';
import { Ratio } from '../../runtime/time/ratio.js';
import type { Alarm } from '../../runtime/time/scheduler.js';
import { EVERY_RESET, type CrystalTimer } from './crystal-timer.js';

const configuration = register(
  16,
  { ODS: bits(13, 12), PMS: bits(11, 8), PTS: bits(7, 4), PDS: bits(3, 0) },
  { reset: 0x00f0, reserved: 0xc000, survives: ['software'] },
);

const PTS3 = 8;

export class Pll {
  /** PCRDY. */
  readonly ready: Signal;
  private readonly pllcr: Fields<typeof configuration>;
  private readonly state: { phase: 'off' | 'locking' | 'locked' };
  private readonly lock: Alarm;

  constructor(
    private readonly block: Block,
    private readonly main: CrystalTimer,
    ready: Signal,
    isEnabled: () => boolean,
  ) {
    // The clock generator stops it where a reset clears PCEN.
    this.state = block.state<Pll['state']>({ phase: 'off' }, { survives: EVERY_RESET });
    this.pllcr = block.register('PLLCR', configuration, {
      locked: (written) => {
        if (!isEnabled()) return 0;
        if (written.value !== this.pllcr.value) this.complain('it cannot be changed while PCEN is 1');
        return ~0;
      },
      afterWrite: () => {
        if (!(this.pllcr.PTS & PTS3)) this.complain('PTS3 must be written as 1');
      },
    });
    this.ready = block.output(ready);
    this.lock = block.alarm('lock', main.clock, () => (this.state.phase = 'locked'));
    block.hooks = { update: () => this.update() };
    main.onRestart = () => this.scheduleLock();
  }

  /** PLLCLK. */
  get hertz(): Ratio {
    return Ratio.of(this.main.hertz * (this.pllcr.PMS + 1), this.pllcr.PDS + 1);
  }

  /** The PLL's own oscillator, ahead of the ODS divider. Undefined until it has locked. */
  get oscillatorHertz(): number | undefined {
    return this.state.phase === 'locked' ? this.inputHertz * this.multiple : undefined;
  }

  setRunning(running: boolean): void {
    if (running === (this.state.phase !== 'off')) return;
    if (running) this.checkLimits();
    this.block.act(() => (this.state.phase = running ? 'locking' : 'off'));
  }

  private get inputHertz(): number {
    return this.main.hertz / (this.pllcr.PDS + 1);
  }

  private get multiple(): number {
    return (this.pllcr.ODS + 1) * (this.pllcr.PMS + 1);
  }

  private complain(message: string): void {
    this.block.report('guest-error', `PLLCR: ${message}`);
  }

  private checkLimits(): void {
    const check = (what: string, value: number, least: number, most: number, unit = ''): void => {
      if (value >= least && value <= most) return;
      this.complain(`the PLL's ${what} is ${Number(value.toFixed(3))}${unit}, outside ${least} to ${most}${unit}`);
    };
    check('input', this.inputHertz / 1e6, 4, 24, ' MHz');
    check('multiple', this.multiple, 2, 24);
    check('oscillator', (this.inputHertz * this.multiple) / 1e6, 32, 96, ' MHz');
  }

  private scheduleLock(): void {
    const { origin } = this.main;
    const locking = this.state.phase === 'locking' && origin !== null;
    this.lock.setAt(locking ? origin + (2 << (this.pllcr.PTS | PTS3)) : Infinity);
  }

  private update(): void {
    this.main.setTimingPll(this.state.phase === 'locking');
    this.scheduleLock();
    this.ready.set(this.state.phase === 'locked');
  }
}

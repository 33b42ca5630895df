// 32-bit free-run timer: manual chapter 19.
// Chosen where the manual is unclear:
// - Each value of the count is compared once, at the first PCLK tick that finds it there with the timer running. So ICLR
//   is set as the count leaves CPCLR if PCLK is undivided, and while it still reads CPCLR otherwise.
// - SCLR clears the count at once (19.4.3, against 19.4.4). Setting the count or the clock, or starting, begins a
//   whole count period.
// - Table 19.6-1 is taken at its word: the first edge of FRCK after a start is not counted.
// - TCDT takes word accesses as well as the halfword ones that 19.4.3 asks for.
// - A write that needs the timer stopped is reported if it is running, and still takes effect.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { bit, bits, flag, register, strobe, type Fields } from '../../runtime/registers/layout.js';
import type { Counting, RegisterWrite } from '../../runtime/registers/register.js';
import type { Clock } from '../../runtime/time/scheduler.js';
import { prescale, ticksUntilCount } from '../counting/prescaler.js';

const compareClear = register(32, { CL: bits(31, 0) }, { reset: 0xffffffff, widths: [32] });
const timerData = register(32, { T: bits(31, 0) }, { widths: [16, 32] });
const controlHigh = register(8, { ECKE: bit(7), ICLR: flag(1, 'write-0-to-clear'), ICRE: bit(0) });
const controlLow = register(8, { STOP: bit(6), SCLR: strobe(4), CLK: bits(3, 0) }, { reset: 0x40 });

const SLOWEST_CLK = 8;
const RANGE = 2 ** 32;

const STOPPED = { prescaler: 0, compared: false, skipsEdge: true };

export class FreeRunTimer {
  private readonly cpclr: Fields<typeof compareClear>;
  private readonly tcdt: Fields<typeof timerData>;
  private readonly tccsh: Fields<typeof controlHigh>;
  private readonly tccsl: Fields<typeof controlLow>;
  private readonly state: typeof STOPPED;
  private readonly request: Signal;
  readonly clockPin: string;

  constructor(
    private readonly block: Block,
    private readonly channel: number,
    private readonly pclk: Clock,
  ) {
    this.state = block.state(STOPPED, { name: `free-run${channel}` });
    this.cpclr = block.register(`CPCLR${channel}`, compareClear, { afterWrite: () => this.requireStopped('CPCLR') });
    this.tcdt = block.register(`TCDT${channel}`, timerData, {
      read: () => this.count,
      counting: () => this.counting,
      afterWrite: () => {
        this.requireStopped('TCDT');
        this.setCount(this.count);
      },
    });
    this.tccsh = block.register(`TCCSH${channel}`, controlHigh, {
      afterWrite: ({ before }) => {
        if (before.ECKE === this.tccsh.ECKE) return;
        this.requireStopped('TCCSH', 'ECKE');
        this.state.prescaler = 0;
      },
    });
    this.tccsl = block.register(`TCCSL${channel}`, controlLow, { afterWrite: (write) => this.controlWritten(write) });
    this.request = block.interrupt(`free-run${channel}`, () => (this.tccsh.ICLR = 0));
    this.clockPin = `FRCK${channel}`;
  }

  get count(): number {
    return this.tcdt.value;
  }

  get running(): boolean {
    return !this.tccsl.STOP;
  }

  /** The signal whose edges it is counting. */
  get clockInput(): string | null {
    return this.running && this.tccsh.ECKE ? this.clockPin : null;
  }

  get ticksUntilFlag(): number {
    return this.tccsh.ICLR ? Infinity : this.ticksUntilMatch(this.cpclr.value);
  }

  ticksUntilMatch(value: number): number {
    if (!this.running) return Infinity;
    const counts = this.countsUntilUncompared(value);
    if (counts === 0) return 1;
    return this.tccsh.ECKE ? Infinity : ticksUntilCount(this.state, counts, this.divisor) + 1;
  }

  /** How often the count will match `value` in the next `ticks`, if no external edge comes. */
  matchesWithin(ticks: number, value: number): number {
    const afterFirst = ticks - this.ticksUntilMatch(value);
    if (afterFirst < 0) return 0;
    const recurs = !this.tccsh.ECKE && value < this.lap;
    return recurs ? 1 + Math.floor(afterFirst / (this.lap * this.divisor)) : 1;
  }

  /** `ticks` is at least 1. */
  elapse(ticks: number): void {
    if (!this.running) return;
    const { state, tccsh } = this;
    if (ticks >= this.ticksUntilFlag) tccsh.ICLR = 1;
    const counts = tccsh.ECKE ? 0 : prescale(state, ticks, this.divisor);
    this.countUp(counts);
    state.compared = counts === 0 || state.prescaler > 0;
  }

  clockEdge(): void {
    const { state } = this;
    if (!state.skipsEdge) {
      this.countUp(1);
      state.compared = false;
    }
    state.skipsEdge = false;
  }

  update(): void {
    this.request.set(this.tccsh.ICLR === 1 && this.tccsh.ICRE === 1);
  }

  private get divisor(): number {
    return 1 << Math.min(this.tccsl.CLK, SLOWEST_CLK);
  }

  private get counting(): Counting | undefined {
    const { pclk: clock, divisor: ticksPerCount, state } = this;
    if (!this.running || this.tccsh.ECKE) return undefined;
    return { clock, step: 1, ticksPerCount, ticksIntoCount: state.prescaler, countsLeft: this.countsUntilZero - 1 };
  }

  private get lap(): number {
    return this.cpclr.value + 1;
  }

  /** A count that starts above CPCLR goes all the way round. */
  private get countsUntilZero(): number {
    return (this.count < this.lap ? this.lap : RANGE) - this.count;
  }

  private countsUntilUncompared(value: number): number {
    const ahead = value - this.count;
    if (ahead >= Number(this.state.compared) && ahead < this.countsUntilZero) return ahead;
    return value < this.lap ? this.countsUntilZero + value : Infinity;
  }

  private countUp(counts: number): void {
    const beyond = counts - this.countsUntilZero;
    this.tcdt.value = beyond < 0 ? this.count + counts : beyond % this.lap;
  }

  private controlWritten({ written, before }: RegisterWrite<'STOP' | 'SCLR' | 'CLK'>): void {
    const { state } = this;
    if (written.CLK > SLOWEST_CLK) this.block.report('guest-error', `TCCSL${this.channel}: CLK above 8 is prohibited`);
    if (written.CLK !== before.CLK && !before.STOP) this.requireStopped('TCCSL', 'CLK');
    if (before.STOP) state.skipsEdge = true;
    if (before.STOP || written.CLK !== before.CLK) state.prescaler = 0;
    if (written.SCLR) this.setCount(0);
  }

  private setCount(count: number): void {
    this.tcdt.value = count;
    this.state.prescaler = 0;
    this.state.compared = false;
  }

  private requireStopped(name: string, what = 'it'): void {
    if (!this.running) return;
    this.block.report('guest-error', `${name}${this.channel}: stop the timer before rewriting ${what}`);
  }
}

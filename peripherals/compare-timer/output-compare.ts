// 32-bit output compare: manual chapter 21. The free-run timer's header says when a match comes.
// Chosen where the manual is unclear:
// - A compare value that is written or enabled while the count already equals it waits for the next lap.
// - With CMOD = 1, the even channel's match inverts the odd pin even if CST1 is 0.
// - A write that would change OTD while its channel and the timer both run is reported and ignored.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { bit, bits, flag, register, type Fields } from '../../runtime/registers/layout.js';
import type { FreeRunTimer } from './free-run-timer.js';

const compareValue = register(32, { OP: bits(31, 0) }, { widths: [32] });
const controlHigh = register(8, { CMOD: bit(4), OTD1: bit(1), OTD0: bit(0) });
const controlLow = register(8, {
  IOP1: flag(7, 'write-0-to-clear'),
  IOP0: flag(6, 'write-0-to-clear'),
  IOE1: bit(5),
  IOE0: bit(4),
  CST1: bit(1),
  CST0: bit(0),
});

export class OutputComparePair {
  private readonly ocsh: Fields<typeof controlHigh>;
  private readonly ocsl: Fields<typeof controlLow>;
  /** Each of these has the even channel's and then the odd one's. */
  private readonly occp: Fields<typeof compareValue>[];
  private readonly requests: Signal[];
  private readonly outputs: Signal[];

  constructor(
    private readonly block: Block,
    private readonly even: number,
    private readonly timer: () => FreeRunTimer,
  ) {
    const channels = [even, even + 1];
    this.occp = channels.map((channel) => block.register(`OCCP${channel}`, compareValue));
    this.ocsh = block.register(`OCSH${even + 1}`, controlHigh, {
      // Not steady: the levels change with no alarm while the pins are unobserved.
      read: () => this.ocsh.value,
      locked: (written) => this.lockLiveLevels(written.value),
    });
    this.ocsl = block.register(`OCSL${even}`, controlLow);
    this.requests = [
      block.interrupt(`compare${even}`, () => (this.ocsl.IOP0 = 0)),
      block.interrupt(`compare${even + 1}`, () => (this.ocsl.IOP1 = 0)),
    ];
    this.outputs = channels.map((channel) => block.output(`OUT${channel}`));
  }

  /** Until a flag or an observed pin next changes. */
  get ticksUntilChange(): number {
    const { ocsl, occp, outputs } = this;
    const evenMatters = ocsl.CST0 && (!ocsl.IOP0 || outputs[0].observed || (this.paired && outputs[1].observed));
    const oddMatters = ocsl.CST1 && (!ocsl.IOP1 || outputs[1].observed);
    return Math.min(
      evenMatters ? this.timer().ticksUntilMatch(occp[0].value) : Infinity,
      oddMatters ? this.timer().ticksUntilMatch(occp[1].value) : Infinity,
    );
  }

  /** Call before the timer itself is moved on. */
  elapse(ticks: number): void {
    const { ocsh, ocsl, occp } = this;
    const evenMatches = ocsl.CST0 ? this.timer().matchesWithin(ticks, occp[0].value) : 0;
    const oddMatches = ocsl.CST1 ? this.timer().matchesWithin(ticks, occp[1].value) : 0;
    if (evenMatches > 0) ocsl.IOP0 = 1;
    if (oddMatches > 0) ocsl.IOP1 = 1;
    ocsh.OTD0 ^= evenMatches % 2;
    ocsh.OTD1 ^= (oddMatches + (this.paired ? evenMatches : 0)) % 2;
  }

  update(): void {
    const { ocsh, ocsl, requests, outputs } = this;
    requests[0].set(ocsl.IOP0 === 1 && ocsl.IOE0 === 1);
    requests[1].set(ocsl.IOP1 === 1 && ocsl.IOE1 === 1);
    outputs[0].set(ocsh.OTD0 === 1);
    outputs[1].set(ocsh.OTD1 === 1);
  }

  /** 21.4.2: with equal values the channels work independently, whatever CMOD says. */
  private get paired(): boolean {
    return this.ocsh.CMOD === 1 && this.occp[0].value !== this.occp[1].value;
  }

  private lockLiveLevels(written: number): number {
    // Each OTD bit has the position of its channel's CST bit.
    const live = this.timer().running ? this.ocsl.value & controlLow.maskOf('CST1', 'CST0') : 0;
    if ((written ^ this.ocsh.value) & live) {
      this.block.report('guest-error', `OCSH${this.even + 1}: OTD cannot be changed while its channel is comparing`);
    }
    return live;
  }
}

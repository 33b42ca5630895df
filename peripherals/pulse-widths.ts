import type { Block } from '../runtime/blocks/block.js';
import type { DividedClock } from '../runtime/time/divided-clock.js';

/** Reports pulses on a block's inputs that are shorter than the manual allows. The block still acts on them. */
export class PulseWidths {
  /** The CPU cycle of the latest edge that each input has been seen to have. */
  private readonly state: { edges: Record<string, number> };

  /** `clockName` is what messages call the clock. */
  constructor(
    private readonly block: Block,
    private readonly clock: DividedClock,
    private readonly clockName: string,
  ) {
    this.state = block.state({ edges: {} }, { name: 'pulse-widths' });
  }

  /** Notes an edge that begins a pulse, whatever came before it. */
  begin(input: string): void {
    this.state.edges[input] = this.block.time.scheduler.now;
  }

  /** Notes an edge that ends one pulse and begins the next. An edge that was missed can only hide a short pulse. */
  edge(input: string, leastPeriods: number): void {
    const { block, clock } = this;
    const width = block.time.scheduler.now - (this.state.edges[input] ?? -Infinity);
    this.begin(input);
    if (!clock.running || width >= leastPeriods * clock.divisor) return;
    block.report('guest-error', `${input}: a pulse must last ${leastPeriods} periods of ${this.clockName} or more`);
  }
}

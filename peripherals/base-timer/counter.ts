import type { Synchroniser } from '../counting/synchroniser.js';
import type { Control } from './registers.js';

/** Lines of a channel's synchroniser: ECK, and TGIN or TIN. */
export const [CLOCK_LINE, SIGNAL_LINE] = [0, 1];

/** What does the work of a channel's function. A method that returns a number gives the status flags to set. */
export interface Counter {
  readonly count: number;
  /** Before PMSK and OSEL. */
  readonly high: boolean;
  /** The low byte of the control register has been written. */
  command(written: Control): number;
  /** Lets PCLK ticks pass that bring no input edge. */
  elapse(ticks: number): number;
  /** One PCLK tick, with the edges that `inputs` has just delivered. */
  tick(inputs: Synchroniser): number;
  /**
   * A time no later than the next change of a status flag, or of `high` if that is `observed`. Unless the status register
   * `isPolled`, a flag whose interrupt is disabled may be passed over on the way to the underflow.
   */
  ticksUntilChange(status: number, observed: boolean, isPolled: boolean): number;
}

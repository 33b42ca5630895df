import type { Arguments, OptionTable } from '../options.js';
import type { Output } from '../terminal/output.js';
import type { Observer } from './run-scenario.js';

/** Options of `fr80 test` that belong together, and what they do around its scenarios. */
export interface TestFeature {
  readonly options: OptionTable;
  /**
   * Called once before the first scenario. `scenarios` has their paths, and `inputs` every file that they read, which
   * no output may replace. `observe` is then given the machine of each scenario that loads, and `finish` is called
   * after the last, however they end.
   */
  start(
    args: Arguments,
    output: Output,
    scenarios: readonly string[],
    inputs: readonly string[],
  ): { observe: Observer; finish?(): void } | undefined;
}

import type { Arguments, OptionTable } from '../options.js';
import type { RunResult } from '../session/run-loop.js';
import type { Session } from '../session/session.js';

/** Options of `fr80 run` that belong together, and what they do around the run. */
export interface RunFeature {
  readonly options: OptionTable;
  /** Called once the firmware is loaded. What it returns is called after the run, however that ends. */
  start(args: Arguments, session: Session): ((result: RunResult) => void) | undefined;
}

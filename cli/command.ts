import type { Arguments, OptionTable } from './options.js';
import type { Output } from './terminal/output.js';

export interface Command {
  /** One line for the list of commands. */
  readonly summary: string;
  /** What follows the command's name, apart from options. */
  readonly operands: string;
  /** Paragraphs for the command's own help. */
  readonly details: readonly string[];
  readonly options: readonly OptionTable[];
  /** Returns the exit status. An InputError is shown to the user, and gives status 2. */
  run(args: Arguments, output: Output): Promise<number>;
}

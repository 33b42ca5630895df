// Lets a callback hand control back to the command for a moment, so that it can flush output or fetch input.
import { Machine } from '../../api/machine.js';
import type { RunOptions, Stop } from '../../index.js';

/** A pause is the machine's usual request to stop, which this class tells apart from a breakpoint. */
export class Pause {
  /** Present during `run`. */
  private current: { isPaused: boolean } | undefined;

  constructor(private readonly machine: Machine) {}

  /** Makes the `run` that is under way return once the current instruction has ended. At other times it does nothing. */
  request(): void {
    const { runner } = Machine.partsOf(this.machine).system;
    // The machine keeps only the first request to stop, so this one waits in case the instruction hits a watchpoint.
    runner.betweenInstructions(() => {
      if (!this.current || runner.stopWanted) return;
      this.current.isPaused = true;
      this.machine.stop();
    });
  }

  /** As `Machine.run`, but the result is undefined if the machine stopped only because a pause was requested. */
  run(options: RunOptions): Stop | undefined {
    const current = (this.current = { isPaused: false });
    try {
      const stop = this.machine.run(options);
      return current.isPaused && stop.reason === 'breakpoint' ? undefined : stop;
    } finally {
      this.current = undefined;
    }
  }
}

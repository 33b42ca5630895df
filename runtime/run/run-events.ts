import { Listeners, type Remove } from '../../common/listeners.js';

/**
 * - `halt`, `wake`: the CPU has stopped running instructions, or has started again.
 * - `rate`: the CPU's clock has just changed, at `scheduler.now`.
 * - `leave`, `arrive`: these come before and after a reset, a restore or a debugger's visit to the past. The code that
 *   runs after `arrive` does not follow on from the code that ran before `leave`.
 */
export type RunEvent = 'halt' | 'wake' | 'rate' | 'leave' | 'arrive';

/** Tells profilers, traces and other tools of the events in a run that are not the work of an instruction. */
export class RunEvents {
  /** Whether the CPU was halted when the run loop last looked. */
  halted = false;
  private readonly listeners = new Listeners<RunEvent>();

  listen(listener: (event: RunEvent) => void): Remove {
    return this.listeners.add(listener);
  }

  emit(event: RunEvent): void {
    this.listeners.emit(event);
  }

  setHalted(halted: boolean): void {
    if (halted === this.halted) return;
    this.halted = halted;
    this.emit(halted ? 'halt' : 'wake');
  }
}

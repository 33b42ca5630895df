import { Listeners } from '../../common/listeners.js';
import type { Remove } from './hooks.js';

/**
 * - `halt`, `wake`: the CPU stops or starts running instructions.
 * - `rate`: its clock has just changed, at `scheduler.now`.
 * - `leave`, `arrive`: come before and after a reset, a restore or a debugger's visit to the past. The guest's flow does
 *   not carry on across them.
 */
export type Milestone = 'halt' | 'wake' | 'rate' | 'leave' | 'arrive';

/** What tools need to know of a run that is not the work of an instruction. */
export class Milestones {
  /** As the run loop last found it. */
  halted = false;
  private readonly listeners = new Listeners<Milestone>();

  listen(listener: (milestone: Milestone) => void): Remove {
    return this.listeners.add(listener);
  }

  pass(milestone: Milestone): void {
    this.listeners.emit(milestone);
  }

  setHalted(halted: boolean): void {
    if (halted === this.halted) return;
    this.halted = halted;
    this.pass(halted ? 'halt' : 'wake');
  }
}

import type { MemoryAccess } from '../memory/access.js';

/** Something that a run can wait for. */
export type Condition =
  /** The CPU is about to run the instruction at an address or a symbol. */
  | number
  | string
  /** `machine.seconds` has reached a time. */
  | { readonly time: number }
  /** Text has been sent during this run. The default channel is serial channel 0, or `stdout` on a chip without one. */
  | { readonly text: string | RegExp; readonly channel?: number | 'stdout' | 'stderr' }
  /** A pin has a level, which may be so from the start. A pin that floats is low. */
  | { readonly pin: string; readonly level: boolean | 0 | 1 }
  | { readonly pin: string; readonly edge: 'rising' | 'falling' | 'any' }
  /** `when` returns true. It is asked at the start, and after each write to the variable or register `watch`. */
  | { readonly watch: number | string; readonly when: () => unknown }
  /** The function returns true. It is asked at the start and after every instruction, so the run is slow. */
  | (() => unknown);

/** Which of a run's `until` conditions has come true. */
export interface Match {
  readonly condition: Condition;
  /** Its position in the list, or 0 if it was given alone. */
  readonly index: number;
  /** For a `text` condition: the text that was found, and the groups that a pattern has captured. */
  readonly text?: string;
  readonly groups?: readonly (string | undefined)[];
}

/** Why `run` returned. */
export type Stop = (
  | /** The guest exited through semihosting. It stays exited until it is reset. */
    { readonly reason: 'exit'; readonly code: number }
  | { readonly reason: 'limit' }
  /** `address` is the PC. A watchpoint stops once its instruction has ended, and gives the `access`. */
  | { readonly reason: 'breakpoint'; readonly address: number; readonly access?: MemoryAccess }
  /** The instruction at `pc` was abandoned. `message` has the cause, the nearest symbol and the disassembly. */
  | { readonly reason: 'fault'; readonly message: string; readonly address: number; readonly pc: number }
  /** The CPU is halted or in an idle loop, and nothing is scheduled that could change that; or it awaits `stdin`. */
  | { readonly reason: 'idle' }
) & { readonly matched?: Match };

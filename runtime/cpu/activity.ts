import * as layout from '../../core-as/layout.js';
import type { System } from '../system.js';

type ActivityParts = Pick<System, 'core' | 'jit' | 'io' | 'port'>;

/** Why translated code is left. docs/architecture.md explains each. */
const EXIT_REASONS = {
  deadline: layout.EXIT_DEADLINE,
  event: layout.EXIT_EVENT,
  eit: layout.EXIT_EIT,
  access: layout.EXIT_ACCESS,
  status: layout.EXIT_STATUS,
  untranslated: layout.EXIT_UNTRANSLATED,
  pipeline: layout.EXIT_PIPELINE,
};

/** The CPU's accesses to registers: those that the core served from what was published, and all the others. */
export interface AccessCounts {
  readonly core: number;
  readonly peripherals: number;
}

/** How the emulator has gone about its work so far. None of it is state of the guest, or the same from run to run. */
export interface Activity {
  /** Absent on a machine with no registers. */
  readonly io?: { readonly reads: AccessCounts; readonly writes: AccessCounts };
  /** Absent under the interpreter. */
  readonly exits?: Readonly<Record<keyof typeof EXIT_REASONS, number>>;
}

export function activityOf({ core, port, io, jit }: ActivityParts): Activity {
  const reads = { core: core.statistic(layout.CORE_IO_READS), peripherals: port.registerReads };
  const writes = { core: core.statistic(layout.CORE_IO_WRITES), peripherals: port.registerWrites };
  const exits = Object.entries(EXIT_REASONS).map(([name, reason]) => [
    name,
    core.statistic(layout.EXIT_COUNTS + 8 * reason),
  ]);
  return { io: io.cells.length > 0 ? { reads, writes } : undefined, exits: jit && Object.fromEntries(exits) };
}

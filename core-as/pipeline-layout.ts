// The state and settings of the pipeline timing model, as offsets from PIPELINE in layout.ts. Each is a word unless it
// says otherwise. Compiled as both TypeScript and AssemblyScript, so it imports nothing.

/** Set for pipeline timing. Under basic timing, all the rest stays zero or goes unused. */
export const IS_PIPELINED = 0;

// What the runtime sets, in CPU cycles.

export const FLASH_WAITS = 4;
/** The FLASH_WAITS that translated code was made for. While the two differ, it is not entered. */
export const TRANSLATED_FLASH_WAITS = 8;
/** How long an access to a register has the bus, with any wait for the DMA controller. */
export const IO_READ_CYCLES = 12;
export const IO_WRITE_CYCLES = 16;
/** What the DMA controller adds to an access to the external bus at the moment. */
export const CONTENTION_CYCLES = 20;
/** A count: how many writes to the external bus may be under way while the CPU goes on. */
export const EXTERNAL_WRITE_BUFFER = 24;
/** The length of the external bus cycles that the host has just made for the CPU, or else NOT_EXTERNAL. */
export const EXTERNAL_CYCLES = 28;
export const NOT_EXTERNAL = -1;

/**
 * The pipeline has a 32-bit clock of its own, which wraps around, and stands still while the CPU is halted or idle
 * turns are skipped. Its reading is this word minus the cycles left in the budget.
 */
export const CLOCK_AT_EMPTY_BUDGET = 32;

// Times on the pipeline's clock, stored one after another. A time in the past means the same as the present.

export const TIMES = 36;
/** For each register of isa/register-use.ts: when an instruction may read what was last loaded from slow memory. */
export const READY_AT = TIMES;
export const REGISTER_COUNT = 20;
/** The latest of the READY_AT times. */
export const ALL_READY_AT = READY_AT + 4 * REGISTER_COUNT;
/** When each of the last accesses to the bus ends, newest first. */
export const BUS_DONE_AT = ALL_READY_AT + 4;
export const MOST_OUTSTANDING = 4;
export const TIME_COUNT = REGISTER_COUNT + 1 + MOST_OUTSTANDING;

/** From the start of a load that has no waits to the first instruction that can read its register. */
export const LOAD_TO_USE_CYCLES = 2;
/** The size of the prefetch queue. */
export const PREFETCH_WORDS = 4;
/** What PREFETCHED holds after a change of flow: the target's fetch begins in the last cycle before it. */
export const PREFETCHED_AT_TARGET = 1;

// The kinds of cycle, as offsets among four 64-bit counters.

export const EXECUTING = 0;
export const INTERLOCK = 8;
export const FETCH_STALL = 16;
export const DATA_STALL = 24;
/** A counter of each kind for the whole run. The one for EXECUTING is not used. */
export const STALL_TOTALS = 144;

// The records through which the runtime publishes I/O registers to the core: see PUBLISHED in layout.ts.
// Compiled as both TypeScript and AssemblyScript, so it imports nothing.

/** Each of the three access widths has a record for each value of these bits of an address. */
export const RECORD_INDEX_BITS = 0xfff;
export const RECORDS_PER_WIDTH = 0x1000;
export const RECORD_SHIFT = 7;

// The fields of a record, as offsets. Each is a word unless it says otherwise.

/** The upper bits of the address that owns the record, combined with the OFFERS_ flags. Zero withdraws the record. */
export const RECORD_TAG = 0;
export const OFFERS_READ = 1;
/** The read of a read-modify-write instruction, to which some registers give another value. */
export const OFFERS_MODIFY = 2;
export const OFFERS_COUNTER = 4;
/** The core may take writes. For a timed latch it also notes their cycle, and may drive an interrupt request. */
export const OFFERS_LATCH = 8;
export const OFFERS_TIMED_LATCH = 16;

/** A read gives READ_VALUE, plus the bits of LATCH_VALUE that READ_LATCH_BITS selects. MODIFY_ works likewise. */
export const READ_VALUE = 4;
export const READ_LATCH_BITS = 8;
export const MODIFY_VALUE = 12;
export const MODIFY_LATCH_BITS = 16;

/** The last value written, which the runtime collects later. A write must not change LATCH_FIXED_BITS. */
export const LATCH_VALUE = 20;
export const LATCH_FIXED_BITS = 24;

// For a timed latch.

/** The fixed bits that each write must invert rather than keep, as a watchdog's clear pattern does. */
export const LATCH_INVERTED_BITS = 28;
/** A double: the cycle of the last write that the runtime has yet to collect, or else -1. */
export const LATCH_CYCLE = 32;
/** If not zero, the bit that drives an interrupt request. */
export const LATCH_REQUEST_BIT = 40;
/** Four words: the level and vector that the CPU is offered with that bit clear, and with it set. */
export const LATCH_REQUESTS = 44;

/** A counter reads `READ_VALUE + COUNTER_STEP * floor((cycle - COUNTER_ORIGIN) / COUNTER_PERIOD)` until COUNTER_END. */
export const COUNTER_STEP = 64;
export const COUNTER_PERIOD = 68;
/** Cycles, as doubles. They are less than 2^31 apart. */
export const COUNTER_ORIGIN = 72;
export const COUNTER_END = 80;

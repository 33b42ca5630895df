// The layout of the core's WebAssembly memory, shared by the interpreter, translated code and the runtime.
// Compiled as both TypeScript and AssemblyScript, so it imports nothing.

// Guest memory. Words are held in host byte order, so a halfword lives at `address ^ 2` and a byte at `address ^ 3`.

/** Guest addresses below this are their own offset in the memory. Pages above it are allocated from POOL. */
export const WINDOW = 0x1000000;
export const PAGE_SHIFT = 16;
export const PAGE_SIZE = 1 << PAGE_SHIFT;
/** The unit in which access rights are given. */
export const GRANULE_SHIFT = 8;
export const GRANULE_SIZE = 1 << GRANULE_SHIFT;

// CPU state, one word each. Translated code caches the words up to PREFETCHED in locals.

export const CPU = WINDOW;
/** R0 to R15. R15 is whichever stack pointer the S flag selects. */
export const REGISTERS = CPU;
export const RP = CPU + 64;
export const MDH = CPU + 68;
export const MDL = CPU + 72;
/**
 * N, Z, V and C are kept as the operands that produced them. V is always the overflow of FLAG_LEFT - FLAG_RIGHT; an
 * addition is recorded as the subtraction that undoes it, which has the same V and C. FLAG_MODE says where the others are.
 */
export const FLAG_MODE = CPU + 76;
export const FLAG_LEFT = CPU + 80;
export const FLAG_RIGHT = CPU + 84;
export const FLAG_RESULT = CPU + 88;
export const FLAG_CARRY = CPU + 92;
/** For pipeline timing: the `late` mask of isa/register-use.ts for the instruction that began last. */
export const LATE_REGISTER = CPU + 96;
/** For pipeline timing: the cycles of fetching from flash that have been done, counted from the word that PC is in. */
export const PREFETCHED = CPU + 100;
/** PS without N, Z, V and C. */
export const CONTROL = CPU + 104;
export const TBR = CPU + 108;
/** The stack pointer that R15 is not. */
export const OTHER_SP = CPU + 112;
export const PC = CPU + 116;
/** If the instruction at PC is in a delay slot, the branch's opcode. Execution then goes on at SLOT_TARGET. */
export const IN_SLOT = CPU + 120;
export const SLOT_TARGET = CPU + 124;
/** Set when the last instruction changed I or ILM, so that interrupts are still masked by LAGGING_CONTROL. */
export const LAGGING = CPU + 128;
export const LAGGING_CONTROL = CPU + 132;
export const TRACE_PENDING = CPU + 136;
/** Set inside an INTE or step trace handler, until RETI pops the frame at DEBUG_FRAME. */
export const IN_DEBUG = CPU + 140;
export const DEBUG_FRAME = CPU + 144;
export const CPU_BYTES = 148;

// FLAG_MODE
export const NZ_SOURCE = 3;
export const NZ_FROM_DIFFERENCE = 0;
export const NZ_FROM_LEFT = 1;
export const NZ_FROM_RESULT = 2;
export const NZ_BOTH_SET = 3;
/** C is the sign of FLAG_CARRY, rather than the borrow of FLAG_LEFT - FLAG_RIGHT. */
export const CARRY_SEPARATE = 4;

// PS
export const PS_C = 0x1;
export const PS_V = 0x2;
export const PS_Z = 0x4;
export const PS_N = 0x8;
export const PS_I = 0x10;
export const PS_S = 0x20;
export const PS_T = 0x100;
export const PS_D0 = 0x200;
export const PS_D1 = 0x400;
export const ILM_SHIFT = 16;
export const PS_ILM = 31 << ILM_SHIFT;
export const PS_CONTROL = PS_ILM | PS_D1 | PS_D0 | PS_T | PS_S | PS_I;

// Time. The totals are integers held in doubles, and are current whenever the host has control.

export const CYCLES = CPU + 152;
export const INSTRUCTIONS = CPU + 160;
/** No instruction starts at or after this cycle. */
export const DEADLINE = CPU + 168;
/**
 * The cycles left before the main loop needs control again, as a 64-bit countdown. Each instruction subtracts `cycles
 * << BUDGET_SHIFT | 1`, so one subtraction counts both cycles and instructions. Another instruction may start as long
 * as the budget is not negative.
 */
export const BUDGET = CPU + 176;
export const BUDGET_SHIFT = 20;
/** The most cycles in one slice. It is low enough that the count of instructions fits below BUDGET_SHIFT. */
export const MAX_SLICE = 1000000;
/** Translated code checks the budget at least once in this many cycles. */
export const MAX_CYCLES_BETWEEN_CHECKS = 1000;
/** The length of one turn of the idle loop that the core has just found. Zero if it must not be skipped. */
export const IDLE_CYCLES = CPU + 184;
export const IDLE_INSTRUCTIONS = CPU + 188;

// Inputs from the runtime, one word each.

/** The request that the interrupt controller has chosen to offer the CPU. */
export const REQUEST_LEVEL = CPU + 192;
export const REQUEST_VECTOR = CPU + 196;
export const NO_REQUEST = 31;
/** Set by a host read that had no side effect, and whose value only an event or a write can change. */
export const READ_WAS_STEADY = CPU + 200;
/** Set to have misaligned accesses reported. */
export const STRICT = CPU + 204;
/** How often a block runs before it is reported as hot. Zero turns translation off. */
export const HOT_THRESHOLD = CPU + 208;

/** Room for one opcode that came from somewhere other than plain memory. */
export const FETCHED = CPU + 212;
/** Why translated code has bailed: one of the EXIT_ values below. */
export const EXIT_REASON = CPU + 216;
/** The OBSERVE_ flags below. */
export const OBSERVE = CPU + 220;
/** Call the host before every instruction, and run no translated code. */
export const OBSERVE_INSTRUCTIONS = 1;
/** Call the host after each EIT is taken. */
export const OBSERVE_EIT = 2;
/** Keep FLOW_LOG. */
export const OBSERVE_FLOW = 4;
/** The hooks of OBSERVE_INSTRUCTIONS change nothing, so an idle loop is still found, though it is not skipped. */
export const OBSERVE_ONLY_LOOKS = 8;
/** Keep TRANSFER_COUNTS. */
export const OBSERVE_COUNTS = 16;
/** Keep SITE_CYCLES, and have translated code keep STALL_TOTALS. Only for pipeline timing. */
export const OBSERVE_STALLS = 32;
export const FLOW_COUNT = CPU + 224;
/**
 * The lowest value of R15 - 1 since the flow log's last record. Subtracting 1 makes the reset value of 0 never count.
 */
export const LOWEST_SP = CPU + 228;
/** The result of a read that the core has served for itself or for translated code. */
export const VALUE_READ = CPU + 232;
/** Set when the core has taken a write to a published latch, until the runtime collects it. */
export const LATCH_WRITTEN = CPU + 236;
/** Set by the runtime when translations, hooks, rights to memory or registers may have changed under a running region. */
export const DISTURBED = CPU + 240;
/** A double: the cycle at which the instruction or EIT that is calling the host began. */
export const INSTRUCTION_START = CPU + 248;
/** Two words each: the start and end of the memory that a DMA transfer has yet to read, and to write. */
export const GUARDED_SOURCE = CPU + 256;
export const GUARDED_DESTINATION = CPU + 264;
/** Room for a copy of the CPU state, and of the times in pipeline-layout.ts. */
export const IDLE_SNAPSHOT = CPU + 0x200;
/** The words of pipeline-layout.ts. */
export const PIPELINE = CPU + 0x800;

// Statistics, 64 bits each.

export const TRANSLATED_INSTRUCTIONS = CPU + 0x3f8;
/** I/O accesses that the core has served from PUBLISHED. */
export const CORE_IO_READS = CPU + 0x400;
export const CORE_IO_WRITES = CPU + 0x408;
/** How often translated code has been left, for each of the reasons below. */
export const EXIT_COUNTS = CPU + 0x410;
/** A memory access failed its check. */
export const EXIT_ACCESS = 0;
/** The next alarm, or the end of the slice, is too near. */
export const EXIT_DEADLINE = 1;
/** An I/O access has raised an interrupt, brought the deadline near, or changed what the region relies on. */
export const EXIT_EVENT = 2;
/** A write to PS may let an interrupt in, or swaps stacks. */
export const EXIT_STATUS = 3;
/** The next instruction is INT, INTE or RETI. */
export const EXIT_EIT = 4;
export const EXIT_UNTRANSLATED = 5;
/** Under pipeline timing, a region was entered while a slow load was under way, or with more than a word prefetched. */
export const EXIT_PIPELINE = 6;

// Tables. Most of their pages are never touched, and cost only address space.

/** A word per opcode. From the top: the operand in 16 bits, a flag, the cycles in 7 bits, a flag, and the Op in 7 bits. */
export const DISPATCH = CPU + 0x1000;
export const DISPATCH_NO_SLOT = 0x8000;
/** The instruction does not take one cycle for each of its halfwords, which is how the inner loop counts. */
export const DISPATCH_UNEVEN = 0x80;

/** A word per page: what to add to a guest address to find its memory. */
export const PAGE_OFFSETS = DISPATCH + 0x40000;
/** Eight halfwords per page: wait cycles for a read of 1, 2 and 4 bytes, for a write likewise, and for a fetch. */
export const PAGE_WAITS = PAGE_OFFSETS + 0x40000;
export const WRITE_WAITS = 3;
export const FETCH_WAIT = 6;

/** A byte of the flags below per granule. What they do not allow goes to the host. */
export const GRANULES = PAGE_WAITS + 0x100000;
export const READABLE = 1;
export const WRITABLE = 2;
/** Accesses have wait cycles. */
export const WAITS = 4;
/** Some of it is translated. */
export const HOLDS_CODE = 8;
/** Some of it is marked WATCH_READ or WATCH_WRITE. */
export const WATCHED = 128;
/** Derived from the others: the access needs nothing but a plain load or store in the window. */
export const FAST_READ = 16;
export const FAST_WRITE = 32;
export const FAST_FETCH = 64;
/** Lower addresses are never fast, so that subtracting this much from a fast one cannot wrap around. */
export const LOWEST_FAST_ADDRESS = 0x400;

/**
 * The tables from here on have an element for each site, which is a halfword of code. Distant addresses share a site:
 * see `siteOf`.
 */
export const SITE_COUNT = 0x100000;
/** A multiple of 2,048, so that the sites of each 4 KB of code stay together. */
export const SITE_SPREAD = 0x2c800;
/** Two words: the address, and `table index << 16 | selector` for the translated code that starts there. */
export const ENTRIES = GRANULES + 0x1000000;
/** A halfword: runs of the block that starts here since it was last reported hot. Zero if it has never run. */
export const HEAT = ENTRIES + 8 * SITE_COUNT;
/** A halfword: how many installed regions were made from this code. */
export const DEPENDENT_REGIONS = HEAT + 2 * SITE_COUNT;
/** A byte of the flags below. */
export const SITE_MARKS = DEPENDENT_REGIONS + 2 * SITE_COUNT;
/** The instruction reaches memory that is not fast. */
export const SLOW_SITE = 1;
/** A call has led here. */
export const CALLED = 2;
/** The guest keeps rewriting this halfword, so no translation may assume what it holds. */
export const VOLATILE = 4;
/** The host is called before the instruction runs, which only the interpreter does. */
export const HOOKED = 8;
/** The host is told of data accesses to this halfword. */
export const WATCH_READ = 16;
export const WATCH_WRITE = 32;
/** A jump here is a tail call. */
export const FUNCTION_START = 64;
/** The instruction reaches something that is not memory. */
export const IO_SITE = 128;

/** A word per hash bucket: an indirect jump and its target, already reported. */
export const SEEN_JUMPS = SITE_MARKS + SITE_COUNT;
export const SEEN_JUMP_BITS = 14;

/**
 * Records of a double, the cycle, then words: the kind, the target, the return address, R15 and the lowest R15 before.
 * Under OBSERVE_STALLS a word follows with the waits of an EIT's entry, and then the three STALL_TOTALS as doubles.
 */
export const FLOW_LOG = SEEN_JUMPS + (4 << SEEN_JUMP_BITS);
export const FLOW_RECORD_BYTES = 56;
export const FLOW_CAPACITY = 1024;
export const FLOW_CALL = 1;
export const FLOW_RETURN = 2;
export const FLOW_JUMP = 3;
/** The vector is in bits 15:8 of the kind. */
export const FLOW_EIT = 4;
export const FLOW_RETI = 5;

/** What the core may do with I/O registers without calling the host, as the records of io-layout.ts. */
export const PUBLISHED = FLOW_LOG + FLOW_CAPACITY * FLOW_RECORD_BYTES;
export const PUBLISHED_BYTES = 0x180000;

/**
 * Two signed 64-bit counters per site, from which code coverage works out how often each instruction has run. The first
 * counts arrivals other than by a conditional branch or from the instruction before, less the EITs that came before the
 * instruction. The second, at TIMES_TAKEN, is for a conditional branch.
 */
export const TRANSFER_COUNTS = PUBLISHED + PUBLISHED_BYTES;
export const TRANSFER_COUNT_SHIFT = 4;
export const TIMES_TAKEN = 8;

/** Two words for each addition that the turn of an idle probe has made to a counter: its address, and the amount. */
export const PROBE_ADDITIONS = TRANSFER_COUNTS + (SITE_COUNT << TRANSFER_COUNT_SHIFT);
export const PROBE_ADDITION_CAPACITY = 1024;

/** For pipeline timing. Four words per opcode, of which three are used: the masks of isa/register-use.ts, in order. */
export const REGISTER_USES = PROBE_ADDITIONS + 8 * PROBE_ADDITION_CAPACITY;
export const REGISTER_USE_SHIFT = 4;

/** For pipeline timing. Four 64-bit counters per site: the cycles of each kind in pipeline-layout.ts. */
export const SITE_CYCLES = REGISTER_USES + (0x10000 << REGISTER_USE_SHIFT);
export const SITE_CYCLES_SHIFT = 5;

export const POOL = (SITE_CYCLES + (SITE_COUNT << SITE_CYCLES_SHIFT) + PAGE_SIZE - 1) & -PAGE_SIZE;

/** The host is offered each INT instruction with this vector, for semihosting. */
export const HOST_VECTOR = 10;

/** The opcode of `bra .`. Only the general path runs it, and has the idle probe look at it at once. */
export const BRANCH_TO_SELF = 0xe0ff;

/** Translated code returns the next PC, with this bit set if the interpreter has to take over there. */
export const BAIL = 1;

// Faults that the core itself detects.
export const FAULT_DELAY_SLOT = 0;
export const FAULT_NO_HANDLER = 1;
export const FAULT_ODD_TARGET = 2;

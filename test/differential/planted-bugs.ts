/** A mistake that a campaign has to catch: in the file, the first `right` is replaced by `wrong`. */
export interface PlantedBug {
  name: string;
  file: string;
  right: string;
  wrong: string;
}

const IN_THE_TRANSLATOR: PlantedBug[] = [
  {
    name: 'a taken branch is a cycle short',
    file: 'translator/lower/basic-block.ts',
    right: 'successors[0], branch',
    wrong: 'successors[0]',
  },
  {
    name: 'a basic block may overrun the budget',
    file: 'translator/lower/basic-block.ts',
    right: '(need.cycles + 1) * ONE',
    wrong: '(need.cycles - 2) * ONE',
  },
  {
    name: 'a bail in a slot forgets the branch',
    file: 'translator/lower/basic-block.ts',
    right: 'b.beginSlot(slot)',
    wrong: 'b.begin(slot)',
  },
  {
    name: 'a condition is read after its slot',
    file: 'translator/lower/basic-block.ts',
    right: "slot || flow !== 'conditional'",
    wrong: "flow !== 'conditional'",
  },
  {
    name: 'a shift by 0 sets C',
    file: 'translator/lower/arithmetic.ts',
    right: 'select(count, shl(',
    wrong: 'select(constant(1), shl(',
  },
  {
    name: "MUL's Z ignores the high word",
    file: 'translator/lower/arithmetic.ts',
    right: 'signed ? or(low',
    wrong: 'false ? or(low',
  },
  { name: 'BLE compares unsigned', file: 'translator/lower/flags.ts', right: "'le_s'", wrong: "'le_u'" },
  {
    name: 'a store is checked as a load',
    file: 'translator/lower/memory.ts',
    right: 'writes ? FAST_WRITE : FAST_READ',
    wrong: 'FAST_READ',
  },
  { name: 'alignment is not checked', file: 'translator/lower/memory.ts', right: 'alignment > 1', wrong: 'false' },
  {
    name: 'only one end of a range is checked',
    file: 'translator/lower/memory.ts',
    right: '!inOneGranule',
    wrong: 'false',
  },
  {
    name: 'flags that an exit needs are dropped',
    file: 'translator/lower/builder.ts',
    right: 'if (cachingLoop) this.keepAssignments();',
    wrong: 'if (cachingLoop);',
  },
  {
    name: 'a merge keeps what only one side knows',
    file: 'translator/lower/known-state.ts',
    right: 'ways.every((way) => sameOrigin',
    wrong: 'ways.some((way) => sameOrigin',
  },
  {
    name: 'a late translation is not checked',
    file: 'runtime/jit/code-cache.ts',
    right: '!isCurrent(region, pages, this.memory)',
    wrong: 'false',
  },
  {
    name: 'DMA does not invalidate',
    file: 'runtime/memory/guest-memory.ts',
    right: 'this.flagsAt(address) & HOLDS_CODE',
    wrong: 'false',
  },
  {
    name: 'a skipped loop makes a turn too many',
    file: 'translator/loops/skip.ts',
    right: 'sub(high, low)',
    wrong: 'add(sub(high, low), 2 * limit.step)',
  },
  {
    name: 'a skipped loop leaves no result in a register',
    file: 'translator/loops/skip.ts',
    right: '...this.resultsOfTurn(),',
    wrong: '',
  },
  {
    name: 'a fill runs on into translated code',
    file: 'core-as/bulk.ts',
    right: 'at < end && isFast(at, 1, right)',
    wrong: 'at < end',
  },
  { name: 'an overlapping copy goes by words', file: 'core-as/bulk.ts', right: 'u32(to - from) >= 4', wrong: 'true' },
  {
    name: 'a converted branch costs the same either way',
    file: 'translator/lower/if-conversion.ts',
    right: 'either(first.cost, second.cost)',
    wrong: 'first.cost',
  },
  {
    name: "a converted branch ignores one side's way out",
    file: 'translator/lower/if-conversion.ts',
    right: 'either(followsFirst, followsSecond)',
    wrong: 'followsFirst',
  },
  {
    name: 'a converted branch reads a register that it has just set',
    file: 'translator/lower/speculation.ts',
    right: "value.kind === 'get' && value.local >= this.first",
    wrong: "value.kind === 'get'",
  },
  {
    name: 'a whole division by zero gives zero',
    file: 'translator/lower/division.ts',
    right: 'magnitude, 1)), -1)',
    wrong: 'magnitude, 1)), 0)',
  },
];

const IN_THE_SHORT_CUTS: PlantedBug[] = [
  {
    name: 'an alarm leaves registers published',
    file: 'runtime/registers/published.ts',
    right: 'while (this.count > 0) this.core',
    wrong: 'while (this.count > 1) this.core',
  },
  {
    name: "a write leaves its block's registers published",
    file: 'runtime/cpu/cpu-port.ts',
    right: 'this.published.withdrawBlock(owner)',
    wrong: 'void owner',
  },
  {
    name: 'a read with a side effect withdraws nothing',
    file: 'runtime/cpu/cpu-port.ts',
    right: 'ReadKind.SideEffect) this.withdrawAfterChange(route)',
    wrong: 'ReadKind.SideEffect) void route',
  },
  {
    name: 'a watched register is published',
    file: 'runtime/cpu/cpu-port.ts',
    right: '!isWatched && this.publishes',
    wrong: 'this.publishes',
  },
  {
    name: 'a polled duty match has no alarm',
    file: 'peripherals/base-timer/down-counter.ts',
    right: ' && !isPolled',
    wrong: '',
  },
  {
    name: 'a mirror goes stale',
    file: 'runtime/registers/mirrors.ts',
    right: 'this.copy(mirrors[index])',
    wrong: 'void index',
  },
  {
    name: 'a read-modify-write sees a flag as a read does',
    file: 'runtime/registers/mirrors.ts',
    right: 'storedValue(register, true)',
    wrong: 'storedValue(register, false)',
  },
  {
    name: 'a counter runs on past its reload',
    file: 'runtime/registers/published.ts',
    right: '(countsLeft + 1) * period',
    wrong: '(countsLeft + 2) * period',
  },
  {
    name: "a counter's phase is a cycle out",
    file: 'core-as/published.ts',
    right: 'u32(i32(now - load',
    wrong: 'u32(1 + i32(now - load',
  },
  {
    name: 'the core takes a write that moves a watched pin',
    file: 'core-as/published.ts',
    right: '!(offers & OFFERS_LATCH) || changed',
    wrong: '!(offers & OFFERS_LATCH)',
  },
  {
    name: 'translated code takes such a write',
    file: 'translator/lower/published.ts',
    right: "unary('eqz', changesFixedBits)",
    wrong: '1',
  },
  {
    name: "a latch's write is never collected",
    file: 'translator/lower/published.ts',
    right: '...field(LATCH_WRITTEN), value: constant(1)',
    wrong: '...field(LATCH_WRITTEN), value: constant(0)',
  },
  {
    name: 'a timed write is collected at the wrong time',
    file: 'runtime/registers/published.ts',
    right: 'this.scheduler.advanceTo(this.cycleOfWrite(route));',
    wrong: '',
  },
  {
    name: 'a region goes on after raising the delay interrupt',
    file: 'core-as/io-sites.ts',
    right: 'writePublished(address, width, value, false)',
    wrong: 'writePublished(address, width, value, true)',
  },
  {
    name: 'a region goes on when an interrupt is due',
    file: 'core-as/io-sites.ts',
    right: ' && !interruptIsDue()',
    wrong: '',
  },
  {
    name: 'a region goes on after a callback has changed the CPU',
    file: 'core-as/io-sites.ts',
    right: ' && !get(DISTURBED)',
    wrong: '',
  },
  {
    name: 'translated code reads a counter a cycle late',
    file: 'translator/lower/io.ts',
    right: '(this.instruction.cycles << BUDGET_SHIFT) - 1',
    wrong: '1',
  },
  {
    name: 'a wait for a counter is skipped too far',
    file: 'core-as/published.ts',
    right: 'cyclesPerTurn - 3',
    wrong: 'cyclesPerTurn + 1',
  },
  {
    name: 'the CPU may overwrite what DMA has yet to read',
    file: 'runtime/memory/transfer-guard.ts',
    right: "memory.slowDown(source, 'write');",
    wrong: '',
  },
  {
    name: 'the CPU may read what DMA has yet to write',
    file: 'core-as/guard.ts',
    right: 'overlaps(GUARDED_DESTINATION, address, bytes) || ',
    wrong: '',
  },
  {
    name: 'a bulk copy runs ahead of the CPU',
    file: 'peripherals/dma/bulk-copy.ts',
    right: '1 + Math.floor(spareCycles',
    wrong: '2 + Math.floor(spareCycles',
  },
];

// prettier-ignore
const IN_TRANSLATED_TIMING: PlantedBug[] = [
  { name: 'the prefetch queue has no end', file: 'translator/pipeline/state.ts', right: 'ceiling, PREFETCH_WORDS *', wrong: 'ceiling, 99 *' },
  { name: 'nothing is prefetched during an interlock', file: 'translator/pipeline/state.ts', right: 'isInFlash ? interlock.least : 0', wrong: '0' },
  { name: 'a budget check leaves out the stalls', file: 'translator/code.ts', right: 'cost + interlock + wordsBegun * flashWaits', wrong: 'cost' },
  { name: 'a merge narrows what may be prefetched', file: 'translator/lower/known-state.ts', right: 'least: Math.min(', wrong: 'least: Math.max(' },
  { name: 'a skipped loop has a first turn like the rest', file: 'translator/pipeline/turns.ts', right: 'cycles: extra.value', wrong: 'cycles: exactly(0).value' },
  { name: 'a write waits as long as a read', file: 'translator/pipeline/timer.ts', right: '(1 << register) ? 0 : 1', wrong: '(1 << register) ? 0 : 0' },
  { name: "a long LDI shifts the pipeline's clock", file: 'core-as/pipeline-loop.ts', right: 'store<i64>(BUDGET, budgetBefore);\n      inline.always(issueUncounted(opcode, start));', wrong: 'inline.always(issueUncounted(opcode, start));\n      store<i64>(BUDGET, budget() - (pc - start - 2) / 2);' },
  { name: 'an interlock is not counted', file: 'translator/pipeline/timer.ts', right: 'INTERLOCK, interlockAlone.value', wrong: 'INTERLOCK, constant(0)' },
  { name: 'a bail from a slot has timed its branch', file: 'translator/pipeline/timer.ts', right: 'if (!isInSlot) this.stateAtRestart', wrong: 'this.stateAtRestart' },
];

// prettier-ignore
const IN_TIMED_SHORT_CUTS: PlantedBug[] = [
  { name: 'a region is entered with a load under way', file: 'translator/pipeline/timer.ts', right: "let isBusy = binary('lt_s', 0,", wrong: "let isBusy = binary('lt_s', 999," },
  { name: 'a wait for a load may overrun the budget', file: 'translator/pipeline/timer.ts', right: "binary('ne', wait.value, 0), isShort", wrong: '0, isShort' },
  { name: "a read-modify-write's read takes no time", file: 'core-as/pipeline-sites.ts', right: '(hasRead ?', wrong: '(false ?' },
  { name: 'a load in line does not wait for the bus', file: 'translator/pipeline/bus.ts', right: 'add(now, cyclesLeft(BUS_DONE_AT, now))', wrong: 'now' },
  { name: 'the top of a loop forgets a slow load', file: 'translator/lower/region.ts', right: 'slowLoads?.get(block) ?? 0', wrong: '0' },
  { name: 'a wait for a counter goes by its first turn', file: 'translator/pipeline/turns.ts', right: 'add(pipelineNow(0), -ENDLESS_TURN)', wrong: 'pipelineNow(0)' },
];

export const PLANTED_BUGS = {
  programs: { basic: IN_THE_TRANSLATOR, pipeline: IN_TRANSLATED_TIMING },
  firmware: { basic: IN_THE_SHORT_CUTS, pipeline: IN_TIMED_SHORT_CUTS },
};

export type Campaign = keyof typeof PLANTED_BUGS;

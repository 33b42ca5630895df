/** A mistake that a campaign has to catch: in the file, the first `right` is replaced by `wrong`. */
export interface PlantedBug {
  name: string;
  file: string;
  right: string;
  wrong: string;
}

const IN_THE_TRANSLATOR: PlantedBug[] = [
  { name: 'a taken branch is a cycle short', file: 'translator/lower/block.ts', right: 'slot ? 0 : 1', wrong: '0' },
  {
    name: 'a stretch may overrun the budget',
    file: 'translator/lower/block.ts',
    right: '(stretch.cycles + 1) * ONE',
    wrong: '(stretch.cycles - 2) * ONE',
  },
  {
    name: 'a bail in a slot forgets the branch',
    file: 'translator/lower/block.ts',
    right: 'b.beginSlot(slot)',
    wrong: 'b.begin(slot)',
  },
  {
    name: 'a condition is read after its slot',
    file: 'translator/lower/block.ts',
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
    right: 'if (zone) this.keepAssignments();',
    wrong: 'if (zone);',
  },
  {
    name: 'a merge keeps what only one side knows',
    file: 'translator/lower/knowledge.ts',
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
    file: 'runtime/memory.ts',
    right: 'this.flagsAt(address) & HOLDS_CODE',
    wrong: 'false',
  },
];

const IN_THE_SHORT_CUTS: PlantedBug[] = [];

export const PLANTED_BUGS = { programs: IN_THE_TRANSLATOR, firmware: IN_THE_SHORT_CUTS };

export type Campaign = keyof typeof PLANTED_BUGS;

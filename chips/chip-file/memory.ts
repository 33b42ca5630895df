import { hex } from '../../common/hex.js';
import { GRANULE_SIZE, PAGE_SIZE, WINDOW } from '../../core-as/layout.js';
import { IO_AREA_SIZE, type ChipDescription, type MemoryRegion } from '../../runtime/chip.js';
import { ADDRESS_SPACE, checkLimit } from '../../runtime/loaders/limits.js';
import type { ByteRange } from '../../runtime/registers/stub-map.js';
import { FROM_FILE, type Entry } from './entry.js';
import type { Section } from './section.js';

type Range = Pick<MemoryRegion, 'name' | 'start' | 'size'>;

const IO_AREA: Range = { name: 'the I/O area', start: 0, size: IO_AREA_SIZE };

function spanOf({ start, size }: Range): string {
  return `${hex(start)}-${hex(start + size - 1)}`;
}

function wholeGranules(entry: Entry, wanted: string, least: number, most: number): number {
  const value = entry.integer(wanted, least, most);
  if (value % GRANULE_SIZE !== 0) throw entry.expected(`a multiple of ${GRANULE_SIZE} (${hex(GRANULE_SIZE, 3)})`);
  return value;
}

function readRegion(item: Entry): MemoryRegion {
  item.allowOnly(['name', 'kind', 'start', 'size', 'comment']);
  const wantedName = 'a name of up to 32 letters, digits and _ that begins with a letter';
  const name = item.at('name').text(wantedName);
  if (!/^[A-Za-z]\w{0,31}$/.test(name)) throw item.at('name').expected(wantedName);
  const kind = item.at('kind').text('"ram" or "rom"').trim().toLowerCase();
  if (kind !== 'ram' && kind !== 'rom') throw item.at('kind').expected('"ram" or "rom"');
  const start = wholeGranules(item.at('start'), 'a 32-bit address', 0, ADDRESS_SPACE - 1);
  const size = wholeGranules(item.at('size'), 'a size in bytes, more than 0', 1, ADDRESS_SPACE);
  if (start + size > ADDRESS_SPACE) throw item.error('it runs past the end of the address space');
  return { name, kind, start, size, ...FROM_FILE };
}

/** Whether two ranges touch the same unit of `grain` bytes. */
function meet(a: Range, b: Range, grain: number): boolean {
  const unitsOf = ({ start, size }: Range): number[] => [Math.floor(start / grain), Math.ceil((start + size) / grain)];
  const [[aStart, aEnd], [bStart, bEnd]] = [unitsOf(a), unitsOf(b)];
  return aStart < bEnd && bStart < aEnd;
}

function checkBeside(region: Range, other: Range, item: Entry): void {
  const both = (verb: string): string => `${region.name} (${spanOf(region)}) ${verb} ${other.name} (${spanOf(other)})`;
  if (region.name.toUpperCase() === other.name.toUpperCase()) {
    throw item.at('name').error(`there is already a region named ${other.name}`);
  }
  if (meet(region, other, 1)) throw item.error(both('overlaps'));
  // Above the first 16 MB each region has storage of its own, and a page can map to only one piece of storage.
  if (meet(region, other, PAGE_SIZE) && [region, other].some(({ start, size }) => start + size > WINDOW)) {
    throw item.error(`${both('shares a 64 KiB page with')}, which a region that ends above ${hex(WINDOW)} cannot do`);
  }
}

/** The regions that the file adds. None may overlap a range that is `taken`. */
function readMemory(taken: readonly Range[], list: Entry): MemoryRegion[] {
  const items = list.items();
  checkLimit('addedRegions', items.length, list.where);
  const added: MemoryRegion[] = [];
  for (const item of items) {
    const region = readRegion(item);
    for (const other of [...taken, ...added]) checkBeside(region, other, item);
    added.push(region);
  }
  const total = added.reduce((sum, { size }) => sum + size, 0);
  checkLimit('addedMemoryBytes', total, list.where);
  return added;
}

function regionsOf({ memory }: ChipDescription): readonly MemoryRegion[] {
  return memory === 'flat' ? [] : memory;
}

/** Refuses a register or a stub that lies on memory, where the CPU would never reach it. */
export function checkOutsideMemory(
  chip: ChipDescription,
  { address, size }: ByteRange,
  name: string,
  entry: Entry,
): void {
  const region = regionsOf(chip).find((each) => meet(each, { name, start: address, size }, 1));
  if (region) throw entry.error(`${name} overlaps ${region.name} (${spanOf(region)})`);
}

export const MEMORY: Section = {
  keys: ['memory'],
  since: 1,
  refuses: ({ memory }) => (memory === 'flat' ? 'the flat chip has RAM at every address' : undefined),
  read(root, chip) {
    const builtIn = regionsOf(chip);
    // The bare chip has no built-in registers, so its memory may lie anywhere.
    const added = readMemory(chip.name === 'bare' ? [] : [IO_AREA, ...builtIn], root.at('memory'));
    const changes = added.map((region) => [`memory ${region.name}`, `${region.kind} ${spanOf(region)}`]);
    return { memory: [...builtIn, ...added], changes: Object.fromEntries(changes) };
  },
};

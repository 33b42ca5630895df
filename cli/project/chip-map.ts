// A chip's map, as tables for reading.
import { describeStub } from '../../chips/chip-file/stubs.js';
import { hex } from '../../common/hex.js';
import type { ChipDescription, Evidence, MemoryRegion, RegisterAddress, VectorAssignment } from '../../runtime/chip.js';

export const EVIDENCE_MEANINGS: Record<Evidence, string> = {
  exact: 'from the MB91660 hardware manual',
  sibling: 'from a source for a related chip; not confirmed',
  recalled: 'recalled by a language model; not confirmed',
  placed: 'simply chosen; not confirmed',
  user: 'from the chip file',
};

export function aligned(rows: readonly (readonly string[])[], indent = '  '): string[] {
  const widths = (rows.at(0) ?? []).map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) => (indent + row.map((cell, column) => cell.padEnd(widths[column])).join('  ')).trimEnd());
}

interface SortedMap {
  readonly memory: readonly MemoryRegion[];
  readonly registers: readonly RegisterAddress[];
  readonly requests: readonly (VectorAssignment & { name: string })[];
}

export function sortedMap({ memory, registers, vectors }: ChipDescription): SortedMap {
  return {
    memory: memory === 'flat' ? [] : [...memory].sort((a, b) => a.start - b.start),
    registers: [...registers].sort((a, b) => a.address - b.address),
    requests: vectors
      .flatMap((row) => row.requests.map((name) => ({ ...row, name })))
      .sort((a, b) => a.vector - b.vector),
  };
}

/** Lists the parts of a chip that only a chip file can set, such as its clock, entry point and stubs. */
function listAdditions({ peripherals, hertz, peripheralDivisor = 1, entry, stubs = [] }: ChipDescription): string[] {
  const start = typeof entry?.place === 'number' ? hex(entry.place) : entry?.place;
  const rows = stubs.map(describeStub).map(({ subject, effect }) => [subject, effect]);
  return [
    ...(peripherals ? ['', 'Clock', `  CPU ${hertz} Hz, peripherals ${hertz / peripheralDivisor} Hz`] : []),
    ...(start === undefined ? [] : ['', 'Entry point', `  ${start}`]),
    ...(rows.length > 0 ? ['', 'Stubs', ...aligned(rows)] : []),
  ];
}

export function listMap(chip: ChipDescription): string[] {
  if (chip.memory === 'flat') {
    return [`${chip.name}: RAM wherever it is touched, with no registers or interrupts`, ...listAdditions(chip)];
  }
  const { memory, registers, requests } = sortedMap(chip);
  const table = (title: string, headings: string, rows: string[][]): string[] =>
    rows.length === 0 ? [] : ['', title, ...aligned([[...headings.split(' '), 'Evidence', 'Source'], ...rows])];
  return [
    chip.name,
    '',
    'Evidence',
    ...aligned(Object.entries(EVIDENCE_MEANINGS)),
    ...table(
      'Memory',
      'Start End Name Kind',
      memory.map(({ start, size, name, kind, evidence, source }) => {
        return [hex(start), hex(start + size - 1), name, kind, evidence, source];
      }),
    ),
    ...table(
      'Registers',
      'Address Bits Name Block',
      registers.map(({ address, size, names, block, evidence, source }) => {
        return [hex(address, 4), `${8 * size}`, names.join('/'), block, evidence, source];
      }),
    ),
    ...table(
      'Interrupts',
      'Vector Request',
      requests.map(({ vector, name, evidence, source }) => [`${vector}`, name, evidence, source]),
    ),
    ...listAdditions(chip),
  ];
}

// A chip's map as a C header (docs/chip-files.md). Firmware is written against these names, so none may change its meaning.
import { Machine } from '../../api/machine.js';
import { hex } from '../../common/hex.js';
import { createMachine, type ChipName } from '../../index.js';
import { FIRST_REQUEST_VECTOR, LAST_REQUEST_VECTOR, type ChipDescription, type Evidence } from '../../runtime/chip.js';
import type { Cell } from '../../runtime/registers/io-space.js';
import { aligned, EVIDENCE_MEANINGS, sortedMap } from './chip-map.js';

type Define = [name: string, value: string, comment?: string];

const C_TYPES = { 1: 'char', 2: 'short', 4: 'int' };
/** From the strongest evidence to the weakest. A name that covers several registers gets the weakest of theirs. */
const EVIDENCE_ORDER: readonly Evidence[] = ['exact', 'user', 'sibling', 'recalled', 'placed'];

/** Pairs of bytes that have a name of their own: the upper byte's name, and what to replace it with. */
const NAMED_PAIRS: readonly (readonly [upperByte: RegExp, lowerByte: string, pair: string])[] = [
  [/^RCRH(\d)$/, 'RCRL$1', 'RCR$1'],
  [/^UDCRH(\d)$/, 'UDCRL$1', 'UDCR$1'],
  // Channels 10 and 11 are left out, because BGR10 and BGR11 are the upper bytes of channels 0 and 1.
  [/^BGR1(\d)$/, 'BGR0$1', 'BGR$1'],
];

const ADDRESSING = `/* GCC takes any constant address below 4096 for a null pointer's offset: it warns of each access, and it turns one to
 * address 0 into abort(). So optimised code reaches the registers through fr80_io, an array that the assembler puts at
 * address 0. fr80_optimising() is constant only inside a function that is being optimised, so elsewhere an address is
 * still a plain number. To have numbers everywhere, define FR80_NUMERIC_ADDRESSES and compile with
 * -fno-delete-null-pointer-checks --param=min-pagesize=0.
 */
#if defined __GNUC__ && defined __fr30__ && !defined FR80_NUMERIC_ADDRESSES
extern volatile unsigned char fr80_io[] __asm__("0") __attribute__((__aligned__(4)));
extern __inline__ __attribute__((__gnu_inline__, __always_inline__, __const__)) int fr80_optimising(void) { return 1; }
#define FR80_IO(address) \\
  (__builtin_constant_p(fr80_optimising()) ? (volatile void *)(fr80_io + (address)) : (volatile void *)(address))
#else
#define FR80_IO(address) (address)
#endif`;

function macroName(name: string): string {
  return name.toUpperCase().replace(/\W/g, '_');
}

function registerAt(address: string, size: 1 | 2 | 4): string {
  return `(*(volatile unsigned ${C_TYPES[size]} *)FR80_IO(${address}))`;
}

function section(title: string, defines: readonly Define[]): string[] {
  const rows = defines.map(([name, value, comment]) => [`#define ${name}`, value, comment ? `/* ${comment} */` : '']);
  return rows.length === 0 ? [] : [`/* ${title} */`, ...aligned(rows, ''), ''];
}

function registerDefines({ place: { names, address, size, evidence } }: Cell): Define[] {
  return names.map((name) => [name, registerAt(hex(address, 4), size), evidence]);
}

/**
 * The registers that an access of `size` bytes at `cells[first]` covers, if they belong to one peripheral and all allow
 * that width.
 */
function joinable(cells: readonly Cell[], first: number, size: 2 | 4): Cell[] | undefined {
  const { address, block } = cells[first].place;
  const covered = cells.slice(first, first + size).filter(({ place }) => place.address < address + size);
  const fits = ({ place, registers }: Cell): boolean =>
    place.block === block &&
    registers.every(({ layout }) => layout.options.widths?.includes(size === 2 ? 16 : 32) ?? true);
  const isFilled = covered.reduce((bytes, { place }) => bytes + place.size, 0) === size;
  return address % size === 0 && covered.length > 1 && isFilled && covered.every(fits) ? covered : undefined;
}

function joinedDefines(cells: readonly Cell[], first: number, size: 2 | 4): Define[] {
  const places = joinable(cells, first, size)?.map(({ place }) => place);
  if (!places) return [];
  const members = places.map(({ names }) => names[0]);
  const ownNames = NAMED_PAIRS.filter(
    ([upperByte, lowerByte]) =>
      size === 2 && upperByte.test(members[0]) && members[1] === members[0].replace(upperByte, lowerByte),
  ).map(([upperByte, , pair]) => members[0].replace(upperByte, pair));
  const evidence = EVIDENCE_ORDER.findLast((kind) => places.some((place) => place.evidence === kind));
  return [...ownNames, ...places[0].names.map((name) => `${name}_${8 * size}`)].map((name) => [
    name,
    registerAt(hex(places[0].address, 4), size),
    `${evidence}: ${members.join(', ')}`,
  ]);
}

/** A register with several modes has a layout for each, and those may have fields in common. */
function fieldDefines({ registers }: Cell): Define[] {
  const defines = new Map<string, string>();
  for (const { name, layout } of registers) {
    // If a narrow register's masks were unsigned, GCC would warn that `EIRR0 = ~EIRR0_ER0_MASK` overflows.
    const suffix = layout.width === 32 ? 'u' : '';
    for (const [field, { mask, low }] of Object.entries(layout.fields)) {
      defines.set(macroName(`${name}_${field}_MASK`), hex(mask >>> 0, layout.width / 4) + suffix);
      defines.set(macroName(`${name}_${field}_SHIFT`), `${low}`);
    }
  }
  return [...defines];
}

/** The ICRs are in a row, in the order of their vectors, unless a chip file has moved some of them. */
function interruptLevelDefine(cells: readonly Cell[]): Define {
  const addressFor = (vector: number): number => {
    const name = `ICR${String(vector - FIRST_REQUEST_VECTOR).padStart(2, '0')}`;
    return cells.filter(({ place }) => place.names.includes(name))[0].place.address;
  };
  const start = addressFor(FIRST_REQUEST_VECTOR);
  let address = `${hex(start, 4)} + (vector) - ${FIRST_REQUEST_VECTOR}`;
  for (let vector = LAST_REQUEST_VECTOR; vector > FIRST_REQUEST_VECTOR; vector--) {
    if (addressFor(vector) === start + vector - FIRST_REQUEST_VECTOR) continue;
    address = `(vector) == ${vector} ? ${hex(addressFor(vector), 4)} : ${address}`;
  }
  return ['ICR(vector)', registerAt(address, 1)];
}

function interruptLevelSection({ peripherals }: ChipDescription, cells: readonly Cell[]): string[] {
  const title = (last: number): string => `The interrupt level of a vector from ${FIRST_REQUEST_VECTOR} to ${last}.`;
  if (!peripherals) return section(title(LAST_REQUEST_VECTOR), [interruptLevelDefine(cells)]);
  const controller = peripherals.find((peripheral) => peripheral.kind === 'interrupt-controller');
  const first = cells.find(({ place }) => place.block === 'interrupt-controller');
  if (!controller || !first) return [];
  const index = `((vector) - ${FIRST_REQUEST_VECTOR}) / ${controller.vectorsPerRegister}`;
  const address = `${hex(first.place.address, 4)} + ${index}`;
  return section(title(controller.vectorCount - 1), [['ICR(vector)', registerAt(address, 1)]]);
}

/** `chipFile` is the file that `chip` was made from, if any. */
export async function cHeader(chip: ChipDescription, chipFile: Uint8Array | undefined): Promise<string[]> {
  // Only the peripherals know their fields, so the header is read from a machine that has them.
  const machine = await createMachine({ chip: chip.name as ChipName, chipFile, engine: 'interp' });
  const { cells } = Machine.partsOf(machine).system.io;
  const { memory, requests } = sortedMap(chip);
  const guard = macroName(`fr80_${chip.name}_h`);
  return [
    `/* The map of the ${macroName(chip.name)}, made by fr80 chip --header. Each address and vector has its evidence:`,
    ...aligned(Object.entries(EVIDENCE_MEANINGS), ' *   '),
    ' */',
    `#ifndef ${guard}`,
    `#define ${guard}`,
    '',
    ADDRESSING,
    '',
    ...section(
      'Memory.',
      memory.flatMap(({ name, start, size, evidence }) => [
        [macroName(`memory_${name}_start`), hex(start), evidence],
        [macroName(`memory_${name}_size`), hex(size), evidence],
      ]),
    ),
    ...section('Registers.', cells.flatMap(registerDefines)),
    ...section(
      'Neighbouring registers as one halfword or word. The first is the most significant.',
      cells.flatMap((_, first) => [...joinedDefines(cells, first, 2), ...joinedDefines(cells, first, 4)]),
    ),
    ...section(
      'Interrupt vectors.',
      requests.map(({ name, vector, evidence }) => [macroName(`vector_${name}`), `${vector}`, evidence]),
    ),
    ...interruptLevelSection(chip, cells),
    ...section(
      'Fields, as fr80 models them. Those of blocks that the manual does not cover are not confirmed.',
      cells.flatMap(fieldDefines),
    ),
    '#endif',
  ];
}

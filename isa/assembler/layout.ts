// What stands in for a linker: gives each section an address, and turns the result into an image.
import { hex } from '../../common/hex.js';
import type { Image, ImageSymbol, Segment } from '../../common/image.js';
import type { Assembly } from './assembly.js';
import { quote, SourceError, type ErrorLog } from './errors.js';
import { evaluateNumber } from './evaluate.js';
import { ADDRESS_SPACE, type Chunk, type SectionKind } from './sections.js';
import type { NamedSymbol } from './symbols.js';

const SECTION_ORDER: readonly SectionKind[] = ['code', 'constants', 'data', 'zeroed'];

const startOf = (chunk: Chunk): number => chunk.address ?? 0;
const endOf = (chunk: Chunk): number => startOf(chunk) + chunk.size;

export function finishImage(assembly: Assembly, errors: ErrorLog): Image {
  const { chunks } = assembly.sections;
  placeSections(chunks);
  const occupied = chunks
    .filter(({ size, section }) => size > 0 && section.kind !== 'discarded')
    .sort((a, b) => startOf(a) - startOf(b));
  checkAddresses(occupied, errors);

  assembly.symbols.zeroUndefinedWeakSymbols();
  for (const { expression, use } of assembly.fixups) errors.attempt(() => use(evaluateNumber(expression, 'placed')));

  const symbols: ImageSymbol[] = [];
  for (const symbol of assembly.symbols.all()) {
    if (isExported(symbol)) errors.attempt(() => symbols.push(toImageSymbol(symbol)));
  }
  errors.throwIfAny();

  const first = assembly.firstInstruction;
  return {
    segments: occupied.filter(({ section }) => section.kind !== 'zeroed').map(toSegment),
    symbols: symbols.sort((a, b) => a.address - b.address),
    entry: symbols.find(({ name }) => name === '_start')?.address ?? (first && startOf(first.chunk) + first.offset),
  };
}

/** The other sections follow the code of .text, and not a vector table that an `.org` put elsewhere. */
function placeSections(chunks: readonly Chunk[]): void {
  const text = chunks.filter(({ section }) => section.name === '.text');
  let next = endOf(text.find((chunk) => chunk.holdsInstructions) ?? text[0]);
  for (const kind of SECTION_ORDER) {
    for (const chunk of chunks) {
      if (chunk.section.kind !== kind || chunk.address !== undefined) continue;
      chunk.address = Math.ceil(next / chunk.alignment) * chunk.alignment;
      next = endOf(chunk);
    }
  }
}

function checkAddresses(sorted: readonly Chunk[], errors: ErrorLog): void {
  const describe = (chunk: Chunk): string =>
    `${quote(chunk.section.name)} at ${hex(startOf(chunk))}-${hex(endOf(chunk) - 1)}`;
  let highest: Chunk | undefined;
  for (const chunk of sorted) {
    errors.attempt(() => {
      if (endOf(chunk) > ADDRESS_SPACE) {
        throw new SourceError(`${quote(chunk.section.name)} runs past address 0xFFFFFFFF`, chunk.place);
      }
      if (highest && startOf(chunk) < endOf(highest)) {
        const [earlier, later] = [highest, chunk].sort((a, b) => a.place.offset - b.place.offset);
        throw new SourceError(`${describe(later)} overlaps ${describe(earlier)}`, later.place);
      }
    });
    if (!highest || endOf(chunk) > endOf(highest)) highest = chunk;
  }
}

function toSegment(chunk: Chunk): Segment {
  return { address: startOf(chunk), bytes: chunk.bytes, executable: chunk.holdsInstructions };
}

/** An assigned number is seldom an address, and would mislead whoever looks for the symbol nearest to one. */
function isExported({ binding: { name, value }, definedAs, linkage, kind }: NamedSymbol): boolean {
  if (!definedAs || name.startsWith('.L') || value?.chunk?.section.kind === 'discarded') return false;
  return definedAs === 'label' || linkage !== undefined || kind !== undefined || name === '_start';
}

function toImageSymbol({ binding, place, size, kind }: NamedSymbol): ImageSymbol {
  const value = evaluateNumber({ terms: [{ kind: 'symbol', binding, place }], place }, 'placed');
  return {
    name: binding.name,
    address: Number(BigInt.asUintN(32, value)),
    ...(size !== undefined && { size }),
    ...(kind && { kind }),
  };
}

// What stands in for a linker: gives each section an address, and turns the result into an image.
import { hex } from '../../common/hex.js';
import type { Image, ImageSymbol, Segment } from '../../common/image.js';
import type { Assembly } from './assembly.js';
import { quote, SourceError, type ErrorLog } from './errors.js';
import { evaluateNumber } from './evaluate.js';
import { ADDRESS_SPACE, type Block, type SectionKind } from './sections.js';
import type { NamedSymbol } from './symbols.js';

const SECTION_ORDER: readonly SectionKind[] = ['code', 'constants', 'data', 'zeroed'];

const startOf = (block: Block): number => block.address ?? 0;
const endOf = (block: Block): number => startOf(block) + block.size;

export function finishImage(assembly: Assembly, errors: ErrorLog): Image {
  const { blocks } = assembly.sections;
  placeSections(blocks);
  const occupied = blocks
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
    entry: symbols.find(({ name }) => name === '_start')?.address ?? (first && startOf(first.block) + first.offset),
  };
}

/** The other sections follow the code of .text, and not a vector table that an `.org` put elsewhere. */
function placeSections(blocks: readonly Block[]): void {
  const text = blocks.filter(({ section }) => section.name === '.text');
  let next = endOf(text.find((block) => block.holdsInstructions) ?? text[0]);
  for (const kind of SECTION_ORDER) {
    for (const block of blocks) {
      if (block.section.kind !== kind || block.address !== undefined) continue;
      block.address = Math.ceil(next / block.alignment) * block.alignment;
      next = endOf(block);
    }
  }
}

function checkAddresses(sorted: readonly Block[], errors: ErrorLog): void {
  const describe = (block: Block): string =>
    `${quote(block.section.name)} at ${hex(startOf(block))}-${hex(endOf(block) - 1)}`;
  let highest: Block | undefined;
  for (const block of sorted) {
    errors.attempt(() => {
      if (endOf(block) > ADDRESS_SPACE) {
        throw new SourceError(`${quote(block.section.name)} runs past address 0xFFFFFFFF`, block.place);
      }
      if (highest && startOf(block) < endOf(highest)) {
        const [earlier, later] = [highest, block].sort((a, b) => a.place.offset - b.place.offset);
        throw new SourceError(`${describe(later)} overlaps ${describe(earlier)}`, later.place);
      }
    });
    if (!highest || endOf(block) > endOf(highest)) highest = block;
  }
}

function toSegment(block: Block): Segment {
  return { address: startOf(block), bytes: block.bytes, executable: block.holdsInstructions };
}

/** An assigned number is seldom an address, and would mislead whoever looks for the symbol nearest to one. */
function isExported({ binding: { name, value }, definedAs, linkage, kind }: NamedSymbol): boolean {
  if (!definedAs || name.startsWith('.L') || value?.block?.section.kind === 'discarded') return false;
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

import type { ImageSymbol } from '../../common/image.js';
import { debugInfoOf } from './elf-debug-info.js';
import { ElfFile, type ProgramHeader, type SectionHeader } from './elf-file.js';
import { wholePiece, type Contents, type Piece } from './pieces.js';

const PT_LOAD = 1;
const PF_X = 1;
const SHT_SYMTAB = 2;
const SHT_NOBITS = 8;
const SHF_ALLOC = 2;
const SHF_EXECINSTR = 4;
const SHN_ABS = 0xfff1;
const STT_OBJECT = 1;
const STT_FUNC = 2;

/**
 * Reads what a flash programmer would write: the sections' contents at their load addresses. Segments are only the
 * fallback, because they also take in the ELF headers, padding, and any .bss that lies between two sections.
 */
export function readElf(bytes: Uint8Array, file: string): Contents {
  const elf = new ElfFile(bytes, file);
  const segments = elf.programHeaders.filter(({ type, filesz }) => type === PT_LOAD && filesz > 0);
  // In a file that keeps only debug information, the sections still have their places but no contents.
  const placed = elf.sections.filter((section) => isInMemory(section) && section.size);
  const sections = placed.filter(({ type }) => type !== SHT_NOBITS);
  const pieces =
    placed.length > 0
      ? sections.map((section) => sectionPiece(elf, section, segments))
      : segments.map((segment) => segmentPiece(elf, segment));
  // Code that is copied to RAM is described at the address where it runs, and not where it is loaded.
  const code = placed
    .filter(({ flags }) => flags & SHF_EXECINSTR)
    .map(({ addr, size }) => ({ start: addr, end: addr + size }));
  return { pieces, symbols: readSymbols(elf), entry: elf.entry || undefined, debugInfo: debugInfoOf(elf, code) };
}

function isInMemory(section: SectionHeader | undefined): boolean {
  return section !== undefined && (section.flags & SHF_ALLOC) !== 0;
}

function sectionPiece(elf: ElfFile, section: SectionHeader, segments: readonly ProgramHeader[]): Piece {
  const { offset, size, flags } = section;
  const place = `section ${elf.sectionName(section) || `at offset ${offset}`}`;
  const holder = segments.find((segment) => offset >= segment.offset && offset < segment.offset + segment.filesz);
  const address = holder ? holder.paddr + offset - holder.offset : section.addr;
  const executable = (flags & SHF_EXECINSTR) !== 0;
  return wholePiece({ address, bytes: elf.slice(offset, size, place), executable }, elf.name, place);
}

function segmentPiece(elf: ElfFile, segment: ProgramHeader): Piece {
  const place = `segment ${elf.programHeaders.indexOf(segment)}`;
  const headerBytes = Math.max(elf.headersEnd - segment.offset, 0);
  const bytes = elf.slice(segment.offset, segment.filesz, place).subarray(headerBytes);
  const executable = (segment.flags & PF_X) !== 0;
  return wholePiece({ address: segment.paddr + headerBytes, bytes, executable }, elf.name, place);
}

/** In the file's order, which puts global symbols after local ones. */
function readSymbols(elf: ElfFile): ImageSymbol[] {
  const table = elf.sections.find(({ type }) => type === SHT_SYMTAB);
  if (!table) return [];
  const symbols: ImageSymbol[] = [];
  for (const { name: nameOffset, value: address, size, type, shndx } of elf.symbols(table)) {
    // Leave out the names of files and sections, and whatever is undefined or not in memory.
    if (type > STT_FUNC || (shndx !== SHN_ABS && !isInMemory(elf.sections.at(shndx)))) continue;
    const name = elf.string(table.link, nameOffset);
    const kind = symbolKind(type, shndx);
    if (name) symbols.push({ name, address, ...(size > 0 && { size }), ...(kind && { kind }) });
  }
  return symbols;
}

function symbolKind(type: number, sectionIndex: number): ImageSymbol['kind'] {
  if (type === STT_FUNC) return 'function';
  if (type === STT_OBJECT) return 'object';
  return sectionIndex === SHN_ABS ? 'constant' : undefined;
}

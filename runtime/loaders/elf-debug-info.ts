import { InputError } from '../../common/input-error.js';
import { readDwarf } from '../source/dwarf/index.js';
import { SECTION_NAMES, Sections, type SectionName } from '../source/dwarf/sections.js';
import type { AddressRange, UnreadDebugInfo } from '../source/model.js';
import type { ElfFile } from './elf-file.js';

const SHT_PROGBITS = 1;
const SHF_COMPRESSED = 0x800;

/** Sets the DWARF sections aside, unread. Nothing that is wrong with them stops the firmware from loading. */
export function debugInfoOf(elf: ElfFile, code: readonly AddressRange[]): UnreadDebugInfo | undefined {
  const contents: Partial<Record<SectionName, Uint8Array>> = {};
  let problem: string | undefined;
  try {
    for (const section of elf.sections.filter(({ type }) => type === SHT_PROGBITS)) {
      const [, compressedPrefix, suffix] = /^\.(z?)debug_(.*)/.exec(elf.sectionName(section)) ?? [];
      const name = SECTION_NAMES.find((known) => known === suffix);
      if (!name || contents[name]) continue;
      if (compressedPrefix || section.flags & SHF_COMPRESSED) problem = 'it is compressed, so build without -gz';
      // A copy, because the caller may use its buffer for something else before we read it.
      else contents[name] = new Uint8Array(elf.slice(section.offset, section.size, 'debug information'));
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    problem = 'a section lies outside the file';
  }
  if (problem === undefined && Object.keys(contents).length === 0) return undefined;
  return {
    code,
    read(options) {
      if (problem !== undefined) options.onDamage(problem);
      return readDwarf(new Sections(contents, code, options));
    },
  };
}

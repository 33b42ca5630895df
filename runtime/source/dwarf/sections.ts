import { contains, type AddressRange, type ReadingOptions } from '../model.js';
import { DwarfError, Reader } from './reader.js';

/** Each is named `.debug_` and then this. */
export const SECTION_NAMES = [
  'info',
  'abbrev',
  'str',
  'line',
  'line_str',
  'ranges',
  'rnglists',
  'loc',
  'loclists',
  'frame',
] as const;

export type SectionName = (typeof SECTION_NAMES)[number];

/** Real files take less than one step of work for each byte. */
const STEPS_PER_BYTE = 8;

/** One file's DWARF sections, with what every part of the reader needs besides. */
export class Sections {
  private readonly strings = { str: new Map<number, string>(), line_str: new Map<number, string>() };
  private stepsLeft: number;

  constructor(
    private readonly contents: Partial<Record<SectionName, Uint8Array>>,
    private readonly code: readonly AddressRange[],
    readonly options: ReadingOptions,
  ) {
    this.stepsLeft = STEPS_PER_BYTE * Object.values(contents).reduce((sum, { length }) => sum + length, 0);
  }

  /** A missing section reads as an empty one. */
  reader(name: SectionName, offset = 0, end?: number): Reader {
    return new Reader(this.contents[name] ?? new Uint8Array(), `.debug_${name}`, offset, end);
  }

  string(name: 'str' | 'line_str', offset: number): string {
    const text = this.strings[name].get(offset) ?? this.reader(name, offset).string();
    this.strings[name].set(offset, text);
    return text;
  }

  /** The linker keeps the information of functions that it drops, and moves them to an address with no code. */
  holdsCode(address: number): boolean {
    return contains(this.code, address);
  }

  /**
   * Counts work against a limit. Entries can share lists and tables, so a small damaged file could otherwise ask for a
   * huge amount of it.
   */
  spend(steps: number): void {
    this.stepsLeft -= steps;
    if (this.stepsLeft < 0) throw new DwarfError('it describes far more than a file of its size can');
  }

  /** Reports any damage that `read` comes upon, and then gives undefined. */
  attempt<Result>(read: () => Result): Result | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof DwarfError)) throw error;
      this.options.onDamage(error.message);
      return undefined;
    }
  }
}

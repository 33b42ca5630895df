import type { ChipDescription } from '../../runtime/chip.js';
import type { Entry } from './entry.js';

/** Reads some of a chip file's top-level keys. To add one, list it in index.ts, format.ts and schema/chip-file.json. */
export interface Section {
  readonly keys: readonly string[];
  /** The first version of the format that has these keys. */
  readonly since: number;
  /** Returns why the section cannot be used with a chip, if it cannot. */
  refuses?(chip: ChipDescription): string | undefined;
  /** Called if the file has any of the keys, with the chip as the sections before this one have left it. */
  read(root: Entry, chip: ChipDescription): Amendment;
}

/**
 * The properties of the chip to replace, except that `changes` is merged with the earlier sections' changes. A snapshot
 * fits only a chip whose changes are the same.
 */
export type Amendment = Partial<ChipDescription>;

export function unlessBare({ name }: ChipDescription): string | undefined {
  return name === 'bare' ? undefined : `the ${name} chip has its own: this key needs "extends": "bare"`;
}

import { ADDRESS_SPACE } from '../../runtime/loaders/limits.js';
import type { CodePlace } from '../../runtime/chip.js';
import type { Entry } from './entry.js';
import type { Section } from './section.js';

/** An even address, or a symbol. A symbol can only be looked up once firmware is loaded, so it keeps its place in the file. */
export function codePlaceIn(entry: Entry): CodePlace {
  const name = entry.name();
  const place = name ?? entry.integer('a 32-bit address or a symbol', 0, ADDRESS_SPACE - 1);
  if (typeof place === 'number' && place % 2 !== 0) throw entry.expected('an even address, as instructions have');
  return { place, error: (problem) => entry.error(problem) };
}

/** A snapshot holds the entry point itself, so this is not among the changes that it demands of a chip. */
export const START: Section = {
  keys: ['entry'],
  since: 2,
  read: (root) => ({ entry: codePlaceIn(root.at('entry')) }),
};

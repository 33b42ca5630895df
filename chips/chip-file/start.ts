import { ADDRESS_SPACE } from '../../runtime/loaders/limits.js';
import type { CodePlace } from '../../runtime/chip.js';
import type { Entry } from './entry.js';
import type { Section } from './section.js';

/**
 * Reads an even address or a symbol. A symbol can be looked up only once firmware is loaded, so the result can make an
 * error that names its line in the chip file.
 */
export function codePlaceIn(entry: Entry): CodePlace {
  const name = entry.name();
  const place = name ?? entry.integer('a 32-bit address or a symbol', 0, ADDRESS_SPACE - 1);
  if (typeof place === 'number' && place % 2 !== 0) throw entry.expected('an even address, as instructions have');
  return { place, error: (problem) => entry.error(problem) };
}

/**
 * The entry point is not listed in `changes`: a snapshot holds it, so a snapshot fits a chip file with any entry point.
 */
export const START: Section = {
  keys: ['entry'],
  since: 2,
  read: (root) => ({ entry: codePlaceIn(root.at('entry')) }),
};

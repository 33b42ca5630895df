import type { CycleSplit } from '../../index.js';
import { cyclesIn } from '../../runtime/timing/cycle-split.js';
import { formatTable } from './table.js';
import { grouped } from './wording.js';

/** Where the cycles of some functions or lines went, with `heading` over their names. There is no table for no rows. */
export function stallTable(heading: string, rows: readonly { name: string; split: CycleSplit }[]): string[] {
  if (rows.length === 0) return [];
  const cells = rows.map(({ name, split }) => [
    ...[cyclesIn(split), split.executing, split.interlock, split.fetch, split.data].map((cycles) => grouped(cycles)),
    name,
  ]);
  return ['', ...formatTable([['cycles', 'executing', 'interlock', 'fetch', 'data', heading], ...cells], 5)];
}

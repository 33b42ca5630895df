import type { AssembledLine } from '../../common/image.js';
import type { AddressRange, LineRow, LineSequence, ReadingOptions, UnreadDebugInfo } from './model.js';

function sequencesOf(lines: readonly AssembledLine[], { mapPath }: ReadingOptions): LineSequence[] {
  const sequences: { start: number; end: number; rows: LineRow[] }[] = [];
  const paths = new Map([...new Set(lines.map(({ file }) => file))].map((file) => [file, mapPath(file)]));
  for (const { address, size, file, line } of lines.toSorted((a, b) => a.address - b.address)) {
    if (sequences.at(-1)?.end !== address) sequences.push({ start: address, end: address, rows: [] });
    const sequence = sequences[sequences.length - 1];
    const row = { address, file: paths.get(file) ?? file, line, column: 0, isStatement: true };
    const previous = sequence.rows.at(-1);
    if (previous?.line !== line || previous.file !== row.file) sequence.rows.push(row);
    sequence.end += size;
  }
  return sequences;
}

/** Our assembler's debug information, which is lines and nothing else. */
export function assembledDebugInfo(
  code: readonly AddressRange[],
  lines: () => readonly AssembledLine[],
): UnreadDebugInfo {
  return {
    code,
    read: (options) => ({
      lineSequences: () => sequencesOf(lines(), options),
      unitAt: () => undefined,
      units: () => [],
      frameLayoutAt: () => undefined,
    }),
  };
}

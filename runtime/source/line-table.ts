import { indexAtOrBelow, rangeAt } from '../../common/search.js';
import type { LineRow, LineSequence, SourceLine } from './model.js';
import { once } from './once.js';

/** Lines for addresses, and addresses for lines. */
export class LineTable {
  readonly sequences: readonly LineSequence[];

  constructor(sequences: readonly LineSequence[]) {
    this.sequences = sequences.toSorted((a, b) => a.start - b.start);
  }

  /** The rows that begin a statement, by file. */
  readonly statements = once((): ReadonlyMap<string, readonly LineRow[]> => {
    const byFile = new Map<string, LineRow[]>();
    for (const row of this.sequences.flatMap(({ rows }) => rows)) {
      if (!row.isStatement || row.line === 0) continue;
      const rows = byFile.get(row.file) ?? [];
      byFile.set(row.file, rows);
      rows.push(row);
    }
    return byFile;
  });

  sequenceAt(address: number): LineSequence | undefined {
    return rangeAt(this.sequences, address);
  }

  /** Of rows with one address, the last describes the instruction. Line 0 marks code that no line accounts for. */
  rowAt(address: number): LineRow | undefined {
    const rows = this.sequenceAt(address)?.rows ?? [];
    const row: LineRow | undefined = rows[indexAtOrBelow(rows, address, (other) => other.address)];
    return row?.line ? row : undefined;
  }

  /** The statements that begin at an address, in order. All but the last have no code of their own. */
  statementsAt(address: number): LineRow[] {
    const rows = this.sequenceAt(address)?.rows ?? [];
    const last = indexAtOrBelow(rows, address, (row) => row.address);
    let first = last + 1;
    while (first > 0 && rows[first - 1].address === address) first--;
    return rows.slice(first, last + 1).filter(({ isStatement, line }) => isStatement && line > 0);
  }

  /**
   * For a line whose statement begins at `address`, finds the first instruction that belongs to the line. It is
   * undefined if another statement begins before that.
   */
  ownCodeOfStatement(address: number, { file, line }: SourceLine): number | undefined {
    const isOwn = (row: LineRow): boolean => row.line === line && row.file === file;
    if (!this.statementsAt(address).some(isOwn)) return undefined;
    const rows = this.sequenceAt(address)?.rows ?? [];
    for (let index = indexAtOrBelow(rows, address, (row) => row.address); index < rows.length; index++) {
      const row = rows[index];
      if (row.isStatement && row.address > address) break;
      if (isOwn(row) && rows[index + 1]?.address !== row.address) return row.address;
    }
    return undefined;
  }
}

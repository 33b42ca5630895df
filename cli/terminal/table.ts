/** Lines of aligned columns: figures to the right, and the column numbered `textColumn` to the left. */
export function formatTable(rows: readonly (readonly string[])[], textColumn: number): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row
      .map((cell, column) => (column === textColumn ? cell.padEnd(widths[column]) : cell.padStart(widths[column])))
      .join('  ')
      .trimEnd(),
  );
}

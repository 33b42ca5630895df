import { grouped } from '../../cli/terminal/wording.js';
import type { Report, Target } from './suite.js';

/** In Markdown, aligned so that it reads in a terminal too. */
export function formatTable(rows: Report['rows']): string {
  const headings = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const body = rows.map((row) => headings.map((heading) => row[heading] ?? ''));
  const widths = headings.map((heading, column) => Math.max(heading.length, ...body.map((row) => row[column].length)));
  const rule = widths.map((width, column) => (column === 0 ? '-' : ':').padStart(width, '-'));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]);
  return [headings, rule, ...body].map((cells) => `| ${cells.map(pad).join(' | ')} |`).join('\n');
}

export function formatTargets(targets: readonly Target[]): string {
  return formatTable(
    targets.map(({ what, value, unit, goal: [bound, limit] }) => ({
      target: what,
      measured: `${grouped(value, unit === ' MB' ? 0 : 2)}${unit}`,
      goal: `${bound} ${limit}${unit}`,
      result: (bound === 'at most' ? value <= limit : value >= limit) ? 'met' : 'MISSED',
    })),
  );
}

// Writes the reports of all that users may rely on, in reports/. With --check it only fails if they are out of date, so
// that no change to the public types or the command line goes in unseen. It needs a full build.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { describeCommandLine } from './reports/command-line.js';
import { describeTypes } from './reports/types.js';

const COMMAND_LINE = 'reports/command-line.txt';
const reports: Record<string, string> = {
  [COMMAND_LINE]: describeCommandLine(),
  'reports/fr80.api.md': describeTypes('index'),
  'reports/fr80-node.api.md': describeTypes('node'),
};

const linesOf = (text: string): string[] => text.split(/\r?\n/);
const committed = (path: string): string[] => (existsSync(path) ? linesOf(readFileSync(path, 'utf8')) : []);

function linesMissing(from: readonly string[], to: readonly string[]): string[] {
  const kept = new Set(to);
  return from.filter((line) => !kept.has(line));
}

function fail(message: string, lines: readonly string[]): void {
  console.error([message, ...lines].join('\n  '));
  process.exitCode = 1;
}

// Each line of this report stands alone, so one that has gone is a break whatever else has changed.
const removed = linesMissing(committed(COMMAND_LINE), linesOf(reports[COMMAND_LINE]));
if (removed.length > 0) {
  fail(
    `Scripts may rely on these. Keep them, or if they were never released, delete them from ${COMMAND_LINE}:`,
    removed,
  );
} else {
  for (const [path, text] of Object.entries(reports)) {
    const [before, after] = [committed(path), linesOf(text)];
    if (before.join('\n') === after.join('\n')) continue;
    const changes = [
      ...linesMissing(before, after).map((line) => `- ${line}`),
      ...linesMissing(after, before).map((line) => `+ ${line}`),
    ];
    if (process.argv.includes('--check'))
      fail(`${path} is out of date. If no program breaks, run npm run reports.`, changes);
    else writeFileSync(path, after.join('\n'));
  }
}

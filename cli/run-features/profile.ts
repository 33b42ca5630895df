import type { ProfileReport, SourceLine } from '../../index.js';
import { formatLine } from '../../runtime/source/sources.js';
import { OutputFile } from '../files/files.js';
import type { OptionTable } from '../options.js';
import { stallTable } from '../terminal/stall-table.js';
import { formatTable } from '../terminal/table.js';
import { grouped } from '../terminal/wording.js';
import { COUNT, FILE } from '../values.js';
import type { RunFeature } from './feature.js';

const DEFAULT_ROWS = 15;

const OPTIONS = {
  profile: { value: FILE, help: 'Write a .cpuprofile, and list the top functions and the interrupts on stderr' },
  'profile-top': { value: COUNT, help: `How many functions, and lines, that lists. The default is ${DEFAULT_ROWS}` },
} satisfies OptionTable;

function withLine({ name, line }: { name: string; line?: SourceLine }): string {
  return line ? `${name} at ${formatLine(line)}` : name;
}

function functionTable(report: ProfileReport, context: string, heading: string, limit: number): string[] {
  const all = report.functions.filter((row) => row.context === context);
  if (all.length === 0) return [];
  const share = (cycles: number): string[] => [grouped(cycles), `${grouped((100 * cycles) / report.cycles || 0, 1)}%`];
  const rows = all
    .slice(0, limit)
    .map((row) => [...share(row.selfCycles), ...share(row.inclusiveCycles), grouped(row.calls), withLine(row)]);
  const rest = all.slice(limit).reduce((sum, row) => sum + row.selfCycles, 0);
  if (all.length > limit) rows.push([...share(rest), '', '', '', `(${grouped(all.length - limit)} more)`]);
  return ['', ...formatTable([['self', '', 'inclusive', '', 'calls', heading], ...rows], 5)];
}

/** The tables of stalls, which only pipeline timing has. */
function stallTables({ split, functions, lines = [] }: ProfileReport, limit: number): string[] {
  if (!split) return [];
  const byFunction = functions.flatMap((row) =>
    row.split ? { name: row.context === 'interrupt' ? `${row.name}, in handlers` : row.name, split: row.split } : [],
  );
  const byLine = lines.slice(0, limit).map((line) => ({ name: formatLine(line), split: line.split }));
  return [
    ...stallTable('function', [{ name: '(all)', split }, ...byFunction.slice(0, limit)]),
    ...stallTable('line', byLine),
  ];
}

function interruptTable({ interrupts }: ProfileReport): string[] {
  if (interrupts.length === 0) return [];
  const rows = interrupts.map(({ vector, count, cycles, worstLatencyCycles: latency, handler }) => [
    ...[vector, count, cycles].map((figure) => grouped(figure)),
    latency === undefined ? '-' : grouped(latency),
    handler,
  ]);
  return ['', ...formatTable([['vector', 'count', 'cycles', 'worst latency', 'handler'], ...rows], 4)];
}

function stackTable({ stacks }: ProfileReport): string[] {
  // With one stack and no overflow there is no table, since the report's heading already gives its peak.
  if (stacks.length < 2 && stacks.every(({ sizeBytes, overflow }) => sizeBytes === undefined && !overflow)) return [];
  const rows = stacks.map(({ name, peakBytes, sizeBytes }) => [
    grouped(peakBytes),
    ...(sizeBytes ? [grouped(sizeBytes), `${grouped((100 * peakBytes) / sizeBytes)}%`] : ['-', '']),
    name,
  ]);
  return ['', ...formatTable([['peak bytes', 'size', '', 'stack'], ...rows], 3), ...stacks.flatMap(describeOverflow)];
}

function describeOverflow({ name, sizeBytes, overflow }: ProfileReport['stacks'][number]): string[] {
  if (!overflow) return [];
  const { cycle, into, backtrace } = overflow;
  const what = sizeBytes === undefined ? `the stack at ${name} reached the data below it` : `SP left ${name}`;
  return [
    '',
    `stack overflow: ${what} by cycle ${grouped(cycle)}${into ? `, and was in ${into}` : ''}`,
    ...backtrace.map((frame, index) => `  #${String(index).padEnd(2)} ${withLine(frame)}`),
  ];
}

function asText(report: ProfileReport, limit: number): string {
  const cyclesIn = (context: string): string =>
    grouped(report.functions.reduce((sum, row) => sum + (row.context === context ? row.selfCycles : 0), 0));
  return [
    `profile: ${grouped(report.cycles)} cycles, ${grouped(report.seconds, 6)} s of guest time, peak stack ${grouped(report.peakStackBytes)} bytes`,
    `${cyclesIn('main')} in the program, ${cyclesIn('interrupt')} in handlers, ${cyclesIn('sleep')} asleep`,
    ...functionTable(report, 'main', 'function', limit),
    ...functionTable(report, 'interrupt', 'function, in handlers', limit),
    ...stallTables(report, limit),
    ...interruptTable(report),
    ...stackTable(report),
  ].join('\n');
}

export const profile: RunFeature = {
  options: OPTIONS,
  start(args, { machine, output, paths }) {
    const { profile: path, 'profile-top': limit } = args.of(OPTIONS);
    if (!path && limit === undefined) return undefined;
    const file = path ? new OutputFile(path, paths) : undefined;
    const profiler = machine.profile();
    return () => {
      output.report(asText(profiler.report(), limit ?? DEFAULT_ROWS));
      file?.write(profiler.cpuProfile());
      file?.close();
    };
  },
};

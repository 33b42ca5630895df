// Writes coverage as an LCOV tracefile, the format that geninfo(1) describes.
import type { FileCoverage } from './coverage.js';

export interface Totals {
  readonly found: number;
  readonly hit: number;
}

function totalsOf(counts: readonly number[]): Totals {
  return { found: counts.length, hit: counts.filter((count) => count > 0).length };
}

function byLine<Value>(entries: Iterable<[number, Value]>): [number, Value][] {
  return [...entries].sort(([a], [b]) => a - b);
}

/** A function's heading has no code if its brace is on the next line. As in gcov, it then counts the calls. */
function linesOf({ lines, functions }: FileCoverage): [line: number, runs: number][] {
  return byLine(new Map([...Array.from(functions.values(), ({ line, calls }) => [line, calls] as const), ...lines]));
}

export function summarise(files: readonly FileCoverage[]): Record<'lines' | 'functions' | 'branches', Totals> {
  const branches = files.flatMap((file) => [...file.branches.values()].flat());
  return {
    lines: totalsOf(files.flatMap(linesOf).map(([, runs]) => runs)),
    functions: totalsOf(files.flatMap(({ functions }) => Array.from(functions.values(), ({ calls }) => calls))),
    branches: totalsOf(branches.flatMap(({ runs, taken }) => [taken, runs - taken])),
  };
}

/** Each conditional branch is a block with two ways: 0 is taken, and 1 is not. A dash means that it never ran. */
export function lcovRecord(path: string, file: FileCoverage): string {
  const functions = [...file.functions].sort(([, a], [, b]) => a.line - b.line);
  const totals = summarise([file]);
  const branches = byLine(file.branches).flatMap(([line, inLine]) =>
    inLine.flatMap(({ runs, taken }, block) =>
      [taken, runs - taken].map((count, way) => `BRDA:${line},${block},${way},${runs > 0 ? count : '-'}`),
    ),
  );
  return [
    'TN:',
    `SF:${path}`,
    ...functions.map(([name, { line }]) => `FN:${line},${name}`),
    ...functions.map(([name, { calls }]) => `FNDA:${calls},${name}`),
    `FNF:${totals.functions.found}`,
    `FNH:${totals.functions.hit}`,
    ...branches,
    `BRF:${totals.branches.found}`,
    `BRH:${totals.branches.hit}`,
    ...linesOf(file).map(([line, runs]) => `DA:${line},${runs}`),
    `LF:${totals.lines.found}`,
    `LH:${totals.lines.hit}`,
    'end_of_record\n',
  ].join('\n');
}

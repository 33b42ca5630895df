// What `fr80 measure` prints, as text and as JSON.
import { escapeInvisible } from '../../common/escape.js';
import type { Measurement, TimingModel } from '../../index.js';
import { formatLine } from '../../runtime/source/sources.js';
import type { Ending } from '../session/run-loop.js';
import { stallTable } from '../terminal/stall-table.js';
import { formatTable } from '../terminal/table.js';
import { grouped } from '../terminal/wording.js';

export const RESULT_VERSION = 1;
const LISTED_LINES = 10;

export interface MeasuredFunction extends Measurement {
  readonly symbol: string;
  readonly address: number;
}

/**
 * A single function's keys are at the top level, where scripts expect them. Several functions are listed under
 * `functions`.
 */
export function resultAsJson(
  functions: readonly MeasuredFunction[],
  timing: TimingModel,
  run: Ending & { cycles: number },
): string {
  const measured = functions.length === 1 ? functions[0] : { functions };
  return JSON.stringify({ version: RESULT_VERSION, ...measured, timing, run }, null, 2);
}

function headingOf({ symbol, calls, recursiveCalls, unfinishedCalls }: MeasuredFunction): string {
  const counts = [
    `${grouped(calls)} ${calls === 1 ? 'call' : 'calls'}`,
    ...(recursiveCalls > 0 ? [`${grouped(recursiveCalls)} more by recursion, timed as part of the outermost`] : []),
    ...(unfinishedCalls > 0 ? [`${grouped(unfinishedCalls)} more that did not return`] : []),
  ];
  return `${escapeInvisible(symbol)}: ${counts.join('; ')}`;
}

function tablesOf({ own, elapsed, split, lines = [] }: Measurement): string[] {
  if (!own || !elapsed) return [];
  const rows = Object.entries({ own, elapsed }).flatMap(([name, { cycles, seconds }]) => [
    [`${name} cycles`, grouped(cycles.min), grouped(cycles.mean, 1), grouped(cycles.max)],
    ...(name === 'own'
      ? Object.entries(split ?? {}).map(([part, mean]) => [`  ${part}`, '', grouped(mean, 1), ''])
      : []),
    [`${name} time`, ...[seconds.min, seconds.mean, seconds.max].map((time) => `${grouped(time * 1e6, 3)} us`)],
  ]);
  const byLine = lines.slice(0, LISTED_LINES).map((line) => ({ name: formatLine(line), split: line.split }));
  return [...formatTable([['', 'min', 'mean', 'max'], ...rows], 0), ...stallTable('line, in all calls', byLine)];
}

export function resultAsText(functions: readonly MeasuredFunction[]): string[] {
  const sections = functions.flatMap((each, index) => [...(index > 0 ? [''] : []), headingOf(each), ...tablesOf(each)]);
  if (functions.every(({ own }) => !own)) return sections;
  const hasLines = functions.some(({ lines }) => lines?.length);
  const legend = `${hasLines ? 'Own and elapsed cycles' : 'Both'} include callees. Only elapsed includes interrupts, other tasks and sleep.`;
  return [...sections, ...(hasLines || functions.length > 1 ? [''] : []), legend];
}

import { Machine } from '../../api/machine.js';
import { TOP_HERTZ } from '../../chips/parts.js';
import { activityOf, type AccessCounts } from '../../runtime/cpu/activity.js';
import { OutputFile } from '../files/files.js';
import type { OptionTable } from '../options.js';
import type { RunResult } from '../session/run-loop.js';
import type { Session } from '../session/session.js';
import { grouped } from '../terminal/wording.js';
import { FILE } from '../values.js';
import type { RunFeature } from './feature.js';

const OPTIONS = {
  stats: { help: 'Report cycles, instructions and speed on stderr' },
  'stats-json': { value: FILE, help: 'Write those figures, and why the run stopped, as JSON' },
} satisfies OptionTable;

const JSON_VERSION = 1;

function asJson({ machine, engine, resets }: Session, { ending, hostSeconds }: RunResult): string {
  const { chip, timing, cycles, instructions, translatedInstructions, seconds: guestSeconds } = machine;
  const figures = {
    cycles,
    instructions,
    translatedInstructions,
    guestSeconds,
    hostSeconds,
    ...activityOf(Machine.partsOf(machine).system),
  };
  const anyResets = Object.values(resets).some(Boolean) && { resets };
  return `${JSON.stringify({ version: JSON_VERSION, ...ending, chip, engine, timing, ...figures, ...anyResets }, null, 2)}\n`;
}

/** Such as "1,200 (1,000 deadline, 200 event)". */
function tally(counts: Readonly<Record<string, number>>): string {
  const parts = Object.entries(counts).filter(([, count]) => count > 0);
  const total = grouped(parts.reduce((sum, [, count]) => sum + count, 0));
  return parts.length > 0
    ? `${total} (${parts.map(([name, count]) => `${grouped(count)} ${name}`).join(', ')})`
    : total;
}

function accessTally({ core, peripherals }: AccessCounts): string {
  return tally({ 'by the core': core, 'by peripherals': peripherals });
}

function asText({ machine, engine, resets }: Session, { ending, cycles, hostSeconds }: RunResult): string {
  const hertz = cycles / hostSeconds || 0;
  // Rounded down, so that 100% means all.
  const translated = Math.floor((1e4 * machine.translatedInstructions) / machine.instructions || 0) / 100;
  const { io, exits } = activityOf(Machine.partsOf(machine).system);
  const resetCounts = Object.entries(resets).flatMap(([cause, count]) => (count ? `${grouped(count)} ${cause}` : []));
  const rows = {
    stopped: ending.reason === 'exit' ? `exit ${ending.code}` : ending.reason,
    machine: `${machine.chip}, ${engine}${machine.timing === 'basic' ? '' : `, ${machine.timing} timing`}`,
    cycles: grouped(machine.cycles),
    instructions: `${grouped(machine.instructions)} (${translated}% as translated code)`,
    ...(resetCounts.length > 0 && { resets: resetCounts.join(', ') }),
    ...(io && { 'I/O reads': accessTally(io.reads), 'I/O writes': accessTally(io.writes) }),
    ...(exits && { exits: tally(exits) }),
    'guest time': `${grouped(machine.seconds, 6)} s`,
    'host time': `${grouped(hostSeconds, 3)} s`,
    speed: `${grouped(hertz / 1e6, 1)} million cycles/s, ${grouped(hertz / TOP_HERTZ, 1)} times the real chip at ${TOP_HERTZ / 1e6} MHz`,
  };
  return Object.entries(rows)
    .map(([name, value]) => `${name.padEnd(14)}${value}`)
    .join('\n');
}

export const stats: RunFeature = {
  options: OPTIONS,
  start(args, session) {
    const { stats: wantsText, 'stats-json': path } = args.of(OPTIONS);
    const file = path ? new OutputFile(path, session.paths) : undefined;
    return (result) => {
      if (wantsText) session.output.report(asText(session, result));
      file?.write(asJson(session, result));
      file?.close();
    };
  },
};

// Tells the user of the resets during a run, which would otherwise look like a hang or like repeated output.
import { hex } from '../../common/hex.js';
import type { Machine, Reset } from '../../index.js';
import { formatLine } from '../../runtime/source/sources.js';
import type { Output } from '../terminal/output.js';
import { grouped } from '../terminal/wording.js';

/** Firmware that is reset without end may have a different PC each time, so the number of notes needs a limit. */
const MAX_NOTES = 10;

export type ResetCounts = Readonly<Record<Reset['cause'], number>>;

/** Notes each reset whose message and PC are new, if there is an `output`. The counts that it returns are kept up to date. */
export function noteResets(machine: Machine, output: Output | undefined): ResetCounts {
  const counts = { watchdog: 0, software: 0, pin: 0 };
  const noted = new Set<string>();
  machine.on('reset', ({ cause, message, pc, symbol, line, cycle }) => {
    counts[cause]++;
    const text = `${message} (PC ${hex(pc)}${symbol ? ` <${symbol}>` : ''})${line ? ` at ${formatLine(line)}` : ''}`;
    if (noted.has(text) || noted.size === MAX_NOTES) return;
    noted.add(text);
    output?.note(`reset in cycle ${grouped(cycle)}: ${text}`);
  });
  return counts;
}

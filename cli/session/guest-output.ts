// Passes what the guest prints, and the diagnostics about it, to the process's streams.
import { hex } from '../../common/hex.js';
import type { Diagnostic, Machine } from '../../index.js';
import { formatLine } from '../../runtime/source/sources.js';
import type { Output } from '../terminal/output.js';
import type { Pause } from './pause.js';

/** Where the guest's stdout and one of its serial channels are printed. */
export interface Console {
  readonly stream: 'stdout' | 'stderr';
  readonly channel: number | undefined;
}

function describeDiagnostic({ kind, message, pc, symbol, line }: Diagnostic, hasRun: boolean): string {
  if (kind === 'warning' && !hasRun) return `warning: ${message}`;
  return `${kind.replace('-', ' ')}: ${message} (PC ${hex(pc)}${symbol ? ` <${symbol}>` : ''})${line ? ` at ${formatLine(line)}` : ''}`;
}

export function printGuestOutput(machine: Machine, output: Output, pause: Pause, console: Console): void {
  for (const stream of ['stdout', 'stderr'] as const) {
    machine.on(stream, (bytes) => {
      output.write(stream === 'stdout' ? console.stream : stream, bytes);
      // One call can write megabytes in six cycles, so no limit on cycles would bound the memory.
      if (output.isFull) pause.request();
    });
  }
  machine.on('serial', (bytes, channel) => {
    if (channel === console.channel) output.write(console.stream, bytes);
  });
  machine.on('diagnostic', (diagnostic) => output.note(describeDiagnostic(diagnostic, machine.cycles > 0)));
}

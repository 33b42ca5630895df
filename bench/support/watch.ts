import type { Machine, Stop } from '../../index.js';
import type { Outcome } from './programs.js';

export function describeStop(stop: Stop): string {
  if (stop.reason === 'exit') return `exit ${stop.code}`;
  return stop.reason === 'fault' ? `fault: ${stop.message}` : stop.reason;
}

/** Runs a machine and gathers what it gives. An idle one stops at once. */
export function watchRun(machine: Machine, cycles?: number): Outcome {
  const pieces: Uint8Array[] = [];
  const diagnostics: string[] = [];
  const translatedBefore = machine.translatedInstructions;
  const listeners = [
    ...(['stdout', 'stderr'] as const).map((event) => machine.on(event, (bytes: Uint8Array) => pieces.push(bytes))),
    // As on the command line, only channel 0 is the console.
    machine.on('serial', (bytes, channel) => channel === 0 && pieces.push(bytes)),
    machine.on('diagnostic', ({ message }) => diagnostics.push(message)),
  ];
  const stop = describeStop(machine.run({ cycles, untilIdle: true }));
  for (const remove of listeners) remove();
  return {
    stop,
    output: Buffer.concat(pieces).toString('latin1'),
    instructions: machine.instructions,
    cycles: machine.cycles,
    translatedInstructions: machine.translatedInstructions - translatedBefore,
    diagnostics,
  };
}

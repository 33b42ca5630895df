// What an embedder would write. scripts/check-package.ts copies this folder into a project that has fr80 installed.
import { createMachine } from 'fr80';

export interface Outcome {
  stop: string;
  output: string;
  translatedInstructions: number;
  diagnostics: string[];
}

export async function runFirmware(bytes: Uint8Array, workerUrl?: string, tries = 20): Promise<Outcome> {
  using machine = await createMachine({ workerUrl });
  const diagnostics: string[] = [];
  let output = '';
  machine.on('stdout', (written) => (output += new TextDecoder().decode(written)));
  machine.on('diagnostic', ({ message }) => diagnostics.push(message));
  machine.load(bytes);
  const stop = await machine.play({ speed: Infinity, untilIdle: true });
  const { translatedInstructions } = machine;
  machine.restore(await new Blob([machine.snapshot()]).arrayBuffer());
  // On a busy host the program can end before the translator has started.
  if (translatedInstructions === 0 && diagnostics.length === 0 && tries > 1)
    return runFirmware(bytes, workerUrl, tries - 1);
  return {
    stop: stop.reason === 'exit' ? `exit ${stop.code}` : stop.reason,
    output,
    translatedInstructions,
    diagnostics,
  };
}

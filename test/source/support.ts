import { readFileSync } from 'node:fs';
import { createMachine, type MachineOptions, type SourceFrame } from '../../index.js';

export const FIXTURES = 'test/fixtures/source';
export const OPTIMISED_OUT = '<optimised out>';

export const fixture = (name: string) => readFileSync(`${FIXTURES}/${name}.elf`);

export async function debugging(bytes: Uint8Array, options: MachineOptions = {}) {
  const machine = await createMachine({ chip: 'flat', engine: 'interp', ...options });
  const seen = { stdout: '', warnings: [] as string[] };
  machine.on('stdout', (output) => (seen.stdout += Buffer.from(output).toString()));
  machine.on('diagnostic', ({ message }) => seen.warnings.push(message));
  machine.load({ bytes, name: 'a.elf' });
  const debug = machine.debug();
  return { machine, debug, source: debug.source, seen };
}

/** Such as `main:12`. */
export const where = ({ name, line }: SourceFrame) => `${name}:${line?.line}`;

export const variablesOf = (frame: SourceFrame) => [...frame.parameters(), ...frame.locals()];

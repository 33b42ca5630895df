import { Machine } from '../../api/machine.js';
import { buildMachine, type MachineOptions } from '../../api/setup/build-machine.js';
import { engineNamed, type Engine } from '../../api/setup/engines.js';
import { countTranslated } from './translated-share.js';

/** A machine with its insides showing, and what it has printed and reported. */
export function openMachine(options: MachineOptions, engine?: Engine) {
  const parts = buildMachine(options, engine);
  const machine = new Machine(parts);
  const seen = { stdout: '', serial: '', diagnostics: [] as string[] };
  machine.on('stdout', (bytes) => (seen.stdout += Buffer.from(bytes).toString('latin1')));
  machine.on('serial', (bytes) => (seen.serial += Buffer.from(bytes).toString('latin1')));
  machine.on('diagnostic', ({ message }) => seen.diagnostics.push(message));
  return { machine, seen, ...parts };
}

export function sourceFile(source: string) {
  return { name: 'test.s', bytes: new TextEncoder().encode(source) };
}

/** A machine with assembly source loaded. It is `flat` and `interp` unless the options say otherwise. */
export async function boot(source: string, options: MachineOptions = {}) {
  const opened = openMachine({ chip: 'flat', ...options }, await engineNamed(options.engine ?? 'interp'));
  opened.machine.load(sourceFile(source));
  if (options.engine === 'eager') countTranslated(opened.system);
  return opened;
}

/** Ends a program, with R4 as its exit code. It takes 7 cycles and changes R0. */
export const EXIT = '\n ldi:8 #1,r0\n int #10\n';

import taskShell from '../examples/task-shell/task-shell.elf?inline';
import type { Firmware } from './app.js';
import { baseName } from './format.js';

const OPENING = 'board/board.s';
const OPENING_PROBES = ['P00', 'P01', 'P02', 'P50', 'P10'];

const sources = import.meta.glob<string>('../examples/*/*.s', { query: '?raw', import: 'default', eager: true });
const scripts = Object.keys(import.meta.glob('../examples/*/*.{js,ts}', { query: '?raw' }));

const taskShellSources = import.meta.glob<string>(
  ['../examples/task-shell/src/*.c', '../template/{common,mb91660}/system/*.c'],
  { query: '?raw', import: 'default', eager: true },
);

const TASK_SHELL: Firmware = {
  name: 'task-shell (C)',
  files: [
    { name: 'task-shell.elf', bytes: Uint8Array.from(atob(taskShell.split(',')[1]), (byte) => byte.charCodeAt(0)) },
  ],
  sources: new Map(Object.entries(taskShellSources).map(([path, text]) => [baseName(path), text])),
  probes: ['P00', 'P10'],
};

export function fromSource(name: string, source: string, probes?: readonly string[]): Firmware {
  return { name, source, probes, files: [{ name, bytes: new TextEncoder().encode(source) }] };
}

/**
 * Whether an example works only with its host script, because it talks to a device that the script attaches or is a
 * library under test.
 */
function needsScript(path: string): boolean {
  const folder = path.replace(/[^/]*$/, '');
  const isAlone = Object.keys(sources).filter((other) => other.startsWith(folder)).length === 1;
  return scripts.some((script) => script.startsWith(isAlone ? folder : path.replace(/s$/, '')));
}

/** The example that the page opens with comes first, and then the one in C. */
export const EXAMPLES: readonly Firmware[] = Object.entries(sources)
  .filter(([path]) => !needsScript(path))
  .map(([path, source]) => [path.replace('../examples/', ''), source])
  .sort(([a], [b]) => Number(b === OPENING) - Number(a === OPENING))
  .map(([name, source]) => fromSource(name, source, name === OPENING ? OPENING_PROBES : undefined))
  .toSpliced(1, 0, TASK_SHELL);

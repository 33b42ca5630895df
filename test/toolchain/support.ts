import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { expect } from 'vitest';
import { CLI, workspace } from '../cli/support.js';

/** A scratch folder in which shell commands find fr80 on the PATH. */
export function shellWorkspace(files: Record<string, string> = {}) {
  const space = workspace(files);
  mkdirSync(space.path('bin'));
  symlinkSync(CLI, space.path('bin/fr80'));
  const env = { ...process.env, PATH: space.path('bin') + delimiter + process.env.PATH };

  function shell(command: string) {
    const { status, stdout, stderr } = spawnSync('bash', ['-ec', command], {
      cwd: space.path(''),
      env,
      encoding: 'utf8',
    });
    return { status, stdout, stderr };
  }
  return {
    ...space,
    shell,
    /** Requires success with no warning, and returns what was printed. */
    cleanly(command: string) {
      const { status, stdout, stderr } = shell(command);
      expect({ status, stderr }, stdout).toEqual({ status: 0, stderr: '' });
      return stdout;
    },
    edit(name: string, from: string | RegExp, to: string) {
      const text = readFileSync(space.path(name), 'utf8');
      expect(text.replace(from, to)).not.toBe(text);
      writeFileSync(space.path(name), text.replace(from, to));
    },
  };
}

import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { workspace } from '../cli/support.js';

const END_OF_BLOCK = 'the block ended with status';

test("the tutorial's commands print what it shows, and only the one that it says will fail does", () => {
  const page = readFileSync('docs/guides/first-firmware.md', 'utf8');
  const blocks = [...page.matchAll(/^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```)?/gms)];
  // The tests run in a clone where `npm ci` has been done, and doing it again would pull it from under them.
  const script = ['npm() { [[ $* == ci ]]; }', ...blocks.map(([, commands]) => `${commands}echo "${END_OF_BLOCK} $?"`)];
  const { path, read } = workspace();
  const { stdout, stderr } = spawnSync('bash', ['-c', script.join('\n')], {
    env: { ...process.env, HOME: path('') },
    encoding: 'utf8',
  });

  const results = [...stdout.matchAll(new RegExp(`(.*?)${END_OF_BLOCK} (\\d+)`, 'gs'))];
  expect(
    results.map(([, , status]) => Number(status)),
    stdout + stderr,
  ).toEqual([0, 0, 2, 0]);
  for (const [index, [, , shown = '']] of blocks.entries())
    for (const line of shown.split('\n')) expect(results[index][1]).toContain(line);
  expect(stderr).toMatch(/^make: \*\*\* .*test.* Error 1\n$/);
  expect(read('button/report.xml')).toContain('tests="2" failures="0"');
});

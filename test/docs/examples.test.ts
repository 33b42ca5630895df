// Every js block in the documentation is a whole program, which has to run cleanly against the built package.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { blocksIn, PAGES, readersFolder } from './pages.js';

const examples = PAGES.flatMap((page) =>
  blocksIn(page, 'js').map((code, index) => ({ page, number: index + 1, code })),
);

test.each(examples)('$page, example $number', ({ code }) => {
  const cwd = readersFolder();
  writeFileSync(join(cwd, 'example.mjs'), code);
  const { status, stderr } = spawnSync(process.execPath, ['example.mjs'], { cwd, encoding: 'utf8', timeout: 50_000 });
  expect([stderr, status]).toEqual(['', 0]);
});

import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { replaceFile, step } from '../../scripts/build/steps.js';
import { workspace } from '../cli/support.js';

test('a step runs only when a file that it read or wrote has changed, and leaves equal outputs alone', async () => {
  const root = process.cwd();
  process.chdir(workspace({ source: 'one', recipe: 'copy' }).path(''));
  const announced = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => (process.chdir(root), announced.mockRestore()));

  let target = 'out/first';
  const work = vi.fn(async () => ({ inputs: ['source'], outputs: [replaceFile(target, readFileSync('source'))] }));
  async function runsAfter(change: () => void) {
    change();
    work.mockClear();
    await step('copy', ['recipe'], work);
    return work.mock.calls.length === 1;
  }

  expect(await runsAfter(() => {})).toBe(true);
  const { ino } = statSync(target);
  expect(await runsAfter(() => writeFileSync('source', 'one'))).toBe(false);
  expect(await runsAfter(() => writeFileSync('recipe', 'Copy'))).toBe(true);
  expect(statSync(target).ino).toBe(ino);

  // These edits keep each file's length.
  expect(await runsAfter(() => writeFileSync(target, 'bad'))).toBe(true);
  expect(readFileSync(target, 'utf8')).toBe('one');
  target = 'out/second';
  expect(await runsAfter(() => writeFileSync('source', 'two'))).toBe(true);
  expect([readFileSync(target, 'utf8'), existsSync('out/first')]).toEqual(['two', false]);
});

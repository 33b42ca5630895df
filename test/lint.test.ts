import { ESLint } from 'eslint';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const linter = new ESLint();

/** Lints a source file with an import added to it, and returns the messages about imports. */
async function withImport(filePath: string, specifier: string) {
  const text = `import type {} from '${specifier}';\n${readFileSync(filePath, 'utf8')}`;
  const [{ messages }] = await linter.lintText(text, { filePath });
  return messages.map(({ message }) => message);
}

test('the linter refuses an import cycle, even one of types alone, and shows it', async () => {
  expect(await withImport('runtime/blocks/signal.ts', './wires.js')).toEqual([
    'This import leads back to this file: runtime/blocks/wires.ts > runtime/blocks/signal.ts',
  ]);
  expect(await withImport('runtime/blocks/signal.ts', '../chip.js')).toEqual([]);
});

test('the linter keeps the whole System from a peripheral', async () => {
  expect(await withImport('peripherals/reload-timer.ts', '../runtime/system.js')).toEqual([
    expect.stringContaining('A peripheral takes only the parts that it needs'),
  ]);
});

// Finds the manual's pages and the code blocks in them, and makes a folder in which a reader might try those.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';

const GENERATED_FOLDERS = ['.git', 'node_modules', 'dist', 'build', 'reports'];

function filesUnder(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isFile()) return [path];
    const isGenerated = GENERATED_FOLDERS.includes(entry.name) && path !== join('scripts', entry.name);
    return entry.isDirectory() && !isGenerated ? filesUnder(path) : [];
  });
}

export const FILES = filesUnder('.');
export const PAGES = FILES.filter((path) => path.endsWith('.md'));

export function blocksIn(page: string, language: string): string[] {
  const fence = new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms');
  return [...readFileSync(page, 'utf8').matchAll(fence)].map(([, code]) => code);
}

/** A scratch folder that has the examples and their sources, the package in `node_modules`, and the command in `bin`. */
export function readersFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'fr80-docs-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const name of ['node_modules', 'bin']) mkdirSync(join(folder, name));
  symlinkSync(resolve('.'), join(folder, 'node_modules/fr80'), 'junction');
  for (const name of ['examples', 'template']) symlinkSync(resolve(name), join(folder, name), 'junction');
  symlinkSync(resolve('dist/cli.cjs'), join(folder, 'bin/fr80'));
  return folder;
}

// Runs a step of the build only if it is stale. Staleness goes by contents, so a checkout or a copy rebuilds nothing.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** What a step read and wrote. Paths are relative to the project's root. */
export interface StepFiles {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
}

interface StepRecord extends StepFiles {
  readonly digest: string;
}

const RECORDS = 'node_modules/.cache/fr80-build';

function digestOf({ inputs, outputs }: StepFiles): string {
  const hash = createHash('sha1');
  for (const path of [...inputs, ...outputs]) hash.update(existsSync(path) ? readFileSync(path) : 'missing');
  return hash.digest('hex');
}

function readRecord(path: string): StepRecord | undefined {
  try {
    return JSON.parse(readFileSync(path, 'utf8')) as StepRecord;
  } catch {
    return undefined;
  }
}

/** Replaces a file in one move, and only if it differs, so that a command that is running never sees half of one. */
export function replaceFile(path: string, contents: Uint8Array | string, mode = 0o644): string {
  if (existsSync(path) && readFileSync(path).equals(Buffer.from(contents))) return path;
  mkdirSync(dirname(path), { recursive: true });
  const draft = `${path}.${process.pid}.tmp`;
  writeFileSync(draft, contents, { mode });
  renameSync(draft, path);
  return path;
}

/**
 * Runs `work` unless every file that it last read or wrote is unchanged. `recipe` lists further inputs, such as the
 * scripts that do the work. Outputs that the step no longer makes are removed.
 */
export async function step(name: string, recipe: readonly string[], work: () => Promise<StepFiles>): Promise<void> {
  const recordPath = `${RECORDS}/${name}.json`;
  const last = readRecord(recordPath);
  if (last && digestOf(last) === last.digest) return;

  // On stderr, because npm takes what a prepare script prints on stdout for part of its own result.
  console.error(`fr80: building the ${name}`);
  const { inputs, outputs } = await work();
  for (const path of last?.outputs ?? []) if (!outputs.includes(path)) rmSync(path, { force: true });
  // The lock file stands for everything in node_modules.
  const sources = inputs.filter((path) => !path.includes('node_modules/'));
  const files = { inputs: [...new Set([...sources, ...recipe, 'package-lock.json'])], outputs };
  replaceFile(recordPath, JSON.stringify({ ...files, digest: digestOf(files) }));
}

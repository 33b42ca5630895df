// Keeps translations between runs. A missing or damaged cache is never an error: the run is only slower.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { Machine } from '../../api/machine.js';
import { STRICT } from '../../core-as/layout.js';
import type { Jit, TranslationArchive } from '../../runtime/jit/jit.js';
import { attempt, whenOutputsBegin } from '../files/files.js';
import { ReplaceableFile } from '../files/replaceable-file.js';
import type { OptionTable } from '../options.js';
import { reasonOf } from '../terminal/wording.js';
import { DIRECTORY } from '../values.js';
import type { RunFeature } from './feature.js';

const OPTIONS = {
  cache: {
    value: DIRECTORY,
    help: 'Keep translations in a directory, so that the same firmware starts faster next time',
  },
} satisfies OptionTable;

const SUFFIX = '.fr80-translations';
const MAX_FILES = 64;
const DIGEST_BYTES = 32;

// These two are loaded on demand, since most runs have no cache and start-up time matters.
function digestOf(...parts: Uint8Array[]): Buffer {
  return parts
    .reduce((hash, part) => hash.update(part), process.getBuiltinModule('node:crypto').createHash('sha256'))
    .digest();
}

const v8 = (): typeof import('node:v8') => process.getBuiltinModule('node:v8');

/**
 * The file's name is a digest of all that translations depend on: this build of fr80, the machine's state, and strict
 * mode.
 */
function fileNameFor(machine: Machine): string {
  const build = new URL('.', import.meta.url);
  const scripts = fs.readdirSync(build).filter((name) => /\.c?js$/.test(name));
  const parts = scripts.sort().map((name) => fs.readFileSync(new URL(name, build)));
  const strict = Uint8Array.of(Machine.partsOf(machine).system.core.get(STRICT));
  return digestOf(...parts, strict, machine.snapshot()).toString('hex') + SUFFIX;
}

function load(jit: Jit, path: string): void {
  try {
    const bytes = fs.readFileSync(path);
    const body = bytes.subarray(DIGEST_BYTES);
    if (!digestOf(body).equals(bytes.subarray(0, DIGEST_BYTES))) return;
    jit.inherit(v8().deserialize(body) as TranslationArchive);
    fs.utimesSync(path, new Date(), new Date());
  } catch {
    // Missing or unreadable: this run will write it afresh.
  }
}

function save(jit: Jit, directory: string, path: string): void {
  const archive = jit.archive();
  if (!archive) return;
  const body = v8().serialize(archive);
  new ReplaceableFile(path).replace(Buffer.concat([digestOf(body), body]));

  const lastUsed = (file: string): number => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const files = fs.readdirSync(directory).flatMap((name) => (name.endsWith(SUFFIX) ? [join(directory, name)] : []));
  for (const file of files.sort((a, b) => lastUsed(b) - lastUsed(a)).slice(MAX_FILES)) fs.rmSync(file, { force: true });
}

export const cache: RunFeature = {
  options: OPTIONS,
  start(args, { machine, output }) {
    const { cache: directory } = args.of(OPTIONS);
    const { jit } = Machine.partsOf(machine).system;
    if (!directory || !jit) return undefined;
    whenOutputsBegin(() => attempt('write', directory, () => fs.mkdirSync(directory, { recursive: true })));
    const path = join(directory, fileNameFor(machine));
    load(jit, path);
    return () => {
      try {
        save(jit, directory, path);
      } catch (error) {
        output.note(`warning: the translations were not kept: ${reasonOf(error)}`);
      }
    };
  },
};

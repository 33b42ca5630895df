// `npm run corpus -- FOLDER`: checks the engines on every ELF file in a folder (docs/cli.md).
import { fork, type ChildProcess } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, join } from 'node:path';
import { readExpected } from '../bench/support/programs.js';
import { runScript, userPath } from '../bench/support/script.js';
import type { OptionTable } from '../cli/options.js';
import { quote } from '../cli/terminal/wording.js';
import { anyText, COUNT } from '../cli/values.js';
import { escapeInvisible } from '../common/escape.js';
import { InputError } from '../index.js';
import type { Job } from './corpus/check.js';

const DEFAULT_MAX_CYCLES = 2e9;
const MAX_PROCESSES = 4;
/** For an engine that hangs, and so never reaches the limit of cycles. */
const TIMEOUT_MS = 300_000;

const options = {
  only: { value: anyText('TEXT', 'a part of a name'), help: 'Only the programs with this in their names' },
  'max-cycles': {
    value: COUNT,
    help: 'Fail a program that runs longer. The default is 2e9, or twice its expected cycles',
  },
} satisfies OptionTable;

function listJobs(folder: string, only = '', maxCycles?: number): Job[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new InputError(`${quote(folder)} is not a folder`);
  const tablePath = join(folder, 'expected.tsv');
  const table = existsSync(tablePath) ? readExpected(tablePath) : undefined;
  // The table's names count too, so that a program that has gone missing fails.
  const all = new Set([...readdirSync(folder).filter((name) => /\.elf$/i.test(name)), ...(table?.keys() ?? [])]);
  const names = [...all].filter((name) => name.includes(only)).sort();
  if (names.length === 0)
    throw new InputError(`${quote(folder)} has no .elf file${only && ` with ${quote(only)} in its name`}`);

  return names.map((name) => {
    const expected = table?.get(name);
    if (table && !expected) throw new InputError(`${tablePath} has no row for ${quote(name)}`);
    const limit = maxCycles ?? (expected?.cycles ? 2 * expected.cycles : DEFAULT_MAX_CYCLES);
    return { path: join(folder, name), expected, maxCycles: limit };
  });
}

function startChecker(): ChildProcess {
  return fork(new URL('corpus/check.ts', import.meta.url));
}

/** What is wrong with a program, or undefined if its checker dies. */
function ask(checker: ChildProcess, job: Job): Promise<string[] | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => checker.kill('SIGKILL'), TIMEOUT_MS);
    const finish = (reply: unknown): void => {
      clearTimeout(timer);
      checker.off('message', finish).off('exit', finish);
      resolve(Array.isArray(reply) ? reply : undefined);
    };
    checker.on('message', finish).on('exit', finish).send(job);
  });
}

/** Takes jobs from a queue that others share, and returns how many of its own failed. */
async function work(queue: Job[]): Promise<number> {
  let checker: ChildProcess | undefined;
  let failed = 0;
  for (let job = queue.shift(); job; job = queue.shift()) {
    let problems = await ask((checker ??= startChecker()), job);
    if (!problems) [checker, problems] = [undefined, ['its process crashed or hung']];
    for (const problem of problems) console.log(escapeInvisible(`FAIL ${basename(job.path)}: ${problem}`));
    if (problems.length > 0) failed++;
  }
  checker?.kill();
  return failed;
}

await runScript({ name: 'corpus', operands: 'FOLDER', options }, async (args) => {
  if (args.operands.length !== 1) throw args.usageError('it takes one folder');
  const { only, 'max-cycles': maxCycles } = args.of(options);
  const queue = listJobs(userPath(args.operands[0]), only, maxCycles);
  const total = queue.length;
  const workers = Array.from({ length: Math.min(availableParallelism(), MAX_PROCESSES) }, () => work(queue));
  const failed = (await Promise.all(workers)).reduce((sum, count) => sum + count);
  console.log(`${total - failed} passed, ${failed} failed`);
  return failed === 0;
});

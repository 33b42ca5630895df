// Times programs, as whole processes or in a warm machine, and checks every run's result.
import Benchmark from 'benchmark';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { EngineName, Machine } from '../../index.js';
import { differencesFrom, type Outcome, type Program } from './programs.js';
import { describeStop, watchRun } from './watch.js';

export interface Timed<Result> {
  /** The median of the samples. */
  readonly seconds: number;
  /** The result of the last sample. */
  readonly result: Result;
}

const CLI = fileURLToPath(new URL('../../dist/cli.cjs', import.meta.url));
const BUNDLE = new URL('../../dist/index.js', import.meta.url).href;
const PEAK_MEMORY = fileURLToPath(new URL('peak-memory.cjs', import.meta.url));

/** Sampling goes on until it has taken this long, so a slow job is run once and a quick one often. */
const SAMPLING_SECONDS = 2;
const TURNS = 7;
/** Longer than the translator takes to start. */
const WARM_UP_MS = 1500;

let scratch: string | undefined;
process.on('exit', () => scratch && rmSync(scratch, { recursive: true }));

export function scratchPath(name: string): string {
  return join((scratch ??= mkdtempSync(join(tmpdir(), 'fr80-bench-'))), name);
}

export function time<Result>(job: () => Result, maxTime = SAMPLING_SECONDS): Promise<Timed<Result>> {
  return new Promise((resolve, reject) => {
    let result: Result;
    // Deferred, because Benchmark would otherwise add a trial run of each job.
    const benchmark = new Benchmark({
      defer: true,
      minSamples: 1,
      maxTime,
      fn(deferred: Benchmark.Deferred): void {
        try {
          result = job();
          deferred.resolve();
        } catch (error) {
          reject(error);
        }
      },
      onComplete(): void {
        const samples = benchmark.stats.sample.toSorted((a, b) => a - b);
        const middle = (samples.length - 1) / 2;
        resolve({ seconds: (samples[Math.floor(middle)] + samples[Math.ceil(middle)]) / 2, result });
      },
    });
    benchmark.run();
  });
}

function checked(program: Program, engine: EngineName, outcome: Outcome): Outcome {
  const wrong = differencesFrom(program.expected, outcome, program.maxCycles ? 'limit' : 'exit 0');
  if (wrong.length > 0) throw new Error(`${basename(program.path)} under ${engine} gave ${wrong.join('; ')}`);
  return outcome;
}

/** Runs a command that must succeed, and returns what it printed. */
export function execute(command: string, ...args: string[]): string {
  const { error, status, stdout, stderr } = spawnSync(command, args, { encoding: 'latin1' });
  if (error || status !== 0) throw new Error(`${command} failed: ${error?.message ?? stderr}`);
  return stdout;
}

export function fr80(...args: string[]): string {
  return execute(process.execPath, CLI, ...args);
}

/** One run of the command line. */
export function runProcess(program: Program, engine: EngineName, ...flags: string[]): Outcome & { peakBytes: number } {
  const statsPath = scratchPath('stats.json');
  const limit = program.maxCycles ? ['--max-cycles', String(program.maxCycles)] : [];
  const args = [
    'run',
    program.path,
    '--chip',
    program.chip,
    ...(program.timing ? ['--timing', program.timing] : []),
    '--engine',
    engine,
    '--stats-json',
    statsPath,
    ...limit,
    ...flags,
  ];
  rmSync(statsPath, { force: true });
  const { error, status, stdout, stderr, output } = spawnSync(process.execPath, ['-r', PEAK_MEMORY, CLI, ...args], {
    encoding: 'latin1',
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  if (error || status !== (program.maxCycles ? 124 : 0)) {
    throw new Error(
      `${basename(program.path)} under ${engine} ended with status ${status}: ${error?.message ?? stderr}`,
    );
  }
  const stats = JSON.parse(readFileSync(statsPath, 'utf8'));
  // The notice of a stop goes on over indented lines, which say where the guest was.
  const diagnostics = stderr
    .replace(/^fr80: stopped .*\n(?: .*\n)*/m, '')
    .split('\n')
    .filter(Boolean);
  const outcome = checked(program, engine, { ...stats, stop: describeStop(stats), output: stdout, diagnostics });
  return { ...outcome, peakBytes: Number(output[3]) };
}

/** The whole process, from a cold start. */
export function timeCold(program: Program, engine: EngineName): Promise<Timed<ReturnType<typeof runProcess>>> {
  return time(() => runProcess(program, engine));
}

/** Warms up a machine, and returns a job that restores a snapshot of its start and runs it again. */
export async function warmJob(
  program: Program,
  engine: EngineName,
  prepare?: (machine: Machine) => unknown,
): Promise<() => Outcome> {
  // The bundle, since that is what users run.
  const { createMachine } = (await import(BUNDLE)) as typeof import('../../index.js');
  const machine = await createMachine({ chip: program.chip, timing: program.timing, engine });
  machine.load({ bytes: readFileSync(program.path), name: program.path });
  prepare?.(machine);
  const start = machine.snapshot();
  const runOnce = (cycles = program.maxCycles): Outcome => {
    machine.restore(start);
    return watchRun(machine, cycles);
  };

  // The interpreter has nothing to learn from a whole run: only V8's optimiser needs time.
  if (engine === 'interp') runOnce(3e7);
  else
    for (const until = performance.now() + WARM_UP_MS; performance.now() < until;) checked(program, engine, runOnce());
  return () => checked(program, engine, runOnce());
}

export async function timeWarm(...how: Parameters<typeof warmJob>): Promise<Timed<Outcome>> {
  return time(await warmJob(...how));
}

/** Times jobs whose ratio is wanted. They take turns, because the host's speed drifts from one second to the next. */
export async function timeByTurns<Result>(jobs: readonly (() => Result)[]): Promise<Timed<Result>[]> {
  const turns = jobs.map((): Timed<Result>[] => []);
  for (let turn = 0; turn < TURNS; turn++) {
    for (const [index, job] of jobs.entries()) turns[index].push(await time(job, SAMPLING_SECONDS / TURNS));
  }
  return turns.map((times) => times.sort((a, b) => a.seconds - b.seconds)[(TURNS - 1) / 2]);
}

// A process that checks each program it is sent, and replies with what is wrong.
import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { differences, differencesFrom, type Expected, type Outcome } from '../../bench/support/programs.js';
import { watchRun } from '../../bench/support/watch.js';
import { suggestChip } from '../../chips/choice.js';
import { readInputFile } from '../../cli/files/files.js';
import type { EngineName, ProfileReport } from '../../index.js';

export interface Job {
  readonly path: string;
  readonly maxCycles: number;
  readonly expected?: Expected;
}

// The bundle, since that is what users run.
const bundle = new URL('../../dist/index.js', import.meta.url).href;
const { createMachine } = (await import(bundle)) as typeof import('../../index.js');

/** The interpreter takes too long over a longer profile. */
const MAX_PROFILED_CYCLES = 2e8;

async function check({ path, maxCycles, expected }: Job): Promise<string[]> {
  const file = { name: basename(path), bytes: readInputFile(path) };
  const chip = suggestChip([file]);
  const problems: string[] = [];

  async function run(
    engine: EngineName,
    judge: (outcome: Outcome) => string[],
    profiles?: ProfileReport[],
  ): Promise<Outcome> {
    const machine = await createMachine({ chip, engine });
    machine.load(file);
    const profiler = profiles && machine.profile();
    const outcome = watchRun(machine, maxCycles);
    if (profiler) profiles.push(profiler.report());
    machine.dispose();
    problems.push(...judge(outcome).map((problem) => `${engine} gave ${problem}`));
    return outcome;
  }

  if (expected) {
    for (const engine of ['interp', 'jit'] as const) await run(engine, (outcome) => differencesFrom(expected, outcome));
    if (problems.length === 0 && expected.cycles !== undefined && expected.cycles <= MAX_PROFILED_CYCLES) {
      const profiles: ProfileReport[] = [];
      for (const engine of ['interp', 'jit'] as const)
        await run(engine, (outcome) => differencesFrom(expected, outcome), profiles);
      const sum = profiles[0].functions.reduce((total, { selfCycles }) => total + selfCycles, 0);
      if (sum !== expected.cycles) problems.push(`its profile adds up to ${sum} cycles, not ${expected.cycles}`);
      if (!isDeepStrictEqual(profiles[0], profiles[1])) problems.push('its profiles differ between the engines');
    }
  } else {
    const reference = await run('interp', (outcome) => differences(outcome, { stop: 'exit 0' }));
    if (problems.length > 0) return problems;
    const eager = await run('eager', (outcome) =>
      differences(outcome, { ...reference, translatedInstructions: undefined }),
    );
    if (eager.translatedInstructions === 0) problems.push('eager ran no translated code');
  }
  return problems;
}

process.on('message', async (job: Job) => {
  process.send?.(await check(job).catch((error: Error) => [error.message]));
});

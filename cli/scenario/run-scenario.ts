// Runs one scenario, and gives its outcome.
import { InputError, type Machine } from '../../index.js';
import { beginOutputs, finishOutput } from '../files/output-file.js';
import { hostNow } from '../session/host-clock.js';
import type { Pause } from '../session/pause.js';
import type { Ending, RunResult } from '../session/run-loop.js';
import { MACHINE_OPTIONS } from '../session/machine-options.js';
import { openSession, type Session } from '../session/session.js';
import { describeWhereabouts } from '../session/whereabouts.js';
import type { Output } from '../terminal/output.js';
import { Failure } from './failure.js';
import type { ScenarioFile, UnreadableScenario } from './scenario-file.js';
import { prepareSteps } from './steps.js';
import { Abandoned, Trial } from './trial.js';

export interface FailureReport {
  readonly line: number;
  /** The text of that line. */
  readonly step: string;
  readonly expected: string;
  readonly seen: string;
  /** Where the guest was, and what it last sent. */
  readonly place: readonly string[];
  readonly lastOutput: readonly string[];
}

type Verdict =
  | { readonly verdict: 'passed' | 'abandoned' }
  | { readonly verdict: 'failed'; readonly failure: FailureReport }
  /** The scenario could not be run as it is written. */
  | { readonly verdict: 'error'; readonly message: string };

export type Outcome = Verdict & { readonly name: string; readonly guestSeconds: number; readonly hostSeconds: number };

/** Is given each scenario's machine before it runs. What it returns is called after the run, however that ends. */
export type Observer = (session: Session, trial: Trial) => ((result: RunResult) => void) | undefined;

/** A scenario with a machine of its own, ready to run. */
interface Attempt {
  readonly session: Session;
  readonly trial: Trial;
  /** Undefined if the firmware passes. */
  run(): Promise<FailureReport | undefined>;
}

/** A failed scenario is run a second time to explain it, unless it took more cycles than this. */
const MAX_EXPLAINED_CYCLES = 2e9;

async function placeOf(session: Session, { backtracer, stop }: Trial): Promise<string[]> {
  // The first line that describeWhereabouts gives is the PC, which the backtrace already shows.
  const activity = ['limit', 'idle'].includes(stop.reason) ? (await describeWhereabouts(session)).slice(1) : [];
  return [...backtracer.lines(), ...activity];
}

async function openAttempt(
  { name, steps, args, inputs }: ScenarioFile,
  output: Output,
  explains: boolean,
): Promise<Attempt> {
  let trial!: Trial;
  const streams = {
    connect: (machine: Machine, pause: Pause) => void (trial = new Trial(machine, pause, output, explains)),
    stdin: () => void (trial.awaitsStdin = true),
  };
  const session = await openSession(args, output, streams).catch((error: unknown) => {
    throw error instanceof InputError ? new InputError(`${name}: ${error.message}`) : error;
  });
  const runSteps = prepareSteps(trial, name, steps);

  async function run(): Promise<FailureReport | undefined> {
    try {
      await runSteps();
      return undefined;
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const { line = 0, expected, seen, place = await placeOf(session, trial) } = error;
      const step = steps.find((each) => each.line === line)?.text ?? '';
      return { line, step, expected, seen, place, lastOutput: trial.transcript.describe() };
    }
  }
  return { session: { ...session, paths: inputs }, trial, run };
}

/**
 * Runs a failed scenario again while following its calls and writes. That is too slow to do on the first run. The two
 * runs are the same to the cycle, unless the guest has changed its host files.
 */
async function explain(file: ScenarioFile, output: Output, cycles: number): Promise<FailureReport | undefined> {
  if (file.args.of(MACHINE_OPTIONS).dir || cycles > MAX_EXPLAINED_CYCLES) return undefined;
  const { session, run } = await openAttempt(file, output, true);
  return run().finally(() => session.machine.dispose());
}

function verdictOn(error: unknown): Verdict {
  if (error instanceof Abandoned) return { verdict: 'abandoned' };
  if (error instanceof InputError) return { verdict: 'error', message: error.message };
  throw error;
}

function endingOf({ stop }: Trial, { verdict }: Verdict): Ending {
  if (verdict === 'abandoned') return { reason: 'interrupted' };
  return stop.reason === 'breakpoint' ? { reason: 'limit' } : stop;
}

/** A mistake in the scenario is returned as an outcome. A mistake in an observer's options is thrown. */
export async function runScenario(
  file: ScenarioFile | UnreadableScenario,
  output: Output,
  observers: readonly Observer[],
): Promise<Outcome> {
  const notRun = (error: unknown): Outcome => ({
    ...verdictOn(error),
    name: file.name,
    guestSeconds: 0,
    hostSeconds: 0,
  });
  if ('error' in file) return notRun(file.error);
  const attempt = await openAttempt(file, output, false).catch(notRun);
  if ('verdict' in attempt) return attempt;
  const { session, trial, run } = attempt;
  const { machine } = session;
  const finishers = observers.map((observe) => observe(session, trial));
  beginOutputs();

  const [firstCycle, began] = [machine.cycles, hostNow()];
  let verdict = await run().then(
    (failure): Verdict => (failure ? { verdict: 'failed', failure } : { verdict: 'passed' }),
    verdictOn,
  );
  const [guestSeconds, hostSeconds] = [machine.seconds, (hostNow() - began) / 1000];
  const result = { ending: endingOf(trial, verdict), cycles: machine.cycles - firstCycle, hostSeconds };
  for (const finish of finishers) finishOutput(() => finish?.(result));
  machine.dispose();
  if (verdict.verdict === 'failed') {
    // If the second run is cut short, the first one's report still stands.
    const explained = await explain(file, output, result.cycles).catch((error: unknown) => void verdictOn(error));
    verdict = { verdict: 'failed', failure: explained ?? verdict.failure };
  }
  return { ...verdict, name: file.name, guestSeconds, hostSeconds };
}

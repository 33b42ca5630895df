// Takes one scenario file from its name to its outcome.
import { dirname, isAbsolute, join } from 'node:path';
import { InputError, type Machine } from '../../index.js';
import { escapeInvisible } from '../../isa/escape.js';
import { parseScenario } from '../../tools/stimulus/parse-scenario.js';
import type { Scenario, Setting } from '../../tools/stimulus/scenario.js';
import { atLine } from '../../tools/stimulus/words.js';
import { readInputFile } from '../files.js';
import { hostNow } from '../host-clock.js';
import { Arguments, type OptionTable } from '../options.js';
import { beginOutputs, finishOutput } from '../output-file.js';
import type { Output } from '../output.js';
import type { Ending, RunResult } from '../run-loop.js';
import { MACHINE_OPTIONS, openSession, type Session } from '../session.js';
import { FILE } from '../values.js';
import { describeWhereabouts } from '../whereabouts.js';
import { Failure } from './failure.js';
import { prepareSteps } from './steps.js';
import { Abandoned, Trial } from './trial.js';

export const SCENARIO_OPTIONS = {
  firmware: { value: FILE, help: 'Test this file in place of the firmware that each scenario names' },
  'show-output': { help: "Copy the guest's output to stderr as it comes" },
} satisfies OptionTable;

export interface FailureReport {
  readonly line: number;
  /** The words of that line. */
  readonly step: string;
  readonly expected: string;
  readonly seen: string;
  /** Where the guest was, and what it last sent. */
  readonly place: readonly string[];
  readonly lastOutput: readonly string[];
}

export type Outcome = { readonly name: string; readonly guestSeconds: number; readonly hostSeconds: number } & (
  | { readonly verdict: 'passed' | 'abandoned' }
  | { readonly verdict: 'failed'; readonly failure: FailureReport }
  /** The scenario could not be run as it is written. */
  | { readonly verdict: 'error'; readonly message: string }
);

/** Is given each scenario's machine before it runs. What it returns is called after the run, however that ends. */
export type Observer = (session: Session) => ((result: RunResult) => void) | undefined;

/** The options that a scenario may give itself. None of them lets it change a file or grant one to the guest. */
const OPTION_SETTINGS: readonly (keyof typeof MACHINE_OPTIONS)[] = [
  'chip',
  'chip-file',
  'base',
  'main-crystal',
  'sub-crystal',
  'external-ram',
  'external-rom',
  'load-state',
  'strict',
  'no-semihosting',
  'args',
];
/** A longer run is not repeated to explain its failure. */
const MAX_EXPLAINED_CYCLES = 2e9;

/** A path in a scenario is relative to the scenario, and may have either kind of slash. */
function besides(scenarioPath: string, path: string): string {
  const portable = path.replaceAll('\\', '/');
  return isAbsolute(portable) ? portable : join(dirname(scenarioPath), portable);
}

function optionFor(path: string, { name, values }: Setting): Record<string, unknown> {
  if (name === 'args') return { args: values };
  const type = (MACHINE_OPTIONS as OptionTable)[name].value;
  if (values.length !== (type ? 1 : 0)) throw new InputError(`${name} takes ${type?.expected ?? 'no value'}`);
  const value = type ? type.parse(type === FILE ? besides(path, values[0]) : values[0]) : true;
  if (value === undefined) throw new InputError(`${name} takes ${type?.expected}`);
  return { [name]: value };
}

/** The command line as if it had named the scenario's firmware and settings. Its own options come first. */
function argumentsFor(args: Arguments, path: string, { settings }: Scenario): Arguments {
  const name = escapeInvisible(path);
  const options = settings
    .filter((setting) => setting.name !== 'firmware')
    .map((setting) => atLine(name, setting.line, () => optionFor(path, setting)));
  const named = settings.find((setting) => setting.name === 'firmware')?.values.map((file) => besides(path, file));
  const { firmware } = args.of(SCENARIO_OPTIONS);
  const derived = args.derive(firmware ? [firmware] : (named ?? []), Object.assign({}, ...options));
  if (derived.operands.length === 0 && !derived.of(MACHINE_OPTIONS)['load-state'])
    throw new InputError(`${name}: this scenario names no firmware: add a line such as "firmware app.elf"`);
  return derived;
}

/** A scenario with a machine of its own, ready to run. */
class Attempt {
  private constructor(
    readonly session: Session,
    readonly trial: Trial,
    private readonly scenario: Scenario,
    private readonly runSteps: () => Promise<void>,
  ) {}

  static async open(
    args: Arguments,
    output: Output,
    path: string,
    scenario: Scenario,
    explains: boolean,
  ): Promise<Attempt> {
    const name = escapeInvisible(path);
    const machineArguments = argumentsFor(args, path, scenario);
    let trial!: Trial;
    const streams = {
      connect: (machine: Machine) => void (trial = new Trial(machine, output, explains)),
      stdin: () => void (trial.awaitsStdin = true),
    };
    const session = await openSession(machineArguments, output, streams).catch((error: unknown) => {
      throw error instanceof InputError ? new InputError(`${name}: ${error.message}`) : error;
    });
    const paths = [...session.paths, path];
    return new Attempt({ ...session, paths }, trial, scenario, prepareSteps(trial, name, scenario.steps));
  }

  /** Undefined if the firmware passes. */
  async run(): Promise<FailureReport | undefined> {
    try {
      await this.runSteps();
      return undefined;
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const { line = 0, expected, seen } = error;
      const step = this.scenario.steps.find((each) => each.line === line)?.text ?? '';
      return {
        line,
        step,
        expected,
        seen,
        place: error.place ?? (await this.place()),
        lastOutput: this.trial.transcript.describe(),
      };
    }
  }

  private async place(): Promise<string[]> {
    const { backtracer, stop } = this.trial;
    // The first line of the whereabouts is the PC, which the backtrace has too.
    const activity = ['limit', 'idle'].includes(stop.reason) ? (await describeWhereabouts(this.session)).slice(1) : [];
    return [...backtracer.lines(), ...activity];
  }
}

/**
 * Runs a failed scenario again, following its calls and writes, which would have slowed down one that passes. The run is
 * the same to the cycle, unless the guest has files to change.
 */
async function explain(
  args: Arguments,
  output: Output,
  path: string,
  scenario: Scenario,
): Promise<FailureReport | undefined> {
  const attempt = await Attempt.open(args, output, path, scenario, true);
  try {
    return await attempt.run();
  } finally {
    attempt.session.machine.dispose();
  }
}

function endingOf({ stop }: Trial, verdict: Outcome['verdict']): Ending {
  if (verdict === 'abandoned') return { reason: 'interrupted' };
  return stop.reason === 'breakpoint' ? { reason: 'limit' } : stop;
}

/** A mistake in the scenario is an outcome, but one in the command line is thrown. */
export async function runScenario(
  args: Arguments,
  output: Output,
  path: string,
  observers: readonly Observer[],
): Promise<Outcome> {
  const name = escapeInvisible(path);
  const began = hostNow();
  let guestSeconds = 0;
  const figures = (): Pick<Outcome, 'name' | 'guestSeconds' | 'hostSeconds'> => ({
    name,
    guestSeconds,
    hostSeconds: (hostNow() - began) / 1000,
  });
  function outcomeOf(error: unknown): Outcome {
    if (error instanceof Abandoned) return { ...figures(), verdict: 'abandoned' };
    if (error instanceof InputError) return { ...figures(), verdict: 'error', message: error.message };
    throw error;
  }

  let scenario: Scenario;
  let attempt: Attempt;
  try {
    scenario = parseScenario(readInputFile(path), name, ['firmware', ...OPTION_SETTINGS]);
    attempt = await Attempt.open(args, output, path, scenario, false);
  } catch (error) {
    return outcomeOf(error);
  }
  const { session, trial } = attempt;
  const { machine } = session;
  if (args.of(SCENARIO_OPTIONS)['show-output'])
    trial.transcript.pieces.add(({ bytes }) => output.write('stderr', Buffer.from(bytes, 'latin1')));
  const finishers = observers.map((observe) => observe(session));
  beginOutputs();

  const firstCycle = machine.cycles;
  let outcome: Outcome;
  try {
    let failure = await attempt.run().finally(() => (guestSeconds = machine.seconds));
    if (failure && !args.of(MACHINE_OPTIONS).dir && machine.cycles - firstCycle <= MAX_EXPLAINED_CYCLES)
      failure = (await explain(args, output, path, scenario)) ?? failure;
    outcome = failure ? { ...figures(), verdict: 'failed', failure } : { ...figures(), verdict: 'passed' };
  } catch (error) {
    outcome = outcomeOf(error);
  }
  const result = {
    ending: endingOf(trial, outcome.verdict),
    cycles: machine.cycles - firstCycle,
    hostSeconds: outcome.hostSeconds,
  };
  for (const finish of finishers) finishOutput(() => finish?.(result));
  machine.dispose();
  return outcome;
}

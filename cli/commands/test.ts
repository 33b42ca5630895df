import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../index.js';
import type { Command } from '../command.js';
import { attempt, OutputFile } from '../files/files.js';
import { finishOutput, isAnyOutputLost } from '../files/output-file.js';
import type { OptionTable } from '../options.js';
import { TEST_FEATURES } from '../scenario/features.js';
import { describeOutcome, junitReport, summarise } from '../scenario/report.js';
import { runScenario, type Outcome } from '../scenario/run-scenario.js';
import { FIRMWARE_OVERRIDE, readScenarioFile } from '../scenario/scenario-file.js';
import { MACHINE_OPTIONS } from '../session/machine-options.js';
import { catchEndSignals } from '../session/signals.js';
import { Status } from '../status.js';
import { quote } from '../terminal/wording.js';
import { FILE } from '../values.js';

const OPTIONS = {
  junit: { value: FILE, help: 'Write a JUnit report, for CI' },
  ...FIRMWARE_OVERRIDE,
} satisfies OptionTable;

/**
 * Options that `fr80 test` lacks: a scenario has no console, and must not depend on what an earlier one left in flash.
 */
const UNUSED_MACHINE_OPTIONS = ['serial', 'live-input', 'flash'];
const SUFFIX = '.scenario';

function scenariosAt(path: string): string[] {
  return attempt('read', path, () => {
    if (!statSync(path).isDirectory()) return [path];
    const names = readdirSync(path).filter((name) => name.endsWith(SUFFIX));
    if (names.length === 0) throw new InputError(`${quote(path)} has no files whose names end in ${SUFFIX}`);
    return names.sort().map((name) => join(path, name));
  });
}

function statusOf(outcomes: readonly Outcome[]): number {
  if (outcomes.some(({ verdict }) => verdict === 'error')) return Status.badInput;
  return outcomes.some(({ verdict }) => verdict === 'failed') ? Status.failed : Status.ok;
}

export const test: Command = {
  summary: 'Run scenarios, and say whether the firmware passes them',
  operands: 'FILE...',
  details: [
    'Each FILE is a scenario: a stimulus file that names its firmware, and says what to wait for and what to check. ' +
      `A folder stands for the ${SUFFIX} files in it.`,
    'The exit status is 0 if all pass, 1 if any fails, 2 if one cannot be run as it is written, and 130 after Ctrl-C.',
  ],
  options: [
    OPTIONS,
    Object.fromEntries(Object.entries(MACHINE_OPTIONS).filter(([name]) => !UNUSED_MACHINE_OPTIONS.includes(name))),
    ...TEST_FEATURES.map(({ options }) => options),
  ],

  async run(args, output) {
    if (args.operands.length === 0) throw args.usageError('no scenario was given');
    const paths = args.operands.flatMap(scenariosAt);
    const files = paths.map((path) => readScenarioFile(args, path));
    const inputs = files.flatMap((file) => file.inputs);
    const { junit: reportPath } = args.of(OPTIONS);
    const report = reportPath ? new OutputFile(reportPath, inputs, { isWrittenAtEnd: true }) : undefined;
    const features = TEST_FEATURES.flatMap((feature) => feature.start(args, output, paths, inputs) ?? []);
    const observers = features.map(({ observe }) => observe);
    const signal = catchEndSignals();

    const outcomes: Outcome[] = [];
    for (const file of files) {
      const outcome = await runScenario(file, output, observers);
      outcomes.push(outcome);
      for (const line of describeOutcome(outcome)) output.writeLine(line);
      if (outcome.verdict === 'error') for (const line of outcome.message.split('\n')) output.note(line);
      await output.flush();
      if (signal.aborted || output.isClosed || isAnyOutputLost()) break;
    }
    output.writeLine(summarise(outcomes));
    for (const feature of features) finishOutput(() => feature.finish?.());
    report?.write(junitReport(outcomes));
    report?.close();
    if (signal.aborted) return Status.interrupted;
    const isCutShort = outcomes.length < paths.length || outcomes.some(({ verdict }) => verdict === 'abandoned');
    return isCutShort ? Status.closedPipe : statusOf(outcomes);
  },
};

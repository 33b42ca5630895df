// Reads a scenario file, and works out from its settings what machine it is for.
import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { escapeInvisible } from '../../common/escape.js';
import { InputError } from '../../index.js';
import { decodeText } from '../../runtime/loaders/text.js';
import { parseScenario } from '../../tools/stimulus/parse-scenario.js';
import type { Setting, Step } from '../../tools/stimulus/scenario.js';
import { atLine } from '../../tools/stimulus/words.js';
import { readInputFile } from '../files/files.js';
import type { Arguments, OptionTable } from '../options.js';
import { MACHINE_OPTIONS } from '../session/machine-options.js';
import { FILE, FILES } from '../values.js';

export const FIRMWARE_OVERRIDE = {
  firmware: { value: FILE, help: 'Test this file in place of the firmware that each scenario names' },
} satisfies OptionTable;

export interface ScenarioFile {
  /** Its path, as text that is safe to print. */
  readonly name: string;
  readonly steps: readonly Step[];
  /**
   * The command line, with the scenario's firmware and settings added. An option on the real command line wins over a
   * setting.
   */
  readonly args: Arguments;
  /** The files that a run of it reads, itself included, which no output may replace. */
  readonly inputs: readonly string[];
}

export interface UnreadableScenario extends Pick<ScenarioFile, 'name' | 'inputs'> {
  readonly error: InputError;
}

/** The options that a scenario may give itself. None of them lets it change a file or grant one to the guest. */
const OPTION_SETTINGS: readonly (keyof typeof MACHINE_OPTIONS)[] = [
  'chip',
  'chip-file',
  'timing',
  'base',
  'entry',
  'symbols',
  'serial-boot',
  'main-crystal',
  'sub-crystal',
  'external-ram',
  'external-rom',
  'load-state',
  'strict',
  'no-semihosting',
  'args',
];

/** A path in a scenario is relative to the scenario, and may have either kind of slash. */
function besides(scenarioPath: string, path: string): string {
  const portable = path.replaceAll('\\', '/');
  return isAbsolute(portable) ? portable : join(dirname(scenarioPath), portable);
}

function optionFor(path: string, { name, values }: Setting): Record<string, unknown> {
  if (name === 'args') return { args: values };
  const type = (MACHINE_OPTIONS as OptionTable)[name].value;
  if (values.length !== (type ? 1 : 0)) throw new InputError(`${name} takes ${type?.expected ?? 'no value'}`);
  const value = type ? type.parse(type === FILE || type === FILES ? besides(path, values[0]) : values[0]) : true;
  if (value === undefined) throw new InputError(`${name} takes ${type?.expected}`);
  return { [name]: value };
}

function read(commandLine: Arguments, path: string, name: string, contents: Uint8Array): ScenarioFile {
  const { settings, steps } = parseScenario(contents, name, ['firmware', ...OPTION_SETTINGS]);
  const options = settings
    .filter((setting) => setting.name !== 'firmware')
    .map((setting) => atLine(name, setting.line, () => optionFor(path, setting)));
  const named =
    settings.find((setting) => setting.name === 'firmware')?.values.map((file) => besides(path, file)) ?? [];
  const { firmware } = commandLine.of(FIRMWARE_OVERRIDE);
  const args = commandLine.derive(firmware ? [firmware] : named, Object.assign({}, ...options));
  const {
    'chip-file': chipFile,
    'load-state': state,
    symbols = [],
    'serial-boot': serialBoot,
  } = args.of(MACHINE_OPTIONS);
  if (args.operands.length === 0 && !state && !serialBoot)
    throw new InputError(`${name}: this scenario names no firmware: add a line such as "firmware app.elf"`);
  return { name, steps, args, inputs: [path].concat(args.operands, symbols, chipFile ?? [], state ?? []) };
}

/** The files that a scenario seems to name, though it cannot be parsed. No output may overwrite these either. */
function likelyInputs(path: string, contents: Uint8Array): string[] {
  const settings = decodeText(contents).match(/^[ \t]*(firmware|symbols|chip-file|load-state)[ \t].*/gim) ?? [];
  const words = settings.flatMap((line) => (line.match(/"[^"]*"|\S+/g) ?? []).slice(1));
  return words.map((word) => besides(path, word.replaceAll('"', ''))).filter((file) => existsSync(file));
}

/** A mistake in one scenario does not keep the others from running, so it is returned and not thrown. */
export function readScenarioFile(commandLine: Arguments, path: string): ScenarioFile | UnreadableScenario {
  const name = escapeInvisible(path);
  let contents: Uint8Array = new Uint8Array();
  try {
    contents = readInputFile(path);
    return read(commandLine, path, name, contents);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { firmware = [] } = commandLine.of(FIRMWARE_OVERRIDE);
    return { name, inputs: [path].concat(firmware, likelyInputs(path, contents)), error };
  }
}

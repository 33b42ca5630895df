// Makes a debugging session from a launch request, whose attributes are the options of `fr80 debug` in camel case.
import { InputError } from '../../index.js';
import { DEBUG_OPTIONS, openContext } from '../commands/debug.js';
import type { Context } from '../debug/context.js';
import { Arguments } from '../options.js';
import { MACHINE_OPTIONS, STIMULUS_OPTIONS } from '../session/machine-options.js';
import type { Output } from '../terminal/output.js';
import { nearest, quote, reasonOf } from '../terminal/wording.js';

export type LaunchAttributes = Readonly<Record<string, unknown>>;

const { 'max-cycles': maxCycles, 'history-mib': historyMib } = DEBUG_OPTIONS;
const OPTIONS = [MACHINE_OPTIONS, STIMULUS_OPTIONS, { 'max-cycles': maxCycles, 'history-mib': historyMib }];
/** When one of these attributes is a list, its option is repeated for each item. */
const REPEATED_OPTIONS = ['symbols'];
const OWN_ATTRIBUTES = ['program', 'cwd', 'stopOnEntry'];

function camelCase(option: string): string {
  return option.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** A list is joined with commas, and an object becomes `KEY=VALUE` pairs. */
function textOf(value: unknown): string {
  if (Array.isArray(value) || typeof value !== 'object' || !value) return String(value);
  return Object.entries(value)
    .map((pair) => pair.join('='))
    .join();
}

/** The guest's arguments may be a list, as they are for other debuggers. Quotes keep each of them whole. */
function argumentLineOf(value: unknown): unknown {
  return Array.isArray(value) ? value.map((word) => `'${String(word).replaceAll("'", `'"'"'`)}'`).join(' ') : value;
}

function commandLineOf(attributes: LaunchAttributes, output: Output): string[] {
  const options = new Map(OPTIONS.flatMap(Object.keys).map((option) => [camelCase(option), option]));
  const argv = Object.entries({ ...attributes, args: argumentLineOf(attributes.args ?? null) }).flatMap(
    ([name, value]) => {
      const option = options.get(name);
      if (option && REPEATED_OPTIONS.includes(option) && Array.isArray(value)) {
        return value.map((item) => `--${option}=${textOf(item)}`);
      }
      if (option)
        return value === false || value === null || textOf(value) === ''
          ? []
          : [value === true ? `--${option}` : `--${option}=${textOf(value)}`];
      // Editors add attributes of their own, so an unknown one gets a warning only if it looks like a misspelling.
      const guess =
        OWN_ATTRIBUTES.includes(name) || name.length < 5
          ? undefined
          : nearest(name, [...options.keys(), ...OWN_ATTRIBUTES]);
      if (guess) output.note(`warning: the attribute ${quote(name)} is ignored: did you mean ${quote(guess)}?`);
      return [];
    },
  );
  const programs = [attributes.program ?? []].flat();
  if (!programs.every((program) => typeof program === 'string'))
    throw new InputError('"program" must be the name of a file, or a list of them');
  if (programs.length === 0 && !attributes.loadState && !attributes.flash && !attributes.serialBoot)
    throw new InputError('"program" must name the firmware to debug');
  return [...argv, '--', ...programs];
}

export async function launch(attributes: LaunchAttributes, output: Output): Promise<Context> {
  try {
    if (attributes.cwd) process.chdir(String(attributes.cwd));
  } catch (error) {
    throw new InputError(`cannot work in ${quote(String(attributes.cwd))}: ${reasonOf(error)}`);
  }
  try {
    return await openContext(new Arguments(commandLineOf(attributes, output), OPTIONS, 'fr80 debug'), output, true);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const names = OPTIONS.flatMap(Object.keys);
    throw new InputError(
      error.message.replace(/--([a-z-]+)/g, (flag, name: string) =>
        names.includes(name) ? `"${camelCase(name)}"` : flag,
      ),
    );
  }
}

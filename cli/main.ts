import { readFileSync } from 'node:fs';
import { setAdvice } from '../common/advice.js';
import { InputError } from '../index.js';
import type { Command } from './command.js';
import { COMMANDS } from './commands/index.js';
import { endOutputs } from './files/output-file.js';
import { asksForHelp, describeCommand, describeProgram, HELP_OPTIONS, PROGRAM_OPTIONS } from './help.js';
import { Arguments } from './options.js';
import { endProcess, endRequested } from './session/signals.js';
import { Status } from './status.js';
import { Output } from './terminal/output.js';
import { nearest, quote } from './terminal/wording.js';

function version(): string {
  // This relative path is right both from this folder and from the bundle in dist/.
  return (JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')) as { version: string }).version;
}

function commandNamed(name: string): Command {
  if (Object.hasOwn(COMMANDS, name)) return COMMANDS[name];
  const names = Object.keys(COMMANDS);
  const guess = nearest(name, names) ?? (/[./\\]/.test(name) ? `run ${name}` : undefined);
  const advice = guess ? `did you mean ${quote(`fr80 ${guess}`)}?` : `use ${names.join(', ')}`;
  throw new InputError(`unknown command ${quote(name)}: ${advice}`);
}

async function dispatch([first, ...rest]: readonly string[], output: Output): Promise<number> {
  if (first === undefined) {
    output.write('stderr', `${describeProgram(COMMANDS).join('\n')}\n`);
    return Status.badInput;
  }
  const wanted = first.startsWith('-') ? new Arguments([first], [PROGRAM_OPTIONS], 'fr80').of(PROGRAM_OPTIONS) : {};
  if (wanted.version) return output.print([version()]);
  if (wanted.help || first === 'help') {
    return output.print(rest.length > 0 ? describeCommand(rest[0], commandNamed(rest[0])) : describeProgram(COMMANDS));
  }
  const command = commandNamed(first);
  if (asksForHelp(rest)) return output.print(describeCommand(first, command));
  return command.run(new Arguments(rest, [...command.options, HELP_OPTIONS], `fr80 ${first}`), output);
}

/** Any error but an InputError is a bug of ours, and is thrown on for Node to show with its stack. */
async function main(argv: readonly string[]): Promise<number> {
  const output = new Output();
  endRequested.addEventListener('abort', () => output.hurry());
  const errors: unknown[] = [];
  let status: number = Status.badInput;
  try {
    status = await dispatch(argv, output);
    await output.flush();
    output.throwIfFailed();
  } catch (error) {
    errors.push(error);
  }
  errors.push(...(await endOutputs()));
  const lines = errors.flatMap((error) => (error instanceof InputError ? error.message.split('\n') : []));
  for (const line of lines) output.note(line);
  await output.flush();
  for (const error of errors) if (!(error instanceof InputError)) throw error;
  return errors.length > 0 ? Status.badInput : status;
}

setAdvice({
  baseAddress: 'give its address with --base',
  entryPoint: 'say where it starts with --entry, or give its link map too',
  grantDirectory: 'grant it a directory with --dir DIR',
  otherMemory: 'a chip file can add memory there, and fr80 run --chip bare --discover FILE can draft one',
  symbolsOnly: 'give it with --symbols',
});

// An open stdin would keep the process alive.
void main(process.argv.slice(2)).then(endProcess);

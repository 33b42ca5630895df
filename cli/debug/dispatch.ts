// Finds and runs the command that a line names.
import { InputError } from '../../index.js';
import { nearest, quote } from '../terminal/wording.js';
import type { Context, DebugCommand, DebugCommands } from './context.js';
import { EXAMINING_COMMANDS } from './examining.js';
import { FRAME_COMMANDS } from './frames.js';
import { INFO_COMMANDS } from './info.js';
import { INPUT_COMMANDS } from './inputs.js';
import { MOVING_COMMANDS } from './moving.js';
import { PRINTING_COMMANDS } from './printing.js';
import { STOPPING_COMMANDS } from './stopping.js';

const USAGE_COLUMNS = 30;

/**
 * Commands and `info` subjects whose abbreviations scripts rely on. A prefix that matches exactly one of these means
 * that one, even if a newer command shares it.
 */
const FIRST_NAMES = new Set(
  `run continue stepi nexti finish reverse-stepi reverse-continue break tbreak watch rwatch awatch delete print set x
  disassemble backtrace info help quit breakpoints registers peripherals record`.split(/\s+/),
);

/** Without --source, each command that steps by lines is an alias of the one that steps by instructions. */
const BY_INSTRUCTION: Partial<Record<string, string>> = {
  step: 'stepi',
  next: 'nexti',
  'reverse-step': 'reverse-stepi',
  'reverse-next': 'reverse-nexti',
};

function find(commands: DebugCommands, word: string, what: string): [name: string, command: DebugCommand] {
  const all = Object.entries(commands);
  const exact = all.find(([name, { aliases }]) => name === word || aliases?.includes(word));
  const begun = exact ? [exact] : all.filter(([name]) => word !== '' && name.startsWith(word));
  const first = begun.filter(([name]) => FIRST_NAMES.has(name));
  if (begun.length === 1 || first.length === 1) return first[0] ?? begun[0];
  if (begun.length > 1) throw new InputError(`${quote(word)} could be ${begun.map(([name]) => name).join(' or ')}`);
  const guess = nearest(word, Object.keys(commands));
  throw new InputError(`unknown ${what} ${quote(word)}: ${guess ? `did you mean ${guess}?` : 'try help'}`);
}

async function dispatch(
  commands: DebugCommands,
  what: string,
  context: Context,
  line: string,
  signal: AbortSignal,
): Promise<DebugCommand> {
  const word = /^([\w-]+|\S*)/.exec(line)?.[0] ?? '';
  const [found] = find(commands, word.toLowerCase(), what);
  const name = context.isSource ? found : (BY_INSTRUCTION[found] ?? found);
  const command = commands[name];
  const operands = line.slice(word.length).trim();
  if (operands && !command.operands) throw new InputError(`${name} takes nothing after it`);
  await command.run(context, operands, signal);
  return command;
}

function describe(prefix: string, [name, { operands, aliases, help }]: [string, DebugCommand]): string[] {
  if (name === 'info') return Object.entries(INFO_COMMANDS).flatMap((entry) => describe('info ', entry));
  return [
    `${`${prefix}${name} ${operands ?? ''}`.padEnd(USAGE_COLUMNS)}${help}${aliases ? ` (${aliases.join(', ')})` : ''}`,
  ];
}

export const DEBUG_COMMANDS: DebugCommands = {
  ...MOVING_COMMANDS,
  ...STOPPING_COMMANDS,
  ...FRAME_COMMANDS,
  ...PRINTING_COMMANDS,
  ...EXAMINING_COMMANDS,
  ...INPUT_COMMANDS,
  info: {
    aliases: ['i'],
    operands: 'SUBJECT',
    help: 'Show the state of something',
    async run(context, text, signal) {
      if (!text) throw new InputError(`info takes one of ${Object.keys(INFO_COMMANDS).join(', ')}`);
      await dispatch(INFO_COMMANDS, 'subject', context, text, signal);
    },
  },
  help: {
    operands: '[COMMAND]',
    help: 'List the commands. Any unique beginning of a name will do',
    run(context, text) {
      const chosen = text ? [find(DEBUG_COMMANDS, text.split(/\s/)[0], 'command')] : Object.entries(DEBUG_COMMANDS);
      context.say(...chosen.flatMap((entry) => describe('', entry)));
    },
  },
  quit: {
    operands: '[EXPR]',
    help: 'Leave, with an exit status of 0 or the one given',
    run(context, text) {
      const status = text ? context.numberOf(text) : 0;
      // A status has 8 bits, and a failure must not look like success.
      context.exitStatus = status & 0xff || Number(status !== 0);
    },
  },
};

/** Returns whether an empty line should do it again. */
export async function execute(context: Context, line: string, signal: AbortSignal): Promise<boolean> {
  return (await dispatch(DEBUG_COMMANDS, 'command', context, line, signal)).repeats ?? false;
}

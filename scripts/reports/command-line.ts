// Lists what a shell script or a debugger script can name, one thing to a line.
import { COMMANDS } from '../../cli/commands/index.js';
import { DEBUG_COMMANDS } from '../../cli/debug/dispatch.js';
import { INFO_COMMANDS } from '../../cli/debug/info.js';
import { HELP_OPTIONS, PROGRAM_OPTIONS } from '../../cli/help.js';
import type { DebugCommands } from '../../cli/debug/context.js';
import type { OptionTable } from '../../cli/options.js';
import { Status } from '../../cli/status.js';

function optionLines(command: string, tables: readonly OptionTable[]): string[] {
  const options = tables.flatMap((table) => Object.entries(table));
  return options.flatMap(([name, { short, value }]) =>
    [`--${name}`, ...(short ? [`-${short}`] : [])].map((flag) => `${command} ${flag}${value ? ' VALUE' : ''}`),
  );
}

function debuggerLines(prefix: string, commands: DebugCommands): string[] {
  return Object.entries(commands).flatMap(([name, { aliases = [] }]) => [
    `${prefix} ${name}`,
    ...aliases.map((alias) => `${prefix} ${alias}, for ${name}`),
  ]);
}

export function describeCommandLine(): string {
  const lines = [
    ...optionLines('fr80', [PROGRAM_OPTIONS]),
    ...Object.entries(COMMANDS).flatMap(([name, { options }]) => optionLines(`fr80 ${name}`, [...options, HELP_OPTIONS])),
    ...debuggerLines('(fr80)', DEBUG_COMMANDS),
    ...debuggerLines('(fr80) info', INFO_COMMANDS),
    ...Object.entries(Status).map(([meaning, status]) => `status ${status}: ${meaning}`),
  ];
  return `${[...new Set(lines)].sort().join('\n')}\n`;
}

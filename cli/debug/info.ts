// The subjects of `info`.
import type { SourceValue } from '../../api/debug/source-values.js';
import { hex } from '../../common/hex.js';
import { InputError, type IoRegister } from '../../index.js';
import { formatPeripheralRegister } from '../../tools/source/values/format.js';
import { grouped, quote } from '../terminal/wording.js';
import type { Context, DebugCommands } from './context.js';
import { CPU_REGISTERS, cpuRegister, peripheralRegister } from './operands.js';
import { listPoints } from './stopping.js';

/** The bit number of each flag in PS (manual 3.7.2). */
const PS_FLAGS = { T: 8, S: 5, I: 4, N: 3, Z: 2, V: 1, C: 0 };

function describeStatus(ps: number): string {
  const flags = Object.entries(PS_FLAGS).flatMap(([name, bit]) => ((ps >> bit) & 1 ? name : []));
  return [`ILM = ${(ps >> 16) & 31}`, ...flags].join(' ');
}

function listPeripheralRegister(register: IoRegister): string {
  return `${register.name.padEnd(12)}${hex(register.address, 4)}  ${formatPeripheralRegister(register)}`;
}

function listRegister({ machine }: Context, typed: string): string {
  const name = typed.replace(/^\$/, '').toLowerCase();
  const operand = cpuRegister(machine, name);
  if (!operand) {
    const register = peripheralRegister(machine, name)?.register;
    if (!register) throw new InputError(`there is no register ${quote(typed)}`);
    return listPeripheralRegister(register);
  }
  const value = operand.read();
  const symbol = operand.isAddress ? machine.symbols.describe(value) : undefined;
  const meaning = name === 'ps' ? describeStatus(value) : symbol ? `<${symbol}>` : value | 0;
  return `${name.padEnd(5)}${hex(value)}  ${meaning}`;
}

function listValues(context: Context, values: readonly SourceValue[], ifNone: string): void {
  if (!context.frame.frame.routine) return context.say('This code has no debug information.');
  context.say(...(values.length > 0 ? values.map(({ name, text }) => `${name} = ${text}`) : [ifNone]));
}

export const INFO_COMMANDS: DebugCommands = {
  locals: {
    help: "Show the chosen frame's variables",
    run: (context) => listValues(context, context.frame.locals(), 'No locals.'),
  },
  args: {
    help: 'Show its parameters',
    run: (context) => listValues(context, context.frame.parameters(), 'No arguments.'),
  },
  display: {
    help: 'List the expressions that are shown at each stop',
    run: (context) =>
      context.say(
        ...(context.displays.size > 0
          ? Array.from(context.displays, ([number, text]) => `${number}: ${text}`)
          : ['No displays.']),
      ),
  },
  sources: {
    help: 'List the source files, and say which cannot be found',
    run(context) {
      const { files } = context.debug.source;
      if (files.length === 0) context.say('The firmware has no source lines.');
      for (const file of files) context.say(context.files.pathOf(file) ?? `${file} (not found)`);
    },
  },
  breakpoints: { aliases: ['watchpoints'], help: 'List the breakpoints and watchpoints', run: listPoints },
  registers: {
    aliases: ['r'],
    operands: '[NAME...]',
    help: "Show the CPU's registers, or any by name",
    run(context, text) {
      context.say(...(text ? text.split(/\s+/) : CPU_REGISTERS).map((name) => listRegister(context, name)));
    },
  },
  peripherals: {
    operands: '[BLOCK]',
    help: "List the blocks, or show one's registers by field",
    run(context, text) {
      const { registers } = context.machine;
      const blocks = [...new Set(registers.map(({ block }) => block))];
      if (blocks.length === 0) return context.say('This chip has no peripherals.');
      if (!text) return context.say(...blocks);
      const chosen = registers.filter(({ block }) => block.toLowerCase().startsWith(text.toLowerCase()));
      if (chosen.length === 0) throw new InputError(`there is no block ${quote(text)}: "info peripherals" lists them`);
      context.say(...chosen.map(listPeripheralRegister));
    },
  },
  record: {
    aliases: ['history'],
    help: 'Show the time, and how far back the history goes',
    run(context) {
      const { cycles, instructions, seconds } = context.machine;
      const { start, end, bytes } = context.debug.history;
      context.say(
        `At cycle ${grouped(cycles)}, after ${grouped(instructions)} instructions and ${grouped(seconds, 9)} s.`,
        `History runs from cycle ${grouped(start)} to ${grouped(end)}, and takes ${grouped(bytes / 2 ** 20, 1)} MiB.`,
      );
    },
  },
};

// The commands that show memory, as data or as code.
import { InputError, type SourceLine } from '../../index.js';
import { isSameLine } from '../../tools/source/position.js';
import { MAX_ELEMENTS } from '../../tools/source/values/format.js';
import { quote } from '../terminal/wording.js';
import { countOf, type Context, type DebugCommands } from './context.js';
import { inMemory } from './operands.js';
import { formatWord, withFormat } from './printing.js';
import { showLine } from './showing.js';

const SIZES: Partial<Record<string, number>> = { b: 1, h: 2, w: 4 };
const BYTES_PER_ROW = 16;
/** What `disassemble` shows where no symbol gives a size. */
const DEFAULT_CODE_BYTES = 32;

/** Reads a string up to its zero byte, but no more of it than `print` would show. */
function examineString({ machine }: Context, address: number): { text: string; bytes: number } {
  const bytes = [];
  for (let byte; (byte = machine.memory.read8((address + bytes.length) >>> 0)) !== 0;) {
    if (bytes.length === MAX_ELEMENTS) return { text: `${decoded(bytes)}...`, bytes: bytes.length };
    bytes.push(byte);
  }
  return { text: decoded(bytes), bytes: bytes.length + 1 };
}

function decoded(bytes: readonly number[]): string {
  return JSON.stringify(new TextDecoder().decode(Uint8Array.from(bytes)));
}

/** Shows one line's worth of at most `count` items. */
function examineLine(context: Context, address: number, count: number): { items: number; bytes: number } {
  const { machine, examined } = context;
  const label = `${context.describe(address)}:  `;
  if (examined.format === 'i') {
    const instruction = context.instructionAt(address);
    context.say(context.list(instruction));
    return { items: 1, bytes: instruction.size };
  }
  if (examined.format === 's') {
    const { text, bytes } = examineString(context, address);
    context.say(label + text);
    return { items: 1, bytes };
  }
  const { format, size } = examined;
  const items = Math.min(count, BYTES_PER_ROW / size, 8);
  const values = Array.from({ length: items }, (_, index) => inMemory(machine, address + index * size, size).read());
  context.say(label + values.map((value) => formatWord(context, value, format, size)).join('  '));
  return { items, bytes: items * size };
}

async function examine(context: Context, text: string, signal: AbortSignal): Promise<void> {
  const [letters, expression] = withFormat(text);
  const [, count, ...groups] = /^(\d*)([bhw]?)([xduotacsi]?)([bhw]?)$/.exec(letters) ?? [];
  if (count === undefined)
    throw new InputError(`unknown format ${quote(letters)}: give a count, one of xduotacsi, and one of bhw`);
  let left = countOf(count);
  let address = expression ? context.addressOf(expression) : context.examined.address;
  if (address === undefined) throw new InputError('x needs an address');
  const format = groups[1] || context.examined.format;
  const size = SIZES[groups[0] || groups[2]] ?? (format === 'c' ? 1 : format === 'a' ? 4 : context.examined.size);
  context.examined = { format, size };
  while (left > 0 && (await context.yieldToHost(signal))) {
    const { items, bytes } = examineLine(context, address, left);
    left -= items;
    context.examined.address = address += bytes;
  }
}

function rangeOf(context: Context, text: string): [start: number, end: number] {
  const { machine } = context;
  const [first, last, extra] = text.split(',').map((part) => part.trim());
  if (extra !== undefined) throw new InputError('disassemble takes a place, START,END or START,+BYTES');
  const start = first ? context.addressOf(first) : context.frame.address;
  if (last !== undefined) return [start, context.addressOf(last) + (last.startsWith('+') ? start : 0)];
  const around = machine.symbols.all.find(
    ({ kind, address, size = 0 }) => kind === 'function' && address <= start && start < address + size,
  );
  return around?.size ? [around.address, around.address + around.size] : [start, start + DEFAULT_CODE_BYTES];
}

export const EXAMINING_COMMANDS: DebugCommands = {
  x: { operands: '[/NFU] [EXPR]', help: 'Show N items of memory, in a format and a unit', run: examine },
  disassemble: {
    operands: '[PLACE[,END]]',
    help: 'List a function, or a range',
    async run(context, text, signal) {
      const [start, end] = rangeOf(context, text);
      let previous: SourceLine | undefined;
      for (let address = start; address < end && (await context.yieldToHost(signal));) {
        const instruction = context.instructionAt(address);
        const line = context.isSource ? context.sources.lineAt(address) : undefined;
        if (line && !isSameLine(line, previous)) showLine(context, line);
        previous = line;
        context.say(context.list(instruction));
        address += instruction.size;
      }
    },
  },
};

// The commands that show and set the values of expressions.
import { hex } from '../../common/hex.js';
import { InputError } from '../../index.js';
import { definitionOf } from '../../tools/source/values/definition.js';
import { parseType } from '../../tools/source/values/expression.js';
import { formatPeripheralRegister, formatResult } from '../../tools/source/values/format.js';
import { bytesOf, bytesStorage, optimisedOut, type Value } from '../../tools/source/values/value.js';
import { quote } from '../terminal/wording.js';
import type { Context, DebugCommands } from './context.js';
import { evaluate } from './expression.js';

/** `$1` keeps a copy of a value up to this size, and goes on reading a larger one from memory. */
const MAX_KEPT_BYTES = 1 << 16;

export function formatWord(context: Context, value: number, format: string, size: number): string {
  const unusedBits = 32 - 8 * size;
  switch (format) {
    case 'x':
      return hex(value, 2 * size);
    case 'u':
      return String(value);
    case 'o':
      return `0${value.toString(8)}`;
    case 't':
      return value.toString(2).padStart(8 * size, '0');
    case 'a':
      return context.describe(value);
    case 'c':
      return `${value & 0xff} '${String.fromCharCode(value & 0xff)}'`;
    default:
      return String((value << unusedBits) >> unusedBits);
  }
}

/** Splits off the letters after a slash. */
export function withFormat(text: string): [format: string, rest: string] {
  const [, format = '', rest] = /^(?:\/(\S*))?\s*([^]*)$/.exec(text) ?? [];
  return [format, rest];
}

function formatUntyped(context: Context, expression: string, format: string): string {
  const operand = evaluate(context.machine, expression);
  const { isAddress, register, extent } = operand;
  const size = extent && !isAddress ? extent.size : 4;
  if (register && !format) return formatPeripheralRegister(register);
  return formatWord(context, operand.read(), format || (isAddress ? 'a' : size < 4 ? 'u' : 'd'), size);
}

function copyOf(value: Value): Value {
  if (value.type.size > MAX_KEPT_BYTES || value.type.size === 0 || value.type.kind === 'function') return value;
  try {
    const storage = bytesStorage(Uint8Array.from(bytesOf(value)));
    return { type: value.type, bits: value.bits, storage, offset: 0 };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return optimisedOut(value.type);
  }
}

/** `text` is an expression, after an optional format such as `/x`. `keep` is given a typed value. */
export function formatExpression(
  context: Context,
  text: string,
  { mayAssign, keep }: { mayAssign: boolean; keep?: (value: Value) => void },
): string {
  const [letter, expression] = withFormat(text);
  if (!/^[xduotac]?$/.test(letter)) throw new InputError(`unknown format ${quote(letter)}: use x, d, u, o, t, a or c`);
  if (!context.isSource) return formatUntyped(context, expression, letter);
  const { value } = context.evaluate(expression, mayAssign);
  const shown = formatResult(value, context.debug.source.target, letter);
  keep?.(value);
  return shown;
}

/** A display whose variables are out of scope is skipped and not deleted, since they may be in scope again later. */
export function showDisplay(context: Context, number: number): void {
  const text = context.displays.get(number) ?? '';
  try {
    context.say(`${number}: ${text} = ${formatExpression(context, text, { mayAssign: false })}`);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}

function describeType(context: Context, text: string, isInFull: boolean): string[] {
  const type = parseType(text, context.frame.names()) ?? context.evaluate(text).value.type;
  const [first, ...rest] = isInFull ? definitionOf(type) : [type.name];
  return [`type = ${first}`, ...rest];
}

const ASSIGNMENT = /(?<![=!<>])=(?!=)|(<<|>>)=/;

export const PRINTING_COMMANDS: DebugCommands = {
  print: {
    aliases: ['p'],
    operands: '[/F] EXPR',
    help: 'Show a value, or a peripheral register by its fields',
    run(context, text) {
      const shown = formatExpression(context, text, {
        mayAssign: true,
        keep: (value) => context.values.push(copyOf(value)),
      });
      context.say(`$${++context.printed} = ${shown}`);
    },
  },
  set: {
    operands: 'EXPR = EXPR',
    help: 'Set a variable, a register, a field or memory',
    run(context, text) {
      if (!ASSIGNMENT.test(text)) throw new InputError('set takes an assignment, such as $r4 = 1');
      const expression = text.replace(/^var(iable)?\s+(?!=)/, '');
      if (context.isSource) context.evaluate(expression, true);
      else evaluate(context.machine, expression);
    },
  },
  display: {
    operands: '[/F] [EXPR]',
    help: 'Show a value at each stop',
    run(context, text) {
      if (!text) return [...context.displays.keys()].forEach((number) => showDisplay(context, number));
      if (ASSIGNMENT.test(text)) throw new InputError('display cannot set anything');
      const shown = formatExpression(context, text, { mayAssign: false });
      context.displays.set(++context.lastDisplay, text);
      context.say(`${context.lastDisplay}: ${text} = ${shown}`);
    },
  },
  undisplay: {
    operands: '[N...]',
    help: 'Stop showing those values, or all',
    run({ displays }, text) {
      const numbers = text ? text.split(/\s+/) : [...displays.keys()].map(String);
      const unknown = numbers.find((number) => !displays.has(Number(number)));
      if (unknown !== undefined) throw new InputError(`there is no display number ${quote(unknown)}`);
      for (const number of numbers) displays.delete(Number(number));
    },
  },
  whatis: {
    operands: 'EXPR',
    help: 'Show the type of a C expression',
    run: (context, text) => context.say(...describeType(context, text, false)),
  },
  ptype: {
    operands: 'EXPR|TYPE',
    help: 'Show a type with its members',
    run: (context, text) => context.say(...describeType(context, text, true)),
  },
};

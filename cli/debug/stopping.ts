// The commands for breakpoints and watchpoints.
import { InputError } from '../../index.js';
import { formatLine } from '../../runtime/source/sources.js';
import { lineOfPlaces } from '../../tools/source/places.js';
import { addressOfValue } from '../../tools/source/values/operators.js';
import type { Context, DebugCommand, DebugCommands } from './context.js';
import { evaluate } from './expression.js';
import { placeAt, placesNamed, splitFile } from './locations.js';
import type { Point } from './points.js';
import { AccessTrigger, PlaceTrigger } from './triggers.js';

const WORD_BYTES = 4;

function splitCondition(text: string): [subject: string, condition: string] {
  const found = /(?:^|\s+)if\b\s*/.exec(text);
  if (!found) return [text, ''];
  const condition = text.slice(found.index + found[0].length);
  if (!condition) throw new InputError('"if" needs a condition after it');
  return [text.slice(0, found.index), condition];
}

function describeLines({ places }: PlaceTrigger): string {
  const line = lineOfPlaces(places);
  return `${line ? `: ${formatLine(line)}` : ''}${places.length > 1 ? ` (${places.length} places)` : ''}`;
}

function setBreakpoint(isTemporary: boolean): DebugCommand['run'] {
  return (context, text) => {
    const [location, condition] = splitCondition(text);
    const places = location ? placesNamed(context, location) : [placeAt(context, context.frame.address)];
    const { kind, number, trigger } = context.points.addBreakpoint(places, { isTemporary, condition });
    const showsLines = trigger instanceof PlaceTrigger && (context.isSource || splitFile(location).file !== undefined);
    context.say(
      `${kind} ${number} at ${context.describe(places[0].address)}${showsLines ? describeLines(trigger) : ''}`,
    );
  };
}

/** The memory that an expression names. A plain number is the address of a word. */
function extentOf(context: Context, expression: string): { address: number; size: number } {
  if (context.isSource) {
    const { value, address, size } = context.evaluate(expression);
    addressOfValue({ ...value, bits: undefined });
    return { address: address ?? 0, size: size || WORD_BYTES };
  }
  const operand = evaluate(context.machine, expression);
  if (!operand.extent && operand.write) throw new InputError("only memory can be watched, and not the CPU's registers");
  return operand.extent ?? { address: operand.read(), size: WORD_BYTES };
}

/**
 * Whether to watch accesses and not changes of value. That is so for a peripheral's register, where a write matters
 * even if it changes nothing, and for a label, which has no value to compare.
 */
function isUntypedMemory({ machine }: Context, expression: string): boolean {
  const symbol = machine.symbols.all.findLast(({ name }) => name === expression);
  if (symbol && symbol.kind !== 'constant') return !symbol.size;
  return /^\w+$/.test(expression) && machine.registers.some(({ name }) => name.split('/').includes(expression));
}

function setWatchpoint(on: 'write' | 'read' | 'access'): DebugCommand['run'] {
  return (context, text) => {
    const { points, frame } = context;
    const [subject, condition] = splitCondition(text);
    const expression = subject.replace(/^-l(ocation)?\s+/, '');
    let point: Point;
    if (on === 'write' && context.isSource && !isUntypedMemory(context, expression)) {
      point = points.addValueWatch(frame, expression, { isFixed: expression !== subject, condition });
    } else {
      const { address, size: length } = extentOf(context, expression);
      point = points.addAccessWatch(frame, address, { length, on, expression }, condition);
    }
    context.say(`${point.kind} ${point.number}: ${expression}`);
  };
}

function describePoint(context: Context, { trigger }: Point): string {
  if (trigger instanceof PlaceTrigger)
    return context.describe(trigger.address) + (context.isSource ? describeLines(trigger) : '');
  if (!(trigger instanceof AccessTrigger)) return trigger.expression ?? '';
  const { length } = trigger.watch;
  return `${context.describe(trigger.address)}, ${length} byte${length === 1 ? '' : 's'}`;
}

export function listPoints(context: Context): void {
  const { all } = context.points;
  if (all.length === 0) context.say('No breakpoints or watchpoints.');
  for (const point of all) {
    const { number, kind, hits, isEnabled, trigger } = point;
    const notes = `${trigger.condition ? `, if ${trigger.condition}` : ''}${isEnabled ? '' : ', disabled'}`;
    context.say(`${String(number).padEnd(4)}${kind.padEnd(22)}${describePoint(context, point)}${notes}, hits: ${hits}`);
  }
}

function chosen({ points }: Context, text: string): Point[] {
  return text ? text.split(/\s+/).map((number) => points.numbered(number)) : points.all;
}

export const STOPPING_COMMANDS: DebugCommands = {
  break: {
    aliases: ['b'],
    operands: '[PLACE] [if EXPR]',
    help: 'Stop before a line, a function or an instruction',
    run: setBreakpoint(false),
  },
  tbreak: { operands: '[PLACE] [if EXPR]', help: 'Stop there once', run: setBreakpoint(true) },
  watch: {
    operands: 'EXPR [if EXPR]',
    help: 'Stop when a value changes or, without --source, at each write',
    run: setWatchpoint('write'),
  },
  rwatch: { operands: 'EXPR [if EXPR]', help: 'Stop at each read', run: setWatchpoint('read') },
  awatch: { operands: 'EXPR [if EXPR]', help: 'Stop at each read or write', run: setWatchpoint('access') },
  catch: {
    operands: 'reset',
    help: 'Stop when the watchdog, the firmware or the INIT pin resets the chip',
    run(context, text) {
      if (text !== 'reset') throw new InputError('only "reset" can be caught');
      context.say(`Catchpoint ${context.points.addResetCatch(context.machine).number}: reset`);
    },
  },
  condition: {
    operands: 'N [EXPR]',
    help: 'Give a breakpoint or watchpoint a condition, or take its condition away',
    run({ points }, text) {
      const [, number, condition] = /^(\S*)\s*(.*)$/.exec(text) ?? [];
      points.numbered(number).trigger.setCondition(condition);
    },
  },
  delete: {
    aliases: ['d'],
    operands: '[N...]',
    help: 'Delete breakpoints and watchpoints by number, or all',
    run: (context, text) => chosen(context, text).forEach((point) => context.points.remove(point)),
  },
  disable: {
    operands: '[N...]',
    help: 'Keep them, but do not stop at them',
    run: (context, text) => chosen(context, text).forEach((point) => context.points.setEnabled(point, false)),
  },
  enable: {
    operands: '[N...]',
    help: 'Stop at them again',
    run: (context, text) => chosen(context, text).forEach((point) => context.points.setEnabled(point, true)),
  },
};

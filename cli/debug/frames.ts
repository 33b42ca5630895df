// The commands that list the calls in progress, choose among them, and show their source.
import { InputError, type SourceLine } from '../../index.js';
import { filesNamed } from '../../tools/source/places.js';
import { quote } from '../terminal/wording.js';
import { countOf, type Context, type DebugCommands } from './context.js';
import { defaultFile, placesNamed, splitFile } from './locations.js';
import { describeFrame, showLine, sourceText } from './showing.js';

const LISTED_LINES = 10;

function numbered(index: number, text: string): string {
  return `#${String(index).padEnd(2)} ${text}`;
}

function backtrace(context: Context, text: string): void {
  const count = text ? countOf(text) : Infinity;
  if (context.isSource) {
    for (const [index, frame] of context.debug.source.frameViews(count).entries())
      context.say(numbered(index, describeFrame(context, frame)));
    return;
  }
  for (const [index, { address, symbol, vector }] of context.debug.backtrace().slice(0, count).entries())
    context.say(
      numbered(
        index,
        `${context.describe(address, symbol)}${vector === undefined ? '' : `, handling vector ${vector}`}`,
      ),
    );
}

function select(context: Context, index: number): void {
  context.selected = index;
  context.listed = undefined;
  const { frame } = context;
  context.say(numbered(index, describeFrame(context, frame)));
  if (frame.line) showLine(context, frame.line);
}

function outermostUpTo({ debug }: Context, index: number): number {
  return debug.source.frameViews(index + 1).length - 1;
}

/** The line that a place is on. Unlike a breakpoint, a listing may be of lines with no code. */
function lineNamed(context: Context, text: string, fileSoFar?: string): SourceLine {
  const { file, rest } = splitFile(text);
  if (/^\d+$/.test(rest))
    return {
      file: file === undefined ? (fileSoFar ?? defaultFile(context)) : filesNamed(context.sources, file)[0],
      line: Number(rest),
    };
  const [{ line }] = placesNamed(context, text);
  if (!line) throw new InputError(`there is no source line for ${quote(text)}`);
  return line;
}

function around({ file, line }: SourceLine): { file: string; first: number; last: number } {
  const first = Math.max(line - LISTED_LINES / 2, 1);
  return { file, first, last: first + LISTED_LINES - 1 };
}

function rangeToList(context: Context, text: string): { file: string; first: number; last: number } {
  const { listed } = context;
  if (text === '' || text === '-') {
    if (!listed) return around(context.homeLine() ?? { file: defaultFile(context), line: 1 });
    if (text === '') return { ...listed, first: listed.last + 1, last: listed.last + LISTED_LINES };
    if (listed.first === 1) throw new InputError('that was the start of the file');
    return { ...listed, first: Math.max(listed.first - LISTED_LINES, 1), last: listed.first - 1 };
  }
  const [start, end] = text.split(',').map((part) => part.trim());
  const { file, line } = lineNamed(context, start);
  if (end === undefined) return around({ file, line });
  return { file, first: Math.max(line, 1), last: end ? lineNamed(context, end, file).line : line + LISTED_LINES - 1 };
}

function list(context: Context, text: string): void {
  const { file, first, last } = rangeToList(context, text);
  const count = context.files.linesOf(file)?.length;
  if (count === undefined)
    throw new InputError(`cannot read ${quote(file)}: if it has moved, say where with --source-map`);
  if (first > count) throw new InputError(`${quote(file)} has only ${count} lines`);
  context.listed = { file, first, last: Math.min(last, count) };
  const here = context.frame.line;
  for (let line = first; line <= context.listed.last; line++) {
    const mark = here?.file === file && here.line === line ? '=>' : '';
    context.say(`${`${line}`.padEnd(5)}${mark.padEnd(3)}${sourceText(context, { file, line })}`.trimEnd());
  }
}

export const FRAME_COMMANDS: DebugCommands = {
  backtrace: {
    aliases: ['bt', 'where'],
    operands: '[N]',
    help: 'List the calls and interrupts in progress',
    run: backtrace,
  },
  frame: {
    operands: '[N]',
    help: 'Choose a frame by its number, or show the chosen one',
    run(context, text) {
      const index = text === '' ? context.selected : text === '0' ? 0 : countOf(text);
      if (outermostUpTo(context, index) < index) throw new InputError(`there is no frame ${index}`);
      select(context, index);
    },
  },
  up: {
    operands: '[N]',
    help: "Choose the chosen frame's caller",
    repeats: true,
    run(context, text) {
      const index = outermostUpTo(context, context.selected + countOf(text));
      if (index === context.selected) throw new InputError('this is the outermost frame known');
      select(context, index);
    },
  },
  down: {
    operands: '[N]',
    help: 'Choose the frame that it called',
    repeats: true,
    run(context, text) {
      if (context.selected === 0) throw new InputError('this is the innermost frame');
      select(context, Math.max(context.selected - countOf(text), 0));
    },
  },
  list: {
    aliases: ['l'],
    operands: '[PLACE[,LAST]|-]',
    help: 'Show ten lines of source, the next ten, or the ten before',
    run: list,
  },
};

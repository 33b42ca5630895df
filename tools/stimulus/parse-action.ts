// Reads the lines that only scenarios have: wait, check, allow, fail-on and guard (docs/scenarios.md).
import { escapeInvisible } from '../../common/escape.js';
import { InputError } from '../../common/input-error.js';
import { comparisonOf, NUMBER, PERCENT, SECONDS, VOLTS } from './comparison.js';
import { LEVELS } from './parse.js';
import type {
  Action,
  Awaited,
  Check,
  Guard,
  Incident,
  IntegerType,
  SoughtText,
  TimingCheck,
  VariableTest,
  Wanted,
} from './scenario.js';
import { choice, dataOf, expected, insideQuotes, pinOf, timeOf } from './words.js';

/** The timeout, in guest time, of a wait that gives none. */
const DEFAULT_WAIT_NANOSECONDS = 10e9;
const LONGEST_SOUGHT_TEXT = 4096;
const INTEGER_TYPE = /^([us])(8|16|32)$/i;
/** Splits a name from a comparison that follows it with no space, as in `count>=3`. A `->` is part of the name. */
const JOINED_COMPARISON = /(?<=^[^=!<>]+(?:->[^=!<>]+)*)(?=[=!]=|<|(?<!-)>)/;

/** The words of a line that have yet to be read. */
class Words {
  constructor(private left: readonly string[]) {}

  get next(): string | undefined {
    return this.left.at(0);
  }

  take(): string | undefined {
    const { next } = this;
    this.left = this.left.slice(1);
    return next;
  }

  takeAll(): readonly string[] {
    const { left } = this;
    this.left = [];
    return left;
  }

  takeName(what: string): string {
    const word = this.take();
    if (word === undefined || !/^[\w.$*('][!-~]{0,500}$/.test(word)) throw expected(what, word);
    const [name, ...comparison] = word.split(JOINED_COMPARISON);
    this.left = [...comparison, ...this.left];
    return name;
  }

  takeOneOf<const Word extends string>(...choices: Word[]): Word {
    const what = `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}`;
    return choice(new Map(choices.map((word) => [word, word])), what, this.take());
  }

  /** Takes `keyword` and all that follows it off the end of the line, and reads what follows. */
  takeClause<Value>(keyword: string, read: (words: Words) => Value): Value | undefined {
    // The first word is always a name, even if it is spelt like the keyword.
    const at = this.left.findLastIndex((word) => word.toLowerCase() === keyword);
    if (at < 1) return undefined;
    const clause = new Words(this.left.slice(at + 1));
    this.left = this.left.slice(0, at);
    return clause.readToEnd(read);
  }

  readToEnd<Value>(read: (words: Words) => Value): Value {
    const value = read(this);
    if (this.next !== undefined) throw expected('the end of the line', this.next);
    return value;
  }
}

function durationOf(words: Words): number {
  return timeOf(words.take()).nanoseconds;
}

function timeLimitOf(words: Words): number {
  return words.takeClause('within', durationOf) ?? DEFAULT_WAIT_NANOSECONDS;
}

function wholeNumberOf(word: string | undefined, what: string, least: number, most: number): number {
  const value = /^-?(0x[\da-f]{1,8}|\d{1,10})$/i.test(word ?? '') ? NUMBER.parse(String(word)) : NaN;
  if (!(value >= least && value <= most)) throw expected(what, word);
  return value;
}

function stringOf(word: string | undefined): Uint8Array {
  if (word?.[0] !== '"') throw expected('a string in double quotes', word);
  return Uint8Array.from(word === '""' ? [] : dataOf([word], 0xff));
}

function oneCharacterPerByte(bytes: ArrayLike<number>): string {
  if (bytes.length > LONGEST_SOUGHT_TEXT) throw new InputError('text to look for may have at most 4,096 bytes');
  return String.fromCharCode(...Array.from(bytes));
}

/**
 * Reads a regular expression. String escapes do not apply, so its backslashes need no doubling. `^` and `$` match at
 * each line.
 */
function patternOf(word: string | undefined): RegExp {
  if (word?.[0] !== '"') throw expected('a regular expression in double quotes', word);
  let pattern: RegExp;
  try {
    pattern = new RegExp(oneCharacterPerByte(new TextEncoder().encode(insideQuotes(word))), 'm');
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new InputError(`this is not a regular expression: ${escapeInvisible(error.message.replace(/^.*: /s, ''))}`);
  }
  if (pattern.test('')) throw new InputError('this pattern matches even if nothing is sent');
  return pattern;
}

function streamOf(words: Words): string {
  const name = words.takeOneOf('serial', 'stdout', 'stderr');
  return name === 'serial' ? `serial ${wholeNumberOf(words.take(), "a serial channel's number", 0, 99)}` : name;
}

function soughtTextOf(kind: 'text' | 'pattern', words: Words): SoughtText {
  const stream = words.takeClause('on', streamOf);
  const data = kind === 'text' ? words.takeAll() : [words.take() ?? []].flat();
  if (kind === 'text' && data.every((word) => word === '""')) throw expected('some text in double quotes', data[0]);
  const sought = kind === 'text' ? oneCharacterPerByte(dataOf(data, 0xff)) : patternOf(data[0]);
  return {
    sought,
    stream,
    description: `the ${kind} ${escapeInvisible(data.join(' '))}${stream ? ` on ${stream}` : ''}`,
  };
}

function wantedOf(words: readonly string[]): Wanted {
  const text = escapeInvisible(words.join(' '));
  const [, operator, operand] = /^([=!]=)? ?(".*"|[a-z_]\w*)$/is.exec(words.join(' ')) ?? [];
  if (operand === undefined) return { kind: 'number', comparison: comparisonOf(words, NUMBER) };
  const isEqual = operator !== '!=';
  if (operand[0] !== '"') return { kind: 'name', isEqual, name: operand, text };
  if (words.length > (operator ? 2 : 1)) throw expected('the end of the line', words.at(-1));
  return { kind: 'string', isEqual, bytes: stringOf(operand), text };
}

function variableTestOf(words: Words): VariableTest {
  const name = words.takeName("a variable's name");
  const [, sign, bits] = INTEGER_TYPE.exec(words.next ?? '') ?? [];
  if (sign) words.take();
  const type = sign ? ({ bytes: Number(bits) / 8, isSigned: sign.toLowerCase() === 's' } as IntegerType) : undefined;
  return { name, type, wanted: wantedOf(words.takeAll()) };
}

function incidentOf(kind: Incident['kind'], words: Words): Incident {
  if (words.next === undefined) return { kind };
  if (kind === 'reset') return { kind, cause: words.takeOneOf('watchdog', 'software', 'pin') };
  return { kind, text: new TextDecoder().decode(stringOf(words.take())) };
}

function awaitedOf(words: Words): Awaited {
  const kind = words.takeOneOf('text', 'pattern', 'pin', 'symbol', 'variable', 'exit', 'reset', 'diagnostic', 'fault');
  switch (kind) {
    case 'text':
    case 'pattern':
      return { kind: 'text', ...soughtTextOf(kind, words) };
    case 'pin':
      return { kind, pin: pinOf(words.take()), event: words.takeOneOf('high', 'low', 'rising', 'falling', 'edge') };
    case 'symbol':
      return { kind, name: words.takeName("a symbol's name") };
    case 'variable':
      return { kind, ...variableTestOf(words) };
    case 'exit':
      return { kind, code: wholeNumberOf(words.take() ?? '0', 'an exit code', -(2 ** 31), 2 ** 31 - 1) };
    default:
      return incidentOf(kind, words);
  }
}

function timingCheckOf(kind: TimingCheck['kind'], words: Words): TimingCheck {
  const within = timeLimitOf(words);
  const periods =
    words.takeClause('over', (clause) => wholeNumberOf(clause.take(), 'a number of periods', 1, 1e9)) ?? 1;
  const pin = pinOf(words.take());
  return {
    kind,
    pin,
    comparison: comparisonOf(words.takeAll(), kind === 'period' ? SECONDS : PERCENT),
    periods,
    within,
  };
}

function checkOf(words: Words): Check {
  const kind = words.takeOneOf('variable', 'register', 'pin', 'voltage', 'period', 'duty');
  switch (kind) {
    case 'variable':
      return { kind, ...variableTestOf(words) };
    case 'register': {
      const [name, ...field] = words.takeName("a register's name").toUpperCase().split('.');
      return { kind, name, field: field.join('.') || undefined, comparison: comparisonOf(words.takeAll(), NUMBER) };
    }
    case 'pin':
      return { kind, pin: pinOf(words.take()), level: choice(LEVELS, 'high, low or float', words.take()) };
    case 'voltage': {
      const [pin, rest] = [pinOf(words.take()), words.takeAll()];
      return { kind, pin, comparison: rest.join(' ').toLowerCase() === 'off' ? undefined : comparisonOf(rest, VOLTS) };
    }
    default:
      return timingCheckOf(kind, words);
  }
}

function guardOf(words: Words): Guard {
  const kind = words.takeOneOf('stack', 'buffer', 'variable', 'latency', 'registers');
  if (kind === 'registers') return { kind };
  if (kind !== 'latency') return { kind, name: words.takeName(`a ${kind}'s name`) };
  const request = words.takeName("an interrupt request's name").toLowerCase();
  return { kind, request, nanoseconds: durationOf(words) };
}

const READERS: Readonly<Record<string, (words: Words) => Action>> = {
  wait(words) {
    if (/^[+.\d]/.test(words.next ?? '')) return { verb: 'pause', nanoseconds: durationOf(words) };
    const within = timeLimitOf(words);
    return { verb: 'wait', awaited: awaitedOf(words), within };
  },
  check: (words) => ({ verb: 'check', check: checkOf(words) }),
  allow: (words) => ({ verb: 'allow', incident: incidentOf(words.takeOneOf('reset', 'diagnostic'), words) }),
  'fail-on': (words) => ({ verb: 'fail-on', text: soughtTextOf(words.takeOneOf('text', 'pattern'), words) }),
  guard: (words) => ({ verb: 'guard', guard: guardOf(words) }),
};

export const VERBS: readonly string[] = Object.keys(READERS);

/** `verb` is one of VERBS. */
export function actionOf(verb: string, words: readonly string[]): Action {
  return new Words(words).readToEnd(READERS[verb]);
}

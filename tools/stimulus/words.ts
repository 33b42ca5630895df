// The lines of a stimulus file, and the words that they are made of (docs/stimulus.md).
import { escapeInvisible } from '../../common/escape.js';
import { InputError } from '../../common/input-error.js';
import { checkLimit } from '../../runtime/loaders/limits.js';
import { decodeText } from '../../runtime/loaders/text.js';
import { ESCAPES, HEADER, LIMITS, TIME_UNITS, VERSION } from './format.js';

export interface Line {
  readonly number: number;
  readonly words: readonly string[];
  /** The version in the latest header above the line. Files may be concatenated, each with its own header. */
  readonly version: number;
}

/** The time at the start of a line. A relative one counts from the line before. */
export interface LineTime {
  readonly nanoseconds: number;
  readonly isRelative: boolean;
}

const QUOTED_LENGTH = 40;
const encoder = new TextEncoder();

function show(word: string): string {
  return `"${escapeInvisible(word.slice(0, QUOTED_LENGTH))}${word.length > QUOTED_LENGTH ? '...' : ''}"`;
}

export function expected(what: string, found: string | undefined): InputError {
  return new InputError(`expected ${what}${found === undefined ? '' : `, not ${show(found)}`}`);
}

/** The words of a line, up to any comment. A string is one word, with its quotes. */
function wordsOf(line: string): string[] {
  const words = [];
  const plainWord = /\s*([^\s"#]*)/y;
  for (let at = 0; ;) {
    plainWord.lastIndex = at;
    const [skipped, word] = plainWord.exec(line) ?? ['', ''];
    at += skipped.length;
    if (word) words.push(word);
    else if (line[at] !== '"') return words;
    else {
      const start = at++;
      while (at < line.length && line[at] !== '"') at += line[at] === '\\' ? 2 : 1;
      if (at >= line.length) throw new InputError('this string has no closing quote');
      words.push(line.slice(start, ++at));
    }
  }
}

export function timeOf(word: string | undefined): LineTime {
  const [, sign, whole, fraction = '', unit = ''] =
    /^(\+?)(\d{1,20})(?:\.(\d{1,20}))?(\p{L}*)$/u.exec(word ?? '') ?? [];
  // The micro sign and the Greek mu both stand for u.
  const digits =
    TIME_UNITS.get(unit.toLowerCase().replace(/[\u00B5\u03BC]/, 'u')) ??
    (unit === '' && /^\+?0$/.test(word ?? '') ? 0 : -1);
  if (word === undefined || digits < 0) throw expected('a time such as 0, 1.5ms or +20us, in s, ms, us or ns', word);
  if (/[1-9]/.test(fraction.slice(digits))) throw new InputError(`${show(word)} is finer than a nanosecond`);
  const nanoseconds = Number(whole + fraction.slice(0, digits).padEnd(digits, '0'));
  if (nanoseconds > LIMITS.nanoseconds) throw new InputError(`${show(word)} is later than 9,000,000 s`);
  return { nanoseconds, isRelative: sign === '+' };
}

/** The nanosecond that a line's time stands for, given that of the line before. */
export function resolveTime(time: LineTime | undefined, previous: number): number {
  const at = time ? (time.isRelative ? previous : 0) + time.nanoseconds : previous;
  if (at > LIMITS.nanoseconds) throw new InputError('this time is later than 9,000,000 s');
  return at;
}

/** What is between a string's quotes, with its escapes as they were written. */
export function insideQuotes(word: string): string {
  if (word.includes('\uFFFD')) throw new InputError('this string is not UTF-8 or UTF-16: save it so, or use \\xNN');
  return word.slice(1, -1);
}

function addString(word: string, data: number[]): void {
  for (const [part, hex, escaped] of insideQuotes(word).matchAll(/[^\\]+|\\(?:x([\da-fA-F]{2})|([^]))/g)) {
    const text = escaped === undefined ? part : ESCAPES.get(escaped);
    if (text === undefined) throw expected(String.raw`an escape: \n, \r, \t, \\, \" or \xNN`, part);
    if (hex) data.push(parseInt(hex, 16));
    else for (const byte of encoder.encode(text)) data.push(byte);
  }
}

export function dataOf(words: readonly string[], largest: number): number[] {
  const data: number[] = [];
  for (const word of words) {
    if (word[0] === '"') addString(word, data);
    else if (/^(0x[\da-f]{1,3}|0|[1-9]\d{0,2})$/i.test(word) && Number(word) <= largest) data.push(Number(word));
    else throw expected(`a string in double quotes, or a number up to ${largest}`, word);
  }
  if (data.length === 0) throw expected('something to send', undefined);
  return data;
}

export function choice<Value>(choices: ReadonlyMap<string, Value>, what: string, word: string | undefined): Value {
  const value = choices.get(word?.toLowerCase() ?? '');
  if (value === undefined) throw expected(what, word);
  return value;
}

export function pinOf(word: string | undefined): string {
  if (!/^\w{1,20}$/.test(word ?? '')) throw expected("a pin's name", word);
  return String(word).toUpperCase();
}

function versionOf(words: readonly string[], header: string): number {
  const version = /^fr80 stimulus ([1-9]\d{0,8})$/i.exec(words.join(' '))?.[1];
  if (!version) throw new InputError(`a stimulus file begins with the line "${header}"`);
  if (Number(version) > VERSION)
    throw new InputError(`it has format version ${version}, and this fr80 reads up to ${VERSION}: use a newer fr80`);
  return Number(version);
}

/** Does `work`, and has any InputError name the line. */
export function atLine<Result>(name: string, line: number, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${name}:${line}: ${error.message}`) : error;
  }
}

/** The lines that are not blank, comments or headers. If the file has no header, the error suggests `header`. */
export function* linesOf(file: Uint8Array | string, name: string, header = HEADER): Generator<Line> {
  checkLimit('fileBytes', file.length, name);
  const text = typeof file === 'string' ? file.replaceAll('\uFEFF', '') : decodeText(file);
  let [number, version] = [0, 0];
  for (const [, content] of text.matchAll(/([^\r\n]*)(?:\r\r?\n|[\r\n]|$)/g)) {
    number++;
    const words = content === '' ? [] : atLine(name, number, () => wordsOf(content));
    if (words.length === 0) continue;
    if (version > 0 && words[0].toLowerCase() !== 'fr80') yield { number, words, version };
    else version = atLine(name, number, () => versionOf(words, header));
  }
  if (version === 0) atLine(name, 1, () => versionOf([], header));
}

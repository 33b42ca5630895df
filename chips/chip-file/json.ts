// A stricter JSON parser. JSON.parse silently keeps the last of two equal keys, and often does not say where a mistake
// is. This refuses repeated keys, and gives the line and column of every mistake.
import { escapeInvisible } from '../../common/escape.js';
import { InputError } from '../../common/input-error.js';

/** A token is a string (which may be unclosed), a punctuation mark, or any other word. */
const TOKEN = /"(?:[^"\\\r\n]|\\.)*"?|[[\]{}:,]|[^ \t\r\n[\]{}:,"]+/g;
const LONGEST_QUOTE = 40;

/** What may come next. A `first` key or value may instead be the end of an empty object or list. */
type Expecting = 'value' | 'first value' | 'key' | 'first key' | 'colon' | 'separator';

export function excerpt(text: string): string {
  return escapeInvisible(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text);
}

function scalarOf(token: string): unknown {
  try {
    return JSON.parse(token);
  } catch {
    return undefined;
  }
}

function describeMistake(token: string, wanted: string): string {
  if (/^(\/[/*]|#)/.test(token)) return 'JSON has no comments: use the key "comment"';
  if (/^0x[\da-f]+$/i.test(token)) return `JSON has no hexadecimal numbers: write "${excerpt(token)}" in quotes`;
  if (/^['\u2018\u201c]/.test(token)) return 'JSON needs straight double quotes';
  const shown = /^\p{Zs}/u.test(token) ? 'a space that is not ASCII' : excerpt(token);
  return `expected ${wanted}, not ${shown}`;
}

/** The first mistake in the text, and its offset. */
function findMistake(text: string): [problem: string, offset: number] | undefined {
  /** The keys so far of each open object, and null for each open list. */
  const open: (Set<unknown> | null)[] = [];
  let expecting: Expecting = 'value';
  let previous = '';
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const keys = open.at(-1);
    const closer = keys === undefined ? undefined : keys ? '}' : ']';
    let wanted: string | undefined;
    if (token === closer && previous === ',') return [`JSON allows no comma before ${token}`, index];
    if (token === closer && (expecting === 'separator' || expecting.startsWith('first'))) {
      open.pop();
      expecting = 'separator';
    } else if (expecting === 'separator') {
      if (token !== ',' || !closer) wanted = closer ? `a comma or ${closer}` : 'the end of the file';
      expecting = keys ? 'key' : 'value';
    } else if (expecting === 'colon') {
      if (token !== ':') wanted = 'a colon';
      expecting = 'value';
    } else if (expecting.endsWith('key')) {
      const key = scalarOf(token);
      if (typeof key !== 'string') wanted = 'a key in double quotes';
      else if (keys?.has(key)) return [`${excerpt(token)} is given twice`, index];
      keys?.add(key);
      expecting = 'colon';
    } else if (token === '{' || token === '[') {
      open.push(token === '{' ? new Set() : null);
      expecting = token === '{' ? 'first key' : 'first value';
    } else {
      if (scalarOf(token) === undefined) wanted = 'a value';
      expecting = 'separator';
    }
    if (wanted) return [describeMistake(token, wanted), index];
    previous = token;
  }
  if (previous === '') return ['the file is empty', 0];
  return open.length > 0 ? ['the file ends too soon', text.trimEnd().length] : undefined;
}

export function parseJson(text: string, fileName: string): unknown {
  const mistake = findMistake(text);
  if (!mistake) return JSON.parse(text);
  const [problem, offset] = mistake;
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  throw new InputError(`${fileName}:${lines.length}:${lines[lines.length - 1].length + 1}: ${problem}`);
}

/** The line of the value that `keys` lead to in valid JSON, or of the nearest one around it if that value is missing. */
export function lineOf(text: string, keys: readonly (string | number)[]): number {
  /** The path to the current token: a key for each open object, and an index for each open list. */
  const path: (string | number)[] = [];
  const found = { depth: -1, offset: 0 };
  let previous = '';
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const [last, step] = [path.length - 1, path.at(-1)];
    if (token === '}' || token === ']') {
      path.pop();
    } else if (token === ',') {
      if (typeof step === 'number') path[last] = step + 1;
    } else if (typeof step === 'string' && (previous === '{' || previous === ',')) {
      path[last] = scalarOf(token) as string;
    } else if (token !== ':') {
      const isCloser = path.length > found.depth && path.every((key, depth) => key === keys[depth]);
      if (isCloser) Object.assign(found, { depth: path.length, offset: index });
      if (token === '{' || token === '[') path.push(token === '{' ? '' : 0);
    }
    previous = token;
  }
  return text.slice(0, found.offset).split(/\r\n?|\n/).length;
}

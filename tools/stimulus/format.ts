// The stimulus format (docs/stimulus.md): its constants, and how it is written.
import type { HostInput, TimedInput } from '../../runtime/host/inputs.js';

/** The latest version that can be read. */
export const VERSION = 2;
/** The first version that has scenario lines, such as `wait` and `check`. Version 1 has only inputs. */
export const SCENARIO_VERSION = 2;
/** Recordings have only inputs, so they stay at version 1, which every release reads. */
export const HEADER = 'fr80 stimulus 1';
export const LIMITS = { inputs: 1_000_000, dataWords: 16 * 2 ** 20, nanoseconds: 9e15 };
/** The number of nanoseconds in each unit, as a power of ten. */
export const TIME_UNITS = new Map(Object.entries({ s: 9, ms: 6, us: 3, ns: 0 }));
/** What each escape stands for, keyed by the character after its backslash. */
export const ESCAPES = new Map(Object.entries({ n: '\n', r: '\r', t: '\t', '\\': '\\', '"': '"' }));

const ESCAPED = new Map(Array.from(ESCAPES, ([letter, character]) => [character.charCodeAt(0), `\\${letter}`]));

function spellByte(byte: number): string {
  const isPlain = byte >= 0x20 && byte < 0x7f;
  return ESCAPED.get(byte) ?? (isPlain ? String.fromCharCode(byte) : `\\x${byte.toString(16).padStart(2, '0')}`);
}

function spellData(words: readonly number[]): string {
  if (words.some((word) => word > 0xff)) return words.map((word) => `0x${word.toString(16)}`).join(' ');
  return `"${words.map(spellByte).join('')}"`;
}

function spellInput(input: HostInput): string {
  switch (input.kind) {
    case 'pin':
      return `${input.pin} ${input.level === null ? 'float' : input.level ? 'high' : 'low'}`;
    case 'pull':
      return `${input.pin} ${input.level === null ? 'none' : input.level ? 'up' : 'down'}`;
    case 'voltage':
      return `${input.pin} ${input.volts}`;
    case 'serial':
      return `${input.channel} ${spellData(input.words)}${input.paced ? '' : ' unpaced'}${input.error ? ` ${input.error}-error` : ''}`;
    case 'stdin':
      return input.bytes.length > 0 ? spellData([...input.bytes]) : 'end';
  }
}

export function formatEntry({ at, input }: TimedInput): string {
  const digits = String(at).padStart(10, '0');
  return `${digits.slice(0, -9)}.${digits.slice(-9)}s ${input.kind} ${spellInput(input)}`;
}

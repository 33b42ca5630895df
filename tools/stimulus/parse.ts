// Reads the inputs of a stimulus file (docs/stimulus.md).
import { InputError } from '../../common/input-error.js';
import type { HostInput, TimedInput } from '../../runtime/host/inputs.js';
import { LIMITS, SCENARIO_VERSION } from './format.js';
import {
  atLine,
  choice,
  dataOf,
  expected,
  linesOf,
  pinOf,
  resolveTime,
  timeOf,
  type Line,
  type LineTime,
} from './words.js';

export interface StimulusEntry extends TimedInput {
  readonly line: number;
}

const LARGEST_WORD = 0x1ff;
export const INPUT_KINDS: readonly string[] = ['pin', 'pull', 'voltage', 'serial', 'stdin'];
const SCENARIO_WORDS = ['firmware', 'wait', 'check', 'allow', 'fail-on', 'guard'];
export const LEVELS = new Map(Object.entries({ high: true, 1: true, low: false, 0: false, float: null }));
const PULLS = new Map(Object.entries({ up: true, down: false, none: null }));
const ERRORS = new Map(Object.entries({ 'parity-error': 'parity', 'framing-error': 'framing' } as const));

function voltageOf([name, word]: readonly (string | undefined)[]): HostInput {
  const pin = pinOf(name);
  const volts = /^-?\d{1,30}(\.\d{1,30})?(e[+-]?\d{1,3})?v?$/i.test(word ?? '') ? parseFloat(String(word)) : NaN;
  if (!Number.isFinite(volts)) throw expected('volts, such as 1.65', word);
  return { kind: 'voltage', pin, volts };
}

function serialOf([channel, ...rest]: readonly string[]): HostInput {
  if (!/^\d{1,2}$/.test(channel ?? '')) throw expected("a serial channel's number", channel);
  let paced = true;
  let error: 'parity' | 'framing' | undefined;
  for (let last; (last = rest.at(-1)?.toLowerCase() ?? ''); rest.pop()) {
    if (paced && last === 'unpaced') paced = false;
    else if (!error && ERRORS.has(last)) error = ERRORS.get(last);
    else break;
  }
  return { kind: 'serial', channel: Number(channel), words: dataOf(rest, LARGEST_WORD), paced, error };
}

export function inputOf(kind: string | undefined, rest: readonly string[]): HostInput {
  const name = kind?.toLowerCase();
  if (name === 'serial') return serialOf(rest);
  if (name === 'stdin') {
    const isEnd = rest.length === 1 && rest[0].toLowerCase() === 'end';
    return { kind: 'stdin', bytes: Uint8Array.from(isEnd ? [] : dataOf(rest, 0xff)) };
  }
  if (name !== 'pin' && name !== 'pull' && name !== 'voltage')
    throw expected('pin, pull, voltage, serial or stdin', kind);
  if (rest.length > 2) throw expected('the end of the line', rest[2]);
  if (name === 'voltage') return voltageOf(rest);
  const pin = pinOf(rest[0]);
  if (name === 'pull') return { kind: name, pin, level: choice(PULLS, 'up, down or none', rest[1]) };
  return { kind: name, pin, level: choice(LEVELS, 'high, low or float', rest[1]) };
}

/** Every line of version 1 begins with a time. In version 2 that is optional. */
export function splitTime({ words, version }: Line): { time?: LineTime; rest: readonly string[] } {
  const hasTime = version < SCENARIO_VERSION || /^[+\-.\d]/.test(words[0]);
  return hasTime ? { time: timeOf(words[0]), rest: words.slice(1) } : { rest: words };
}

/** Keeps running totals for a file, and throws when one passes its limit. */
export class FileTotals {
  private lines = 0;
  private dataWords = 0;

  /** Counts a line, with the input that it has, if any. */
  add(input?: HostInput): void {
    this.dataWords += input?.kind === 'serial' ? input.words.length : input?.kind === 'stdin' ? input.bytes.length : 0;
    if (++this.lines > LIMITS.inputs) throw new InputError('a file may have at most 1,000,000 inputs');
    if (this.dataWords > LIMITS.dataWords) throw new InputError('a file may send at most 16 MiB');
  }
}

/** Returns the inputs in the order of the file. If the first time is relative, it counts from the nanosecond `now`. */
export function parseStimulus(file: Uint8Array | string, name: string, now: number): StimulusEntry[] {
  const entries: StimulusEntry[] = [];
  const totals = new FileTotals();
  for (const line of linesOf(file, name)) {
    atLine(name, line.number, () => {
      const { time, rest } = splitTime(line);
      if (line.version >= SCENARIO_VERSION && SCENARIO_WORDS.includes(rest[0]?.toLowerCase()))
        throw new InputError('this file is a scenario, and not only inputs: run it with fr80 test');
      const input = inputOf(rest[0], rest.slice(1));
      totals.add(input);
      entries.push({ at: resolveTime(time, entries.at(-1)?.at ?? now), input, line: line.number });
    });
  }
  return entries;
}

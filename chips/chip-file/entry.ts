import { InputError } from '../../common/input-error.js';
import { nearest } from '../../common/nearest.js';
import type { Evidenced } from '../../runtime/chip.js';
import { excerpt } from './json.js';

export const FROM_FILE: Evidenced = { evidence: 'user', source: 'the chip file' };

const MOST_NAMES_LISTED = 16;

function isObject(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function describe(value: unknown): string {
  if (typeof value === 'string') return `"${excerpt(value)}"`;
  if (Array.isArray(value)) return 'a list';
  if (isObject(value)) return 'an object';
  return Object(value) === value ? `a ${Object.prototype.toString.call(value).slice(8, -1)}` : excerpt(String(value));
}

/** Where entries come from. An object that was given to the API has no lines. */
interface Source {
  readonly fileName: string;
  lineOf?(keys: readonly (string | number)[]): number;
}

/** A value in a chip file, with its path and line there for errors. */
export class Entry {
  constructor(
    readonly value: unknown,
    private readonly source: Source,
    readonly path = '',
    private readonly keys: readonly (string | number)[] = [],
  ) {}

  get given(): boolean {
    return this.value !== undefined;
  }

  get where(): string {
    return this.path ? `${this.source.fileName}: ${this.path}` : this.source.fileName;
  }

  /** With a `key`, the line is that of this object's member of that name. */
  error(problem: string, key?: string): InputError {
    const keys = key === undefined ? this.keys : [...this.keys, key];
    const line = keys.length > 0 ? this.source.lineOf?.(keys) : undefined;
    return new InputError(`${this.where}: ${problem}${line ? ` (line ${line})` : ''}`);
  }

  expected(wanted: string): InputError {
    return this.error(this.given ? `expected ${wanted}, not ${describe(this.value)}` : `it is missing: give ${wanted}`);
  }

  unknown(kind: string, typed: string, names: readonly string[]): InputError {
    const guess = nearest(typed, names);
    const choices = names.length > MOST_NAMES_LISTED ? 'fr80 chip lists them' : `use ${names.join(', ')}`;
    return this.error(`unknown ${kind} ${describe(typed)}: ${guess ? `did you mean "${guess}"?` : choices}`, typed);
  }

  at(key: string): Entry {
    const step = /^[A-Za-z]\w*$/.test(key) ? `${this.path && '.'}${excerpt(key)}` : `[${describe(key)}]`;
    return new Entry(this.object()[key], this.source, this.path + step, [...this.keys, key]);
  }

  /** An object's members. One that is left out is empty. */
  members(): [key: string, entry: Entry][] {
    const keys = this.given ? Object.keys(this.object()) : [];
    return keys.map((key): [string, Entry] => [key, this.at(key)]).filter(([, entry]) => entry.given);
  }

  allowOnly(keys: readonly string[]): void {
    for (const key of Object.keys(this.object())) if (!keys.includes(key)) throw this.unknown('key', key, keys);
  }

  /** A list's items. One that is left out is empty. */
  items(): Entry[] {
    if (!this.given) return [];
    if (!Array.isArray(this.value)) throw this.expected('a list');
    return Array.from(
      this.value,
      (item, index) => new Entry(item, this.source, `${this.path}[${index}]`, [...this.keys, index]),
    );
  }

  text(wanted: string): string {
    if (typeof this.value !== 'string') throw this.expected(wanted);
    return this.value;
  }

  /**
   * Reads a number, or hexadecimal in a string that begins 0x. Other strings of digits are refused as ambiguous, since
   * data sheets print hexadecimal with no prefix.
   */
  integer(wanted: string, least: number, most: number): number {
    const { value } = this;
    const digits = typeof value === 'string' ? /^\s*0x([\da-f][\da-f_]*)\s*$/i.exec(value)?.[1] : undefined;
    const number = digits ? parseInt(digits.replaceAll('_', ''), 16) : value;
    if (typeof number === 'string') throw this.expected(`${wanted}, as a number or a string that begins 0x`);
    if (typeof number !== 'number' || !Number.isInteger(number) || number < least || number > most) {
      throw this.expected(wanted);
    }
    return number;
  }

  /**
   * Reads an integer in a range. `what` names it in errors, as in "a channel". `usual` is the default, if it has one.
   */
  between(what: string, least: number, most: number, usual?: number): number {
    if (!this.given && usual !== undefined && usual <= most) return usual;
    return this.integer(`${what} from ${least} to ${most}`, least, most);
  }

  /** One of `names`, in any letter case. */
  choice<Name extends string>(kind: string, names: readonly Name[]): Name {
    const typed = this.text(`a ${kind}, one of ${names.join(', ')}`);
    const name = names.find((each) => each === typed.trim().toLowerCase());
    if (!name) throw this.unknown(kind, typed, names);
    return name;
  }

  /** A symbol or a register's name. Undefined for anything else, such as a number. */
  name(): string | undefined {
    const text = typeof this.value === 'string' ? this.value.trim() : '';
    return /^[A-Za-z_.$@][\x20-\x7e]{0,255}$/.test(text) ? text : undefined;
  }

  /** A positive number with a unit, such as `"1.5ms"`, as a whole number. Undefined if no unit can be meant. */
  quantity(wanted: string, exponents: Readonly<Record<string, number>>, most: number): number | undefined {
    if (typeof this.value !== 'string' || /^\s*0x/i.test(this.value)) return undefined;
    const [, digits, unit = ''] = /^(\d+(?:\.\d+)?)\s*(\D+)$/.exec(this.value.trim().toLowerCase()) ?? [];
    // Written as an exponent, since multiplying would not always give a whole number.
    const amount = Object.hasOwn(exponents, unit) ? Number(`${digits}e${exponents[unit]}`) : NaN;
    if (!Number.isInteger(amount) || amount < 1 || amount > most) throw this.expected(wanted);
    return amount;
  }

  private object(): Record<string, unknown> {
    if (!isObject(this.value)) throw this.expected('an object');
    return this.value;
  }
}

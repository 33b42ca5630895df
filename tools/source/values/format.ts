// Writes values much as GDB does.
import { escapeInvisible } from '../../../common/escape.js';
import { hex } from '../../../common/hex.js';
import { InputError } from '../../../common/input-error.js';
import type { Type } from '../../../runtime/source/model.js';
import type { PeripheralRegister, Target } from '../target.js';
import { addressOf, bytesOf, elementOf, floatOf, integerOf, memberOf, OptimisedOut, type Value } from './value.js';

/** How many characters of a string are shown, and how many numbers in all. */
export const MAX_ELEMENTS = 200;
/** A run of equal elements that is longer than this is shown once. */
const MAX_REPEATS = 10;
/** How many elements are read in the search for such runs. */
const MAX_READS = 20_000;
const MAX_NESTING = 20;
const ESCAPES: Partial<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\' };

/** Bytes as a C literal. Text in UTF-8 stays readable, and any other byte above 127 becomes an escape. */
function literal(bytes: Uint8Array, quote: '"' | "'"): string {
  const escapeAscii = (text: string): string =>
    escapeInvisible(
      text.replace(/[\n\r\t\\"']/g, (found) => ESCAPES[found] ?? (found === quote ? `\\${found}` : found)),
    );
  const decoded = new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);
  const text = decoded.includes('\uFFFD')
    ? Array.from(bytes, (byte) => (byte > 127 ? `\\${byte.toString(8)}` : escapeAscii(String.fromCharCode(byte)))).join(
        '',
      )
    : escapeAscii(decoded);
  return quote + text + quote;
}

/** The shortest text that reads back as the same number. */
function formatFloat(value: number, size: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'nan' : value < 0 ? '-inf' : 'inf';
  if (Object.is(value, -0)) return '-0';
  let digits = 1;
  while (size === 4 && Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  return String(size === 4 ? Number(value.toPrecision(digits)) : value);
}

/** A value that matches no enumerator is shown as a combination of flags, if it can be. */
function formatEnum(enumerators: ReadonlyMap<string, bigint>, value: bigint): string {
  const all = [...enumerators];
  const exact = all.find(([, constant]) => constant === value);
  if (exact) return exact[0];
  const areFlags = all.every(([, constant]) => constant >= 0n && (constant & (constant - 1n)) === 0n);
  const set = areFlags ? all.filter(([, constant]) => constant & value) : [];
  const isExplained = set.length > 0 && set.reduce((sum, [, constant]) => sum | constant, 0n) === value;
  return isExplained ? `(${set.map(([name]) => name).join(' | ')})` : String(value);
}

export function formatPeripheralRegister({ value, size, fields }: PeripheralRegister): string {
  const named = Object.entries(fields).map(([name, setting]) => `${name} = ${setting}`);
  return `${hex(value, 2 * size)}${named.length > 1 ? ` {${named.join(', ')}}` : ''}`;
}

/** `uint8_t` and its like are characters to the compiler, but an array of them is seldom text. */
function isText(type: Type): boolean {
  return type.kind === 'integer' && type.style === 'character' && /\bchar$/.test(type.name);
}

class Formatter {
  private elementsLeft = MAX_ELEMENTS;
  private readsLeft = MAX_READS;

  constructor(
    private readonly target: Target,
    private readonly letter: string,
    private readonly isForgiving: boolean,
  ) {}

  format(value: Value, nesting: number): string {
    this.readsLeft--;
    try {
      return this.formatAvailable(value, nesting);
    } catch (error) {
      if (error instanceof OptimisedOut) return '<optimised out>';
      if ((nesting > 0 || this.isForgiving) && error instanceof InputError) return '<unreadable>';
      throw error;
    }
  }

  private formatAvailable(value: Value, nesting: number): string {
    const { type, peripheral } = value;
    if (peripheral && !this.letter) return formatPeripheralRegister(peripheral);
    switch (type.kind) {
      case 'struct':
      case 'array':
        // This empty read throws if the whole variable is optimised out, which is clearer than saying so for each
        // member.
        value.storage.read(value.offset, 0);
        if (nesting > MAX_NESTING || this.readsLeft <= 0) return '{...}';
        return type.kind === 'array' ? this.array(value, type, nesting) : this.structure(value, type, nesting);
      case 'function':
        return `{${type.name}} ${this.address(addressOf(value) ?? 0)}`;
      case 'void':
      case 'unsupported':
        return `<a value of type ${type.name}>`;
      default:
        this.elementsLeft--;
        return this.letter ? this.withLetter(value) : this.scalar(value, nesting);
    }
  }

  private scalar(value: Value, nesting: number): string {
    const { type } = value;
    if (type.kind === 'float') return formatFloat(floatOf(value), type.size);
    const number = integerOf(value);
    if (type.kind === 'enum') return formatEnum(type.enumerators, number);
    if (type.kind === 'pointer') {
      const address = this.address(Number(number));
      if (isText(type.target())) return number === 0n ? address : `${address} ${this.stringAt(Number(number))}`;
      return address;
    }
    const style = type.kind === 'integer' ? type.style : undefined;
    if (style === 'boolean' && number <= 1n) return String(number === 1n);
    const showsCharacter =
      style === 'character' && !value.bits && (isText(type) || (nesting === 0 && number >= 32n && number < 127n));
    return showsCharacter ? `${number} ${literal(Uint8Array.of(Number(number)), "'")}` : String(number);
  }

  private withLetter(value: Value): string {
    const bits = value.bits?.size ?? 8 * value.type.size;
    const float = value.type.kind === 'float' ? floatOf(value) : undefined;
    if (float !== undefined && !Number.isFinite(float)) return formatFloat(float, value.type.size);
    const number = float === undefined ? integerOf(value) : BigInt(Math.trunc(float));
    const unsigned = BigInt.asUintN(bits, number);
    switch (this.letter) {
      case 'x':
        return `0x${unsigned.toString(16).toUpperCase()}`;
      case 'u':
        return String(unsigned);
      case 'o':
        return `0${unsigned.toString(8)}`;
      case 't':
        return unsigned.toString(2);
      case 'a':
        return this.address(Number(BigInt.asUintN(32, number)));
      case 'c':
        return `${BigInt.asUintN(8, number)} ${literal(Uint8Array.of(Number(number & 0xffn)), "'")}`;
      default:
        return String(value.bits ? number : BigInt.asIntN(bits, number));
    }
  }

  /** A symbol with no size names only its own address, since it may merely be the last one before a heap or a stack. */
  private address(address: number): string {
    const { symbols } = this.target.system;
    const found = address === 0 ? undefined : symbols.nearest(address);
    const isNamed = found && (found.offset === 0 || found.symbol.size || symbols.sources.lineAt(address));
    return isNamed ? `${hex(address)} <${symbols.describe(address)}>` : hex(address);
  }

  private stringAt(address: number): string {
    const bytes = [];
    try {
      for (
        let byte;
        bytes.length < MAX_ELEMENTS &&
        ([byte] = this.target.memory.read((address + bytes.length) >>> 0, 1)) &&
        byte !== 0;
      )
        bytes.push(byte);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return bytes.length > 0 ? `${literal(Uint8Array.from(bytes), '"')}<unreadable>` : '<unreadable>';
    }
    return literal(Uint8Array.from(bytes), '"') + (bytes.length === MAX_ELEMENTS ? '...' : '');
  }

  private structure(value: Value, type: Type & { kind: 'struct' }, nesting: number): string {
    const members = type.members();
    if (!members) return '<incomplete type>';
    const parts = [];
    for (const member of members) {
      if (this.elementsLeft <= 0 || this.readsLeft <= 0) return `{${[...parts, '...'].join(', ')}}`;
      const text = this.format(memberOf(value, member), nesting + 1);
      parts.push(member.name ? `${member.name} = ${text}` : text);
    }
    return `{${parts.join(', ')}}`;
  }

  private array(value: Value, { element, length }: Type & { kind: 'array' }, nesting: number): string {
    const address = addressOf(value);
    if (length === undefined) {
      if (address === undefined) return '<optimised out>';
      return isText(element) ? `${this.address(address)} ${this.stringAt(address)}` : this.address(address);
    }
    if (isText(element) && !this.letter) return this.characters(value, length);
    const parts = [];
    let index = 0;
    while (index < length && this.elementsLeft > 0 && this.readsLeft > 0) {
      const first = elementOf(value, element, index);
      const text = this.format(first, nesting + 1);
      const run = this.runLength(first, length - index);
      parts.push(run > MAX_REPEATS ? `${text} <repeats ${run} times>` : text);
      index += run > MAX_REPEATS ? run : 1;
    }
    return `{${parts.join(', ')}${index < length ? '...' : ''}}`;
  }

  /** How many of the next `most` elements are the same as the first. */
  private runLength(first: Value, most: number): number {
    if (most <= MAX_REPEATS || first.type.size > MAX_READS) return 1;
    let run = 1;
    try {
      const bytes = bytesOf(first);
      const isSame = (index: number): boolean =>
        bytesOf(elementOf(first, first.type, index)).every((byte, at) => byte === bytes[at]);
      while (run < most && this.readsLeft-- > 0 && isSame(run)) run++;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
    return run;
  }

  /** Zeros at the end are left out. */
  private characters({ storage, offset }: Value, length: number): string {
    const bytes = storage.read(offset, Math.min(length, MAX_READS));
    const used = bytes.findLastIndex((byte) => byte !== 0) + 1;
    this.elementsLeft--;
    return (
      literal(bytes.subarray(0, Math.min(used, MAX_ELEMENTS)), '"') +
      (used > MAX_ELEMENTS || length > MAX_READS ? '...' : '')
    );
  }
}

/**
 * `letter` is one of GDB's formats, `xduotac`. A value in no memory is an InputError, unless the caller `isForgiving`.
 */
export function formatValue(value: Value, target: Target, { letter = '', isForgiving = false } = {}): string {
  return new Formatter(target, letter, isForgiving).format(value, 0);
}

/** Where no type is shown beside a value, GDB puts a pointer's before it. */
export function formatResult(value: Value, target: Target, letter = ''): string {
  const { type } = value;
  const text = formatValue(value, target, { letter });
  return type.kind === 'pointer' && !letter && !isText(type.target()) && text.startsWith('0x')
    ? `(${type.name}) ${text}`
    : text;
}

// The kinds of value that options take.
import { FASTEST_CRYSTAL_HERTZ } from '../api/connections/crystals.js';
import type { TimeWindow } from '../api/debug/time-window.js';
import { SERIAL_CHANNELS } from '../chips/wiring/wires.js';
import type { ValueType } from './options.js';

const HEX_OR_DECIMAL = /^(0x[\da-f]+|0|[1-9]\d*)$/i;
const SCIENTIFIC = /^\d+(\.\d+)?e\+?\d+$/i;

function wholeNumber(text: string, forms: readonly RegExp[], most: number): number | undefined {
  const plain = text.replace(/(?<=[\da-f])_(?=[\da-f])/gi, '');
  const value = Number(plain);
  return forms.some((form) => form.test(plain)) && Number.isInteger(value) && value <= most ? value : undefined;
}

export const COUNT: ValueType<number> = {
  placeholder: 'N',
  expected: 'a whole number below 2^53, such as 1_000, 1e9 or 0x400',
  parse: (text) => wholeNumber(text, [HEX_OR_DECIMAL, SCIENTIFIC], Number.MAX_SAFE_INTEGER),
};

export const SERIAL_CHANNEL: ValueType<number> = {
  placeholder: 'N',
  expected: `a channel from 0 to ${SERIAL_CHANNELS - 1}`,
  parse: (text) => wholeNumber(text, [HEX_OR_DECIMAL], SERIAL_CHANNELS - 1),
};

/** 00080000 and 1e000 are refused, since they are likely to be hexadecimal without its 0x. */
export const ADDRESS: ValueType<number> = {
  placeholder: 'ADDR',
  expected: 'a 32-bit address such as 0x80000',
  parse: (text) => wholeNumber(text, [HEX_OR_DECIMAL], 0xffffffff),
};

export const ADDRESS_OR_SYMBOL: ValueType<number | string> = {
  placeholder: 'ADDR|SYMBOL',
  expected: `a symbol, or ${ADDRESS.expected}`,
  parse: (text) => (/^-?\d/.test(text) ? ADDRESS.parse(text) : text),
};

const HERTZ_EXPONENTS: Record<string, number> = { khz: 3, mhz: 6 };

export const FREQUENCY: ValueType<number> = {
  placeholder: 'FREQ',
  expected: `a whole number of hertz up to ${FASTEST_CRYSTAL_HERTZ / 1e6}MHz, such as 8MHz, 32.768kHz or 32768`,
  parse(text) {
    const [, digits, unit = ''] = /^(.*?) ?([km]?hz)?$/.exec(text.toLowerCase()) ?? [];
    // The unit is applied as a decimal exponent, since floating-point multiplication would not always give a whole
    // number.
    const scaled = /^[\d_.]+$/.test(digits) ? `${digits}e${HERTZ_EXPONENTS[unit] ?? 0}` : unit ? '' : text;
    return wholeNumber(scaled, [SCIENTIFIC], FASTEST_CRYSTAL_HERTZ) || undefined;
  },
};

export function anyText(placeholder: string, expected: string): ValueType<string> {
  return { placeholder, expected, parse: (text) => text };
}

export const FILE = anyText('FILE', 'the name of a file');
/** For an option that `repeats`. A comma is part of the name. */
export const FILES: ValueType<string[]> = { ...FILE, parse: (text) => [text] };
export const DIRECTORY = anyText('DIR', 'the name of a directory');

export function oneOf<const Name extends string>(names: readonly Name[]): ValueType<Name> {
  return {
    placeholder: 'NAME',
    expected: `one of ${names.join(', ')}`,
    parse: (text) => names.find((name) => name === text.toLowerCase()),
  };
}

export function listOf<Item>(
  placeholder: string,
  expected: string,
  parse: (text: string) => Item | undefined,
): ValueType<Item[]> {
  return {
    placeholder,
    expected: `${expected}, with commas between`,
    parse(text) {
      const items = text.split(',').map((item) => (item ? parse(item) : undefined));
      return items.every((item) => item !== undefined) ? items : undefined;
    },
  };
}

const SECOND_EXPONENTS: Record<string, number> = { s: 0, ms: -3, us: -6, ns: -9 };

export const DURATION: ValueType<number> = {
  placeholder: 'TIME',
  expected: 'a guest time such as 2s, 1.5ms, 20us or 500ns',
  parse(text) {
    const [, digits, unit] = /^(\d+(?:\.\d+)?) ?([mun]?s)$/.exec(text) ?? [];
    return unit ? Number(`${digits}e${SECOND_EXPONENTS[unit]}`) : undefined;
  },
};

export const WHEN: ValueType<TimeWindow['from']> = {
  placeholder: 'WHEN',
  expected: `a cycle such as 1e6, or ${DURATION.expected}`,
  parse(text) {
    const [time, cycle] = [DURATION.parse(text), COUNT.parse(text)];
    if (time !== undefined) return { time };
    return cycle === undefined ? undefined : { cycle };
  },
};

/** Spaces separate the words, except between single or double quotes. No other character is special. */
export const WORDS: ValueType<string[]> = {
  placeholder: 'WORDS',
  expected: 'words with spaces between them, and both quotes around any that has a space in it',
  parse(text) {
    const word = /(?:[^\s'"]|'[^']*'|"[^"]*")+/g;
    if (text.replace(word, '').trim() !== '') return undefined;
    return (text.match(word) ?? []).map((quoted) => quoted.replace(/'([^']*)'|"([^"]*)"/g, '$1$2'));
  },
};

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { InputError } from '../../index.js';
import { comparisonOf, NUMBER, PERCENT, SECONDS, VOLTS } from '../../tools/stimulus/comparison.js';
import { parseScenario } from '../../tools/stimulus/parse-scenario.js';
import { parseStimulus } from '../../tools/stimulus/parse.js';
import { Random } from '../differential/random.js';
import { SAVED_AS } from '../runtime/loaders/support.js';

const VERSION_2 = readFileSync('test/fixtures/stimulus/version-2.scenario', 'utf8');
const SETTINGS = ['firmware', 'chip', 'main-crystal', 'sub-crystal', 'args', 'strict'];
const HEADER = 'fr80 stimulus 2\n';
const parse = (file: string | Uint8Array) => parseScenario(file, 'f', SETTINGS);

test.each([
  ['3', NUMBER, [3], [2, 4]],
  ['!= 0xFFFFFFFF', NUMBER, [0xfffffffe], [0xffffffff]],
  ['<-2', NUMBER, [-3], [-2]],
  ['>= 0b101', NUMBER, [5, 6], [4]],
  ['-1..1', NUMBER, [-1, 1], [-2, 2]],
  ['200 +- 5%', NUMBER, [190, 210], [189, 211]],
  ['1ms', SECONDS, [0.00099, 0.00101], [0.000989, 0.001011]],
  ['<= 300us', SECONDS, [0.0001 + 0.0002], [0.000301]],
  ['1ms +- 0', SECONDS, [100.001 - 100], [0.001001]],
  ['1.5ms .. 2ms', SECONDS, [0.0015, 0.002], [0.00149, 0.00201]],
  ['1.65V ± 0.05', VOLTS, [1.6, 1.7], [1.59, 1.71]],
  ['10% +/- 2%', PERCENT, [8, 12], [7.9, 12.1]],
])('%s accepts just what it says', (text, quantity, good, bad) => {
  expect([...good, ...bad].filter(comparisonOf(text.split(' '), quantity).accepts)).toEqual(good);
});

test.each(Object.keys(SAVED_AS))('a scenario reads the same saved as %s', (form) => {
  const meaning = (file: string | Uint8Array) =>
    JSON.stringify(parse(file), (key, value) => (key === 'line' ? 0 : value));
  expect(meaning(SAVED_AS[form](VERSION_2))).toBe(meaning(VERSION_2));
});

test('a file of version 2 that has only inputs is a stimulus, in which a time is optional', () => {
  expect(parseStimulus(`${HEADER}1ms pin P00 high\npin P01 low`, 'f', 0).map(({ at }) => at)).toEqual([1e6, 1e6]);
});

test.each([
  ['wait', 'expected text, pattern, pin, symbol, variable, exit, reset, diagnostic or fault'],
  ['wait text ready', 'expected a string in double quotes'],
  ['wait text ""', 'expected some text'],
  ['wait text "a" within 5', 'expected a time'],
  ['wait text "a" within 5ms please', 'expected the end of the line, not "please"'],
  ['wait pattern "("', 'this is not a regular expression: Unterminated group'],
  ['wait pattern "\\d*"', 'this pattern matches even if nothing is sent'],
  ['wait pin P00 up', 'expected high, low, rising, falling or edge, not "up"'],
  ['check variable x', 'expected a comparison'],
  ['check variable x = 3', 'expected a comparison'],
  ['check variable x < 3 +- 1', 'expected a comparison'],
  ['check variable x 5..1', 'this range ends before it begins'],
  ['check variable x == 1,5', 'expected a number'],
  ['check duty P00 0.5', 'expected a percentage'],
  ['check period P00 1ms over 0', 'expected a number of periods'],
  ['allow fault', 'expected reset or diagnostic'],
  ['chekc pin P00 high', 'did you mean check?'],
  ['1ms strict', 'strict is a setting'],
  ['wait 2ms\n1ms pin P00 high', 'this time is before that of an earlier line'],
  ['firmware a\nfirmware b', 'firmware is given twice'],
])('%j is refused by its line', (lines, message) => {
  const attempt = () => parse(HEADER + lines);
  expect(attempt).toThrow(`f:${1 + lines.split('\n').length}: `);
  expect(attempt).toThrow(message);
});

test.each([
  [`${HEADER}firmware a\npin P00 high\nguard registers`, 'f: this scenario tests nothing'],
  ['wait exit', 'f:1: a stimulus file begins with the line "fr80 stimulus 2"'],
  ['fr80 stimulus 1\n0 pin P00 high', 'f:2: a version 1 file has only inputs'],
])('%j is not a scenario', (file, message) => expect(() => parse(file)).toThrow(message));

test('a damaged scenario is either read or refused by line', () => {
  const random = new Random(2);
  let refused = 0;
  for (let turn = 0; turn < 600; turn++) {
    const bytes = Buffer.from(VERSION_2);
    bytes[random.below(bytes.length)] = random.chance(0.7) ? bytes[random.below(bytes.length)] : random.below(256);
    try {
      parse(bytes);
    } catch (error) {
      expect(error instanceof InputError && /^f:\d+: \P{C}+$/u.test(error.message), String(error)).toBe(true);
      refused++;
    }
  }
  expect(Math.min(refused, 600 - refused)).toBeGreaterThan(100);
});

import { describe, expect, test } from 'vitest';
import { dump, fixture, read, refusal, SAMPLE_DUMP, SAMPLE_ENTRY, SAVED_AS, textFile } from './support.js';

const linesOf = (name: string) => fixture(name).bytes.toString().trim().split(/\r?\n/);

test.each(['objcopy.srec', 'objcopy.hex', 'srec_cat.s37', 'srec_cat.hex'])('reads %s', (name) => {
  const firmware = read({ bytes: fixture(name).bytes });
  expect(dump(firmware)).toEqual(SAMPLE_DUMP);
  expect(firmware).toMatchObject({ entry: SAMPLE_ENTRY, symbols: [] });
});

describe.each([
  { name: 'srec_cat.s37', other: 'S0030000FC\nS107123401020304A8\nS5030001FB\nS9031234B6\n' },
  { name: 'objcopy.hex', other: ':0412340001020304AC\n:00000001FF\n' },
])('$name', ({ name, other }) => {
  const lines = linesOf(name);
  const text = lines.join('\n') + '\n';

  test.each(Object.keys(SAVED_AS))('saved as: %s', (way) => {
    expect(dump(read({ bytes: SAVED_AS[way](text) }))).toEqual(SAMPLE_DUMP);
    expect(dump(read({ bytes: SAVED_AS[way](text.toLowerCase()), base: 0 }))).toEqual(SAMPLE_DUMP);
  });

  test('joined to another file, however each was saved', () => {
    for (const first of Object.values(SAVED_AS)) {
      for (const second of Object.values(SAVED_AS)) {
        const firmware = read({ bytes: Buffer.concat([first(text), second(other)]) });
        expect(dump(firmware)).toEqual([[0x1234, '01020304'], ...SAMPLE_DUMP]);
        expect(firmware.entry).toBe(SAMPLE_ENTRY);
      }
    }
  });

  test.each(['LF', 'CRLF', 'CR', 'UTF-16BE with a mark'])('counts lines when saved as %s', (way) => {
    const bytes = SAVED_AS[way](text.replace(lines[2], lines[2].slice(0, -2) + '00'));
    expect(refusal({ name, bytes })).toBe(
      `${name} line 3: bad checksum: the record has 0x00 but its bytes give 0x${lines[2].slice(-2)}`,
    );
  });

  test('cut anywhere, is refused as truncated', () => {
    const afterCount = text.indexOf('\nS7');
    for (let length = 1; length < text.length - 1; length++) {
      if (length === afterCount || (afterCount > 0 && length === afterCount + 1)) continue;
      const kept = text.slice(0, length).trimEnd().split('\n');
      expect(refusal(textFile(name, text.slice(0, length)))).toMatch(
        `${name} line ${kept.length}: the file is truncated`,
      );
    }
  });

  test('with any one digit changed, is refused', () => {
    for (const { index } of text.matchAll(/(?<!S)[\dA-F]/g)) {
      const changed = text.slice(0, index) + (text[index] === '7' ? '8' : '7') + text.slice(index + 1);
      expect(refusal(textFile(name, changed))).toMatch(/ line \d+: (bad checksum|the record is|the file is truncated)/);
    }
  });

  test('names the line of stray text, and escapes it', () => {
    expect(refusal(textFile(name, ...lines.toSpliced(1, 0, 'oops\x1b[2J')))).toMatch(
      /line 2: expected an .*record, but found "oops\\033\[2J"$/,
    );
    expect(refusal({ ...textFile(name, 'My firmware', ...lines), base: 0 })).toMatch(/line 1: .* found "My firmware"/);
    expect(refusal(textFile(name, ...lines.with(1, lines[1].replace('9F', '9G'))))).toMatch(
      /line 2: expected a hexadecimal digit, but found "G/,
    );
  });

  test('tells zeros that pad the end from zeros that replace a line', () => {
    expect(dump(read(textFile(name, ...lines, '\0'.repeat(100))))).toEqual(SAMPLE_DUMP);
    expect(refusal(textFile(name, ...lines.with(2, '\0'.repeat(30))))).toMatch(/line 3: .* found "\\000"/);
  });
});

describe('S-records', () => {
  const data = 'S107123401020304A8';

  test('a start address of 0, as Softune writes, is none', () => {
    expect(read(textFile('a.mhx', 'S2080FFFFC0008009451', 'S804000000FB')).entry).toBeUndefined();
  });

  test('may end with a count instead of an end record', () => {
    const firmware = read(fixture('srec_cat-no-start.s28'));
    expect(dump(firmware)).toEqual(SAMPLE_DUMP);
    expect(firmware.entry).toBeUndefined();
  });

  test.each([
    ['S6', [data, 'S604000001FA']],
    ['running', [data, 'S5030001FB', data, 'S5030002FA']],
    ['restarted', [data, 'S5030001FB', data, 'S5030001FB']],
  ])('accept %s counts', (_, lines) => {
    expect(dump(read(textFile('a.s19', ...lines)))).toEqual([[0x1234, '01020304']]);
  });

  test('a count exposes a lost line', () => {
    expect(refusal(textFile('a.s37', ...linesOf('srec_cat.s37').toSpliced(2, 1)))).toBe(
      'a.s37 line 9: the record count is 8, but the number of data records before it is 7',
    );
  });

  test('may come in any order', () => {
    const lines = linesOf('objcopy.srec');
    expect(dump(read(textFile('a.srec', ...lines.slice(1, -1).reverse(), lines.at(-1)!)))).toEqual(SAMPLE_DUMP);
  });

  test.each([
    ['S4030000FC', 'a.s19 line 1: S4 is not a type of S-record'],
    ['S3030000FC', 'a.s19 line 1: the record is too short for an S3 record'],
    [`${data}0`, 'a.s19 line 1: the record is longer than its byte count says'],
    ['S1071234010203', 'a.s19 line 1: the record is truncated: it is shorter than its byte count says'],
    ['S307FFFFFFFF0102F9', 'a.s19 line 1: the data at 0xFFFFFFFF runs past address 0xFFFFFFFF'],
    ['S0030000FC', 'a.s19: the file holds no code or data'],
  ])('%s is refused', (line, message) => {
    expect(refusal(textFile('a.s19', line, 'S9030000FC'))).toBe(message);
  });
});

describe('Intel HEX', () => {
  const end = ':00000001FF';

  // srec_info gives the same ranges.
  test.each([
    ['within a segment', [':020000021000EC'], [0x10000, '0304', 0x1fffe, '0102']],
    ['at 4 GiB', [':02000004FFFFFC'], [0, '0304', 0xfffffffe, '0102']],
    ['not at all with a linear base', [':020000021000EC', ':020000040001F9'], [0x1fffe, '01020304']],
    ['not at all with no base', [], [0xfffe, '01020304']],
  ])('addresses wrap %s', (_, bases, expected) => {
    expect(dump(read(textFile('a.hex', ...bases, ':04FFFE0001020304F5', end))).flat()).toEqual(expected);
  });

  test.each([
    [[':0400000312340005AE', end], 0x12345],
    [[':04000005FFFF0000F9', end], 0xffff0000],
    [[':00123401B9'], 0x1234],
    [[':0400000500000000F7', end], undefined],
  ])('the start address of %j', (lines, entry) => {
    expect(read(textFile('a.hex', ':0100000001FE', ...lines)).entry).toBe(entry);
  });

  test.each([
    [':00000006FA', 'a.hex line 1: 0x06 is not a type of Intel HEX record'],
    [':0100000401FA', 'a.hex line 1: a record of this type holds 2 bytes of data, not 1'],
  ])('%s is refused', (line, message) => {
    expect(refusal(textFile('a.hex', line, end))).toBe(message);
  });
});

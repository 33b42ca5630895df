import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../common/input-error.js';
import { writeBinary, writeIntelHex, writeSRecords } from '../../../runtime/loaders/writers.js';
import { dump, read } from './support.js';

function image(entry: number | undefined, ...addresses: number[]) {
  return { entry, symbols: [], segments: addresses.map((address) => ({ address, bytes: Uint8Array.of(1, 2, 3, 4) })) };
}

// The expected records are srec_cat's.
test('S-records', () => {
  expect(writeSRecords(image(0x1234, 0x1234))).toBe('S0030000FC\nS107123401020304A8\nS9031234B6\n');
});

test('Intel HEX starts a new record at each 64 KiB', () => {
  expect(writeIntelHex(image(0x8fffe, 0x8fffe))).toBe(
    ':020000040008F2\n:02FFFE000102FE\n:020000040009F1\n:020000000304F7\n:040000050008FFFEF2\n:00000001FF\n',
  );
});

test.each([
  [undefined, 0xfffc, ['S0', 'S1', 'S9']],
  [0x10000, 0xfffc, ['S0', 'S2', 'S8']],
  [undefined, 0xfffffc, ['S0', 'S2', 'S8']],
  [undefined, 0x1000000, ['S0', 'S3', 'S7']],
])('S-records with entry %s and data at %d are %j', (entry, address, types) => {
  expect(writeSRecords(image(entry, address)).match(/^S\d/gm)).toEqual(types);
});

test.each([writeSRecords, writeIntelHex])('%o keeps the data and the entry point', (write) => {
  const segment = fc.tuple(
    fc.integer({ min: 1, max: 0x11000 }),
    fc.uint8Array({ minLength: 1, maxLength: 50, size: 'max' }),
  );
  const start = fc.constantFrom(0, 0xffe0, 0xffffe0, 0x7fffffe0, 0xfff00000);
  const entry = fc.option(fc.integer({ min: 1, max: 0xffffffff }), { nil: undefined });
  const property = fc.property(start, fc.array(segment, { minLength: 1 }), entry, (end, parts, entry) => {
    const segments = parts.map(([gap, bytes]) => {
      end += gap + bytes.length;
      return { address: end - bytes.length, bytes };
    });
    const original = { segments, symbols: [], entry };
    const copy = read({ bytes: Buffer.from(write(original)) });
    expect([dump(copy), copy.entry]).toEqual([dump(original), entry]);
  });
  fc.assert(property, { seed: 2 });
});

test('a binary fills gaps as erased flash', () => {
  expect([...writeBinary(image(undefined, 0x100, 0x106))]).toEqual([1, 2, 3, 4, 0xff, 0xff, 1, 2, 3, 4]);
  expect(writeBinary(image(undefined))).toHaveLength(0);
});

test('a binary of far-apart data is refused', () => {
  const write = () => writeBinary(image(undefined, 0, 0x80000000));
  expect(write).toThrow(InputError);
  expect(write).toThrow('from 0x00000000 to 0x80000003 is too large');
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../common/input-error.js';
import type { FirmwareFile } from '../../../runtime/loaders/index.js';
import { fixture, read } from './support.js';

const SETTINGS = { seed: 80, numRuns: 1000 };
const CONTROL = /\p{Cc}/u;

function expectImageOrInputError(file: FirmwareFile) {
  let firmware;
  try {
    firmware = read(file);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    expect(error.message).toContain(file.name);
    expect(error.message).not.toMatch(CONTROL);
    expect(error.message).not.toMatch(/\bNaN\b/);
    return;
  }
  let end = 0;
  for (const { address, bytes } of firmware.segments) {
    expect(address >= end && bytes.length > 0).toBe(true);
    expect(firmware.describeOrigin(address)).not.toMatch(CONTROL);
    end = address + bytes.length;
  }
  expect(end).toBeLessThanOrEqual(2 ** 32);
  expect(firmware.symbols.map(({ name }) => name).join()).not.toMatch(CONTROL);
}

const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x0a, 0x1b, 0x30, 0x46, 0xff));

test.each(['sample.elf', 'srec_cat.s37', 'objcopy.hex', 'sample.mp1', 'sample.map', 'sample.nm'])(
  'damage to %s',
  (name) => {
    const original = [...fixture(name).bytes];
    const at = fc.noBias(fc.nat(original.length));
    const edit = fc.record({ at, bytes: fc.array(byte, { maxLength: 4 }), removed: fc.option(fc.nat(8), { freq: 2 }) });
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 4 }), (edits) => {
      const damaged = [...original];
      // Any shift wrecks an ELF file's tables, so its bytes are only overwritten.
      for (const { at, bytes, removed } of edits) {
        damaged.splice(at, name.endsWith('.elf') ? bytes.length : (removed ?? bytes.length), ...bytes);
      }
      expectImageOrInputError({ name, bytes: Uint8Array.from(damaged) });
    });
    fc.assert(property, SETTINGS);
  },
);

test('random records with good checksums', () => {
  const spell = (bytes: number[], sum: number) =>
    Buffer.from([...bytes, bytes.reduce((rest, value) => rest - value, sum)]).toString('hex');
  const body = fc.array(fc.oneof(byte, fc.nat(5)), { minLength: 3, maxLength: 8 });
  const sRecord = fc
    .tuple(fc.nat(9), body)
    .map(([type, bytes]) => `S${type}${spell([bytes.length + 1, ...bytes], 255)}`);
  const intel = fc
    .tuple(fc.nat(5), body)
    .map(([type, bytes]) => `:${spell([bytes.length - 3, ...bytes.with(2, type)], 0)}`);
  const text = fc.oneof(
    fc.array(sRecord, { maxLength: 4 }).map((lines) => [...lines, 'S9030000FC']),
    fc.array(intel, { maxLength: 4 }).map((lines) => [...lines, ':00000001FF']),
  );
  const property = fc.property(text, (lines) => {
    expectImageOrInputError({ name: 'random', bytes: Buffer.from(lines.join('\n')) });
  });
  fc.assert(property, SETTINGS);
});

test('random bytes after any signature', () => {
  const signature = fc.constantFrom('', '\x7fELF', 'S1', ':', '\xff\xfe', '\xfe\xff', 'SOFTUNE Linker Symbol List\n');
  const base = fc.option(
    fc.maxSafeNat().map((value) => value % 2 ** 32),
    { nil: undefined, freq: 2 },
  );
  const property = fc.property(signature, fc.uint8Array({ maxLength: 200, size: 'max' }), base, (start, rest, base) => {
    expectImageOrInputError({ name: 'random', bytes: Buffer.concat([Buffer.from(start, 'latin1'), rest]), base });
  });
  fc.assert(property, SETTINGS);
});

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { chooseChip, hasStockGccLayout } from '../../chips/choice.js';
import { suggestChip } from '../../index.js';

const span = (address: number, size: number) => ({ address, bytes: new Uint8Array(size) });

test.each([
  ['stock GCC output', [span(0x10000, 0x4000)], true],
  ['stock GCC output so large that it covers the reset vector', [span(0x10000, 0x120000)], true],
  ['an image that fits', [span(0x80000, 0x100)], false],
  ['an image for a smaller part', [span(0x3c000, 4), span(0xe0000, 0x20000)], false],
  ['an image with a reset vector that does not fit', [span(0x70000, 4), span(0xffffc, 4)], false],
])('whether %s has the layout of stock GCC output', (_, segments, expected) => {
  expect(hasStockGccLayout(segments)).toBe(expected);
});

const STOCK_ELF = [{ bytes: readFileSync('test/fixtures/source/steps-O0.elf') }];
const rawAt = (base: number) => [{ bytes: Uint8Array.of(0xe0, 0xff), base }];

test.each([
  ['stock GCC output', STOCK_ELF, {}, 'flat'],
  ['a raw image at the same place', rawAt(0x10000), {}, 'mb91f662'],
  ['a named chip', STOCK_ELF, { chip: 'mb91664' }, 'mb91664'],
  ['a run that needs flash, which leaves the default', STOCK_ELF, { needsMb91660: true }, undefined],
  ['a chip file, which names its own', STOCK_ELF, { chipFile: { version: 2 }, mayFitBareChip: true }, undefined],
  ['discovery on an image that fits', rawAt(0x80000), { mayFitBareChip: true }, 'mb91f662'],
  ['discovery on an image that does not fit', rawAt(0x40000), { mayFitBareChip: true }, 'bare'],
  ['discovery on a named chip', rawAt(0x40000), { chip: 'mb91661', mayFitBareChip: true }, 'mb91661'],
] as const)('the chip chosen for %s', (_, files, request, chip) => {
  expect(chooseChip(files, request).chip).toBe(chip);
});

test('suggestChip refuses what is not a list of files', () => {
  expect(() => suggestChip(['app.elf'] as never)).toThrow('suggestChip takes a list of files');
});

// The files in test/fixtures/formats/ were written or taken by the release that brought their format, and must never be
// made again. Stimulus files and the first release's snapshots are in the folders beside it.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createMachine } from '../../index.js';
import { workspace } from './support.js';

const fixture = (name: string) => readFileSync(`test/fixtures/formats/${name}`);
const json = (name: string) => JSON.parse(fixture(name).toString());

test('a flash image of version 1 loads whole, and is saved as it was', async () => {
  const image = gunzipSync(fixture('flash-version-1.image.gz'));
  const machine = await createMachine({ engine: 'interp' });
  machine.flash.load(image);
  expect([machine.cpu.pc, machine.memory.read16(0xf8000), machine.memory.read16(0xf8002)]).toEqual([
    0x80000, 0x1234, 0xffff,
  ]);
  expect(Buffer.compare(machine.flash.save(), image)).toBe(0);
});

test("a snapshot of version 1 keeps the pipeline's state", async () => {
  const machine = await createMachine({ timing: 'pipeline', engine: 'interp' });
  // It was taken straight after a load of a register, which takes 8 cycles more. The next instruction uses the value.
  machine.restore(gunzipSync(fixture('pipeline-snapshot-version-1.gz')));
  machine.step();
  expect(machine.cycles).toBe(2 + 1 + 8);
});

test('a chip file of version 1 has all its effects', async () => {
  const machine = await createMachine({ chipFile: fixture('chip-version-1.json'), engine: 'interp' });
  expect(['SCR1', 'ADCHE', 'DDRK'].map((name) => machine.register(name).address)).toEqual([0x700, 0x1a8, 0xe14]);
  machine.memory.write8(0x47fff, 7);
  expect(machine.memory.read8(0x47fff)).toBe(7);
  const { stdout } = workspace({ 'chip.json': fixture('chip-version-1.json') }).fr80('chip --chip-file chip.json');
  expect(stdout).toMatch(/^ *62 .*dma3/m);
});

test('statistics and measurements keep every key of version 1', () => {
  const space = workspace({ 'leaf.s': fixture('leaf.s') });
  space.fr80('run leaf.s --chip flat --engine interp --stats-json stats');
  expect(space.json('stats')).toMatchObject({ ...json('statistics-version-1.json'), hostSeconds: expect.any(Number) });
  const { stdout } = space.fr80('measure leaf.s leaf --chip flat --json');
  expect(JSON.parse(stdout)).toMatchObject(json('measure-version-1.json'));
});

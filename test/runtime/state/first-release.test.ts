// Snapshots that the first release wrote while its blocks were busy: see fixtures/snapshots/busy/make.mjs.
import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createMachine, I2cEeprom, type EngineName } from '../../../index.js';
import { asKnownTo, stateIn, stateOf } from '../../support/workloads.js';

const FOLDER = 'test/fixtures/snapshots/busy';
const SCENES = readdirSync(FOLDER).flatMap((name) => /^(.*)\.busy\.gz$/.exec(name)?.[1] ?? []);

const fixture = (name: string) => gunzipSync(readFileSync(`${FOLDER}/${name}.gz`));

async function open(scene: string, engine: EngineName) {
  const machine = await createMachine({ engine });
  if (scene === 'i2c') machine.serial(1).attachI2c(new I2cEeprom(), { address: 0x50 });
  machine.pin('P61').watch(() => {});
  machine.restore(fixture(`${scene}.busy`));
  return machine;
}

test.each(SCENES)('%s opens whole, and goes on as it did in that release', async (scene) => {
  const [busy, later] = [stateIn(fixture(`${scene}.busy`)), stateIn(fixture(`${scene}.later`))];
  for (const engine of ['interp', 'eager'] as const) {
    const machine = await open(scene, engine);
    const opened = stateOf(machine);
    machine.run({ cycles: later.state.cpu.cycles - machine.cycles });
    expect(asKnownTo(busy, opened)).toEqual(busy);
    expect(asKnownTo(later, stateOf(machine))).toEqual(later);
  }
});

test('every block that has state of its own is busy in one of them', () => {
  const idle = stateIn(fixture('power-on')).state;
  const blockOf = (part: string) => part.split('.')[0];
  const parts = SCENES.flatMap((scene) => Object.entries(stateIn(fixture(`${scene}.busy`)).state));
  const busy = parts.filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(idle[name]));
  const left = new Set(parts.map(([name]) => blockOf(name)));
  for (const [name] of busy) left.delete(blockOf(name));
  // The registers of these only show what other blocks hold, and `entry` is for images with no reset vector.
  expect([...left].filter((block) => !/^(interrupt-batch-read|usb-data\d|entry)$/.test(block))).toEqual([]);
});

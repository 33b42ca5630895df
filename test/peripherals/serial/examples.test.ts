import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { I2cEeprom, SpiFlash, type EngineName, type Machine } from '../../../index.js';
import { boot } from '../../support/machines.js';
import { stateOf } from '../../support/workloads.js';
import { allowTranslatedShare } from '../../support/translated-share.js';

/** The interpreter steps through each wait for a frame, to see that it is idle and can be skipped. */
const WHEN_MOSTLY_WAITING = 0.25;

const open = (name: string, engine: EngineName = 'interp') =>
  boot(readFileSync(`examples/serial/${name}.s`, 'utf8'), { chip: 'mb91f662', engine, strict: true });

test('the echo returns 100 KB whole at the full line rate, in the same cycles under both engines', async () => {
  allowTranslatedShare(WHEN_MOSTLY_WAITING);
  const input = Buffer.from(Array.from({ length: 102_400 }, (_, index) => (index * index) % 257));
  const cycles = [];
  for (const engine of ['interp', 'eager'] as const) {
    const { machine, seen } = await open('echo', engine);
    machine.serial(0).write(input, { at: 0.001, paced: false });
    // Each frame is 10 bits of 13 PCLK, which are 4 cycles each.
    machine.run({ cycles: 2000 + 520 * (input.length + 2) });
    expect(seen.serial === input.toString('latin1')).toBe(true);
    expect(machine.translatedInstructions > 0).toBe(engine === 'eager');
    cycles.push([machine.cycles, machine.instructions]);
  }
  expect(cycles[1]).toEqual(cycles[0]);
}, 60_000);

describe.each([
  {
    name: 'eeprom',
    output: 'Kept it\n',
    pins: ['SCK1', 'SOUT1'],
    attach: (machine: Machine) => machine.serial(1).attachI2c(new I2cEeprom(), { address: 0x50 }),
  },
  {
    name: 'flash-id',
    output: 'EF4014\n',
    pins: ['SCK2', 'SOUT2', 'SIN2', 'P13'],
    attach: (machine: Machine) => machine.serial(2).attachSpi(new SpiFlash({ size: 1 << 20 }), { select: 'P13' }),
  },
  {
    name: 'echo',
    output: 'hello',
    pins: ['SIN0', 'SOUT0'],
    attach: (machine: Machine) => machine.serial(0).write('hello'),
  },
])('$name', ({ name, output, pins, attach }) => {
  const CYCLES = 30_000;

  async function prepare(engine: EngineName, watched: boolean) {
    const { machine, seen } = await open(name, engine);
    attach(machine);
    const edges: string[] = [];
    for (const pin of watched ? pins : [])
      machine.pin(pin).watch(({ cycle, level }) => edges.push(`${pin} ${cycle} ${level}`));
    const outcome = () => ({ output: seen.stdout + seen.serial, time: [machine.cycles, machine.instructions] });
    return { machine, edges, outcome };
  }

  test('gives the same output, cycles and edges under both engines, watched or not', async () => {
    allowTranslatedShare(WHEN_MOSTLY_WAITING);
    const runs = [await prepare('interp', true), await prepare('eager', true), await prepare('interp', false)];
    for (const { machine } of runs) machine.run({ cycles: CYCLES });
    for (const { outcome } of runs) expect(outcome()).toEqual({ ...runs[0].outcome(), output });
    expect(runs[0].edges.length).toBeGreaterThan(50);
    expect(runs[1].edges).toEqual(runs[0].edges);
  });

  test('continues the same when it is moved between machines throughout', async () => {
    const calm = await prepare('interp', true);
    calm.machine.run({ cycles: CYCLES, untilIdle: true });
    const end = calm.machine.cycles;
    const pair = [await prepare('interp', true), await prepare('interp', true)];
    const edges: string[] = [];
    for (;;) {
      const [{ machine, edges: latest }, next] = pair.reverse();
      machine.run({ cycles: Math.min(Math.ceil(end / 23), end - machine.cycles) });
      edges.push(...latest.splice(0));
      if (machine.cycles >= end) break;
      next.machine.restore(machine.snapshot());
    }
    expect(edges).toEqual(calm.edges);
    expect(stateOf(pair[0].machine)).toEqual(stateOf(calm.machine));
  });

  test.skipIf(name === 'echo')('runs from its script', () => {
    expect(execFileSync(process.execPath, [`examples/serial/${name}.js`], { encoding: 'utf8' })).toBe(output);
  });
});

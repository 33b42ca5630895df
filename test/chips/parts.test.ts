import { expect, test } from 'vitest';
import { IO_MAP } from '../../chips/io-map.js';
import { VECTORS } from '../../chips/vectors.js';
import { firmware } from '../support/firmware.js';
import { boot, EXIT } from '../support/machines.js';

test.each([
  ['mb91f662', 0x34000, 0x80000],
  ['mb91661', 0x38000, 0xa0000],
  ['mb91664', 0x3c000, 0xe0000],
] as const)('the %s has the memory map of manual 3.1', async (chip, ram, program) => {
  const { machine } = await boot(firmware(`stb r2,@r1 | ldub @r1,r4 ${EXIT}`), { chip });
  expect(machine.cpu.pc).toBe(program);
  function kindAt(address: number) {
    machine.reset();
    machine.cpu.r.set([address, 0x5a], 1);
    const stop = machine.run();
    if (stop.reason === 'fault') return stop.message.includes('reserved') ? 'reserved' : stop.message;
    return machine.cpu.r[4] === 0x5a ? 'writable' : 'fixed';
  }
  for (const [start, end, kind] of [
    [0xfff0, 0x10000, 'fixed'],
    [0x10000, ram, 'reserved'],
    [ram, 0x40000, 'writable'],
    [0x40000, program, 'reserved'],
    [program, 0x100000, 'fixed'],
    [0x100000, 0x240000, 'reserved'],
  ] as const) {
    expect([start, kindAt(start), kindAt(end - 1)]).toEqual([start, kind, kind]);
  }
});

test('registers are aligned, and no two share a name or a byte', () => {
  const names = IO_MAP.flatMap((place) => place.names);
  const bytes = IO_MAP.flatMap(({ address, size }) => Array.from({ length: size }, (_, at) => address + at));
  expect(IO_MAP.filter(({ address, size }) => address % size !== 0)).toEqual([]);
  expect([new Set(names).size, new Set(bytes).size]).toEqual([names.length, bytes.length]);
});

test('each request has one vector, among those with an ICR', () => {
  const requests = VECTORS.flatMap((row) => row.requests);
  expect(new Set(requests).size).toBe(requests.length);
  expect(VECTORS.filter(({ vector }) => vector < 16 || vector > 63)).toEqual([]);
});

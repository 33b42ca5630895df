import { expect, test } from 'vitest';
import { bench } from '../support/bench.js';
import { firmware, setByte } from '../support/firmware.js';
import { boot, EXIT } from '../support/machines.js';
import { OPEN_INTERRUPTS } from '../support/workloads.js';

test('DLYI requests vector 63 until it is written 0, and the other bits read 1 (12.3.1)', () => {
  const { io, pclk, irq } = bench();
  expect(io.DICR.read()).toBe(0xfe);
  io.DICR.write({ DLYI: 1 });
  pclk.advance(100);
  expect(io.DICR.read()).toBe(0xff);
  io.DICR.write(0xfe);
  expect(irq.edges(63)).toEqual([
    { at: 0, level: true },
    { at: 100, level: false },
  ]);
});

test('a reset withdraws the request', () => {
  const { io, irq, machine } = bench();
  io.DICR.write(1);
  machine.reset();
  expect([io.DICR.read(), irq.level(63)]).toEqual([0xfe, false]);
});

test('the CPU takes it before the instruction after the write', async () => {
  const main = `${setByte('ICR47', 30)} | ${OPEN_INTERRUPTS} | ${setByte('DICR', 1)} | ldi:8 #1,r4 | onDelay: ${EXIT}`;
  const { machine } = await boot(firmware(main, { 63: 'onDelay' }), { chip: 'mb91f662' });
  expect([machine.run(), machine.cycles]).toEqual([{ reason: 'exit', code: 0 }, 3 + 4 + 2 + 4 + 6 + 7]);
});

test.each([
  // Each write takes a cycle. After the last come ten MULs, STILM, ORCCR, the instruction by which it lags, and the entry.
  { values: [1, 0, 1], sinceRise: 1 },
  { values: [1, 0, 1, 1, 1], sinceRise: 3 },
  { values: [0, 1, 1], sinceRise: 2 },
])('a profile begun after writes of $values times the request from its last rise', async ({ values, sinceRise }) => {
  const writes = values.map((value) => `stb r${value + 2},@r1`).join(' | ');
  const wait = new Array(10).fill('mul r2,r3').join(' | ');
  const prepare = `${setByte('ICR47', 30)} | ${setByte('DICR', 1)} | ldi:8 #0x44,r1 | ldi:8 #0,r2 | ldi:8 #1,r3`;
  const main = `${prepare} | ${writes} | ${wait} | ${OPEN_INTERRUPTS} | nop | onDelay: ${EXIT}`;
  const { machine } = await boot(firmware(main, { 63: 'onDelay' }), { chip: 'mb91f662' });
  machine.run({ cycles: 40 });
  const profiler = machine.profile();
  machine.run();
  expect(profiler.report().interrupts[0].worstLatencyCycles).toBe(sinceRise + 10 * 5 + 1 + 1 + 1 + 6);
});

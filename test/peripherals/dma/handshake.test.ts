import { expect, test } from 'vitest';
import { BASE, busBench, PERIOD } from '../external-bus/rig.js';
import { BLOCK, BURST, DEMAND, dmaBench, PIN, SOURCE, TARGET } from './rig.js';

/** RAM on an 8-bit bus whose cycles take 4 clocks, with the strobe in the third. DREQ1 rests high. */
function board() {
  const chip = dmaBench();
  const { bus, setUp, edges, read } = busBench(chip);
  bus.attachRam({ area: 1, address: BASE, size: 0x100 });
  setUp(1, 0, { ACS: 1, CSRD: 1, RDCS: 1, CSWR: 1, WRCS: 1 });
  chip.drive('DREQ1', true);
  function pulse() {
    chip.drive('DREQ1', false);
    chip.drive('DREQ1', true);
  }
  return { ...chip, edges, read, pulse };
}

test.each([
  [BLOCK, [12, 0], [24, 4]],
  [BURST, [24, 4], [24, 4]],
])('the examples of 13.11.1 in mode %i', (TM, first, second) => {
  const { start, edges, pulse, advanceCycles, read, seen } = board();
  const pins = ['DACK1', 'DEOP1'].map(edges);
  start(1, 2, { RS: PIN, TM, BLK: 2, TS: 2, DT: 1 }, SOURCE, BASE);
  for (const pulses of [first, second]) {
    pulse();
    advanceCycles(500);
    expect(pins.map(({ length }) => length / 2)).toEqual(pulses);
  }
  expect([read(BASE + 20, 4), seen.diagnostics]).toEqual([0x15161718, []]);
});

test('in demand mode, releasing DREQ during the last DACK of a block prevents the next', () => {
  const { io, start, system, drive, advanceCycles } = board();
  let acknowledged = 0;
  system.wires.named('DACK1').watch((high) => !high && ++acknowledged === 6 && drive('DREQ1', true));
  start(1, 5, { RS: PIN, TM: DEMAND, BLK: 2, ST: 1 }, BASE);
  drive('DREQ1', false);
  advanceCycles(500);
  expect([acknowledged, io.DTCR1.read()]).toEqual([6, 3]);
});

test.each([
  [0, [1, 4]],
  [1, [2, 3]],
])('with ACKMD = %i, DACK and DEOP go with the select or the strobe, at their levels', (ACKMD, clocks) => {
  const { io, start, record, system, drive, advanceCycles } = board();
  drive('DREQ1', false);
  io.DMAR1.write({ REQL: 1, ACKMD, ACKL: 1 });
  const [dack, deop] = ['DACK1', 'DEOP1'].map((name) => record(name, system.scheduler));
  start(1, 1, { RS: PIN, ST: 1 }, BASE);
  drive('DREQ1', true);
  advanceCycles(50);
  const pulse = (active: boolean) => clocks.map((at, index) => ({ at: 1 + at * PERIOD, level: active === !index }));
  expect([dack, deop]).toEqual([pulse(true), pulse(false)]);
});

test('there is no DACK without ST or DT, and the bus cycles set the pace', () => {
  const { io, start, edges, pulse, advanceCycles } = board();
  const dack = edges('DACK1');
  start(1, 1, { RS: PIN, TS: 1 }, BASE, BASE + 2);
  pulse();
  advanceCycles(4 * 4 * PERIOD);
  expect(io.DCSR1.read()).toBe(0x8000);
  advanceCycles(1);
  expect([io.DCSR1.read(), dack]).toEqual([1, []]);
});

test('DREQ goes unseen while TCLK is stopped (8.4.3)', () => {
  const { io, start, pulse, advanceCycles, blocks } = board();
  start(1, 1, { RS: PIN }, BASE);
  blocks.tclk.setRunning(false);
  pulse();
  blocks.tclk.setRunning(true);
  advanceCycles(50);
  expect(io.DTCR1.read()).toBe(1);
});

test('a snapshot at any cycle gives the remaining pulses', () => {
  const first = board();
  first.start(1, 1, { RS: PIN, TS: 1, ST: 1 }, BASE);
  first.pulse();
  const second = board();
  const edges = second.edges('DACK1');
  for (let cycle = 1; cycle < 20; cycle++) {
    first.advanceCycles(1);
    second.machine.restore(first.machine.snapshot());
    edges.length = 0;
    second.advanceCycles(30);
    expect(edges.map((at) => at * PERIOD)).toEqual([3, 9, 11, 17].filter((at) => at > cycle));
  }
});

test('watchpoints see transfers on the external bus', () => {
  const { start, advanceCycles, system } = board();
  const seen: unknown[] = [];
  system.bus.watcher = (kind, address, value) => address === BASE && seen.push([kind, value]) > 0;
  start(1, 1, {}, SOURCE + 4, BASE);
  advanceCycles(20);
  expect(seen).toEqual([['write', 5]]);
});

test('the notes of 13.4.4 and 13.11 are enforced', () => {
  const { io, start, pulse, advanceCycles, seen } = board();
  start(1, 1, { RS: PIN }, SOURCE, TARGET);
  io.DMAR1.write({ ACKL: 1 });
  pulse();
  advanceCycles(10);
  expect(seen.diagnostics).toEqual([
    'DMAR1: it must not be changed while the DMA channel is operating',
    'DCCR1: a transfer that DREQ requests must be from or to the external bus',
  ]);
});

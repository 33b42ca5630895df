import { describe, expect, test } from 'vitest';
import { clockBench } from './support.js';

describe.each([
  { kind: 'main', name: 'MTMCR', firstCode: 8, shortest: 512 },
  { kind: 'sub', name: 'STMCR', firstCode: 0, shortest: 256 },
])('the $kind timer', ({ kind, name, firstCode, shortest }) => {
  function setUp() {
    const opened = clockBench();
    opened.select(0xa0);
    opened.advanceCycles(1);
    const control = opened.io[name];
    control.write(firstCode);
    return { ...opened, control, clock: kind === 'main' ? opened.mclk : opened.sbclk, flag: () => control.read() >> 7 };
  }

  test('overflows at each period of its table', () => {
    const { control, clock, irq, advanceCycles } = setUp();
    for (let step = 0; step < 8; step++) {
      control.write(firstCode + step);
      const start = clock.now;
      for (const lap of [1, 2]) {
        control.write(0x50 + firstCode + step);
        clock.advance(start + lap * (shortest << step) - 2 - clock.now);
        expect(irq.level(41)).toBe(false);
        clock.advance(2);
        expect(irq.level(41)).toBe(true);
        advanceCycles(1);
      }
    }
  });

  test('the clear bit and stopping both zero the count', () => {
    const { control, clock, flag } = setUp();
    for (const writes of [[0x10], [0x30], [0x00, 0x10]]) {
      for (const value of writes) control.write(value + firstCode);
      clock.advance(shortest - 2);
      expect(control.read()).toBe(0x10 + firstCode);
    }
    clock.advance(2);
    expect(flag()).toBe(1);
  });

  test('the flag reads 1 in a read-modify-write, and an overflow beats its clearing', () => {
    const { control, clock, flag, advanceCycles, system } = setUp();
    expect(control.modify((value) => value | 0x10)).toBe(0x80 + firstCode);
    expect(flag()).toBe(0);
    for (let lap = 0; lap < 2; lap++) {
      clock.advance(shortest);
      expect(system.scheduler.nextCycle).toBe(Infinity);
      control.write(0x10 + firstCode);
      expect(flag()).toBe(1);
    }
    advanceCycles(1);
    control.write(0x10 + firstCode);
    expect(flag()).toBe(0);
  });

  test('DMA clears the flag only while the interrupt is enabled', () => {
    const { control, clock, flag, system } = setUp();
    control.write(0x10 + firstCode);
    clock.advance(shortest + 2);
    system.wires.acknowledge(system.wires.request(`${kind}-timer`));
    expect(flag()).toBe(1);
    control.write(0xd0 + firstCode);
    system.wires.acknowledge(system.wires.request(`${kind}-timer`));
    expect(flag()).toBe(0);
  });

  test('only the interrupt enable can be written until its clock is ready', () => {
    const { control, select, seen } = setUp();
    select(...(kind === 'main' ? [0xa1, 0xa3, 0x83] : [0x20]));
    control.write(0x51);
    expect([control.read(), seen.diagnostics]).toEqual([0x40 + firstCode, [expect.stringContaining('must be ready')]]);
  });

  test('a change of period while it runs is reported', () => {
    const { control, seen } = setUp();
    control.write(0x10 + firstCode);
    control.write(0x11 + firstCode);
    expect(seen.diagnostics).toEqual([`${name}: stop the timer before changing its period`]);
  });
});

test('MTS3 = 0 is reported', () => {
  const { io, seen } = clockBench();
  io.MTMCR.write(0x00);
  expect(seen.diagnostics).toEqual(['MTMCR: MTS3 must be written as 1']);
});

test('the sub timer raises its interrupt every 512 SBCLK, which IRPR2L shows (7.3.1, 11.3.4)', () => {
  const { io, select, sbclk, advanceCycles } = clockBench();
  select(0xa0);
  expect(io.STMCR.read()).toBe(0x87);
  advanceCycles(1);
  io.STMCR.write(0x01);
  for (let lap = 0; lap < 3; lap++) {
    io.STMCR.write(0x51);
    sbclk.advance(511);
    expect(io.IRPR2L.read()).toBe(0);
    sbclk.advance(1);
    expect(io.IRPR2L.read()).toBe(0x40);
    advanceCycles(1);
  }
});

describe('the watch counter', () => {
  function started(reload: number, control = 0x82) {
    const opened = clockBench();
    opened.select(0xa0);
    opened.io.STMCR.write(0x04);
    opened.io.STMCR.write(0x14);
    opened.io.WCRL.write(reload);
    opened.io.WCCR.write(control);
    return opened;
  }

  test('it counts down from WCRL, then reloads and sets WCIF (18.3, 18.5.1)', () => {
    const { io, sbclk, advanceCycles } = started(3);
    for (let lap = 0; lap < 2; lap++) {
      for (const count of [3, 2, 1]) {
        sbclk.advance(4095);
        expect([io.WCRD.read(), io.WCCR.read()]).toEqual([count, 0xc2]);
        sbclk.advance(1);
      }
      io.WCCR.write(0x82);
      expect([io.WCRD.read(), io.WCCR.read(), io.IRPR2L.read()]).toEqual([3, 0xc3, 0x20]);
      advanceCycles(1);
      io.WCCR.write(0x82);
    }
    io.WCCR.write(0);
    expect([io.WCCR.read(), io.WCRD.read()]).toEqual([0, 0]);
  });

  test.each([0, 1, 2, 3])('a reload value of 0 counts 64, with CS = %i (18.3.1)', (select) => {
    const { io, sbclk, record, blocks } = started(0xc0, 0x82 | (select << 2));
    const [start, edges] = [sbclk.now, record('irq.watch-counter', blocks.clocks.sbclk)];
    expect([io.WCRL.read(), io.WCRD.read()]).toEqual([0, 0]);
    sbclk.advance(4096 << select);
    expect(io.WCRD.read()).toBe(63);
    sbclk.advance(262144 << select);
    expect(edges).toEqual([{ at: start + (262144 << select), level: true }]);
  });

  test('figure 18.5-1: a new reload value waits for the underflow; counting needs no alarm once the flag is set', () => {
    const { io, sbclk, system } = started(7);
    io.WCRL.write(9);
    sbclk.advance(6 * 4096);
    expect(io.WCRD.read()).toBe(1);
    sbclk.advance(4096);
    expect([io.WCRD.read(), system.scheduler.nextCycle]).toEqual([9, Infinity]);
    sbclk.advance((9 * 100 + 5) * 4096);
    expect(io.WCRD.read()).toBe(4);
  });

  test('its first count follows the sub timer, and it holds while that is stopped', () => {
    const { io, sbclk } = started(5, 0);
    sbclk.advance(4000);
    io.WCCR.write(0x80);
    sbclk.advance(96);
    io.STMCR.write(0x04);
    sbclk.advance(100_000);
    expect(io.WCRD.read()).toBe(4);
    io.STMCR.write(0x14);
    sbclk.advance(4096);
    expect(io.WCRD.read()).toBe(3);
  });

  test('CS is fixed while it runs, and WCIF reads 1 in a read-modify-write', () => {
    const { io, seen } = started(5);
    expect(io.WCCR.modify((value) => value | 0x0c)).toBe(0xc3);
    expect([io.WCCR.read(), seen.diagnostics]).toEqual([0xc2, ['WCCR: CS cannot be changed while the counter runs']]);
  });
});

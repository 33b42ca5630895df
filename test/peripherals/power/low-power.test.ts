import { describe, expect, test } from 'vitest';
import { clockBench, type ClockBench } from '../clocks/support.js';

const STANDBY = {
  'main-timer': ({ enter }: ClockBench) => enter(0x40),
  watch({ select, enter }: ClockBench) {
    select(0xa1, 0xa3, 0x83);
    enter(0x40);
  },
  stop: ({ enter }: ClockBench) => enter(0x80),
};

describe('entry', () => {
  test('a pending request blocks it, unless its level is 31 (8.5, 10.4.1)', () => {
    const { io, enter, halted, cyclesHalted } = clockBench();
    io.ICR47.write(0x1e);
    io.DICR.write(1);
    for (const mode of [0x20, 0x40, 0x80, 0x10]) {
      enter(mode);
      expect([halted(), io.STBCR.read()]).toEqual([false, 0]);
    }
    io.ICR47.write(0x1f);
    enter(0x20);
    expect(cyclesHalted()).toBe(Infinity);
  });

  test("comes with the CPU's read, and not with the write or a debugger's look", () => {
    const { io, halted, system } = clockBench();
    io.STBCR.write(0x20);
    system.bus.read(io.STBCR.address, { width: 1, origin: 'debugger', readModifyWrite: false });
    expect(halted()).toBe(false);
    expect([io.STBCR.read(), halted()]).toEqual([0x20, true]);
  });

  test.each([
    [0x20, 0x00, 'cpu-sleeping', 'mclk pclk hclk tclk'],
    [0x20, 0x80, 'cpu-sleeping', 'mclk pclk hclk tclk'],
    [0x22, 0x00, 'cpu-sleeping bus-sleeping', 'mclk pclk tclk'],
    [0x22, 0x80, 'cpu-sleeping bus-sleeping', 'mclk pclk'],
    [0x60, 0x00, 'cpu-sleeping standby', 'mclk'],
    [0x42, 0x00, 'cpu-sleeping standby standby-hi-z', 'mclk'],
    [0xe2, 0x00, 'cpu-sleeping standby standby-hi-z', ''],
  ])('STBCR %i with DIVR1 %i gives %s', (stbcr, divr1, high, running) => {
    const { io, enter, system, blocks, advanceCycles } = clockBench();
    io.DIVR1.write(divr1);
    enter(stbcr);
    advanceCycles(100);
    const signals = ['cpu-sleeping', 'bus-sleeping', 'standby', 'standby-hi-z'];
    expect(signals.filter((name) => system.wires.named(name).level).join(' ')).toBe(high);
    const clocks = Object.entries({
      mclk: blocks.clocks.mclk,
      pclk: blocks.pclk,
      hclk: blocks.hclk,
      tclk: blocks.tclk,
    });
    expect(clocks.flatMap(([name, clock]) => (clock.ticks > 0 ? [name] : [])).join(' ')).toBe(running);
  });

  test('an oscillator that should be off is reported', () => {
    const { startPll, select, enter, seen } = clockBench();
    startPll();
    select(0xe1, 0xe3);
    enter(0x40);
    expect(seen.diagnostics).toEqual([
      'STBCR: stop the PLL before entering watch mode',
      'STBCR: stop the main clock before entering watch mode',
    ]);
  });
});

describe('waking', () => {
  test('sleep ends two cycles after any request', () => {
    const { io, enter, cyclesHalted } = clockBench();
    io.ICR04.write(0x1e);
    io.TMRLRA0.write(99);
    io.TMCSR0.write(0x0b);
    enter(0x23);
    expect([cyclesHalted(), io.STBCR.read()]).toEqual([200 * 4 + 2, 0x03]);
  });

  test.each([
    ['irq.main-timer', ['main-timer']],
    ['irq.sub-timer', ['main-timer', 'watch']],
    ['irq.watch-counter', ['main-timer', 'watch']],
    ['irq.external0', ['main-timer', 'watch', 'stop']],
    ['irq.external31', ['main-timer', 'watch', 'stop']],
    ['usb-wake', ['main-timer', 'watch', 'stop']],
    ['irq.reload0', []],
  ])('%s ends %j, if its level is not 31', (signal, modes) => {
    const ended = (enabled: boolean) =>
      Object.entries(STANDBY).flatMap(([mode, enter]) => {
        const opened = clockBench();
        if (enabled) opened.enableAllInterrupts();
        enter(opened);
        const edges = opened.record('standby');
        opened.drive(signal, true);
        return edges.length > 0 ? [mode] : [];
      });
    expect([ended(true), ended(false)]).toEqual([modes, []]);
  });

  test('an external interrupt ends stop mode, after the wait (8.4.6, 6.3.1)', () => {
    const { io, enableAllInterrupts, enter, drive, advanceCycles, cyclesHalted } = clockBench();
    io.CSTBR.write(0x08);
    enableAllInterrupts();
    io.ELVR1.write(0x0002);
    io.ELVR1.read();
    io.EIRR1.write(0);
    io.ENIR1.write(0x01);
    enter(0x80);
    advanceCycles(12345);
    drive('INT8', true);
    expect(cyclesHalted()).toBe(4096 / 2 + 2);
    expect([io.STBCR.read(), io.MTMCR.read() & 0x80, io.EIRR1.read() & 1]).toEqual([0, 0x80, 1]);
  });

  test('main-timer mode freezes the other timers (8.4.4)', () => {
    const { io, enableAllInterrupts, enter, cyclesHalted } = clockBench();
    enableAllInterrupts();
    io.TMRLRA0.write(0x03e7);
    io.MTMCR.write(0x0f);
    io.MTMCR.write(0x5f);
    io.TMCSR0.write(0x000b);
    enter(0x40);
    expect([cyclesHalted(), io.TMCSR0.read() & 4]).toEqual([65536 / 2 + 2, 0]);
  });

  test('after stop mode each crystal has its wait, and pins float until the source is ready', () => {
    const { io, enableAllInterrupts, select, enter, drive, cyclesHalted, advanceCycles, system, blocks } = clockBench();
    enableAllInterrupts();
    io.CSTBR.write(0x18);
    select(0xa1, 0xa3, 0xa3);
    io.STMCR.write(0x07);
    enter(0x82);
    drive('usb-wake', true);
    advanceCycles(511);
    expect([io.CMONR.read(), blocks.pclk.running, system.wires.named('standby-hi-z').level]).toEqual([
      0x23,
      false,
      true,
    ]);
    expect([cyclesHalted(), io.MTMCR.read(), io.STMCR.read()]).toEqual([1 + 2, 0x8f, 0x87]);
    expect(system.wires.named('standby-hi-z').level).toBe(false);
  });

  test('a PLL left on as the source locks again after the main clock', () => {
    const { io, enableAllInterrupts, startPll, select, enter, drive, cyclesHalted } = clockBench();
    enableAllInterrupts();
    io.CSTBR.write(0x08);
    startPll(0x2780);
    select(0x62);
    enter(0x80);
    drive('usb-wake', true);
    expect(cyclesHalted()).toBe((4096 + 512) * 8 + 2);
  });
});

describe('doze', () => {
  test('alternates by SLPRR, whose new values wait for the next change', () => {
    const { io, pclk, record } = clockBench();
    const edges = record('cpu-sleeping');
    io.SLPRR.write({ RUN: 1, SLP: 4 });
    io.STBCR.write(0x10);
    pclk.advance(30);
    io.SLPRR.write({ RUN: 15, SLP: 0 });
    pclk.advance(76);
    io.STBCR.write(0);
    pclk.advance(500);
    expect(edges.map(({ at }) => at)).toEqual([8, 28, 36, 40, 104, 106]);
  });

  test.each([
    [0x10, 0x00, []],
    [0x12, 0x12, [4, 8]],
  ])('an interrupt leaves STBCR %i as %i', (stbcr, after, changes) => {
    const { io, pclk, record } = clockBench();
    const edges = record('cpu-sleeping');
    io.ICR47.write(0x10);
    io.STBCR.write(stbcr);
    io.DICR.write(1);
    pclk.advance(9);
    expect([io.STBCR.read(), edges.map(({ at }) => at)]).toEqual([after, changes]);
  });

  test.each([
    [0x52, 0x12, true],
    [0x50, 0x00, false],
  ])('schedules nothing in standby, which leaves STBCR %i as %i', (stbcr, after, dozes) => {
    const { io, pclk, enter, drive, enableAllInterrupts, cyclesHalted, halted } = clockBench();
    enableAllInterrupts();
    enter(stbcr);
    expect(cyclesHalted()).toBe(Infinity);
    drive('usb-wake', true);
    pclk.advance(5);
    expect([io.STBCR.read(), halted()]).toEqual([after, dozes]);
  });
});

import { describe, expect, test } from 'vitest';
import { clockBench, type ClockBench } from '../clocks/support.js';

const RESETS = {
  software({ io }: ClockBench) {
    io.RSTCR.write(0x01);
    io.RSTCR.read();
  },
  watchdog({ io }: ClockBench) {
    io.WDTCPR0.write(0);
    io.WDTCPR0.write(0);
  },
  pin({ drive }: ClockBench) {
    drive('INIT', false);
    drive('INIT', true);
  },
};

describe('resets', () => {
  test.each([
    ['software', 20 * 4, { RSTRR: 0x01, CSELR: 0xe0, CMONR: 0xe0, PLLCR: 0x2780, CSTBR: 0x15 }],
    ['watchdog', 36 * 4, { RSTRR: 0x10, CSELR: 0x20, CMONR: 0x20, PLLCR: 0x00f0, CSTBR: 0x05 }],
    ['pin', 1 + 36 * 4, { RSTRR: 0xc0, CSELR: 0x20, CMONR: 0x20, PLLCR: 0x00f0, CSTBR: 0x00 }],
  ] as const)('a %s reset takes %i cycles, and keeps what it should', (cause, cycles, kept) => {
    const opened = clockBench();
    const { io, machine } = opened;
    io.RSTRR.read();
    io.CSTBR.write(0x15);
    opened.startPll(0x2780);
    opened.select(0xe0);
    for (const name of ['DIVR0', 'DIVR1', 'DIVR2', 'SLPRR', 'MTMCR']) io[name].modify((value) => value | 0x40);
    opened.advanceCycles(3);
    RESETS[cause](opened);
    expect([opened.cyclesHalted(), machine.cpuHertz]).toEqual([cycles, 2e6]);
    const expected = { ...kept, DIVR0: 3, DIVR1: 0x10, DIVR2: 0x30, SLPRR: 0, MTMCR: 0x0f, STMCR: 0x07, RSTCR: 0 };
    expect(Object.fromEntries(Object.keys(expected).map((name) => [name, io[name].read()]))).toEqual(expected);
    expect(opened.seen.diagnostics).toEqual([]);
  });

  test('RSTRR gathers causes until it is read (9.4.1)', () => {
    const { io, cyclesHalted } = clockBench();
    io.RSTCR.write(0xe1);
    io.RSTCR.read();
    cyclesHalted();
    expect([io.RSTRR.read(), io.RSTRR.read()]).toEqual([0xc1, 0]);
  });

  test('RDLY is written once, and SRST locks the register until its read', () => {
    const { io, halted } = clockBench();
    io.RSTCR.write(0x40);
    io.RSTCR.write(0xe1);
    io.RSTCR.write(0x00);
    expect(halted()).toBe(false);
    expect([io.RSTCR.read(), halted()]).toEqual([0x41, true]);
  });

  test.each([
    [16, 0x01, 0xa0],
    [17, 0x81, 0x20],
  ])('with RDLY at 4 PCLK, a bus busy for %i cycles gives RSTRR %i', (busy, result, cselr) => {
    const { io, select, system, cyclesHalted, advanceCycles } = clockBench();
    io.RSTRR.read();
    select(0xa0);
    io.RSTCR.write(0x21);
    system.runner.stall(busy);
    io.RSTCR.read();
    advanceCycles(0);
    cyclesHalted();
    expect([io.RSTRR.read(), io.CSELR.read()]).toEqual([result, cselr]);
  });

  test('a software reset that is not prepared for is reported', () => {
    const opened = clockBench();
    opened.startPll();
    opened.select(0x62);
    opened.io.MTMCR.write(0x1f);
    RESETS.software(opened);
    expect(opened.seen.diagnostics).toEqual([expect.stringMatching(/main clock/), expect.stringMatching(/timers/)]);
  });

  test('a PLL goes on locking through a software reset', () => {
    const opened = clockBench();
    opened.io.PLLCR.write(0x2780);
    opened.io.CSELR.write(0x60);
    RESETS.software(opened);
    opened.select(0x60);
    expect(opened.mclk.now).toBe(512);
  });

  test('a watchdog reset waits for a main clock that was stopped, and leaves MTIF clear', () => {
    const opened = clockBench();
    opened.io.CSTBR.write(0x08);
    opened.select(0xa1, 0xa3, 0x83);
    RESETS.watchdog(opened);
    expect([opened.cyclesHalted(), opened.io.MTMCR.read()]).toEqual([4096 / 2 + 36 * 4, 0x0f]);
  });

  test('INIT ends stop mode, and holds the chip while it is low, whatever the host resets', () => {
    const { drive, enter, cyclesHalted, machine, blocks, system } = clockBench();
    enter(0x82);
    drive('INIT', false);
    expect([cyclesHalted(), system.wires.named('standby-hi-z').level]).toEqual([Infinity, false]);
    machine.reset();
    expect([cyclesHalted(), blocks.pclk.running]).toEqual([Infinity, false]);
    drive('INIT', true);
    expect(cyclesHalted()).toBe(1 + 36 * 4);
  });

  test("the host's reset takes no time, even from stop mode on the sub clock", () => {
    const { io, select, enter, machine, halted, blocks } = clockBench();
    select(0xa1, 0xa3, 0x83);
    enter(0x80);
    machine.reset();
    expect([halted(), blocks.pclk.running, machine.cpuHertz, io.CMONR.read()]).toEqual([false, true, 2e6, 0x20]);
  });
});

describe('the watchdog', () => {
  test('bites after each period of its table, and is off after the reset', () => {
    const { io, pclk, halted, cyclesHalted, system } = clockBench();
    for (let WT = 0; WT < 16; WT++) {
      io.WDTCR0.write({ WT });
      io.WDTCPR0.write(0x12);
      pclk.advance(2 ** (9 + WT) - 1);
      expect(halted()).toBe(false);
      pclk.advance(1);
      expect([cyclesHalted(), system.scheduler.nextCycle]).toEqual([36 * 4, Infinity]);
    }
  });

  test('clearing it with anything but the inverse of the last pattern resets the chip (17.4.1)', () => {
    const { io, pclk, halted } = clockBench();
    for (const pattern of [0x55, 0xaa, 0x55, 0xaa]) {
      io.WDTCPR0.write(pattern);
      pclk.advance(400);
    }
    expect([io.RSTRR.read(), io.WDTCPR0.read(), halted()]).toEqual([0xc0, 0, false]);
    io.WDTCPR0.write(0xaa);
    expect(halted()).toBe(true);
  });

  test('it holds its count in sleep (17.4.1)', () => {
    const { io, pclk, enableAllInterrupts, enter, cyclesHalted, halted } = clockBench();
    enableAllInterrupts();
    io.TMRLRA0.write(0x03e7);
    io.TMCSR0.write(0x000b);
    io.WDTCPR0.write(0x55);
    pclk.advance(100);
    enter(0x20);
    expect(cyclesHalted()).toBe(1900 * 4 + 2);
    pclk.advance(411);
    expect(halted()).toBe(false);
    pclk.advance(1);
    expect(io.RSTRR.fields().WDG0).toBe(1);
  });

  test("it holds its count in doze mode's rests", () => {
    const { io, pclk } = clockBench();
    io.SLPRR.write({ RUN: 15, SLP: 15 });
    io.STBCR.write(0x10);
    io.WDTCPR0.write(0x55);
    pclk.advance(512 + 7 * 64 - 1);
    expect(io.RSTRR.fields().WDG0).toBe(0);
    pclk.advance(1);
    expect(io.RSTRR.fields().WDG0).toBe(1);
  });

  test.each([
    [0x4f, 0x80, 36 * 4, 0x10],
    [0x4f, 0x40, 36 * 4, 0x10],
    [0x4f, 0x20, Infinity, 0],
    [0x0f, 0x80, Infinity, 0],
  ])('WDTCR0 = %i decides whether standby with STBCR = %i resets the chip (17.3.1)', (wdtcr, stbcr, cycles, result) => {
    const { io, enter, cyclesHalted } = clockBench();
    io.RSTRR.read();
    io.WDTCR0.write(wdtcr);
    io.WDTCPR0.write(0x55);
    enter(stbcr);
    expect([cyclesHalted(), io.RSTRR.read()]).toEqual([cycles, result]);
  });

  test('starting it locks WDTCR0', () => {
    const { io, seen } = clockBench();
    io.WDTCPR0.write(0x55);
    io.WDTCR0.write(0x4f);
    expect([io.WDTCR0.read(), seen.diagnostics]).toEqual([0, ['WDTCR0: it cannot be changed once the watchdog runs']]);
  });
});

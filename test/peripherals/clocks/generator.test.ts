import { describe, expect, test } from 'vitest';
import { createMachine, InputError } from '../../../index.js';
import { clockBench } from './support.js';

test('reset values', () => {
  const { io, machine } = clockBench();
  const expected = {
    ...{ CSELR: 0x20, CMONR: 0x20, CSTBR: 0, PLLCR: 0xf0, DIVR0: 3, DIVR1: 0x10, DIVR2: 0x30, MTMCR: 0x0f, STMCR: 7 },
    ...{ STBCR: 3, SLPRR: 0, RSTRR: 0xc0, RSTCR: 0, WDTCR0: 0, WDTCPR0: 0, WCRL: 0, WCCR: 0, WCRD: 0 },
  };
  expect(Object.fromEntries(Object.keys(expected).map((name) => [name, io[name].read()]))).toEqual(expected);
  expect(machine.cpuHertz).toBe(2e6);
});

describe('oscillators', () => {
  test('the main clock restarts with its wait, and then sets MTIF (4.5.2, 6.3.1)', () => {
    const { io, select, machine, mclk, seen } = clockBench();
    io.CSTBR.write(0x08);
    select(0xa0, 0xa1, 0xa3, 0x83);
    expect(machine.cpuHertz).toBe(32768);
    io.CSELR.write(0xa3);
    mclk.advance(3900);
    expect([io.CMONR.read(), io.MTMCR.fields().MTIF]).toEqual([0x83, 0]);
    mclk.advance(196);
    expect([io.CMONR.read(), io.MTMCR.fields().MTIF]).toEqual([0xa3, 1]);
    expect(seen.diagnostics).toEqual([]);
  });

  test('MOSW, SOSW and PTS give the waits of their tables', () => {
    const mainWaits = [1, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 17, 19, 21, 23].map((power) => 2 ** power);
    const { io, select, sbclk, mclk, enter, enableAllInterrupts, drive, cyclesHalted } = clockBench();
    for (let SOSW = 0; SOSW < 8; SOSW++) {
      io.CSTBR.write({ SOSW });
      const start = sbclk.now;
      select(0xa0, 0x20);
      expect(sbclk.now - start).toBe(2 ** (8 + SOSW));
    }
    for (let PTS = 8; PTS < 16; PTS++) {
      io.PLLCR.write({ ODS: 2, PMS: 7, PTS });
      const start = mclk.now;
      select(0x60);
      expect(mclk.now - start).toBe(2 ** (1 + PTS));
      select(0x20);
    }
    enableAllInterrupts();
    for (const [MOSW, wait] of mainWaits.entries()) {
      io.CSTBR.write({ MOSW });
      enter(0x80);
      drive('usb-wake', true);
      expect(cyclesHalted()).toBe(wait / 2 + 2);
      drive('usb-wake', false);
    }
  });

  test('a wait cannot be changed while it lasts', () => {
    const { io, select, seen } = clockBench();
    io.CSELR.write(0xa0);
    io.CSTBR.write(0x7c);
    expect(io.CSTBR.read()).toBe(0x0c);
    select(0xa1, 0xa3, 0x83);
    io.CSELR.write(0xa3);
    io.CSTBR.write(0x71);
    expect(io.CSTBR.read()).toBe(0x7c);
    expect(seen.diagnostics).toEqual([expect.stringMatching(/^CSTBR: SOSW/), expect.stringMatching(/^CSTBR: MOSW/)]);
  });

  test('stopping the main clock stops the PLL', () => {
    const { io, select, startPll, blocks } = clockBench();
    startPll();
    select(0xe1, 0xe3);
    io.CSELR.write(0xc3);
    expect([io.CSELR.read(), io.CMONR.read(), blocks.clocks.pllOscillatorHertz]).toEqual([0x83, 0x83, undefined]);
  });
});

describe('CSELR refuses', () => {
  test.each([
    ['stopping the main clock as the source', [], 0x00, 0x20, /MCEN is fixed/],
    ['stopping the main clock under the PLL', [0x60, 0x62], 0x42, 0x62, /MCEN is fixed/],
    ['stopping the PLL in the write that leaves it', [0x60, 0x62], 0x20, 0x60, /PCEN is fixed/],
    ['stopping the sub clock as the source', [0xa1, 0xa3], 0x23, 0xa3, /SCEN is fixed/],
    ['the PLL without the main clock', [0xa1, 0xa3, 0x83], 0xe3, 0xa3, /PCEN is fixed until/],
    ['a PLL that has not locked', [], 0x62, 0x60, /PLL clock cannot be selected/],
    ['a sub clock that is not ready', [0x21], 0xa3, 0xa1, /sub clock cannot be selected/],
    ['a main clock that is not ready', [0xa1, 0xa3, 0x83], 0xa1, 0xa3, /main clock cannot be selected/],
    ['a clock that the same write stops', [0x60], 0x22, 0x20, /PLL clock cannot be selected/],
    ['00 to 11', [0xe0], 0xe3, 0xe0, /from 00 to 11/],
    ['01 to 10', [0xe1], 0xe2, 0xe1, /from 01 to 10/],
    ['10 to 01', [0xe0, 0xe2], 0xe1, 0xe2, /from 10 to 01/],
    ['10 to 11', [0xe0, 0xe2], 0xe3, 0xe2, /from 10 to 11/],
    ['11 to 00', [0xe1, 0xe3], 0xe0, 0xe3, /from 11 to 00/],
    ['11 to 10', [0xe1, 0xe3], 0xe2, 0xe3, /from 11 to 10/],
  ])('%s', (_, steps, written, held, message) => {
    const { io, select, seen } = clockBench();
    io.PLLCR.write(0x2780);
    io.CSTBR.write({ MOSW: 3 });
    select(...steps);
    io.CSELR.write(written);
    expect([io.CSELR.read(), seen.diagnostics]).toEqual([held, [expect.stringMatching(message)]]);
  });
});

describe('the PLL', () => {
  test.each([
    [4e6, 0x0780, 32e6, 32e6],
    [4_167_000, 0x0780, 33_336_000, 33_336_000],
    [48e6, 0x2182, 96e6, 32e6],
    [4e6, 0x2780, 96e6, 32e6],
    [8e6, 0x2380, 96e6, 32e6],
  ])('table 4.5-1: from %i Hz, PLLCR %i', (mainCrystalHertz, pllcr, oscillator, cpu) => {
    const { blocks, machine, startPll, select, seen } = clockBench({ mainCrystalHertz });
    expect([machine.cpuHertz, blocks.clocks.pllOscillatorHertz]).toEqual([mainCrystalHertz / 2, undefined]);
    startPll(pllcr);
    select(0x62);
    expect([blocks.clocks.pllOscillatorHertz, machine.cpuHertz, seen.diagnostics]).toEqual([oscillator, cpu, []]);
  });

  test.each([
    [0x2781, "PLLCR: the PLL's input is 2 MHz, outside 4 to 24 MHz"],
    [0x0080, "PLLCR: the PLL's multiple is 1, outside 2 to 24"],
    [0x3780, "PLLCR: the PLL's oscillator is 128 MHz, outside 32 to 96 MHz"],
    [0x2700, 'PLLCR: PTS3 must be written as 1'],
    [0x1b80, 'CSELR and DIVR0 clock the CPU at 48 MHz, above its limit of 33 MHz'],
  ])('PLLCR %i is reported', (pllcr, message) => {
    const { startPll, select, seen } = clockBench();
    startPll(pllcr);
    select(0x62);
    expect(seen.diagnostics).toContain(message);
  });

  test('PCEN locks PLLCR', () => {
    const { io, startPll, seen } = clockBench();
    startPll(0x2780);
    io.PLLCR.write(0x2380);
    expect([io.PLLCR.read(), seen.diagnostics]).toEqual([0x2780, ['PLLCR: it cannot be changed while PCEN is 1']]);
  });

  test('its wait shares the main timer: each clears the other, and only MTE lets it set MTIF', () => {
    const { io, mclk, seen } = clockBench();
    io.PLLCR.write(0x2790);
    io.MTMCR.write(0x18);
    mclk.advance(400);
    io.CSELR.write(0x60);
    mclk.advance(510);
    expect(io.MTMCR.read()).toBe(0x18);
    io.MTMCR.write(0x08);
    mclk.advance(1022);
    expect(io.CMONR.read()).toBe(0x20);
    mclk.advance(2);
    expect([io.CMONR.read(), io.MTMCR.read()]).toEqual([0x60, 0x08]);
    expect(seen.diagnostics).toEqual([expect.stringMatching(/^MTMCR: .* wait for the PLL/)]);
  });
});

describe('dividers', () => {
  test('DIVR0 divides the source clock, and DIVR1 and DIVR2 divide the result (5.4)', () => {
    const { io, machine, blocks, timer, advanceCycles } = clockBench();
    io.DIVR0.write(0x43);
    io.DIVR1.write(0x30);
    io.DIVR2.write(0x40);
    advanceCycles(4);
    const sourcePeriods = [blocks.hclk, blocks.tclk, blocks.pclk].map((clock) => {
      timer(clock).advance(1);
      const start = machine.seconds;
      timer(clock).advance(1);
      return Math.round((machine.seconds - start) * 2e6);
    });
    expect(sourcePeriods).toEqual([3, 12, 15]);
  });

  test('a new rate starts at the next edge, and seconds stay exact', () => {
    const { io, system, advanceCycles, select, startPll } = clockBench();
    io.DIVR0.write(0x43);
    advanceCycles(2);
    expect(`${system.timeline.seconds}`).toBe('1/500000');
    io.DIVR0.write(0x03);
    advanceCycles(1);
    startPll(0x2780);
    select(0x62);
    advanceCycles(32e6);
    // 7 periods of 2 MHz, then 256 for the PLL to lock and 1 to switch, and then a second.
    expect(`${system.timeline.seconds}`).toBe('250033/250000');
  });
});

describe('crystals', () => {
  test('a snapshot brings its own', () => {
    const [first, second] = [clockBench({ mainCrystalHertz: 8e6, subCrystalHertz: 32000 }), clockBench()];
    second.machine.restore(first.machine.snapshot());
    second.machine.reset();
    expect(second.machine.cpuHertz).toBe(4e6);
    second.select(0xa1, 0xa3);
    expect(second.machine.cpuHertz).toBe(32000);
  });

  test.each([
    [{ mainCrystalHertz: 0 }, /mainCrystalHertz must be a whole number/],
    [{ mainCrystalHertz: 49e6 }, /mainCrystalHertz must be/],
    [{ subCrystalHertz: 32.768 }, /subCrystalHertz must be/],
    [{ subCrystalHertz: '32768' as never }, /subCrystalHertz must be/],
    [{ chip: 'flat', mainCrystalHertz: 4e6 } as const, /flat chip has no crystals/],
  ])('%o is refused', async (options, message) => {
    const error = await createMachine({ engine: 'interp', ...options }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });
});

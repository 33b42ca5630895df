// What the manual's notes forbid gets one diagnostic, and the nearest thing that they allow gets none.
import { describe, expect, test } from 'vitest';
import { clockBench, type ClockBench } from './clocks/support.js';

function heardAfter(work: (bench: ClockBench) => void) {
  const bench = clockBench();
  work(bench);
  return bench.seen.diagnostics;
}

const one = (pattern: RegExp) => [expect.stringMatching(pattern)];

describe("the main clock's wait must be 25 us or more (4.4.3)", () => {
  // At 4 MHz, MOSW = 2 waits 16 us and MOSW = 3 waits 32 us.
  test.each<[string, (bench: ClockBench) => void]>([
    ['stop mode', ({ enter }) => enter(0x80)],
    ['starting the clock', ({ select }) => select(0xa1, 0xa3, 0x83, 0xa3)],
  ])('for %s', (_, act) => {
    const withWait = (MOSW: number) => heardAfter((bench) => (bench.io.CSTBR.write({ MOSW }), act(bench)));
    expect([withWait(2), withWait(3)]).toEqual([one(/^CSTBR: MOSW waits 16 us/), []]);
  });
});

test.each([
  ['MTMCR', 0x4f, /clear MTIE/],
  ['STMCR', 0x47, /clear STIE/],
])("stop mode needs %s's interrupt disabled (6.5.2, 7.5.2)", (register, value, message) => {
  const heard = heardAfter(({ io, enter }) => (io.CSTBR.write({ MOSW: 3 }), io[register].write(value), enter(0x80)));
  expect(heard).toEqual(one(message));
});

test.each([
  ['cleared', 0x37, true],
  ['stopped', 0x07, true],
  ['given its interrupt', 0x57, false],
])('the sub timer is %s while the watch counter runs (18.6)', (_, stmcr, isForbidden) => {
  const heard = heardAfter(({ io, select }) => {
    select(0xa0);
    io.STMCR.write(0x17);
    io.WCCR.write(0x80);
    io.STMCR.write(stmcr);
  });
  expect(heard).toEqual(isForbidden ? one(/stop the watch counter/) : []);
});

test.each([
  ['without', false],
  ['after', true],
])('the watch counter goes on %s a clear of WCEN, once its clock has stopped (18.6)', (_, clears) => {
  const heard = heardAfter(({ io, select }) => {
    select(0xa0);
    io.STMCR.write(0x17);
    io.WCCR.write(0x80);
    select(0x20);
    if (clears) io.WCCR.write(0);
    select(0xa0);
    if (clears) io.STMCR.write(0x17);
    else io.STMCR.write({ STE: 1 });
    io.WCCR.write(0x80);
  });
  expect(heard).toEqual(clears ? [] : expect.arrayContaining(one(/clear WCEN before counting again/)));
});

test.each([0, 1])('T32 is set while the odd base timer has CTEN = %i (24.5)', (CTEN) => {
  const heard = heardAfter(({ io }) => {
    io.BT1TMCR.write({ FMD: 3 });
    io.BT1TMCR.write({ FMD: 3, CTEN });
    io.BT0TMCR.write({ FMD: 3, T32: 1 });
  });
  expect(heard).toEqual(CTEN ? one(/^BT0TMCR: stop channel 1/) : []);
});

test.each([false, true])(
  "a running PWM's period needs its duty written after it, which is %s (24.8.1.2)",
  (writesDuty) => {
    const heard = heardAfter(({ io }) => {
      io.BT0TMCR.write({ FMD: 1 });
      io.BT0PCSR.write(100);
      io.BT0PDUT.write(50);
      io.BT0TMCR.write({ FMD: 1, CTEN: 1, STRG: 1 });
      for (const period of [200, 300]) {
        io.BT0PCSR.write(period);
        if (writesDuty) io.BT0PDUT.write(50);
      }
    });
    expect(heard).toEqual(writesDuty ? [] : one(/^BT0PCSR: write PDUT after/));
  },
);

describe('a pulse on an INT pin must last 4 PCLK (16.4.1)', () => {
  function pulse(ELVR: number, idle: boolean, ticks: number, ENIR = 1) {
    return heardAfter(({ io, drive, pclk }) => {
      drive('INT0', idle);
      io.ELVR0.write(ELVR);
      io.EIRR0.write(0);
      io.ENIR0.write(ENIR);
      drive('INT0', !idle);
      pclk.advance(ticks);
      drive('INT0', idle);
    });
  }

  test.each([
    ['low level', 0, true],
    ['high level', 1, false],
    ['rising edge at its start', 2, false],
    ['rising edge at its end', 2, true],
    ['falling edge', 3, true],
  ])('for a %s', (_, ELVR, idle) => {
    expect([pulse(ELVR, idle, 3), pulse(ELVR, idle, 4)]).toEqual([one(/^INT0: .* 4 periods of PCLK/), []]);
  });

  test('unless the input is disabled, since the pin then has another use', () => {
    expect(pulse(2, false, 1, 0)).toEqual([]);
  });
});

test.each([
  ['SIFWR', 4],
  ['SIFRD', 5],
])("the slave interface's %s must be low for %i HCLK (14.6.1)", (strobe, least) => {
  const pulse = (cycles: number) =>
    heardAfter(({ io, drive, advanceCycles }) => {
      io.SLIFTXR.write(0x10000);
      io.SLIFCR.write(3);
      drive('SIFCS', false);
      drive(strobe, false);
      advanceCycles(cycles);
      drive(strobe, true);
    });
  expect([pulse(least - 1), pulse(least)]).toEqual([one(new RegExp(`^${strobe}: .* ${least} periods of HCLK`)), []]);
});

describe("the sub clock's pins (2.4, 15.4.3)", () => {
  test.each([
    ['EPFR19', 0, /XAE must be 1/],
    ['DDRK', 2, /PK0 and PK1 must be inputs/],
  ])('%s = %i is reported, before the clock starts or after', (register, value, message) => {
    const write = ({ io }: ClockBench) => io[register].write(value);
    expect(heardAfter(write)).toEqual([]);
    expect(heardAfter((bench) => (write(bench), bench.select(0xa0)))).toEqual(one(message));
    expect(heardAfter((bench) => (bench.select(0xa0), write(bench)))).toEqual(one(message));
  });
});

test.each<[string, (bench: ClockBench) => void]>([
  ['TMI0', ({ io }) => io.TMCSR0.write({ TRGM: 1, CNTE: 1 })],
  ['AIN0', ({ io }) => (io.CCR0.write({ CMS: 1, CES: 2, UDCC: 1 }), io.CSR0.write({ CSTR: 1 }))],
])('a pulse on %s must last 2 PCLK (22.6.1, 25.6)', (pin, setUp) => {
  const pulse = (ticks: number) =>
    heardAfter((bench) => (setUp(bench), bench.drive(pin, true), bench.pclk.advance(ticks), bench.drive(pin, false)));
  expect([pulse(1), pulse(2)]).toEqual([one(new RegExp(`^${pin}: .* 2 periods`)), []]);
});

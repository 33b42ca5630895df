// Manual chapter 22. Times are in PCLK ticks, and a count takes two unless CSL says otherwise.
import { describe, expect, test } from 'vitest';
import { bench, type Edge } from '../support/bench.js';
import { firmware, setByte, setHalf } from '../support/firmware.js';
import { boot, EXIT } from '../support/machines.js';
import { OPEN_INTERRUPTS } from '../support/workloads.js';

const START = { CNTE: 1, TRG: 1 };
const [RISING, FALLING, BOTH] = [1, 2, 3];
const [CASCADE, EXTERNAL] = [6, 7];

/** Such as "+20 -40": a rise at 20 and a fall at 40. */
const waveform = (edges: Edge[]) => edges.map(({ at, level }) => `${level ? '+' : '-'}${at}`).join(' ');

/** A bench whose channel 0 has been given a reload value and then a control word. */
function timer(reload: number, control: number | Record<string, number>) {
  const rig = bench();
  const output = rig.record('TMO0');
  rig.io.TMRLRA0.write(reload);
  rig.io.TMCSR0.write(control);
  return {
    ...rig,
    tmo: () => waveform(output),
    /** The count and UF. */
    status: () => [rig.io.TMR0.read(), rig.io.TMCSR0.fields().UF],
    /** Sets TMI0 to each level in turn, for four ticks. */
    feed(...levels: number[]) {
      for (const level of levels) {
        rig.drive('TMI0', level === 1);
        rig.pclk.advance(4);
      }
    },
  };
}

describe('registers', () => {
  test('TMCSR resets to 0; TRG reads 0, UF cannot be set, and TMR cannot be written', () => {
    const { io, machine } = timer(7, 0x3b3f);
    io.TMR0.write(99);
    expect([io.TMCSR0.read() & 0xff3f, io.TMRLRA0.read(), io.TMR0.read()]).toEqual([0x3b3a, 7, 7]);
    machine.reset();
    expect(io.TMCSR0.read() & 0xff3f).toBe(0);
  });

  test.each([
    ['reserved bits', 0x4000],
    ['TRGM = 00 is prohibited', { CSL: EXTERNAL, CNTE: 1 }],
    ['no channel to cascade from', { CSL: CASCADE, TRGM: BOTH, CNTE: 1 }],
  ])('what the manual forbids is reported: %s', (message, control) => {
    expect(timer(0, control).seen.diagnostics).toEqual([expect.stringContaining(message)]);
  });

  test('so are byte accesses to the data registers', () => {
    const { io, seen } = bench();
    io.TMRLRA1.write(1, 1);
    io.TMR2.read(1);
    expect(seen.diagnostics).toEqual([expect.stringMatching(/^TMRLRA1: byte/), expect.stringMatching(/^TMR2: byte/)]);
  });

  test('the mode changes only while CNTE is 0 or changing (22.4.1)', () => {
    const { io, seen } = timer(9, { CSL: 1, CNTE: 1 });
    io.TMCSR0.write({ CSL: 1, INTE: 1, CNTE: 1 });
    expect([io.TMCSR0.read(), seen.diagnostics]).toEqual([0x020a, []]);
    io.TMCSR0.write({ TRGM: 1, CSL: 2, GATE: 1, OUTL: 1, RELD: 1, CNTE: 1 });
    expect([io.TMCSR0.read(), seen.diagnostics]).toEqual([0x0202, [expect.stringContaining('while CNTE stays 1')]]);
    io.TMCSR0.write({ CSL: 2, RELD: 1 });
    expect(io.TMCSR0.read()).toBe(0x0410);
  });
});

describe('reload mode', () => {
  test.each([0, 1, 2])('channel %d underflows reload + 1 counts after the trigger', (channel) => {
    const { io, pclk, irq } = bench();
    io[`TMRLRA${channel}`].write(99);
    io[`TMCSR${channel}`].write({ RELD: 1, INTE: 1, ...START });
    pclk.advance(200);
    expect(irq.edges(20)).toEqual([{ at: 200, level: true }]);
    expect([0, 1, 2].filter((other) => io[`TMCSR${other}`].fields().UF)).toEqual([channel]);
  });

  test('CNTE only arms it; once triggered, UF is set and TMO flips every period (22.4.1, 22.6.1)', () => {
    const { io, pclk, tmo } = timer(9, 0x0012);
    pclk.advance(200);
    expect(io.TMCSR0.read() & 0xff3f).toBe(0x0012);
    io.TMCSR0.write(0x0013);
    pclk.advance(1);
    for (let period = 0; period < 3; period++) {
      pclk.advance(18);
      expect(io.TMCSR0.read() & 0xff3f).toBe(0x0012);
      pclk.advance(2);
      expect(io.TMCSR0.read() & 0xff3f).toBe(0x0016);
      io.TMCSR0.write(0x0012);
    }
    expect(tmo()).toBe('+220 -240 +260');
  });

  test.each([...[2, 4, 8, 16, 32, 64].entries()])('CSL = %d divides PCLK by %d', (CSL, divisor) => {
    const { pclk, tmo } = timer(2, { CSL, RELD: 1, ...START });
    pclk.advance(6 * divisor);
    expect(tmo()).toBe(`+${3 * divisor} -${6 * divisor}`);
  });

  test.each([
    [0, '+2 -4'],
    [0xffff, '+131072 -262144'],
  ])('a reload value of %d', (reload, expected) => {
    const { pclk, tmo } = timer(reload, { RELD: 1, ...START });
    pclk.advance(4 * (reload + 1));
    expect(tmo()).toBe(expected);
  });

  test('TMR counts down through 0 to the reload value', () => {
    const { io, pclk } = timer(2, { RELD: 1, ...START });
    expect(Array.from({ length: 8 }, () => (pclk.advance(1), io.TMR0.read()))).toEqual([2, 1, 1, 0, 0, 2, 2, 1]);
  });

  test('OUTL inverts TMO', () => {
    const { pclk, tmo } = timer(4, { OUTL: 1, RELD: 1, ...START });
    pclk.advance(20);
    expect(tmo()).toBe('+0 -10 +20');
  });

  test('a new reload value waits for the next underflow', () => {
    const { io, pclk, tmo } = timer(9, { RELD: 1, ...START });
    pclk.advance(5);
    io.TMRLRA0.write(2);
    pclk.advance(27);
    expect(tmo()).toBe('+20 -26 +32');
  });

  test('a retrigger reloads the count, clears the prescaler and puts TMO back', () => {
    const { io, pclk, tmo } = timer(1, { CSL: 2, RELD: 1, ...START });
    pclk.advance(27);
    io.TMCSR0.modify((value) => value | 1);
    pclk.advance(16);
    expect(tmo()).toBe('+16 -27 +43');
  });

  test('clearing CNTE stops the count, and setting it again waits for a trigger', () => {
    const { io, pclk, status } = timer(9, { RELD: 1, ...START });
    pclk.advance(6);
    io.TMCSR0.write({ RELD: 1, TRG: 1 });
    pclk.advance(100);
    io.TMCSR0.write({ RELD: 1, CNTE: 1 });
    pclk.advance(100);
    expect(status()).toEqual([6, 0]);
  });

  test('with UF set and TMO unwatched it schedules nothing, and is still right a day later', () => {
    const { io, pclk, system } = bench();
    io.TMRLRA0.write(9);
    io.TMCSR0.write({ RELD: 1, ...START });
    pclk.advance(20);
    expect(system.scheduler.nextCycle).toBe(Infinity);
    pclk.advance(40 * 1e9 + 7);
    expect([system.wires.named('TMO0').level, io.TMR0.read()]).toEqual([true, 6]);
  });

  test('it follows PCLK when that slows down or stops', () => {
    const { blocks, pclk, advanceCycles, machine, status } = timer(9, { RELD: 1, ...START });
    advanceCycles(41);
    blocks.pclk.setRunning(false);
    advanceCycles(1000);
    blocks.pclk.setDivisor(10);
    blocks.pclk.setRunning(true);
    pclk.advance(10);
    expect([status(), machine.cycles]).toEqual([[9, 1], 1141]);
  });
});

describe('one-shot mode', () => {
  test.each([
    [0, '+5 -15'],
    [1, '+0 -5 +15'],
  ])('with OUTL = %d, TMO is active while it counts, and it parks at FFFF', (OUTL, expected) => {
    const { io, pclk, tmo, status } = timer(4, { OUTL, CNTE: 1 });
    pclk.advance(5);
    io.TMCSR0.write({ OUTL, ...START });
    pclk.advance(100);
    expect([tmo(), status()]).toEqual([expected, [0xffff, 1]]);
  });

  test('a retrigger stretches the pulse, and a later trigger makes another', () => {
    const { io, pclk, tmo } = timer(4, START);
    for (const wait of [7, 20]) {
      pclk.advance(wait);
      io.TMCSR0.write(START);
    }
    pclk.advance(20);
    expect(tmo()).toBe('+0 -17 +27 -37');
  });

  test('a trigger at the moment of the underflow keeps it counting (22.7)', () => {
    const { io, pclk } = timer(4, START);
    pclk.advance(10);
    io.TMCSR0.write(START);
    pclk.advance(4);
    expect(io.TMR0.read()).toBe(2);
  });
});

describe('TMI as a trigger', () => {
  // TMI rises at 0 and falls at 4.
  test.each([
    [0, ''],
    [RISING, '+0 -10'],
    [FALLING, '+4 -14'],
    [BOTH, '+0 -14'],
  ])('TRGM = %d', (TRGM, expected) => {
    const { pclk, feed, tmo } = timer(4, { TRGM, CNTE: 1 });
    feed(1, 0);
    pclk.advance(50);
    expect(tmo()).toBe(expected);
  });

  test('starts and restarts reload mode too', () => {
    const { pclk, feed, tmo } = timer(2, { TRGM: RISING, RELD: 1, CNTE: 1 });
    feed(0, 1, 0, 1);
    pclk.advance(8);
    expect(tmo()).toBe('+10 -12 +18 -24');
  });

  test('does nothing while CNTE is 0', () => {
    const { feed, tmo } = timer(4, { TRGM: BOTH });
    feed(1, 0, 1, 0);
    expect(tmo()).toBe('');
  });
});

describe('TMI as a gate', () => {
  test.each([
    [0, 4],
    [1, 6],
    [2, 4],
    [3, 6],
  ])('TRGM = %d counts only at its level, and holds the count between', (TRGM, counts) => {
    const { feed, status } = timer(100, { TRGM, GATE: 1, RELD: 1, ...START });
    feed(1, 0, 1, 1, 0);
    expect(status()).toEqual([100 - counts, 0]);
  });

  test('an open gate still needs TRG', () => {
    const { feed, tmo, status } = timer(1, { TRGM: 1, GATE: 1, RELD: 1, CNTE: 1 });
    feed(1, 1, 0, 1, 1);
    expect([tmo(), status()[1]]).toEqual(['', 0]);
  });

  test.each([
    [1, '+14 -20'],
    [0, '+0 -14'],
  ])('with RELD = %d, the underflow is late by the time it was closed', (RELD, expected) => {
    const { feed, tmo } = timer(2, { TRGM: 1, GATE: 1, RELD, ...START });
    feed(0, 1, 0, 1, 1);
    expect(tmo()).toBe(expected);
  });
});

describe('event counter mode', () => {
  test('underflows on edge reload + 1 (22.6.2)', () => {
    const { feed, status } = timer(2, 0x1e13);
    feed(1, 0, 1, 0);
    expect(status()).toEqual([0, 0]);
    feed(1);
    expect(status()).toEqual([2, 1]);
  });

  test.each([
    [RISING, 0, 3],
    [FALLING, 0, 2],
    [BOTH, 0, 5],
    [FALLING, 1, 2],
  ])('TRGM = %d chooses the edges, whatever GATE (%d)', (TRGM, GATE, counts) => {
    const { feed, status } = timer(100, { TRGM, CSL: EXTERNAL, GATE, ...START });
    feed(1, 0, 1, 0, 1);
    expect(status()).toEqual([100 - counts, 0]);
  });

  test('edges count only after TRG, and a one-shot parks at FFFF', () => {
    const mode = { TRGM: BOTH, CSL: EXTERNAL };
    const { io, feed, status, tmo } = timer(1, { ...mode, CNTE: 1 });
    feed(1, 0, 1);
    expect(status()[1]).toBe(0);
    io.TMCSR0.write({ ...mode, ...START });
    feed(0, 1, 0, 1);
    expect([status(), tmo()]).toEqual([[0xffff, 1], '+12 -16']);
  });
});

describe('cascade mode (22.6.3)', () => {
  test.each([
    [BOTH, '+30 -60 +90 -120', '+60 -120'],
    [RISING, '+50 -110', '+110'],
  ])('with TRGM = %d, channel 1 counts TMO0 and channel 2 counts TMO1', (TRGM, first, second) => {
    const { io, pclk, record, drive } = bench();
    const outputs = [record('TMO1'), record('TMO2')];
    [4, 2, 1].forEach((reload, channel) => io[`TMRLRA${channel}`].write(reload));
    io.TMCSR2.write({ TRGM: BOTH, CSL: CASCADE, RELD: 1, ...START });
    io.TMCSR1.write({ TRGM, CSL: CASCADE, RELD: 1, ...START });
    io.TMCSR0.write({ RELD: 1, ...START });
    drive('TMI1', true);
    pclk.advance(120);
    expect(outputs.map(waveform)).toEqual([first, second]);
  });

  test('it can join a lower channel that has long run unwatched', () => {
    const { io, pclk, irq } = bench();
    io.TMRLRA0.write(4);
    io.TMCSR0.write({ RELD: 1, ...START });
    pclk.advance(1005);
    io.TMRLRA1.write(1);
    io.TMCSR1.write({ TRGM: BOTH, CSL: CASCADE, INTE: 1, ...START });
    pclk.advance(50);
    expect(waveform(irq.edges(20))).toBe('+1020');
  });
});

describe('the interrupt', () => {
  const RUNNING = { RELD: 1, CNTE: 1 };

  test('is UF and INTE; writing 1 to UF does nothing (22.5)', () => {
    const { io, pclk, irq } = timer(49, { ...RUNNING, TRG: 1 });
    pclk.advance(110);
    for (const written of [{ INTE: 1 }, { INTE: 0 }, { INTE: 1 }, { INTE: 1, UF: 0 }, { INTE: 1 }]) {
      io.TMCSR0.write({ ...RUNNING, UF: 1, ...written });
      pclk.advance(10);
    }
    pclk.advance(40);
    expect(waveform(irq.edges(20))).toBe('+110 -120 +130 -140 +200');
  });

  test('a read-modify-write instruction reads UF as 1, and so leaves it alone', () => {
    const { io, status } = timer(49, { ...RUNNING, TRG: 1 });
    expect([io.TMCSR0.modify((value) => value | 8) & 4, status()[1]]).toEqual([4, 0]);
  });

  test.each([
    ['the first underflow', 1, 20, 1],
    ['a later one', 1, 60, 1],
    ['that of a one-shot', 0, 20, 1],
    ['a count that is no underflow', 1, 62, 0],
    ['what would be one, had a one-shot not stopped', 0, 60, 0],
  ])('a clear at the very moment of %s (22.7)', (_, RELD, ticks, survives) => {
    const { io, pclk, advanceCycles } = bench();
    io.TMRLRA0.write(9);
    io.TMCSR0.write({ RELD, ...START });
    pclk.advance(ticks);
    io.TMCSR0.write({ RELD, CNTE: 1, UF: 0 });
    expect(io.TMCSR0.fields().UF).toBe(survives);
    advanceCycles(1);
    io.TMCSR0.write({ RELD, CNTE: 1, UF: 0 });
    expect(io.TMCSR0.fields().UF).toBe(0);
  });

  test('a reset withdraws it and stops the timer', () => {
    const { pclk, irq, machine, tmo } = timer(4, { ...RUNNING, INTE: 1, TRG: 1 });
    pclk.advance(15);
    machine.reset();
    pclk.advance(100);
    expect([waveform(irq.edges(20)), tmo()]).toEqual(['+10 -15', '+10 -15']);
  });

  test('reaches firmware in the cycle of the underflow', async () => {
    const main = `${setByte('ICR04', 16)} | ${OPEN_INTERRUPTS} | ${setHalf('TMRLRA0', 9)} | ${setHalf('TMCSR0', 0x0b)}
      .rept 100 | addn #1,r4 | .endr | onTimer: ${EXIT}`;
    const { machine } = await boot(firmware(main, { 20: 'onTimer' }), { chip: 'mb91f662' });
    // The trigger is in cycle 18, which is in PCLK period 4; period 24 starts in cycle 96.
    expect([machine.run(), machine.cycles]).toEqual([{ reason: 'exit', code: 96 - 19 }, 96 + 6 + 7]);
  });
});

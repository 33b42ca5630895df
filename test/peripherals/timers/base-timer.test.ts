// A software trigger at tick t loads the counter at t + 1, and an input edge at t + 3 (24.8.1.7).
import { describe, expect, test } from 'vitest';
import { timerBench, wave } from './support.js';

const PWM_7_3 = 'BT0TMCR=0010 BT0PCSR=0009 BT0PDUT=0002';

/** The output of channel 0, for a list of register writes and waits. */
function outputOf(...steps: (string | number)[]) {
  const { set, pclk, record } = timerBench();
  const edges = record('TOUT0');
  for (const step of steps) {
    if (typeof step === 'number') pclk.advance(step);
    else set(step);
  }
  return wave(edges);
}

describe('PWM', () => {
  test.each([...'0123456789ABCDEF'])('BT%s repeats 7 PCLK low and 3 high (24.8.1)', (x) => {
    const { io, set, pclk, record } = timerBench();
    const edges = record(`TIOA${parseInt(x, 16)}`);
    set(`${PWM_7_3} BT0TMCR=0013`.replaceAll('BT0', `BT${x}`));
    pclk.advance(22);
    expect(wave(edges)).toBe('+8 -11 +18 -21');
    expect(['STC', 'TMCR', 'TMR'].map((name) => io[`BT${x}${name}`].read())).toEqual([0x07, 0x0012, 8]);
  });

  test('a duty equal to the period is all high, and PMSK acts before OSEL (24.8.1.1, 24.8.1.3)', () => {
    expect(outputOf(PWM_7_3, 'BT0TMCR=0013', 12, 'BT0PDUT=0009', 100)).toBe('+8 -11 +18');
    expect(outputOf(PWM_7_3, 'BT0TMCR=0413', 100)).toBe('');
    expect(outputOf(PWM_7_3, 'BT0TMCR=041B', 100)).toBe('+0');
  });

  test('OSEL inverts, and PMSK acts at once', () => {
    expect(outputOf(PWM_7_3, 'BT0TMCR=001B', 12)).toBe('+0 -8 +11');
    expect(outputOf(PWM_7_3, 'BT0TMCR=0013', 9, 'BT0TMCR=0412', 10, 'BT0TMCR=0012', 3)).toBe('+8 -9 +19 -21');
  });

  test('a new period and duty wait for the underflow, and the period for the write to PDUT', () => {
    expect(outputOf(PWM_7_3, 'BT0TMCR=0013', 2, 'BT0PCSR=0004 BT0PDUT=0000', 20)).toBe('+8 -11 +15 -16 +20 -21');
    expect(outputOf(PWM_7_3, 'BT0TMCR=0013', 2, 'BT0PCSR=0004', 10, 'BT0PDUT=0000', 14)).toBe('+8 -11 +18 -21 +25 -26');
  });

  test('a one-shot makes one pulse for each trigger', () => {
    expect(outputOf(PWM_7_3, 'BT0TMCR=0017', 50, 'BT0TMCR=0017', 50)).toBe('+8 -11 +58 -61');
  });

  test('a restart needs RTGEN, except as a one-shot ends', () => {
    expect(outputOf(PWM_7_3, 'BT0TMCR=0013', 5, 'BT0TMCR=0013', 12)).toBe('+8 -11');
    expect(outputOf(PWM_7_3, 'BT0TMCR=0813', 5, 'BT0TMCR=0813', 12)).toBe('+13 -16');
    expect(outputOf(PWM_7_3, 'BT0TMCR=0017', 11, 'BT0TMCR=0017', 12)).toBe('+8 -11 +19 -22');
  });

  test('STRG needs CTEN, and clearing CTEN stops the timer until the next trigger', () => {
    expect(outputOf(PWM_7_3, 'BT0TMCR=0011', 50)).toBe('');
    expect(outputOf(PWM_7_3, 'BT0TMCR=0013', 9, 'BT0TMCR=0010', 5, 'BT0TMCR=0012', 50)).toBe('+8 -9');
  });

  test.each([1, 4, 16, 128, 256].map((divisor, CKS) => [CKS, divisor]))('CKS = %i divides by %i', (CKS, divisor) => {
    expect(outputOf(PWM_7_3, `BT0TMCR=${CKS}013`, 11 * divisor)).toBe(`+${1 + 7 * divisor} -${1 + 10 * divisor}`);
  });

  test.each([
    [5, [8, 7, 6]],
    [6, [9, 8, 8]],
    [7, [8, 8, 7]],
  ])('CKS = %i counts edges of the external clock', (CKS, counts) => {
    const { io, set, hold } = timerBench();
    set(`${PWM_7_3} BT0TMCR=${CKS}013`);
    expect([true, false, true].map((level) => (hold('TIOB0', level), io.BT0TMR.read()))).toEqual(counts);
  });

  test.each([
    [0, ''],
    [1, '+10 -13'],
    [2, '+30 -33'],
    [3, '+10 -13 +30 -33'],
  ])('EGS = %i selects the trigger edges', (EGS, expected) => {
    const { set, pulse, record } = timerBench();
    const edges = record('TOUT0');
    set(`${PWM_7_3} BT0TMCR=0${EGS}16`);
    pulse('TIOB0', 1, 20, 20);
    expect(wave(edges)).toBe(expected);
  });

  test('table 24.7-1: a duty match and an underflow request IRQ0, and a trigger IRQ1', () => {
    const { io, set, pclk, record, acknowledge } = timerBench();
    const [irq0, irq1] = [record('irq.base0.irq0'), record('irq.base0.irq1')];
    set(`${PWM_7_3} BT0STC=70 BT0TMCR=0013`);
    pclk.advance(9);
    expect(io.BT0STC.modify((value) => value & ~2)).toBe(0x77);
    expect(io.BT0STC.read()).toBe(0x74);
    pclk.advance(3);
    acknowledge('base0.irq0');
    pclk.advance(1);
    acknowledge('base0.irq1');
    expect([wave(irq0), wave(irq1)]).toEqual(['+8 -9 +11 -12', '+0 -13']);
  });

  test('24.6: setting a flag beats clearing it at the same moment', () => {
    const { io, set, pclk, advanceCycles } = timerBench();
    set(`${PWM_7_3} BT0TMCR=0013`);
    pclk.advance(1001);
    set('BT0STC=00');
    expect(io.BT0STC.read()).toBe(0x01);
    advanceCycles(1);
    set('BT0STC=00');
    expect(io.BT0STC.read()).toBe(0x00);
  });

  test('an unobserved output schedules nothing once its flags are set, and is right when read', () => {
    const { set, pclk, quiet, system } = timerBench();
    set(`${PWM_7_3} BT0TMCR=0013`);
    pclk.advance(11);
    expect(quiet()).toBe(true);
    const levels = [1e9 - 4, 1, 2, 1].map((ticks) => (pclk.advance(ticks), system.wires.named('TIOA0').level));
    expect(levels).toEqual([false, true, true, false]);
  });
});

describe('PPG', () => {
  const PPG_5_3 = 'BT0TMCR=0020 BT0PRLL=0004 BT0PRLH=0002';

  test('20 PCLK low and 12 high, with UDIR only after the high phase (24.8.2)', () => {
    const { io, set, pclk, record } = timerBench();
    const edges = record('TOUT0');
    set('BT0TMCR=1020 BT0PRLL=0004 BT0PRLH=0002 BT0TMCR=1023');
    expect([32, 1, 32].map((ticks) => (pclk.advance(ticks), io.BT0STC.read()))).toEqual([0x04, 0x05, 0x05]);
    expect(wave(edges)).toBe('+21 -33 +53 -65');
  });

  test('both widths are taken as the low phase begins', () => {
    expect(outputOf(PPG_5_3, 'BT0TMCR=0023', 2, 'BT0PRLL=0000 BT0PRLH=0005', 15)).toBe('+6 -9 +10 -16 +17');
  });

  test('one-shot, restart and mask', () => {
    expect(outputOf(PPG_5_3, 'BT0TMCR=0027', 50)).toBe('+6 -9');
    expect(outputOf(PPG_5_3, 'BT0TMCR=0827', 6, 'BT0TMCR=0827', 50)).toBe('+6 -7 +12 -15');
    expect(outputOf(PPG_5_3, 'BT0TMCR=0423', 50)).toBe('');
  });
});

describe('reload', () => {
  test('a one-shot is high while it counts, and parks at PCSR (24.8.3.4)', () => {
    const { io, set, pclk, record } = timerBench();
    const edges = record('TOUT0');
    set('BT0TMCR=0030 BT0PCSR=0009 BT0TMCR=0037');
    pclk.advance(100);
    expect([wave(edges), io.BT0TMR.read(), io.BT0STC.read()]).toEqual(['+1 -11', 9, 0x05]);
  });

  test('reload mode toggles from low, takes a new period at the underflow, and can always be restarted', () => {
    const start = 'BT0TMCR=0030 BT0PCSR=0009 BT0TMCR=0033';
    expect(outputOf(start, 12, 'BT0PCSR=0001', 14)).toBe('+11 -21 +23 -25');
    expect(outputOf(start, 14, 'BT0TMCR=0033', 12)).toBe('+11 -15 +25');
  });

  test('a 32-bit pair counts as one, and reading the low half latches the high one', () => {
    const { io, set, pclk, record } = timerBench();
    const [even, odd] = [record('TOUT2'), record('TOUT3')];
    set('BT2TMCR=00B0 BT3PCSR=8002 BT2PCSR=0003 BT2TMCR=00B3');
    pclk.advance(4);
    expect(io.BT2TMR.read()).toBe(0);
    pclk.advance(1);
    expect(['BT3TMR', 'BT2TMR', 'BT3TMR'].map((name) => io[name].read())).toEqual([0x8002, 0xffff, 0x8001]);
    pclk.advance(0x80020000);
    expect([wave(even), wave(odd), io.BT2STC.read(), io.BT3STC.read()]).toEqual([`+${0x80020005}`, '', 0x05, 0]);
  });

  test('a pair overrides the odd channel, and its reset mode resets both', () => {
    const { io, set, pclk, record, requested } = timerBench();
    const odd = record('TOUT1');
    set('BT1TMCR=0038 BT1STC=40 BT1PCSR=0001');
    pclk.advance(2);
    set('BT0TMCR=00B0 BT1TMCR=003B');
    pclk.advance(20);
    expect([wave(odd), requested('base1.irq1')]).toEqual(['+0 -2', false]);
    set('BT0TMCR=0000');
    expect(['BT1TMCR', 'BT1STC', 'BT1PCSR'].map((name) => io[name].read())).toEqual([0, 0, 0]);
  });
});

describe('PWC', () => {
  test('only reading DTBF clears EDIR and ERR (24.8.4)', () => {
    const { io, set, pulse } = timerBench();
    set('BT0TMCR=0040 BT0TMCR=0042');
    pulse('TIOB0', 1, 100);
    set('BT0STC=00');
    expect(io.BT0STC.read()).toBe(0x04);
    pulse('TIOB0', 1, 50);
    expect(['BT0STC', 'BT0DTBF', 'BT0STC'].map((name) => io[name].read())).toEqual([0x84, 0x32, 0x00]);
  });

  test.each([
    [0, [10, 30]],
    [1, [30, 70]],
    [2, [50]],
    [3, [10, 20, 30, 40]],
    [4, [20, 40]],
  ])('EGS = %i measures its part of the wave', (EGS, expected) => {
    const { io, set, hold, requested } = timerBench();
    set(`BT5TMCR=0${EGS}42 BT5STC=40`);
    const results = [10, 20, 30, 40, 50].flatMap((ticks, index) => {
      hold('TIOB5', index % 2 === 0, ticks);
      return requested('base5.irq1') ? [io.BT5DTBF.read()] : [];
    });
    expect(results).toEqual(expected);
  });

  test('a one-shot shows the live count, measures once, and is restarted by CTEN', () => {
    const { io, set, hold, pulse } = timerBench();
    set('BT0TMCR=1046');
    hold('TIOB0', true, 22);
    expect(io.BT0DTBF.read()).toBe(5);
    hold('TIOB0', true, 18);
    hold('TIOB0', false);
    pulse('TIOB0', 1, 100);
    expect([io.BT0STC.read(), io.BT0DTBF.read()]).toEqual([0x04, 10]);
    set('BT0TMCR=1046');
    expect(io.BT0DTBF.read()).toBe(0);
    pulse('TIOB0', 1, 100);
    expect(io.BT0DTBF.read()).toBe(25);
  });

  test.each(['BT0TMCR=0042', 'BT0TMCR=0040'])('%s abandons a measurement', (write) => {
    const { io, set, hold } = timerBench();
    set('BT0TMCR=0042');
    hold('TIOB0', true, 20);
    set(write);
    hold('TIOB0', false);
    expect(io.BT0STC.read()).toBe(0);
  });

  test.each([
    ['continuous', '0042', 0xffff, 0x14, 0xffff],
    ['continuous', '0042', 0x10005, 0x15, 5],
    ['one-shot', '0046', 0x10005, 0x11, 0],
  ])('a %s measurement (%s) of %i PCLK', (_, tmcr, width, status, result) => {
    const { io, set, pulse, irq } = timerBench();
    set(`BT0TMCR=${tmcr} BT0STC=10`);
    pulse('TIOB0', 1, width);
    expect([io.BT0STC.read(), io.BT0DTBF.read()]).toEqual([status, result]);
    expect(wave(irq.edges(46))).toBe(status & 1 ? `+${2 + 0x10000}` : '');
  });

  test('a 32-bit pair measures beyond 16 bits', () => {
    const { io, set, pulse } = timerBench();
    set('BTETMCR=00C2');
    pulse('TIOB14', 1, 0x89abcdef);
    expect(['BTESTC', 'BTEDTBF', 'BTFDTBF'].map((name) => io[name].read())).toEqual([0x04, 0xcdef, 0x89ab]);
  });
});

describe('reset mode and forbidden settings', () => {
  test('FMD = 000 resets the channel and discards the other bits', () => {
    const { io, set, pclk, system, quiet } = timerBench();
    set(`${PWM_7_3} BT0STC=70 BT0TMCR=0013`);
    pclk.advance(9);
    set('BT0TMCR=7F0F BT0STC=70');
    expect(['TMCR', 'STC', 'PCSR', 'PDUT', 'TMR'].map((name) => io[`BT0${name}`].read())).toEqual([0, 0, 0, 0, 0]);
    expect([system.wires.named('TOUT0').level, quiet()]).toEqual([false, true]);
  });

  test.each([
    ['BT0PCSR=0001', 'BT0PCSR: select a function with FMD before writing it'],
    ['BT0TMCR=0050', 'BT0TMCR: FMD above 100 is prohibited'],
    ['BT0TMCR=0010 BT0TMCR=0020', 'BT0TMCR: enter reset mode before changing FMD or clearing T32'],
    ['BT0TMCR=00B0 BT0TMCR=0030', 'BT0TMCR: enter reset mode before changing FMD or clearing T32'],
    ['BT0TMCR=0012 BT0TMCR=1012', 'BT0TMCR: CKS, EGS, T32 and MDSE must not be changed while CTEN stays 1'],
    ['BT0TMCR=0090', 'BT0TMCR: bits that this function lacks must be written as 0'],
    ['BT0TMCR=0830', 'BT0TMCR: bits that this function lacks must be written as 0'],
    ['BT1TMCR=00B0', 'BT1TMCR: T32 must be 0 on an odd channel'],
    ['BT0TMCR=5040', 'BT0TMCR: the PWC function has no external clock'],
    ['BT0TMCR=0540', 'BT0TMCR: EGS above 100 is prohibited'],
    ['BT0TMCR=0020 BT0STC=20', 'BT0STC: reserved bits must be written as 0'],
    ['BT0TMCR=0010 BT0PDUT=0001 BT0TMCR=0013', 'BT0PDUT: the duty must not be above the period'],
  ])('%s is reported', (writes, message) => {
    const { set, reports } = timerBench();
    set(writes);
    expect(reports()).toEqual([message]);
  });

  test('the data registers take only halfwords', () => {
    const { io, set, reports } = timerBench();
    set('BT0TMCR=0010');
    io.BT0PCSR.write(1, 1);
    io.BT0TMR.read(1);
    expect(reports()).toEqual([
      expect.stringMatching(/^BT0PCSR: .*16-bit/),
      expect.stringMatching(/^BT0TMR: .*16-bit/),
    ]);
  });
});

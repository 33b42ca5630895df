// A value that the count takes at tick t is compared at tick t + 1.
import { describe, expect, test } from 'vitest';
import { timerBench, wave } from './support.js';

describe('free-run timer', () => {
  test('resets stopped, with CPCLR all ones', () => {
    const { io, pclk, quiet } = timerBench();
    pclk.advance(10);
    expect(['CPCLR1', 'TCDT1', 'TCCSH1', 'TCCSL1'].map((name) => io[name].read())).toEqual([0xffffffff, 0, 0, 0x40]);
    expect(quiet()).toBe(true);
  });

  test.each([0, 1, 4, 8])('CLK = %i divides PCLK by that power of two, and STOP holds the count', (CLK) => {
    const { io, pclk } = timerBench();
    io.TCCSL0.write({ CLK });
    pclk.advance(1023);
    io.TCCSL0.write({ CLK, STOP: 1 });
    pclk.advance(1000);
    expect(io.TCDT0.read()).toBe(1023 >> CLK);
  });

  test.each([0, 1])('timer %i has a period of CPCLR + 1 counts', (n) => {
    const { io, set, pclk, irq } = timerBench();
    set(`CPCLR${n}=9 TCCSH${n}=01 TCCSL${n}=02`);
    pclk.advance(39);
    expect(io[`TCDT${n}`].read()).toBe(9);
    set(`TCCSH${n}=01`);
    pclk.advance(1);
    expect(io[`TCDT${n}`].read()).toBe(0);
    pclk.advance(40);
    expect(wave(irq.edges(43))).toBe('+37 -39 +77');
  });

  test('ICLR sets with ICRE off, survives a read-modify-write, and is cleared by DMA', () => {
    const { io, set, pclk, irq, acknowledge, quiet } = timerBench();
    set('CPCLR0=4 TCCSL0=00');
    expect(io.TCCSH0.modify((value) => value)).toBe(0x02);
    expect(io.TCCSH0.read()).toBe(0);
    pclk.advance(5);
    expect([io.TCCSH0.read(), irq.level(43), quiet()]).toEqual([0x02, false, true]);
    io.TCCSH0.modify((value) => value | 1);
    expect(irq.level(43)).toBe(true);
    acknowledge('free-run0');
    expect(io.TCCSH0.read()).toBe(0x01);
  });

  test('a count that starts above CPCLR wraps at 32 bits with no flag', () => {
    const { io, set, pclk } = timerBench();
    set('CPCLR0=9 TCDT0=FFFFFFFD TCCSL0=00');
    pclk.advance(2);
    expect(io.TCDT0.read()).toBe(0xffffffff);
    pclk.advance(10);
    expect([io.TCDT0.read(), io.TCCSH0.read()]).toEqual([9, 0]);
    pclk.advance(1);
    expect([io.TCDT0.read(), io.TCCSH0.read()]).toEqual([0, 2]);
  });

  test('SCLR clears the count and reads 0', () => {
    const { io, set, pclk } = timerBench();
    set('TCCSL0=00');
    pclk.advance(50);
    set('TCCSL0=10');
    pclk.advance(3);
    expect([io.TCDT0.read(), io.TCCSL0.read(), io.TCCSH0.read()]).toEqual([3, 0, 0]);
  });

  test('the external clock counts both edges (19.6.2)', () => {
    const { io, set, pulse } = timerBench();
    set('CPCLR0=9 TCCSH0=80 TCCSL0=00');
    const flagged = Array.from({ length: 15 }, (_, index) => index + 1).filter(() => {
      pulse('FRCK0');
      const { ICLR } = io.TCCSH0.fields();
      set('TCCSH0=80');
      return ICLR;
    });
    expect(flagged).toEqual([5, 10, 15]);
  });

  test.each([false, true])('table 19.6-1: started with FRCK at %s, counting begins on returning to it', (level) => {
    const { io, set, hold } = timerBench();
    hold('FRCK1', level);
    set('TCCSH1=80 TCCSL1=00');
    const counts = [!level, level, !level].map((next) => (hold('FRCK1', next), io.TCDT1.read()));
    expect(counts).toEqual([0, 1, 2]);
  });

  test('reports what the manual forbids', () => {
    const { io, set, reports } = timerBench();
    set('FRTSEL=03 TCCSL1=49 TCCSL0=01 CPCLR0=5 TCDT0=1 TCCSL0=02 TCCSH0=80');
    io.TCDT1.read(2);
    io.CPCLR1.read(2);
    expect(reports()).toEqual([
      'FRTSEL: FRS = 11 is prohibited',
      'TCCSL1: CLK above 8 is prohibited',
      'CPCLR0: stop the timer before rewriting it',
      'TCDT0: stop the timer before rewriting it',
      'TCCSL0: stop the timer before rewriting CLK',
      'TCCSH0: stop the timer before rewriting ECKE',
      expect.stringMatching(/^CPCLR1: .* only 32-bit/),
    ]);
  });
});

describe('input capture', () => {
  test('the captures of two rises differ by the 1000 PCLK between them (20.4.1, 20.6.1)', () => {
    const { io, set, pulse } = timerBench();
    set('ICS01=01 TCCSL0=00');
    const captured = [0, 1].map(() => (pulse('IN0', 1, 400, 600), io.IPCP0.read()));
    expect(captured).toEqual([1, 1001]);
    expect(io.ICS01.read()).toBe(0x41);
  });

  test('FRTSEL = 01 puts channels 4 to 7 on timer 1 (19.4.1, 11.3.6)', () => {
    const { io, set, pclk, hold } = timerBench();
    set('FRTSEL=01 TCCSL0=00 ICS01=01 ICS45=11');
    pclk.advance(100);
    hold('IN0', true);
    hold('IN4', true);
    expect(['IPCP4', 'IPCP0', 'ICS45', 'IRPR3L'].map((name) => io[name].read())).toEqual([0, 101, 0x51, 0x80]);
  });

  test.each([0, 1, 2, 3, 4, 5, 6, 7])(
    'channel %i takes the edges that EG selects, from timer 1 if FRTSEL = 10',
    (n) => {
      const { io, set, pclk, hold, requested, acknowledge } = timerBench();
      const ics = io[`ICS${n & 6}${n | 1}`];
      set('FRTSEL=02 TCCSL1=00');
      const captured = [0, 1, 2, 3].map((EG) => {
        ics.write(n % 2 ? { EGm: EG, ICEm: 1 } : { EGn: EG, ICEn: 1 });
        return [true, false].map((level) => {
          hold(`IN${n}`, level, 10);
          const raised = requested(`capture${n}`);
          acknowledge(`capture${n}`);
          return raised && pclk.now - io[`IPCP${n}`].read();
        });
      });
      expect(captured).toEqual([
        [false, false],
        [9, false],
        [false, 9],
        [9, 9],
      ]);
    },
  );

  test('a pulse between two PCLK ticks is lost', () => {
    const { io, set, drive, hold } = timerBench();
    set('ICS01=03');
    drive('IN0', true);
    hold('IN0', false);
    expect(io.ICS01.read()).toBe(0x03);
  });
});

describe('output compare', () => {
  test('a pair makes a pulse between its two values (21.4.2, 21.6.2)', () => {
    const { io, set, pclk, record } = timerBench();
    const [even, odd] = [record('OUT0'), record('OUT1')];
    set('CPCLR0=63 OCCP0=0A OCCP1=28 OCSH1=10 OCSL0=03 TCCSL0=00');
    pclk.advance(250);
    expect([wave(even), wave(odd)]).toEqual(['+11 -111 +211', '+11 -41 +111 -141 +211 -241']);
    expect(io.OCSL0.read()).toBe(0xc3);
  });

  test('equal values invert each pin once, and OTD reads the levels (21.4.2)', () => {
    const { io, set, pclk } = timerBench();
    set('CPCLR0=63 OCCP0=0A OCCP1=0A OCSH1=10 OCSL0=03 TCCSL0=00');
    expect([100, 100, 100, 1e6].map((ticks) => (pclk.advance(ticks), io.OCSH1.read()))).toEqual([
      0x13, 0x10, 0x13, 0x13,
    ]);
  });

  test('a stopped timer matches nothing, until it starts (21.4.3)', () => {
    const { io, set, pclk, record } = timerBench();
    const out = record('OUT0');
    set('OCCP0=0 OCSL0=01');
    pclk.advance(100);
    expect(io.OCSL0.read()).toBe(0x01);
    set('TCCSL0=00');
    pclk.advance(5);
    expect(wave(out)).toBe('+101');
  });

  test.each([0, 1, 2, 3, 4, 5, 6, 7])('channel %i starts at OTD, and follows its timer under FRTSEL = 01', (n) => {
    const { set, pclk, record, irq, acknowledge } = timerBench();
    const [own, other] = [record(`OUT${n}`), record(`OUT${n ^ 1}`)];
    set(`FRTSEL=01 OCCP${n}=5 OCSH${n | 1}=${n % 2 ? 2 : 1} OCSL${n & 6}=${n % 2 ? 22 : 11} TCCSL0=00 TCCSL1=01`);
    pclk.advance(20);
    acknowledge(`compare${n}`);
    const at = n < 4 ? 6 : 11;
    expect([wave(own), wave(other), wave(irq.edges(n < 4 ? 45 : 38))]).toEqual([`+0 -${at}`, '', `+${at} -20`]);
  });

  test('21.4.1: OCCP is not buffered, so one lap can match twice', () => {
    const { set, pclk, record } = timerBench();
    const out = record('OUT2');
    set('CPCLR0=63 OCCP2=0A OCSL2=01 TCCSL0=00');
    pclk.advance(20);
    set('OCCP2=32');
    pclk.advance(70);
    expect(wave(out)).toBe('+11 -51');
  });

  test('a value above CPCLR never matches, and unobserved pins schedule nothing', () => {
    const { io, set, pclk, quiet } = timerBench();
    set('CPCLR0=9 OCCP0=5 OCCP1=A OCSL0=03 TCCSL0=00');
    pclk.advance(100);
    expect([io.OCSL0.read(), quiet()]).toEqual([0x43, true]);
  });

  test('a count written in the middle of a count period begins a whole one', () => {
    const { io, set, pclk, reports } = timerBench();
    set('CPCLR0=1 OCSL0=01 TCCSL0=04');
    pclk.advance(10);
    set('TCDT0=0');
    expect([32, 1].map((ticks) => (pclk.advance(ticks), io.OCSH1.fields().OTD0))).toEqual([0, 1]);
    expect(reports()).toHaveLength(1);
  });

  test('OTD is locked while its channel compares', () => {
    const { io, set, reports } = timerBench();
    set('OCCP0=50 OCSL0=01 TCCSL0=00 OCSH1=03');
    expect(io.OCSH1.read()).toBe(0x02);
    expect(reports()).toEqual(['OCSH1: OTD cannot be changed while its channel is comparing']);
  });
});

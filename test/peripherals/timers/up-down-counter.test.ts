import { expect, test } from 'vitest';
import { timerBench, wave } from './support.js';

function counter(writes: string) {
  const opened = timerBench();
  opened.set(writes);
  const count = () => opened.io.UDCRH0.read(2);
  /** Applies edges such as "A+ B-", and returns the count after each. */
  const edges = (list: string) =>
    list.split(' ').map(([pin, sign]) => (opened.hold(`${pin}IN0`, sign === '+'), count()));
  return { ...opened, count, edges };
}

test('reset values: UDCC reads 1, and RCR and CTUT read 0', () => {
  const { io, set } = timerBench();
  expect([io.CCR3.read(), io.CSR3.read()]).toEqual([0x0008, 0]);
  set('CCR3=8008 RCR3=1234 CCR3=8048');
  expect([io.RCRH3.read(2), io.UDCRH3.read(2), io.CCR3.read()]).toEqual([0, 0x1234, 0x8008]);
});

test('the compare function clears at the next up count (25.6.2)', () => {
  const { io, pulse, count } = counter('CCR0=8628 RCR0=0003 CSR0=80');
  pulse('AIN0', 3);
  expect([count(), io.CSR0.read(), io.CCR0.read()]).toEqual([3, 0x92, 0xc628]);
  pulse('AIN0');
  expect(count()).toBe(0);
});

test.each([
  ['8C08', [1, 2, 3, 4, 3, 2, 1, 0]],
  ['8808', [0, 1, 1, 2, 1, 1, 0, 0]],
])('CCR = %s counts phases forwards and back (25.6.3, 25.6.4)', (ccr, counts) => {
  expect(counter(`CCR0=${ccr} RCR0=0100 CSR0=80`).edges('A+ B+ A- B- B+ A+ B- A-')).toEqual(counts);
});

test.each([
  ['8408', [0, 0, 0, 0]],
  ['8508', [0, 1, 1, 0]],
  ['8608', [1, 1, 0, 0]],
  ['8708', [1, 2, 1, 0]],
])('CCR = %s selects the counted edges', (ccr, counts) => {
  expect(counter(`CCR0=${ccr} CSR0=80`).edges('A+ A- B+ B-')).toEqual(counts);
});

test('an up and a down count together cancel', () => {
  const { io, drive, edges } = counter('CCR0=8608 RCR0=0100 CSR0=80');
  drive('AIN0', true);
  expect([edges('B+'), io.CSR0.read()]).toEqual([[0], 0x83]);
});

test('the reload and compare functions together keep the count in range', () => {
  const { io, edges } = counter('CCR0=8738 RCR0=0002 CSR0=80');
  expect(edges('B+ B- A+ B+ A- A+')).toEqual([2, 1, 2, 1, 2, 0]);
  expect(io.CSR0.read()).toBe(0x96);
});

test('a match while counting down sets no flag, and one at the start does', () => {
  const { io, set, edges } = counter('CCR0=8708 RCR0=0005 CCR0=8748 RCR0=0004 CSR0=80');
  expect([edges('B+'), io.CSR0.read()]).toEqual([[4], 0x81]);
  set('CSR0=00 CSR0=80');
  expect(io.CSR0.read()).toBe(0x91);
});

test('8-bit mode wraps at FF, both ways', () => {
  const { io, hold } = counter('CCR0=0708 RCRL0=10 CSR0=80');
  hold('BIN0', true);
  expect([io.UDCRL0.read(), io.CSR0.read()]).toEqual([0xff, 0x85]);
  hold('AIN0', true);
  expect([io.UDCRL0.read(), io.CSR0.read()]).toEqual([0, 0x8e]);
});

test.each([
  [0, '8', 2],
  [1, '9', 8],
  [2, '8', 2],
  [3, '9', 8],
])('timer mode on channel %i reloads, and a request suspends it (CCR = %s018)', (n, top, divisor) => {
  const { io, set, pclk, irq, acknowledge } = timerBench();
  set(`CCR${n}=${top}018 RCR${n}=0009 CCR${n}=${top}058 CSR${n}=A0`);
  pclk.advance(1000);
  expect([io[`UDCRH${n}`].read(2), io[`CSR${n}`].read()]).toEqual([9, 0xb5]);
  acknowledge(`updown${n}`);
  pclk.advance(1000);
  expect(wave(irq.edges(40))).toBe(`+${10 * divisor} -1000 +${1000 + 10 * divisor}`);
});

test('timer mode schedules nothing once its flags are set', () => {
  const { pclk, count, quiet } = counter('CCR0=8018 RCR0=0009 CCR0=8058 CSR0=80');
  pclk.advance(2e9 + 6);
  expect([count(), quiet()]).toEqual([6, true]);
});

test('the first up count is a change of direction, whose request suspends counting', () => {
  const { io, edges, irq } = counter('CCR0=A708 RCR0=0100 CSR0=80');
  expect([edges('A+ A-'), irq.level(40)]).toEqual([[1, 1], true]);
  io.CCR0.modify((value) => value & ~0x4000);
  expect([edges('A+ A-'), irq.level(40)]).toEqual([[2, 3], false]);
});

test.each([
  ['870C', [0, 0, 0, 0]],
  ['870D', [1, 1, 1, 1]],
  ['870E', [0, 0, 1, 2]],
])('CCR = %s gates counting with ZIN', (ccr, counts) => {
  expect(counter(`CCR0=${ccr} CSR0=80`).edges('A+ Z+ A- A+')).toEqual(counts);
});

test.each([
  ['8708', [1, 1, 2, 2, 3]],
  ['8709', [1, 1, 2, 2, 0]],
  ['870A', [1, 1, 0, 0, 1]],
])('figure 25.6-1: with CCR = %s, ZIN clears at the next count clock', (ccr, counts) => {
  expect(counter(`CCR0=${ccr} CSR0=80`).edges('A+ Z+ A- Z- A+')).toEqual(counts);
});

test('figure 25.6-2: a clear with no count clock waits for the stop, and a clear beats a reload', () => {
  const { io, set, count } = counter('CCR0=8608 RCR0=0066 CCR0=8648');
  io.CCR0.write(0x86, 1);
  set('CSR0=80 CCR0=8600');
  expect(count()).toBe(0x66);
  set('CSR0=00');
  expect(count()).toBe(0);
  set('CCR0=8640');
  expect(count()).toBe(0);
});

test.each([
  ['CCR0=000B', 'CCR0: CGE = 11 is prohibited'],
  ['CCR0=0088', 'CCR0: reserved bits must be written as 0'],
  ['CSR0=80 CCR0=0048', 'CCR0: stop the counter before writing 1 to CTUT'],
  ['CCR0=8008 RCRL0=01', 'RCR0: it takes only 16-bit accesses in 16-bit mode'],
  ['CSR0=80 RCR0=0001', 'RCR0: it takes only 8-bit accesses in 8-bit mode'],
])('%s is reported', (writes, message) => {
  expect(counter(writes).reports()).toEqual([message]);
});

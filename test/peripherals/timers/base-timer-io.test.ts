import { expect, test } from 'vitest';
import { timerBench, wave } from './support.js';

const digit = (channel: number) => channel.toString(16).toUpperCase();

/** Reload timers that wait for a rising trigger. */
function armed(selects: string, channels: number[]) {
  const opened = timerBench();
  opened.set(selects);
  for (const x of channels.map(digit)) opened.set(`BT${x}TMCR=0130 BT${x}PCSR=FFFF BT${x}TMCR=0132`);
  return { ...opened, started: () => channels.filter((n) => opened.io[`BT${digit(n)}STC`].read() & 0x04) };
}

test('mode 0 gives each channel its own TIOB', () => {
  const { hold, started } = armed('BTSELCDEF=00', [12, 13, 14, 15]);
  hold('TIOB13', true);
  hold('TIOB14', true);
  expect(started()).toEqual([13, 14]);
});

test('mode 1 gives the even channel a clock, a trigger and a measured input', () => {
  const { io, set, pulse, system } = timerBench();
  expect(system.wires.named('TIOA5.enable').level).toBe(true);
  set('BTSEL4567=11 BT4TMCR=0030 BT4PCSR=0009 BT4TMCR=7132 BT6TMCR=0042');
  expect(system.wires.named('TIOA5.enable').level).toBe(false);
  pulse('TIOB4');
  expect(io.BT4STC.read()).toBe(0);
  pulse('TIOA5.in');
  pulse('TIOB4', 3);
  pulse('TIOB7', 1, 25);
  pulse('TIOB6', 1, 50);
  expect([io.BT4TMR.read(), io.BT6DTBF.read()]).toEqual([6, 25]);
});

test('modes 2 and 3 share the even TIOB among four channels (23.5.3, 23.5.4)', () => {
  const { hold, started } = armed('BTSEL0123=32', [0, 1, 2, 3]);
  hold('TIOB1', true);
  expect(started()).toEqual([]);
  hold('TIOB0', true);
  expect(started()).toEqual([0, 1, 2, 3]);
});

test('modes 3 and 8 pass a trigger on from group to group', () => {
  const { hold, started } = armed('BTSEL4567=20 BTSEL89AB=83 BTSELCDEF=03', [5, 6, 9, 10, 13, 14]);
  hold('TIOB6', true);
  expect(started()).toEqual([6, 9, 10, 13]);
});

test('in mode 4 the odd channel runs while the even output is high (23.5.5)', () => {
  const { io, set, pclk, record } = timerBench();
  const [even, odd] = [record('TIOA0'), record('TIOA1')];
  set('BTSEL0123=04 BT0TMCR=0010 BT0PCSR=0010 BT0PDUT=0009 BT1TMCR=0110 BT1PCSR=0002 BT1PDUT=0001');
  set('BT1TMCR=0112 BT0TMCR=0013');
  pclk.advance(20);
  const held = [1, 1, 1, 1].map((ticks) => (pclk.advance(ticks), io.BT1TMR.read()));
  pclk.advance(11);
  expect(wave(even)).toBe('+8 -18 +25 -35');
  expect(wave(odd)).toBe('+12 -14 +15 -17 +18 -20 +29 -31 +32 -34 +35');
  expect(held).toEqual([2, 2, 2, 2]);
});

test('in mode 5, BTSSSR starts channels together (23.4.5, 23.5.6)', () => {
  const { io, set, pclk, record, started } = armed('BTSEL0123=55', [0, 1, 2]);
  const outputs = [record('TOUT0'), record('TOUT2')];
  set('BTSSSR=0005');
  pclk.advance(0x10010);
  expect(started()).toEqual([0, 2]);
  expect(outputs.map(wave)).toEqual([`+${0x10003}`, `+${0x10003}`]);
  set('BT0STC=00 BTSSSR=0003');
  pclk.advance(4);
  expect([started(), io.BTSSSR.read()]).toEqual([[0, 1, 2], 0]);
});

test.each([
  // A one-shot on channel 0 is high for 10 PCLK. The others are loaded 3 PCLK after its rise, and stopped 2 after its fall.
  ['modes 6 and 8 stop', '86', 'BTSSSR=0001', [9, 9, 9]],
  ['modes 4 and 3 stop only the odd one', '34', 'BT0TMCR=0137', [9, 96, 96]],
  ['modes 7 and 3 stop none', '37', 'BT0TMCR=0137', [96, 96, 96]],
])('of the channels that an even output starts, %s', (_, modes, start, counted) => {
  const { io, set, pclk } = armed(`BTSEL0123=${modes}`, [1, 2, 3]);
  set(`BT0TMCR=0134 BT0PCSR=0009 BT0TMCR=0136 ${start}`);
  pclk.advance(100);
  expect([1, 2, 3].map((n) => 0xffff - io[`BT${n}TMR`].read())).toEqual(counted);
});

test('in mode 7 the odd channel can count or measure the even output', () => {
  const { io, set, pclk } = timerBench();
  set('BTSEL0123=77 BT1TMCR=0030 BT1PCSR=0064 BT1TMCR=7033 BT3TMCR=0442');
  for (const x of [0, 2]) set(`BT${x}TMCR=0010 BT${x}PCSR=0009 BT${x}PDUT=0002 BT${x}TMCR=0013`);
  pclk.advance(105);
  expect([io.BT1TMR.read(), io.BT3DTBF.read()]).toEqual([90, 7]);
});

test.each([
  ['BTSEL0123=03', 'BTSEL0123: I/O mode 3 is prohibited for channels 0 and 1'],
  ['BTSEL89AB=90', 'BTSEL89AB: I/O mode 9 is prohibited for channels 10 and 11'],
  [
    'BT5TMCR=0010 BTSEL4567=20 BTSEL4567=22',
    'BTSEL4567: put channels 4 and 5 in reset mode before changing their I/O mode',
  ],
  ['BTSEL0123=06 BTSSSR=0003', 'BTSSSR: channel 1 cannot be started in I/O mode 6'],
  ['BTSEL0123=30 BT2TMCR=0132', 'BT2TMCR: the I/O mode gives this channel no input'],
  ['BTSEL0123=05 BT0TMCR=0232', 'BT0TMCR: the I/O mode needs a rising trigger edge, EGS = 01'],
])('%s is reported', (writes, message) => {
  const { set, reports } = timerBench();
  set(writes);
  expect(reports()).toEqual([message]);
});

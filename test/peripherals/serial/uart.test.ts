import { describe, expect, test } from 'vitest';
import { bench } from '../../support/bench.js';
import { channel, countAlarms, FRE, ORE, PCLK_HERTZ, PE, RDRF, routePins, TBI, TDRE, trace } from './support.js';

const BOTH = { RXE: 1, TXE: 1 };
const IDLE = TDRE | TBI;

/** Settings, a word, and its frame on the line. */
const FORMATS: [string, Record<string, number>, Record<string, number>, number, string][] = [
  ['8N1', {}, {}, 0x35, '0 10101100 1'],
  ['MSB first', { BDS: 1 }, {}, 0x35, '0 00110101 1'],
  ['5 bits, 2 stop bits', { SBL: 1 }, { L: 1 }, 0x13, '0 11001 11'],
  ['6 bits, 3 stop bits', {}, { L: 2, ESBL: 1 }, 0x21, '0 100001 111'],
  ['7 bits, even parity', {}, { L: 3, PEN: 1 }, 0x07, '0 1110000 1 1'],
  ['9 bits, odd parity, 4 stop bits', { SBL: 1 }, { L: 4, PEN: 1, P: 1, ESBL: 1 }, 0x103, '0 110000001 0 1111'],
  ['inverted', {}, { INV: 1 }, 0x35, '1 01010011 0'],
  ['an 8-bit address', { MD: 1 }, {}, 0x102, '0 01000000 1 1'],
  ['a 7-bit address, MSB first', { MD: 1, BDS: 1 }, { L: 3 }, 0x102, '0 0000010 1 1'],
  ['multiprocessor data', { MD: 1 }, {}, 0x02, '0 01000000 0 1'],
];

describe.each(FORMATS)('%s', (_, SMR, ESCR, word, spaced) => {
  const frame = spaced.replaceAll(' ', '');
  const settings = { SMR: { ...SMR, SOE: 1 }, ESCR, SCR: BOTH };

  test('is sent and received, and shows on both pins', () => {
    const { chip, io, pclk, port, sent, seen } = channel(1, settings);
    routePins(chip);
    const [sout, sin] = [trace(chip, 'SOUT1'), trace(chip, 'SIN1')];
    io.TDR.write(word);
    port.write([word]);
    pclk.advance(10 * frame.length - 1);
    expect([sent, io.SSR.read(), io.RDR.read()]).toEqual([[], RDRF | TDRE, word]);
    pclk.advance(1);
    expect([sent, io.SSR.read(), seen.diagnostics]).toEqual([[word], IDLE, []]);
    for (const pin of [sout, sin]) {
      expect([pin.levels(frame.length, 10), pin.levels(frame.length, 10, 9)]).toEqual([frame, frame]);
    }
  });

  test('crosses a wire to another channel', () => {
    const { chip, io, pclk, machine } = channel(1, settings);
    routePins(chip);
    machine.pin('SOUT1').connect('SIN2');
    const other = channel(2, settings, chip);
    io.TDR.write(word);
    io.TDR.write(word ^ 1);
    for (const expected of [word, word ^ 1]) {
      pclk.advance(10 * frame.length);
      expect([other.io.SSR.read(), other.io.RDR.read()]).toEqual([RDRF | IDLE, expected]);
    }
  });
});

test('all twelve channels have their reset values, and work', () => {
  const chip = bench();
  for (let number = 0; number < 12; number++) {
    const read = (name: string) => chip.io[name + number].read();
    expect(['SCR', 'SMR', 'SSR', 'ESCR', 'RDR', 'BGR1', 'BGR0'].map(read)).toEqual([0, 0, 3, 0, 0, 0, 0]);
    if (number > 0) expect(['ISMK', 'ISBA'].map(read)).toEqual([0x7f, 0]);
    if (number > 7) expect(['FCR1', 'FCR0', 'FBYTE1', 'FBYTE2'].map(read)).toEqual([4, 0, 0, 0]);
    const { io, port, sent } = channel(number, { SCR: BOTH }, chip);
    port.write([number + 1]);
    io.TDR.write(number + 50);
    chip.pclk.advance(100);
    expect([io.RDR.read(), sent]).toEqual([number + 1, [number + 50]]);
  }
});

describe('the transmitter', () => {
  test('is double buffered, and requests on TDRE and on TBI', () => {
    const { io, pclk, irq, sent } = channel(0, { SCR: {} });
    io.TDR.write(1);
    pclk.advance(50);
    expect(io.SSR.read()).toBe(0);
    io.SCR.write({ TXE: 1 });
    expect(io.SSR.read()).toBe(TDRE);
    io.TDR.write(2);
    io.SCR.write({ TXE: 1, TIE: 1 });
    pclk.advance(110);
    io.SCR.write({ TXE: 1, TBIE: 1 });
    pclk.advance(200);
    expect(irq.edges(22).map(({ at }) => at)).toEqual([150, 160, 250]);
    expect(sent).toEqual([1, 2]);
  });

  test('is cleared by UPCL, which keeps the settings', () => {
    const { io, pclk, port, sent } = channel(0, { SCR: BOTH });
    port.write('ab', { paced: false });
    pclk.advance(200);
    io.TDR.write(1);
    io.TDR.write(2);
    expect(io.SSR.read()).toBe(ORE | RDRF);
    io.SCR.write({ ...BOTH, UPCL: 1 });
    pclk.advance(300);
    expect([io.SSR.read(), io.SCR.read(), io.BGR0.read(), sent]).toEqual([IDLE, 3, 9, []]);
  });

  test('leaves its pin floating without SOE', () => {
    const { chip, io, machine } = channel(1, { SCR: BOTH });
    routePins(chip);
    expect(machine.pin('SOUT1').floating).toBe(true);
    io.SMR.write({ SOE: 1 });
    expect(machine.pin('SOUT1').level).toBe(true);
  });

  test('takes an alarm a frame until its pin is watched', () => {
    const { chip, io, pclk, port, machine } = channel(1, { SMR: { SOE: 1 }, SCR: BOTH });
    routePins(chip);
    const alarmsFor = (start: () => void) => countAlarms(chip, () => (start(), pclk.advance(300)));
    expect(alarmsFor(() => io.TDR.write(0x55))).toBe(1);
    expect(alarmsFor(() => port.write([0x55]))).toBe(1);
    machine.pin('SOUT1').watch(() => {});
    expect(alarmsFor(() => io.TDR.write(0x55))).toBe(10);
  });
});

describe('the receiver', () => {
  test('requests in the middle of the stop bit, until the low byte of RDR is read', () => {
    const { io, pclk, port, irq } = channel(0, { SCR: { RXE: 1, RIE: 1 } });
    port.write('a', { at: 40 / PCLK_HERTZ });
    pclk.advance(200);
    io.RDR.read(1);
    pclk.advance(1);
    expect(io.RDR.read()).toBe(0x61);
    expect(irq.edges(21).map(({ at }) => at)).toEqual([135, 201]);
  });

  test('is given paced words only when it can take them, in order of time', () => {
    const { io, pclk, port } = channel(0, { SCR: {} });
    port.write('d', { at: 1e-3 });
    port.write('c', { at: 1e-4 });
    port.write('ab');
    pclk.advance(1000);
    io.SCR.write({ RXE: 1 });
    pclk.advance(50);
    io.SCR.write({});
    io.SCR.write({ RXE: 1 });
    for (const [index, letter] of [...'abcd'].entries()) {
      pclk.advance(1000);
      expect([port.pending, port.unread, io.SSR.read()]).toEqual([3 - index, 1, RDRF | IDLE]);
      expect(io.RDR.read()).toBe(letter.charCodeAt(0));
    }
  });

  test('misses unpaced words while it is off, and overruns', () => {
    const { io, pclk, port, requests, system } = channel(3, { SCR: {} });
    port.write('abcd', { paced: false });
    pclk.advance(50);
    io.SCR.write({ RXE: 1, RIE: 1 });
    pclk.advance(400);
    expect([io.SSR.read(), io.RDR.read()]).toEqual([ORE | RDRF | IDLE, 0x62]);
    expect([requests('receive'), system.wires.named('dma-stop.serial3.receive').level]).toEqual([true, true]);
    io.SSR.write({ REC: 1 });
    expect([io.SSR.read(), requests('receive')]).toEqual([IDLE, false]);
  });

  test.each([
    ['parity', PE],
    ['framing', FRE],
  ] as const)('flags a %s error', (error, flag) => {
    const { io, pclk, port } = channel(0, { ESCR: { PEN: 1 }, SCR: BOTH });
    port.write('a', { error });
    port.write('b');
    pclk.advance(200);
    expect([io.SSR.read(), io.RDR.read()]).toEqual([flag | RDRF | IDLE, 0x61]);
    io.SSR.write({ REC: 1 });
    pclk.advance(200);
    expect([io.SSR.read(), io.RDR.read()]).toEqual([RDRF | IDLE, 0x62]);
  });

  test('ignores a glitch on its pin, and takes a break as a framing error', () => {
    const { io, pclk, machine } = channel(1, { SCR: BOTH });
    const hold = (level: boolean, ticks: number) => (machine.pin('SIN1').drive(level), pclk.advance(ticks));
    hold(false, 4);
    hold(true, 200);
    expect(io.SSR.read()).toBe(IDLE);
    hold(false, 4);
    hold(true, 20);
    hold(false, 94);
    expect(io.SSR.read()).toBe(IDLE);
    pclk.advance(1);
    expect([io.SSR.read(), io.RDR.read()]).toEqual([FRE | RDRF | IDLE, 0]);
  });

  test('hears its own transmitter through a wire', () => {
    const { chip, io, pclk, machine } = channel(1, { SMR: { SOE: 1 } });
    routePins(chip);
    machine.pin('SOUT1').connect('SIN1');
    io.TDR.write(0xa6);
    io.SCR.write(BOTH);
    pclk.advance(100);
    expect([io.SSR.read(), io.RDR.read()]).toEqual([RDRF | IDLE, 0xa6]);
  });

  test('awaits input a frame after both directions fall silent', () => {
    const { io, pclk, port } = channel(0, { SCR: BOTH });
    const times: number[] = [];
    port.onAwaitInput(() => times.push(pclk.now));
    io.TDR.write(1);
    pclk.advance(300);
    port.write('a');
    pclk.advance(300);
    expect(port.awaitsInput).toBe(false);
    io.RDR.read();
    pclk.advance(300);
    expect([times, port.awaitsInput]).toEqual([[200, 700], true]);
  });
});

test('with EXT, the baud counter counts rising edges of SCK', () => {
  const { io, pclk, port, machine, sent } = channel(1, { SCR: BOTH });
  io.BGR0.write(1);
  io.BGR1.write({ EXT: 1 });
  io.TDR.write(7);
  port.write([9]);
  pclk.advance(1000);
  const pulse = () => [true, false].forEach((level) => machine.pin('SCK1').drive(level));
  for (let edge = 0; edge < 19; edge++) pulse();
  expect([sent, io.SSR.read(), io.RDR.read()]).toEqual([[], RDRF | TDRE, 9]);
  pulse();
  expect(sent).toEqual([7]);
});

test('a word access to the mirrors reaches four channels', () => {
  const chip = bench();
  const channels = [4, 5, 6, 7].map((number) => channel(number, { SCR: BOTH }, chip));
  channels.forEach(({ port }, index) => port.write([0xa0 + index]));
  chip.io.TDRM4.write(0x01020304, 4);
  chip.pclk.advance(100);
  expect(chip.io.RDRM4.read(4)).toBe(0xa0a1a2a3);
  expect(channels.map(({ sent, io }) => [...sent, io.SSR.read()])).toEqual([1, 2, 3, 4].map((word) => [word, IDLE]));
});

test('a change of mode resets the channel, but for BGR and an SCR written with it', () => {
  const { io } = channel(1, { ESCR: { L: 1 }, SCR: { RIE: 1 } });
  io.TDR.write(1);
  io.SMR.write({ MD: 1 });
  expect([io.SCR.read(), io.ESCR.read(), io.SSR.read(), io.BGR0.read()]).toEqual([0, 0, IDLE, 9]);
  io.SCR.write(0x6340, 2);
  expect([io.SCR.read(), io.SMR.read()]).toEqual([0x63, 0x40]);
});

test('prohibited and unmodelled settings are reported', () => {
  const { io, seen } = bench();
  io.SMR0.write({ MD: 4 });
  io.SMR1.write({ MD: 3 });
  io.ESCR2.write({ L: 5 });
  io.SMR3.write({ MD: 1 });
  io.ESCR3.write({ PEN: 1 });
  io.SMR4.write({ SCKE: 1 });
  io.SSEL0123.write(1);
  expect(seen.diagnostics).toEqual([
    'SMR0: channel 0 has no I2C',
    'SMR1: mode 3 is prohibited',
    'ESCR2: L above 4 is prohibited',
    'ESCR3: multiprocessor mode takes 7 or 8 data bits and no parity',
    "SMR4: a UART's clock output (SCKE) is not modelled",
    'SSEL0123: four channels on one clock are not modelled',
  ]);
});

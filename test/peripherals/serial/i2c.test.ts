import { describe, expect, test } from 'vitest';
import { channel, PCLK_HERTZ, RDRF, routePins, TDRE, trace } from './support.js';

const hertz = PCLK_HERTZ / 10;
const [FBT, RACK, RSA, TRX, AL, RSC, SPC, BB] = [0x80, 0x40, 0x20, 0x10, 0x08, 0x04, 0x02, 0x01];
const [MSS, ACT, SCC, ACKE, WSEL, CNDE, INTE, BER, INT] = [0x80, 0x40, 0x40, 0x20, 0x10, 0x08, 0x04, 0x02, 0x01];

/** Its own address is 0x2A, and a device at 0x50 logs what it hears, refuses FF and counts up from C1. */
function open(number = 1) {
  const opened = channel(number, { SMR: { MD: 4 } });
  const { io, pclk, port } = opened;
  io.ISBA.write({ SAEN: 1, SA: 0x2a });
  io.ISMK.write({ EN: 1, SM: 0x7f });
  const log: unknown[] = [];
  let next = 0xc1;
  const device = {
    start: (reading: boolean) => log.push(reading ? 'read' : 'write') > 0,
    write: (byte: number) => log.push(byte) > 0 && byte !== 0xff,
    read: () => next++,
    stop: () => log.push('stop'),
  };
  port.attachI2c(device, { address: 0x50 });
  /** Writes IBCR, and returns the ticks until INT is set or the bus is free. */
  function go(control: number, byte?: number) {
    const start = pclk.now;
    if (byte !== undefined) io.TDR.write(byte);
    io.IBCR.write(control);
    do pclk.advance(5);
    while (!(io.IBCR.read() & INT) && io.IBSR.read() & BB && pclk.now - start < 2000);
    return pclk.now - start;
  }
  return { ...opened, log, go };
}

describe('a master', () => {
  test('writes, restarts, reads and stops', () => {
    const { io, go, log, seen } = open();
    expect(io.SSR.read()).toBe(TDRE);
    expect([go(MSS, 0xa0), io.IBCR.read(), io.IBSR.read()]).toEqual([100, MSS | ACT | INT, FBT | TRX | BB]);
    expect([go(MSS, 0x12), io.IBSR.read()]).toEqual([90, TRX | BB]);
    expect([go(MSS | SCC | INT, 0xa1), io.IBSR.read()]).toEqual([110, FBT | RSC | BB]);
    io.IBSR.write(0);
    expect([go(MSS | ACKE), io.SSR.read(), io.RDR.read(), io.IBSR.read()]).toEqual([90, RDRF | TDRE, 0xc1, BB]);
    expect([go(MSS), io.RDR.read(), io.IBSR.read()]).toEqual([90, 0xc2, RACK | BB]);
    expect([go(INT), io.IBCR.read(), io.IBSR.read()]).toEqual([10, 0, RACK | SPC]);
    expect([log, seen.diagnostics]).toEqual([['write', 0x12, 'read', 'stop'], []]);
  });

  test("shows its bits and the device's on the pins", () => {
    const { chip, go, pclk, seen } = open();
    routePins(chip, [1]);
    const [scl, sda] = [trace(chip, 'SCK1'), trace(chip, 'SOUT1')];
    go(MSS, 0xa1);
    pclk.advance(10);
    go(MSS);
    go(0);
    const halves = (bits: string) => bits.replace(/./g, '$&$&');
    expect(scl.levels(43, 5)).toBe(`11${'01'.repeat(9)}00${'01'.repeat(9)}011`);
    expect(sda.levels(43, 5)).toBe(`10${halves('101000010')}11${halves('110000011')}001`);
    expect(seen.diagnostics).toEqual([]);
  });

  test('sees a refusal in RACK, and can retry an address without loading it again', () => {
    const { io, go, port } = open();
    go(MSS, 0xa2);
    expect(io.IBSR.read() & RACK).toBe(RACK);
    port.attachI2c({ write: () => false, read: () => 0 }, { address: 0x51 });
    go(MSS | SCC);
    expect(io.IBSR.read() & RACK).toBe(0);
    go(MSS, 1);
    expect(io.IBSR.read() & RACK).toBe(RACK);
  });

  test('with WSEL pauses before the acknowledge', () => {
    const { io, go, log } = open();
    go(MSS, 0xa1);
    expect([go(MSS | WSEL), io.RDR.read()]).toEqual([80, 0xc1]);
    expect([go(MSS | WSEL | ACKE), io.RDR.read()]).toEqual([90, 0xc2]);
    expect([go(WSEL), io.IBSR.read(), log]).toEqual([20, RACK | SPC, ['read', 'stop']]);
  });

  test('is not disturbed by a read-modify-write, and requests as enabled', () => {
    const { io, go, pclk, requests } = open();
    go(MSS, 0xa1);
    expect([requests('status'), io.IBCR.modify((value) => value | INTE)]).toEqual([false, MSS | INT]);
    pclk.advance(200);
    expect([requests('status'), io.IBSR.read()]).toEqual([true, FBT | BB]);
    go(MSS);
    io.SMR.write({ MD: 4, RIE: 1 });
    expect([requests('receive'), requests('transmit')]).toEqual([true, false]);
    io.SMR.write({ MD: 4, TIE: 1 });
    io.TDR.write(0);
    expect([requests('receive'), requests('transmit')]).toEqual([false, false]);
    io.SSR.write({ TSET: 1 });
    go(CNDE);
    expect([requests('transmit'), requests('status')]).toEqual([true, true]);
    io.IBSR.write(0);
    expect(requests('status')).toBe(false);
  });

  test('cannot start while disabled, nor stop inside a byte', () => {
    const { io, pclk, seen } = open();
    io.IBCR.write(MSS);
    pclk.advance(20);
    io.IBCR.write(0);
    expect([io.IBCR.read(), seen.diagnostics]).toEqual([MSS | ACT, ['IBCR1: MSS = 0 is ignored unless INT is set']]);
    io.ISMK.write(0);
    io.IBCR.write(MSS);
    expect([io.IBCR.read(), io.IBSR.read()]).toEqual([0, 0]);
  });

  test('streams through its FIFOs, until they run out or a byte is refused', () => {
    const { io, go, log } = open(8);
    io.FCR0.write({ FE1: 1, FE2: 1 });
    for (const byte of [0xa1, 0, 0, 0]) io.TDR.write(byte);
    expect([go(MSS | ACKE), io.FBYTE2.read()]).toEqual([370, 3]);
    for (const byte of [0xa0, 1, 0xff, 2]) io.TDR.write(byte);
    expect([go(MSS | SCC), io.FBYTE1.read(), log]).toEqual([290, 1, ['read', 'write', 1, 0xff]]);
  });
});

describe('a slave', () => {
  test('is written and read by the host, which waits for it', () => {
    const { io, go, pclk, port, results } = open();
    port.transferI2c(0x2a, { write: [7], read: 2, hertz });
    expect([go(ACKE), io.IBCR.read(), io.IBSR.read()]).toEqual([100, ACT | ACKE | INT, FBT | BB]);
    pclk.advance(1000);
    expect([go(ACKE), io.SSR.read(), io.RDR.read()]).toEqual([90, RDRF | TDRE, 7]);
    expect([go(ACKE), io.IBSR.read(), io.RDR.read()]).toEqual([110, FBT | TRX | RSC | BB, 0x55]);
    io.IBSR.write(0);
    expect([go(0, 0x81), io.IBSR.read()]).toEqual([90, TRX | BB]);
    expect([go(0, 0x82), io.IBSR.read()]).toEqual([90, RACK | TRX | BB]);
    expect([go(0), io.IBCR.read(), io.IBSR.read()]).toEqual([10, 0, RACK | SPC]);
    expect(results).toEqual([{ received: [0x81, 0x82], acknowledged: true }]);
  });

  test.each([
    [0x2b, 0x7f, 1, false],
    [0x2b, 0x7e, 1, true],
    [0x2a, 0x7f, 0, false],
  ])('at address %i with mask %i and SAEN = %i answers: %s', (address, SM, SAEN, acknowledged) => {
    const { io, go, port, results } = open();
    io.ISBA.write({ SAEN, SA: 0x2a });
    io.ISMK.write({ EN: 1, SM });
    port.transferI2c(address, { hertz });
    go(0);
    go(0);
    expect([results, io.IBSR.read() & SPC]).toEqual([[{ received: [], acknowledged }], acknowledged ? SPC : 0]);
  });

  test('ends the transfer by refusing a byte', () => {
    const { go, port, results } = open();
    port.transferI2c(0x2a, { write: [1, 2], hertz });
    expect([go(0), go(0), go(0), results]).toEqual([100, 90, 10, [{ received: [], acknowledged: false }]]);
  });

  test.each([0, ACKE])('decides on a reserved address with ACKE = %i', (control) => {
    const { io, go, port, results } = open();
    port.transferI2c(0, { hertz });
    expect([go(0), io.IBSR.read()]).toEqual([90, FBT | RSA | BB]);
    go(control);
    expect(results).toEqual([{ received: [], acknowledged: control === ACKE }]);
  });

  test('flags a stop inside a byte', () => {
    const { io, go, port } = open();
    port.transferI2c(0x2a, { error: 'bus', hertz });
    go(0);
    expect([go(0), io.IBCR.read(), io.IBSR.read()]).toEqual([40, BER | INT, 0]);
    io.IBCR.write(0);
    expect(io.IBCR.read()).toBe(0);
  });

  test('reports a master on pins that are not routed', () => {
    const { machine, seen } = open();
    machine.pin('SOUT1').drive(false);
    expect(seen.diagnostics).toEqual(['SDA1: a start on the pin is ignored, since SOUT1 and SCK1 are not both routed']);
  });
});

test.each([
  ['wins', 0x60, MSS | ACT | INT, 0],
  ['loses', 0x10, INT, AL],
])('a start waits for a busy bus, and then %s the arbitration', (_, address, control, lost) => {
  const { io, pclk, port } = open();
  port.transferI2c(0x11, { hertz });
  port.transferI2c(address, { hertz });
  io.TDR.write(0xa0);
  io.IBCR.write(MSS);
  pclk.advance(109);
  expect(io.IBCR.read()).toBe(MSS);
  pclk.advance(101);
  expect([io.IBCR.read(), io.IBSR.read() & AL]).toEqual([control, lost]);
});

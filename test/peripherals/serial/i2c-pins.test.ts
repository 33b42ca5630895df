// I2C between parties that share only the two wires. What is on those wires follows the I2C-bus specification.
import { describe, expect, test } from 'vitest';
import { bench } from '../../support/bench.js';
import { channel, routePins } from './support.js';

const [RACK, TRX, AL, RSC, SPC, BB] = [0x40, 0x10, 0x08, 0x04, 0x02, 0x01];
const [MSS, ACT, SCC, ACKE, BER, INT] = [0x80, 0x40, 0x40, 0x20, 0x02, 0x01];

function party(chip: ReturnType<typeof bench>, number: number, address: number) {
  const { io } = channel(number, { SMR: { MD: 4 } }, chip);
  io.ISBA.write({ SAEN: 1, SA: address });
  io.ISMK.write({ EN: 1, SM: 0x7f });
  return {
    io,
    go(control: number, byte?: number) {
      if (byte !== undefined) io.TDR.write(byte);
      io.IBCR.write(control);
    },
    waits: () => (io.IBCR.read() & INT) === INT,
  };
}

/** Channel 1 is at address 0x11, and channel 2 at 0x2A. */
function wiredPair() {
  const chip = bench();
  const [a, b] = [party(chip, 1, 0x11), party(chip, 2, 0x2a)];
  routePins(chip, [1, 2]);
  for (const line of ['SCK', 'SOUT']) chip.machine.pin(`${line}1`).connect(chip.machine.pin(`${line}2`));
  return { chip, a, b, pass: (ticks = 200) => chip.pclk.advance(ticks) };
}

describe('two channels that are wired together', () => {
  test.each([9, 4, 1])('write, restart, read and stop, with BGR = %i', (divisor) => {
    const { chip, a: master, b: slave, pass } = wiredPair();
    master.io.BGR0.write(divisor);
    master.go(MSS, 0x54);
    pass();
    expect([master.io.IBSR.read() & RACK, slave.io.IBCR.read(), slave.io.IBSR.read() & BB]).toEqual([0, ACT | INT, BB]);
    slave.go(ACKE);
    master.go(MSS, 0xc5);
    pass();
    expect([slave.io.RDR.read(), master.io.IBSR.read() & RACK]).toEqual([0xc5, 0]);
    slave.go(ACKE);
    master.go(MSS | SCC, 0x55);
    pass();
    expect(slave.io.IBSR.read() & (TRX | RSC)).toBe(TRX | RSC);
    for (const [byte, control] of [
      [0x3a, ACKE],
      [0x81, 0],
    ]) {
      slave.go(0, byte);
      master.go(MSS | control);
      pass();
      expect([master.io.RDR.read(), slave.io.IBSR.read() & RACK]).toEqual([byte, control ? 0 : RACK]);
    }
    slave.go(0);
    master.go(0);
    pass();
    expect([master, slave].map(({ io }) => [io.IBCR.read(), io.IBSR.read() & (SPC | BB)])).toEqual([
      [0, SPC],
      [0, SPC],
    ]);
    expect(chip.seen.diagnostics).toEqual([]);
  });

  test('the master waits for as long as the slave stretches the clock', () => {
    const { a: master, b: slave, pass } = wiredPair();
    master.go(MSS, 0x55);
    pass();
    master.go(MSS);
    pass(5000);
    expect(master.waits()).toBe(false);
    slave.go(0, 0x7e);
    // The slave lets go after one tick. Half of the first bit is left, and eight more of 10 ticks each.
    pass(85);
    expect(master.waits()).toBe(false);
    pass(1);
    expect([master.waits(), master.io.RDR.read()]).toEqual([true, 0x7e]);
  });

  test('nobody acknowledges another address, and a second master waits for the stop', () => {
    const { a, b, pass } = wiredPair();
    a.go(MSS, 0x60);
    pass();
    b.go(MSS, 0x22);
    pass();
    expect([a.io.IBSR.read() & RACK, b.io.IBCR.read()]).toEqual([RACK, MSS]);
    a.go(0);
    pass();
    expect([a.io.IBCR.read(), b.io.IBCR.read(), b.io.IBSR.read() & RACK]).toEqual([ACT | INT, MSS | ACT | INT, 0]);
  });

  test.each([9, 14])('of two masters the lower address wins, and the loser, at BGR = %i, is its slave', (divisor) => {
    const { a, b, pass } = wiredPair();
    b.io.BGR0.write(divisor);
    a.go(MSS, 0x54);
    b.go(MSS, 0x56);
    pass(300);
    expect([a.io.IBCR.read(), a.io.IBSR.read() & (AL | RACK)]).toEqual([MSS | ACT | INT, 0]);
    expect([b.io.IBCR.read(), b.io.IBSR.read() & AL]).toEqual([ACT | INT, AL]);
  });

  test('a snapshot at any tick goes on as the whole run does', () => {
    const whole = wiredPair();
    whole.a.go(MSS, 0x54);
    const snapshots = Array.from({ length: 22 }, () => (whole.pass(5), whole.chip.machine.snapshot()));
    const copy = wiredPair();
    for (const [index, snapshot] of snapshots.entries()) {
      copy.chip.machine.restore(snapshot);
      copy.pass(5 * (21 - index));
      expect(Buffer.compare(copy.chip.machine.snapshot(), snapshots[21]), `from ${index}`).toBe(0);
    }
  });
});

test("the chip's own pull-ups do nothing for I2C, and asking for them gets a warning (15.4.5)", () => {
  const { chip, a, pass } = wiredPair();
  chip.io.PCR0.write(0x50);
  a.go(MSS, 0x54);
  pass();
  expect(chip.seen.diagnostics).toEqual([expect.stringMatching(/^I2C channel 1: PCR .* needs resistors/)]);
});

describe('the host on the pins', () => {
  function hostAndChannel() {
    const chip = bench();
    const guest = party(chip, 1, 0x2a);
    routePins(chip, [1]);
    const [scl, sda] = ['SCK1', 'SOUT1'].map((name) => chip.machine.pin(name));
    function set(pin: typeof scl, level: number) {
      if (level) pin.release();
      else pin.drive(0);
      chip.advanceCycles(2);
    }
    /** Clocks bits out, and returns what was on SDA for each. */
    const clock = (bits: string) =>
      bits.replace(/./g, (bit) => {
        set(sda, Number(bit));
        set(scl, 1);
        const seen = String(Number(sda.level));
        set(scl, 0);
        return seen;
      });
    const start = () => (set(sda, 0), set(scl, 0));
    const stop = () => (set(sda, 0), set(scl, 1), set(sda, 1));
    return { chip, guest, scl, sda, set, clock, start, stop };
  }

  test('as a master, reads from a slave that holds the clock until it has the byte', () => {
    const { chip, guest, scl, set, clock, start, stop } = hostAndChannel();
    start();
    expect(clock('010101011')).toBe('010101010');
    set(scl, 1);
    expect(scl.level).toBe(false);
    set(scl, 0);
    guest.go(0, 0x96);
    chip.pclk.advance(2);
    expect(clock('111111111')).toBe('100101101');
    guest.go(0);
    chip.pclk.advance(2);
    stop();
    expect([guest.io.IBCR.read(), guest.io.IBSR.read(), chip.seen.diagnostics]).toEqual([0, RACK | SPC, []]);
  });

  test('as a master, gives a bus error with a stop inside a byte', () => {
    const { chip, guest, clock, start, stop } = hostAndChannel();
    start();
    clock('010101001');
    guest.go(ACKE);
    chip.pclk.advance(2);
    clock('101');
    stop();
    expect(guest.io.IBCR.read()).toBe(ACKE | BER | INT);
  });

  test('as a slave, acknowledges and stretches the clock', () => {
    const { chip, guest, scl, sda } = hostAndChannel();
    let falls = 0;
    scl.watch(({ level }) => {
      if (level) return;
      if (++falls === 9) for (const pin of [sda, scl]) pin.drive(0);
      if (falls === 10) sda.release();
    });
    guest.go(MSS, 0xa0);
    chip.pclk.advance(1000);
    expect(guest.waits()).toBe(false);
    scl.release();
    chip.pclk.advance(5);
    expect([guest.waits(), guest.io.IBSR.read() & RACK]).toEqual([true, 0]);
  });
});

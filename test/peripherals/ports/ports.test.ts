import { expect, test } from 'vitest';
import { bench } from '../../support/bench.js';

function ports() {
  const chip = bench();
  const pinsOf = (port: string) => chip.machine.pins.filter(({ name }) => name.startsWith(`P${port}`));
  return {
    ...chip,
    drivePort: (port: string, value: number) =>
      pinsOf(port).forEach((pin) => pin.drive(((value >> Number(pin.name[2])) & 1) === 1)),
    releasePort: (port: string) => pinsOf(port).forEach((pin) => pin.release()),
    /** From the top pin down, with z for one that floats. */
    show: (port: string) =>
      pinsOf(port)
        .sort((a, b) => b.name.localeCompare(a.name))
        .map((pin) => (pin.floating ? 'z' : Number(pin.level)))
        .join(''),
  };
}

test('PDR reads the pins of inputs, and its latch under read-modify-write (15.4.1, 15.4.4)', () => {
  const { io, drivePort, releasePort, show } = ports();
  drivePort('0', 0x3c);
  io.PDR0.write(0xa5);
  expect(io.PDR0.read()).toBe(0x3c);
  expect(io.PDR0.modify((value) => value | 0x02)).toBe(0xa5);
  releasePort('0');
  io.DDR0.write(0xff);
  expect(io.PDR0.read()).toBe(0xa7);
  expect(show('0')).toBe('10100111');
});

test('analog inputs read 0 until ADCHE frees them (15.4.6, 15.4.3)', () => {
  const { io, drivePort } = ports();
  drivePort('7', 0xff);
  expect([io.ADCHE.read(), io.PDR7.read(), io.EPFR19.read()]).toEqual([0xffffff, 0, 1]);
  io.ADCHE.write(0xfffff0);
  expect(io.PDR7.read()).toBe(0x0f);
});

test('analog inputs float whatever DDR says, by their own bits of ADCHE', () => {
  const { io, show } = ports();
  for (const port of '78A') {
    io[`PDR${port}`].write(0xff);
    io[`DDR${port}`].write(0xff);
  }
  io.ADCHE.write(0xffffff & ~(1 << 1) & ~(1 << 10) & ~(1 << 23));
  expect([...'78A'].map(show)).toEqual(['zzzzzz1z', 'zzzzz1zz', '1zzzzzzz']);
});

test('only the bits in the figures of 15.4 exist', () => {
  const { io } = ports();
  const masks = {
    ...{ DDR9: 0x07, DDRH: 0x0f, DDRK: 0x0f, PFR6: 0xda, PFRA: 0xdf, PFRG: 0x77, PFRH: 0x05, PCR9: 0x07, PCRK: 0x0c },
    ...{ EPFR0: 0x3f, EPFR5: 0xff, EPFR6: 0xff, EPFR17: 0x1f, EPFR18: 0xff, EPFR19: 0x0f, EPFR27: 0x3f },
    ...{ EPFR29: 0xff, EPFR30: 0x0f, EPFR31: 0x7f, EPFR32: 0xff, EPFR33: 0x3f, EPFR34: 0x7f, EPFR35: 0x03 },
  };
  for (const [name, mask] of Object.entries(masks)) {
    io[name].write(0xff);
    expect(io[name].read(), name).toBe(mask);
  }
});

test('a reset makes every pin an input, and keeps PDR', () => {
  const { io, machine, show } = ports();
  io.PDR1.write(0x5a);
  io.DDR1.write(0x0f);
  io.PCR1.write(0xc0);
  expect(show('1')).toBe('11zz1010');
  machine.reset();
  expect(show('1')).toBe('zzzzzzzz');
  io.DDR1.write(0xff);
  expect(show('1')).toBe('01011010');
});

test('a pull-up gives way to an output, and to the host', () => {
  const { io, machine } = ports();
  io.PCR5.write(0x07);
  io.DDR5.write(0x01);
  machine.pin('P51').drive(0);
  expect([machine.pin('P50').level, io.PDR5.read()]).toEqual([false, 0x04]);
});

test('a D/A output takes its pin from the port, pull-up and all', () => {
  const { io, machine, drive, show } = ports();
  io.PDR9.write(0x01);
  io.DDR9.write(0x01);
  io.PCR9.write(0x06);
  drive('DA0.enable', true);
  drive('DA2.enable', true);
  expect(show('9')).toBe('z1z');
  machine.pin('P92').drive(1);
  expect(io.PDR9.read() & 0x06).toBe(0x02);
});

test("XAE cuts the inputs of the sub clock's pins, and the running oscillator their outputs", () => {
  const { io, drivePort, releasePort, show } = ports();
  drivePort('K', 0x0f);
  expect(io.PDRK.read()).toBe(0x0c);
  io.EPFR19.write({ XAE: 0 });
  expect(io.PDRK.read()).toBe(0x0f);
  releasePort('K');
  io.DDRK.write(0x0f);
  expect(show('K')).toBe('0000');
  io.CSELR.write(0xa0);
  expect(show('K')).toBe('00zz');
});

test.each([
  [0x80, 'zzzzz101'],
  [0x82, 'zzzzzzzz'],
])('stop mode with STBCR = %i leaves the pins %s, until it ends', (stbcr, shown) => {
  const { io, machine, show, advanceCycles } = ports();
  io.CSTBR.write(0x01);
  io.PDR0.write(0x01);
  io.DDR0.write(0x03);
  io.PCR0.write(0x04);
  io.ELVR1.write(0x0001);
  io.EIRR1.write(0);
  io.ENIR1.write(1);
  io.ICR01.write(0x10);
  io.STBCR.write(stbcr);
  io.STBCR.read();
  expect(show('0')).toBe(shown);
  machine.pin('INT8').drive(1);
  advanceCycles(1000);
  expect(show('0')).toBe('zzzzz101');
});

test('a peripheral sees no edges in standby, only where its pin has ended up, also across a snapshot', () => {
  const first = ports();
  const { io, machine } = first;
  io.CSTBR.write(0x01);
  io.ADCHE.write(0);
  io.TMRLRA0.write(100);
  io.TMCSR0.write({ TRGM: 3, CSL: 7, CNTE: 1, TRG: 1 });
  io.ELVR1.write(0x0001);
  io.EIRR1.write(0);
  io.ENIR1.write(1);
  io.ICR01.write(0x10);
  io.STBCR.write(0x80);
  io.STBCR.read();
  for (const level of [true, false, true]) machine.pin('TMI0').drive(level);
  const second = ports();
  second.machine.restore(machine.snapshot());
  for (const chip of [first, second]) {
    expect(chip.io.TMR0.read()).toBe(100);
    chip.machine.pin('INT8').drive(1);
    chip.advanceCycles(1000);
    expect(chip.io.TMR0.read()).toBe(99);
  }
});

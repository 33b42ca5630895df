import { expect, test } from 'vitest';
import { PINOUT } from '../../../chips/pinout.js';
import { PIN_FUNCTIONS } from '../../../chips/wiring/pin-routing.js';
import { Signal } from '../../../runtime/blocks/signal.js';
import { bench } from '../../support/bench.js';

/** The test stands in for the peripherals that drive these outputs. */
function routing(...outputs: string[]) {
  const chip = bench();
  const drive = (name: string, level: boolean) => Signal.prototype.set.call(chip.system.wires.named(name), level);
  for (const name of outputs) {
    for (const signal of [name, `${name}.enable`]) {
      // An output that is always on has no enable wire, and declaring one does no harm.
      Object.assign(chip.system.wires.declare(signal), { driver: { refresh() {} }, set() {} });
    }
    drive(name, false);
    drive(`${name}.enable`, true);
  }
  chip.io.ADCHE.write(0);
  const setFunction = (pin: string) => chip.io[`PFR${pin[1]}`].write(1 << Number(pin[2]));
  return { ...chip, drive, setFunction, levelOf: (signal: string) => chip.system.wires.named(signal).level };
}

// The rows are from the tables of 2.4 and the figure of 15.4.3.
test.each([
  ['OUT0', 'EPFR0', 0x01, 'P24'],
  ['OUT3', 'EPFR1', 0x10, 'P73'],
  ['OUT7', 'EPFR3', 0x08, 'P37'],
  ['SOUT0', 'EPFR6', 0x20, 'P75'],
  ['SOUT0', 'EPFR6', 0x40, 'P00'],
  ['SOUT0', 'EPFR6', 0x80, 'PG0'],
  ['SCK0', 'EPFR6', 0x10, 'PG2'],
  ['SCK2', 'EPFR8', 0x04, 'PH2'],
  ['SOUT11', 'EPFR17', 0x08, 'P54'],
  ['TIOA0', 'EPFR20', 0x02, 'P00'],
  ['TIOA3', 'EPFR21', 0x20, 'PG6'],
  ['TIOA15', 'EPFR27', 0x10, 'P36'],
  ['TMO1', 'EPFR33', 0x20, 'PA3'],
  ['TMO2', 'EPFR34', 0x20, 'P74'],
  ['SIFD15', 'EPFR35', 0x02, 'P41'],
  ['SIFDRQT', 'EPFR35', 0x01, 'PA7'],
])('%s with %s = %i comes out on %s, once PFR allows it', (signal, epfr, value, name) => {
  const { io, machine, drive, setFunction, seen } = routing(signal);
  drive(signal, true);
  io[epfr].write(value);
  expect(machine.pin(name).floating).toBe(true);
  setFunction(name);
  expect(
    machine.pins
      .filter((pin) => pin.level)
      .map((pin) => pin.name)
      .sort(),
  ).toEqual(['INIT', name]);
  drive(signal, false);
  expect(machine.pin(name)).toMatchObject({ level: false, floating: false });
  expect(seen.diagnostics).toEqual([]);
});

test.each([
  ['IN0', 'EPFR4', 0x00, 'P00'],
  ['IN3', 'EPFR4', 0x80, 'PG3'],
  ['IN5', 'EPFR5', 0x04, 'P85'],
  ['SIN0', 'EPFR6', 0x02, 'PG1'],
  ['SCK0.in', 'EPFR6', 0x00, 'P77'],
  ['SOUT1.in', 'EPFR7', 0x10, 'PG4'],
  ['SIN2', 'EPFR8', 0x01, 'PH1'],
  ['ZIN0', 'EPFR18', 0x02, 'PH2'],
  ['AIN3', 'EPFR18', 0x40, 'P64'],
  ['ADTRG0', 'EPFR19', 0x07, 'PK3'],
  ['TIOA1.in', 'EPFR20', 0x00, 'P02'],
  ['TIOB5', 'EPFR22', 0x08, 'PH3'],
  ['INT3', 'EPFR28', 0x08, 'PH3'],
  ['INT19', 'EPFR30', 0x08, 'PA3'],
  ['INT20', 'EPFR31', 0x01, 'PA4'],
  ['INT21', 'EPFR31', 0x04, 'P53'],
  ['INT23', 'EPFR31', 0x40, 'P67'],
  ['INT31', 'EPFR32', 0x00, 'P87'],
  ['TMI1', 'EPFR33', 0x08, 'PA6'],
  ['TMI2', 'EPFR34', 0x10, 'PA7'],
  ['FRCK1', 'EPFR34', 0x04, 'P63'],
  ['SIFWR', 'EPFR35', 0x02, 'P44'],
  ['SIFD0.in', 'EPFR35', 0x00, 'P72'],
  ['DREQ3', 'EPFR35', 0x00, 'PG3'],
])('%s with %s = %i listens to %s', (signal, epfr, value, name) => {
  const { io, machine, levelOf, record } = routing();
  io[epfr].write(value);
  expect(levelOf(signal)).toBe(false);
  machine.pin(name).drive(1);
  expect(levelOf(signal)).toBe(true);
  const edges = record(signal);
  machine.pin(name).drive(0);
  expect(edges).toEqual([{ at: 0, level: false }]);
});

test('every digital function of every pin is routed', () => {
  const routed = PIN_FUNCTIONS.flatMap(({ signal, pins }) =>
    pins.map((pin, group) => `${pin} ${signal}${group ? `_${group}` : ''}`),
  );
  const listed = PINOUT.flatMap(({ name, functions }) =>
    functions.filter((one) => !/^(AN\d|DA\d|X\dA)/.test(one)).map((one) => `${name} ${one}`),
  );
  expect(routed.sort()).toEqual(listed.sort());
});

test('outputs sent to one pin have the priority of 15.5, and the external bus comes last', () => {
  const signals = ['SOUT5', 'TIOA10', 'OUT0', 'SIFD2', 'A04'];
  const { io, machine, drive, setFunction } = routing(...signals);
  const settings = Object.entries({ EPFR11: 0x08, EPFR25: 0x02, EPFR0: 0x01, EPFR35: 0x02 });
  for (const [epfr, value] of settings) io[epfr].write(value);
  setFunction('P24');
  signals.forEach((signal, index) => {
    expect(machine.pin('P24').level).toBe(false);
    drive(signal, true);
    expect(machine.pin('P24').level, signal).toBe(true);
    if (settings[index]) io[settings[index][0]].write(0);
  });
});

test('PFR = 1 with no output to give the pin leaves it a port', () => {
  const { io, machine, setFunction } = routing();
  io.PDR7.write(1);
  io.DDR7.write(1);
  setFunction('P70');
  expect(machine.pin('P70').level).toBe(true);
});

test("PDR reads a peripheral's output with DDR = 0, and the latch with DDR = 1", () => {
  const { io, machine, drive, setFunction } = routing('OUT0');
  io.EPFR0.write(0x01);
  setFunction('P24');
  drive('OUT0', true);
  machine.pin('P24').drive(0);
  expect(io.PDR2.read()).toBe(0x10);
  io.DDR2.write(0x10);
  expect(io.PDR2.read()).toBe(0);
});

test('an open-drain output shares a pulled-up wire with the host, and hears it', () => {
  const { io, machine, drive, setFunction, record, seen } = routing('SOUT1');
  drive('SOUT1', false);
  drive('SOUT1.enable', false);
  io.EPFR7.write(0x08);
  setFunction('P04');
  const sda = machine.pin('P04');
  sda.pull('up');
  const heard = record('SOUT1.in');
  drive('SOUT1.enable', true);
  sda.drive(0);
  drive('SOUT1.enable', false);
  expect(sda.level).toBe(false);
  sda.release();
  expect(heard.map((edge) => edge.level)).toEqual([false, true]);
  expect(seen.diagnostics).toEqual([]);
});

test('an analog pin gives its peripherals 0', () => {
  const { io, machine, record } = routing();
  machine.pin('TMI0').drive(1);
  const edges = record('TMI0');
  io.ADCHE.write(1 << 5);
  expect(edges).toEqual([{ at: 0, level: false }]);
});

test("the slave interface's control inputs are fixed while it has no pins", () => {
  const { io, machine, levelOf } = routing();
  const controls = ['SIFCS', 'SIFRD', 'SIFWR', 'SIFA'];
  machine.pin('SIFA').drive(1);
  expect(controls.map(levelOf)).toEqual([true, true, true, false]);
  io.EPFR35.write(1);
  expect(controls.map(levelOf)).toEqual([false, false, false, true]);
  io.EPFR35.write(0);
  expect(controls.map(levelOf)).toEqual([true, true, true, false]);
});

test.each([
  ['EPFR0', 0x04, 'OUT0E = 100 is prohibited'],
  ['EPFR4', 0xc0, 'IN3E = 11 is prohibited'],
  ['EPFR6', 0x60, 'SOUT0E = 011 is prohibited'],
  ['EPFR9', 0x01, 'SIN3E = 1 is prohibited'],
  ['EPFR18', 0x08, 'UDIN1E = 10 is prohibited'],
  ['EPFR23', 0x04, 'TIOA6E = 10 is prohibited'],
  ['EPFR28', 0x10, 'INT4E = 1 is prohibited'],
  ['EPFR35', 0x03, 'SIFE = 11 is prohibited'],
  ['EPFR7', 0x0c, 'SOUT1 and SCK1 must use pins of the same group'],
  ['EPFR33', 0x03, 'TMO0 and TMI0 must use pins of the same group'],
])('%s = %i is reported: %s', (epfr, value, message) => {
  const { io, seen } = routing();
  io[epfr].write(value);
  expect(seen.diagnostics).toEqual([`${epfr}: ${message}`]);
});

test('an input that the bench drives keeps its level while its pin does not change', () => {
  const { io, machine, drive, levelOf } = routing();
  drive('TMI0', true);
  io.EPFR33.write({ TMO1E: 1 });
  machine.restore(machine.snapshot());
  expect(levelOf('TMI0')).toBe(true);
});

import { expect, test } from 'vitest';
import { bench } from '../support/bench.js';

const [LOW, HIGH, RISING, FALLING] = [0x0000, 0x5555, 0xaaaa, 0xffff];

function controller(unit: number, levels: number, high: string[] = []) {
  const chip = bench();
  const set = (name: string, level: boolean | 0 | 1) => chip.machine.pin(name).drive(level);
  chip.io.ADCHE.write(0);
  for (const name of high) set(name, 1);
  chip.io[`ELVR${unit}`].write(levels);
  chip.io[`EIRR${unit}`].write(0);
  return { ...chip, set };
}

function stopped(unit: number, levels: number, enabled: number, high: string[] = [], stbcr = 0x80) {
  const chip = controller(unit, levels, high);
  const { io } = chip;
  io.CSTBR.write(0x08);
  io[`ICR0${unit}`].write(0x10);
  io[`ENIR${unit}`].write(enabled);
  io.STBCR.write(stbcr);
  io.STBCR.read();
  return { ...chip, isStopped: () => io.STBCR.fields().STOP === 1 };
}

test('after a reset, low and floating pins have set their flags', () => {
  const { io, machine } = bench();
  machine.pin('INT1').drive(1);
  machine.reset();
  expect([io.EIRR0.read(), io.EIRR3.read(), io.ENIR0.read(), io.ELVR0.read()]).toEqual([0xfd, 0xff, 0, 0]);
});

test('edges are latched while disabled, and read-modify-write clears only its own flag (16.4.2, 16.4.3)', () => {
  const { io, irq, set } = controller(0, RISING);
  set('INT0', 1);
  set('INT1', 1);
  expect([io.EIRR0.read(), irq.level(16)]).toEqual([0x03, false]);
  expect(io.EIRR0.modify((value) => value & 0xfe)).toBe(0xff);
  expect(io.EIRR0.read()).toBe(0x02);
});

test('a level sets its flag again for as long as it lasts (16.5.1)', () => {
  const { io, set } = controller(0, HIGH);
  set('INT2', 1);
  io.EIRR0.write(0);
  expect(io.EIRR0.read()).toBe(0x04);
  set('INT2', 0);
  expect(io.EIRR0.read()).toBe(0x04);
  io.EIRR0.write(0);
  expect(io.EIRR0.read()).toBe(0);
});

test('each of the 32 inputs has its own condition, flag, enable and request', () => {
  const { io, set, system, irq } = controller(0, HIGH);
  for (let input = 0; input < 32; input++) {
    const [unit, bit] = [input >> 3, input & 7];
    io[`ELVR${unit}`].write(HIGH | (3 << (2 * bit)));
    io[`EIRR${unit}`].write(0);
    io[`ENIR${unit}`].write(1 << bit);
    set(`INT${input}`, 1);
    expect(irq.level(16 + unit)).toBe(false);
    set(`INT${input}`, 0);
    expect(io[`EIRR${unit}`].read()).toBe(1 << bit);
    expect([system.wires.request(`external${input}`).level, irq.level(16 + unit)]).toEqual([true, true]);
    io[`ENIR${unit}`].write(0);
    expect([io[`EIRR${unit}`].read(), irq.level(16 + unit)]).toEqual([1 << bit, false]);
  }
});

test('a DMA transfer clears the flag', () => {
  const { io, set, system } = controller(1, RISING);
  set('INT8', 1);
  set('INT9', 1);
  system.wires.acknowledge(system.wires.request('external9'));
  expect(io.EIRR1.read()).toBe(0x01);
});

test("the chip's own outputs are heard, and schedule edges only until the flag is set", () => {
  const { io, pclk, irq, system } = controller(2, FALLING);
  io.ENIR2.write(0x04);
  io.EPFR33.write({ TMO0E: 1 });
  io.PFR7.write(0x04);
  io.TMRLRA0.write(9);
  io.TMCSR0.write({ RELD: 1, CNTE: 1, TRG: 1 });
  pclk.advance(110);
  expect(system.scheduler.nextCycle).toBe(Infinity);
  io.EIRR2.write(0);
  pclk.advance(20);
  expect(irq.edges(18).map(({ at }) => at)).toEqual([40, 110, 120]);
});

test('in standby, INT0 set for a rising edge wakes on a low level (16.5.2)', () => {
  const { set, isStopped } = stopped(0, RISING, 0x01, ['INT0']);
  expect(isStopped()).toBe(true);
  set('INT0', 0);
  expect(isStopped()).toBe(false);
});

test('in standby, INT7 set for a falling edge wakes on a high level, but INT8 only on the edge', () => {
  for (const [unit, pin, wakesOnRise] of [
    [0, 'INT7', true],
    [1, 'INT8', false],
  ] as const) {
    const { set, isStopped } = stopped(unit, FALLING, 0x81);
    set(pin, 1);
    expect(isStopped()).toBe(!wakesOnRise);
    set(pin, 0);
    expect(isStopped()).toBe(false);
  }
});

test('an enabled input works while the pins float, and a disabled one is not detected', () => {
  const { io, set, isStopped } = stopped(1, LOW, 0x01, ['INT8', 'INT9'], 0x82);
  set('INT9', 0);
  expect([isStopped(), io.EIRR1.read() & 0x03]).toEqual([true, 0]);
  set('INT8', 0);
  expect([isStopped(), io.EIRR1.read() & 0x03]).toEqual([false, 0x01]);
});

test('while the oscillator settles, edges are lost and levels wait', () => {
  const { io, set, advanceCycles } = stopped(1, (RISING & 0x000f) | (HIGH & 0xfff0), 0x07);
  set('INT8', 1);
  advanceCycles(100);
  set('INT9', 1);
  set('INT10', 1);
  advanceCycles(100);
  expect(io.EIRR1.read()).toBe(0x01);
  advanceCycles(3000);
  expect(io.EIRR1.read()).toBe(0x05);
});

// What is listed here is promised for good: add to it with care, and take nothing away.
import { expect, test } from 'vitest';
import * as portable from '../../index.js';
import * as node from '../../node.js';

const { bit, createMachine, I2cEeprom, InputError, register, SpiFlash } = portable;
const words = (text: string) => text.trim().split(/\s+/).sort();

test('the exports', () => {
  expect(Object.keys(portable).sort()).toEqual(
    words('createMachine suggestChip InputError I2cEeprom SpiFlash bit bits flag register strobe'),
  );
  expect(Object.keys(node)).toEqual(['directoryFiles']);
});

test("a machine's members", async () => {
  const machine = await createMachine({ engine: 'interp' });
  expect([machine, Object.getPrototypeOf(machine)].flatMap(Object.getOwnPropertyNames).sort()).toEqual(
    words(`
      constructor chip timing load reset snapshot restore dispose on run step play stop
      cycles instructions translatedInstructions seconds cpuHertz
      cpu memory symbols register registers disassemble
      breakpoint watchpoint onInterrupt replace call addPeripheral addStub raiseInterrupt onUnmappedAccess
      pin pins serial analog flash usb externalBus slaveInterface
      debug profile measure trace waveforms stimulus`),
  );
});

const typo = { tpyo: 1 } as never;
const ignore = () => {};

test.each<[string, (machine: portable.Machine) => unknown]>([
  ['createMachine', () => createMachine(typo)],
  ['semihosting', () => createMachine({ semihosting: typo })],
  ['load', (m) => m.load({ bytes: new Uint8Array(2), tpyo: 1 } as never)],
  ['run', (m) => m.run(typo)],
  ['play', (m) => m.play(typo)],
  ['call', (m) => m.call(0x80000, [], typo)],
  ['watchpoint', (m) => m.watchpoint(0x80000, typo)],
  ['debug', (m) => m.debug(typo)],
  ['trace', (m) => m.trace(typo, ignore)],
  ['waveforms', (m) => m.waveforms(typo, ignore)],
  ['stimulus.load', (m) => m.stimulus.load('', typo)],
  ['pin.drive', (m) => m.pin('P00').drive(true, typo)],
  ['pin.watch', (m) => m.pin('P00').watch(ignore, typo)],
  ['analog.set', (m) => m.analog.set('AN0', 1, typo)],
  ['serial.write', (m) => m.serial(1).write('a', typo)],
  ['serial.attachSpi', (m) => m.serial(1).attachSpi(new SpiFlash(), typo)],
  ['serial.attachI2c', (m) => m.serial(1).attachI2c(new I2cEeprom(), typo)],
  ['serial.transferSpi', (m) => m.serial(1).transferSpi('a', typo)],
  ['serial.transferI2c', (m) => m.serial(1).transferI2c(1, typo)],
  ['slaveInterface.send', (m) => m.slaveInterface.send('fifo', [1], typo)],
  ['externalBus.attachRam', (m) => m.externalBus.attachRam(typo)],
  ['usb.enumerate', (m) => m.usb.enumerate(typo)],
  ['I2cEeprom', () => new I2cEeprom(typo)],
  ['SpiFlash', () => new SpiFlash(typo)],
  ["a peripheral's hooks", (m) => m.addPeripheral('p', (p) => p.hooks(typo))],
  ["a register's hooks", (m) => m.addPeripheral('p', (p) => p.register('R', 0x5000, register(8, { A: bit(0) }), typo))],
  [
    "a register's layout",
    (m) => m.addPeripheral('p', (p) => p.register('R', 0x5000, register(8, { A: bit(0) }, typo))),
  ],
])('%s refuses a misspelt option', async (_, use) => {
  const attempt = createMachine({ engine: 'interp' }).then(use);
  await expect(attempt).rejects.toThrow(InputError);
  await expect(attempt).rejects.toThrow('has no option "tpyo"');
});

test.each([
  ['flat', 'createMachine takes its options as an object'],
  [{ strict: 'false' }, 'strict must be true or false'],
  [{ semihosting: { stdin: 'text' } }, 'semihosting.stdin must be a function'],
  [{ semihosting: { files: '.' } }, 'semihosting.files must come from directoryFiles'],
])('createMachine refuses %j', (options, message) => expect(createMachine(options as never)).rejects.toThrow(message));

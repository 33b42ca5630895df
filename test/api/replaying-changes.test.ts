// Every member of the API that changes a machine has to go through the HostGateway, or a debugger's replay would stray
// from what really happened. The last test makes sure that a new member cannot be left out of these lists.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bits, I2cEeprom, register, SpiFlash, type Debugger, type Machine } from '../../index.js';
import { CONFIGURATION, DEVICE } from '../peripherals/usb/support.js';
import { firmware, RAM, setHalf } from '../support/firmware.js';
import { boot, sourceFile } from '../support/machines.js';
import { stateOf } from '../support/workloads.js';

/** It keeps a timer running, and counts in R7. */
const SOURCE = firmware(`${setHalf('TMRLRA0', 22)} | ${setHalf('TMCSR0', 0x0013)}
  loop: addn #1,r7 | bra loop
  bump: ldi:20 #${RAM},r1 | st r7,@r1 | ret`);
const AREA = { area: 0, address: 0x400000, size: 0x1000 };
const nothing = () => {};

/** Prepares the machine before the debugger records it, and returns the change to make while it does. */
type Change = (machine: Machine) => (debug: Debugger) => unknown;

function after<Prepared>(
  prepare: (machine: Machine) => Prepared,
  change: (machine: Machine, prepared: Prepared, debug: Debugger) => unknown,
): Change {
  return (machine) => {
    const prepared = prepare(machine);
    return (debug) => change(machine, prepared, debug);
  };
}

const just = (change: (machine: Machine, debug: Debugger) => unknown) =>
  after(nothing, (machine, _, debug) => change(machine, debug));

const openSlave = (machine: Machine) => machine.register('SLIFCR').write(3);

function openUsb(machine: Machine) {
  const settings = { UCCR: 7, USBEN: 5, PLLCR: 0x27f0, CSELR: 0x60 };
  for (const [name, value] of Object.entries(settings)) machine.register(name).write(value);
  machine.run({ seconds: 0.02 });
  machine.register('UDCC').write(0);
  machine.usb.connect();
  machine.run({ seconds: 0.2 });
}

const addGadget = (machine: Machine) =>
  machine.addPeripheral('gadget', (builder) => ({
    builder,
    state: builder.state({ count: 0 }),
    fields: builder.register('GADGET', 0x5000, register(8, { A: bits(7, 0) })),
  }));

/** After each of these the earlier history is kept, and a replay makes the change again. */
const REPLAYED: Record<string, Change> = {
  'Analog.set': just((m) => m.analog.set('AN0', 1.5)),
  'Cpu.r': just((m) => (m.cpu.r[3] = 5)),
  'Cpu.pc': just((m) => (m.cpu.pc = m.symbols.address('_start'))),
  ...Object.fromEntries(
    (['mdh', 'mdl', 'rp', 'ssp', 'tbr', 'usp', 'ps'] as const).map((name) => [
      `Cpu.${name}`,
      just((m) => (m.cpu[name] ^= 4)),
    ]),
  ),
  'Flash.write': just((m) => m.flash.write(0x90000, Uint8Array.of(1, 2))),
  'IoRegister.write': just((m) => m.register('TMRLRA0').write(7)),
  'IoRegister.write, to a pair': just((m) => m.register('RCR0').write(7)),
  'Machine.call': just((m) => m.call('bump')),
  'Machine.raiseInterrupt': just((m) => m.raiseInterrupt(40)),
  'Machine.reset': just((m) => m.reset()),
  'Memory.write': just((m) => m.memory.write(RAM, Uint8Array.of(1, 2, 3))),
  'Memory.write8': just((m) => m.memory.write8(RAM, 1)),
  'Memory.write16': just((m) => m.memory.write16(RAM, 1)),
  'Memory.write32': just((m) => m.memory.write32(RAM, 1)),
  'PeripheralBuilder.act': after(addGadget, (_, { builder, state }) => builder.act(() => state.count++)),
  'Pin.connect': just((m) => m.pin('P00').connect('P01')),
  'Pin.disconnect': after(
    (m) => m.pin('P00').connect('P01'),
    (m) => m.pin('P00').disconnect(),
  ),
  'Pin.drive': just((m) => m.pin('P00').drive(true)),
  'Pin.drive, later': just((m) => m.pin('P00').drive(true, { at: m.seconds + 1e-5 })),
  'Pin.pull': just((m) => m.pin('P00').pull('up')),
  'Pin.release': after(
    (m) => m.pin('P00').drive(true),
    (m) => m.pin('P00').release(),
  ),
  'SerialPort.transferI2c': just((m) => m.serial(1).transferI2c(0x50, { read: 1 })),
  'SerialPort.transferSpi': just((m) => m.serial(1).transferSpi('a')),
  'SerialPort.write': just((m) => m.serial(1).write('a')),
  'SlaveInterface.read': after(
    (m) => (openSlave(m), m.register('SLIFTXR').write(5)),
    (m) => m.slaveInterface.read('register'),
  ),
  'SlaveInterface.send': after(openSlave, (m) => m.slaveInterface.send('fifo', [1, 2])),
  'SlaveInterface.write': after(openSlave, (m) => m.slaveInterface.write('register', 5)),
  'SourceFrame.evaluate': just((_, debug) => debug.source.frames()[0].evaluate(`*(int *)${RAM} = 3`)),
  'SourceValue.set': just((_, debug) => debug.source.frames()[0].evaluate(`*(int *)${RAM}`).set('3')),
  'Stimulus.load': just((m) => m.stimulus.load('fr80 stimulus 1\n1s pin P00 high\n')),
  'Usb.connect': just((m) => m.usb.connect()),
  'Usb.control': just((m) => m.usb.control({ requestType: 0, request: 5, value: 1 })),
  'Usb.disconnect': after(openUsb, (m) => m.usb.disconnect()),
  'Usb.enumerate': just((m) => expect(() => m.usb.enumerate({ timeout: 1e-5 })).toThrow('has not ended')),
  'Usb.receive': just((m) => m.usb.receive(2, 8)),
  'Usb.reset': after(openUsb, (m) => m.usb.reset()),
  'Usb.resume': after(
    (m) => (openUsb(m), m.usb.suspend()),
    (m) => m.usb.resume(),
  ),
  'Usb.send': just((m) => m.usb.send(1, Uint8Array.of(1))),
  'Usb.suspend': after(openUsb, (m) => m.usb.suspend()),
  'UsbTransfer.cancel': after(
    (m) => m.usb.receive(2, 8),
    (_, transfer) => transfer.cancel(),
  ),
};

/** These attach something, and return a function that takes it away. Both restart the history. */
const ATTACHMENTS: Record<string, (machine: Machine) => () => void> = {
  'Machine.onUnmappedAccess': (m) => m.onUnmappedAccess(nothing),
  'Machine.replace': (m) => m.replace('bump', nothing),
  'SerialPort.attachI2c': (m) => m.serial(1).attachI2c(new I2cEeprom(), { address: 0x50 }),
  'SerialPort.attachSpi': (m) => m.serial(1).attachSpi(new SpiFlash()),
  'SlaveInterface.onData': (m) => m.slaveInterface.onData(nothing),
};

const attachUsbDevice = (m: Machine) =>
  m.usb.attach({ deviceDescriptor: DEVICE, configurationDescriptor: CONFIGURATION });

/** After each of these, earlier checkpoints no longer fit the machine, so its history starts afresh. */
const RESTARTING: Record<string, Change> = {
  ...Object.fromEntries(
    Object.entries(ATTACHMENTS).flatMap(([name, attach]) => [
      [name, just(attach)],
      [`${name}, undone`, after(attach, (_, remove) => remove())],
    ]),
  ),
  'Analog.set, to a function': just((m) => m.analog.set('AN0', () => 1)),
  'ExternalBus.attachDevice': just((m) => m.externalBus.attachDevice(0, { read: () => 0, write: nothing })),
  'ExternalBus.attachRam': just((m) => m.externalBus.attachRam(AREA)),
  'ExternalBus.attachRom': just((m) => m.externalBus.attachRom(AREA)),
  'Flash.load': just((m) => m.flash.load(m.flash.save())),
  'Machine.addPeripheral': just(addGadget),
  'Machine.addStub': just((m) => m.addStub({ kind: 'hold', address: 0x5000 })),
  'Machine.load': just((m) => m.load(sourceFile(SOURCE))),
  'Machine.restore': just((m) => m.restore(m.snapshot())),
  'PeripheralBuilder.alarm': after(addGadget, (_, { builder }) => builder.alarm('due', builder.clocks.cpu)),
  'PeripheralBuilder.hooks': after(addGadget, (_, { builder }) => builder.hooks({ update: nothing })),
  'PeripheralBuilder.interrupt': after(addGadget, (_, { builder }) => builder.interrupt(62)),
  'PeripheralBuilder.register': after(addGadget, (_, { builder }) => builder.register('MORE', 0x5001, register(8, {}))),
  'PeripheralBuilder.state': after(
    (m) => m.addPeripheral('gadget', (builder) => builder),
    (_, builder) => builder.state({}),
  ),
  'Usb.attach': just(attachUsbDevice),
  'Usb.disconnect, of a device': after(attachUsbDevice, (m) => m.usb.disconnect()),
};

/** These only look, listen, run the guest or move through its history. */
const NOT_CHANGES = `
  Analog: output watch
  Debugger: backtrace close reverseContinue reverseStep seek stepOut stepOver
  ExternalBus: onCycle
  Flash: read save watch
  Machine: breakpoint debug disassemble dispose measure on onInterrupt pin play profile register run serial snapshot step
  Machine: stop trace watchpoint waveforms
  Memory: read read8 read16 read32 readString
  Pin: measure watch
  SerialPort: onAwaitInput onData onTransfer
  SourceDebugger: breakpoint frames globals reverseStep step
  SourceFrame: locals parameters
  SourceValue: children
  Stimulus: record
  UsbTransfer: wait watch`;

/** Starts to record a prepared machine, and runs it a little way. */
async function record(change: Change) {
  const { machine } = await boot(SOURCE, { chip: 'mb91f662' });
  machine.run({ cycles: 100 });
  const makeChange = change(machine);
  const debug = machine.debug();
  const start = machine.cycles;
  machine.run({ cycles: 300 });
  return { machine, debug, start, makeChange: () => makeChange(debug) };
}

/** Runs on, and then checks that a replay from the start of history comes to the same state. */
function expectFaithfulReplay(machine: Machine, debug: Debugger) {
  machine.run({ cycles: 300 });
  const [cycle, state] = [machine.cycles, stateOf(machine)];
  // A replay that reaches the present loads a checkpoint there, which would hide a difference.
  machine.run({ cycles: 300 });
  debug.seek(debug.history.start);
  machine.run({ cycles: cycle - machine.cycles });
  expect(stateOf(machine)).toEqual(state);
}

test.each(Object.keys(REPLAYED))('a replay repeats %s', async (name) => {
  const { machine, debug, start, makeChange } = await record(REPLAYED[name]);
  const before = stateOf(machine);
  makeChange();
  expect(stateOf(machine), 'the change has to change something').not.toEqual(before);
  expectFaithfulReplay(machine, debug);
  expect(debug.history.start).toBe(start);
});

test.each(Object.keys(RESTARTING))('%s restarts the history', async (name) => {
  const { machine, debug, makeChange } = await record(RESTARTING[name]);
  makeChange();
  expect(debug.history.start).toBe(machine.cycles);
  expectFaithfulReplay(machine, debug);
});

test('the lists above have every method of the objects that a machine gives out', () => {
  const harmless = NOT_CHANGES.trim()
    .split('\n')
    .flatMap((line) => {
      const [owner, ...methods] = line.trim().split(/:? /);
      return methods.map((method) => `${owner}.${method}`);
    });
  const listed = [...Object.keys(REPLAYED), ...Object.keys(RESTARTING), ...harmless];
  const owners = new Set(listed.map((name) => name.split('.')[0]));
  const declarations = readFileSync('reports/fr80.api.md', 'utf8').matchAll(/^export (class|interface) (\w+).*?^}/gms);
  // The two device classes are models, which keep their state in snapshots. An error has no methods.
  const isGivenOut = (kind: string, owner: string) =>
    kind === 'class' ? !['I2cEeprom', 'SpiFlash', 'InputError'].includes(owner) : owners.has(owner);
  const methods = [...declarations].flatMap(([text, kind, owner]) =>
    isGivenOut(kind, owner) ? [...text.matchAll(/^ {4}(\w+)[(<]/gm)].map(([, method]) => `${owner}.${method}`) : [],
  );
  expect(methods.length).toBeGreaterThan(100);
  expect(methods.filter((method) => !listed.includes(method))).toEqual([]);
});

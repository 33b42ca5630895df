import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { InputError, type UsbRequest } from '../../../index.js';
import { bench } from '../../support/bench.js';
import { boot, openMachine } from '../../support/machines.js';
import { CONFIGURATION, counting, DEVICE, FLAGS, usbBench } from './support.js';

const [ENDPOINT_VECTOR, STATUS_VECTOR] = [54, 55];
const bytes = (length: number) => Uint8Array.from(counting(length));

function connected() {
  const b = usbBench();
  b.usb.connect();
  b.io.UDCC.write({ PWC: 1 });
  b.ms(121);
  /** For a request that the chip answers by itself. */
  function ask(requestType: number, request: number, more: Partial<UsbRequest> = {}) {
    const transfer = b.usb.control({ requestType, request, ...more });
    b.ms(2);
    return transfer.status === 'done' ? [...transfer.data] : transfer.status;
  }
  return { ...b, ask };
}

function configured() {
  const b = connected();
  b.usb.control({ requestType: 0x80, request: 6, value: 0x200, length: 64 });
  b.ms(1);
  b.take(0);
  b.give(0, CONFIGURATION);
  b.ms(1);
  b.take(0);
  b.ask(0, 9, { value: 1 });
  return b;
}

test('the registers have their reset values, and RST holds BFINI', () => {
  const { io } = bench();
  io.EP1S.write(0);
  const names = ['UCCR', 'DREQSEL', 'UDCC', 'EP0C', 'EP1C', 'EP5C', 'EP0IS', 'EP0OS', 'EP1S', 'HCNT', 'HERR', 'HSTATE'];
  const values = [0x01, 0x3b, 0xa0, 0x40, 0x6100, 0x6040, 0x8400, 0x8000, 0x8000, 0x100, 0x03, 0x12];
  expect(names.map((name) => io[name].read())).toEqual(values);
});

describe('the bus', () => {
  test('is reset 100 ms after the pull-up, and then has a frame each millisecond', () => {
    const { io, usb, ms, irq, system } = usbBench();
    usb.connect();
    io.UDCIE.write({ BRSTIE: 1 });
    io.UDCC.write({});
    ms(99.9);
    expect(io.UDCS.read()).toBe(0);
    ms(0.1);
    expect([io.UDCS.read(), irq.level(STATUS_VECTOR)]).toEqual([0x08, true]);
    ms(20.5);
    expect([io.UDCS.read(), io.TMSP.read(), system.scheduler.nextCycle]).toEqual([0x18, 140, Infinity]);
    ms(3000);
    io.UDCIE.write({ SOFIE: 1 });
    io.UDCS.write(0);
    ms(0.49);
    expect([irq.level(STATUS_VECTOR), io.TMSP.read()]).toEqual([false, 3140 % 2048]);
    ms(0.01);
    expect(irq.level(STATUS_VECTOR)).toBe(true);
  });

  test('suspend comes after 3 ms, and a resume wakes the chip even with its clock stopped', () => {
    const { io, usb, ms, system } = connected();
    io.UDCIE.write({ WKUPIE: 1 });
    usb.suspend();
    io.UDCS.write(0);
    ms(2.99);
    expect(io.UDCS.read()).toBe(0);
    ms(0.01);
    expect(io.UDCS.read()).toBe(0x20);
    io.UCCR.write(0);
    usb.resume();
    expect([io.UDCS.read(), system.wires.named('usb-wake').level]).toEqual([0x24, true]);
  });

  test.each([true, false])('RESUM wakes the host only if that is allowed (%s)', (allowed) => {
    const { io, usb, ms, ask } = connected();
    if (allowed) ask(0, 3, { value: 1 });
    usb.suspend();
    ms(5);
    io.UDCS.write(0);
    io.UDCC.write({ RESUM: 1 });
    ms(22);
    expect(io.UDCS.read()).toBe(allowed ? 0x10 : 0);
  });

  test.each([
    ['UCCR', 1, 'the USB clock is 4 MHz, not 48'],
    ['UCCR', 6, 'the USB clock is stopped'],
    ['CSELR', 0x20, 'the USB clock is stopped'],
    ['UDCC', 0x10, 'UDCC.USTP is 1'],
    ['UDCC', 0x80, 'UDCC.RST is 1'],
  ])('with %s = %i, the function is deaf, and that is reported', (name, value, reason) => {
    const { io, usb, ms, seen } = usbBench();
    io.UDCC.write({});
    io[name].write(value);
    usb.connect();
    ms(130);
    expect([io.UDCS.read(), seen.diagnostics]).toEqual([0, [`the USB function has missed a bus reset: ${reason}`]]);
    expect(() => usb.enumerate()).toThrow(reason);
  });

  test('a reset unconfigures the function and aborts only the transfers that have begun', () => {
    const { io, usb, ms } = configured();
    const [begun, queued] = [usb.send(1, bytes(24)), usb.receive(2, 8)];
    ms(1);
    usb.reset();
    expect([begun.status, queued.status, io.UDCIE.fields().CONFN]).toEqual(['aborted', 'pending', 0]);
  });
});

describe('control transfers', () => {
  test('the chip answers the standard requests without the firmware', () => {
    const { io, ask } = connected();
    expect(ask(0, 5, { value: 9 })).toEqual([]);
    expect(ask(0x80, 0, { length: 2 })).toEqual([1, 0]);
    expect(ask(0x81, 10, { length: 1 })).toBe('stalled');
    expect(io.UDCS.fields().CONF).toBe(0);
    expect(ask(0, 9, { value: 2 })).toEqual([]);
    expect([io.UDCS.fields().CONF, io.UDCIE.fields().CONFN, ask(0x80, 8, { length: 1 })]).toEqual([1, 1, [2]]);
    ask(1, 11, { value: 3, index: 1 });
    expect(ask(0x81, 10, { index: 1, length: 1 })).toEqual([3]);
    expect([ask(0x82, 0, { index: 0x81, length: 2 }), ask(0, 2)]).toEqual(['stalled', 'stalled']);
    expect([io.UDCS.fields().SETP, io.EP0OS.fields().DRQ]).toEqual([0, 0]);
  });

  test('a read goes packet by packet, at the size that the device descriptor gives', () => {
    const { io, usb, ms, take, give, irq } = connected();
    io.EP0C.write(8);
    io.EP0OS.write(FLAGS | 0x4000);
    for (const length of [8, 18]) {
      const transfer = usb.control({ requestType: 0x80, request: 6, value: 0x100, length });
      ms(1);
      expect([io.UDCS.fields().SETP, irq.level(STATUS_VECTOR)]).toEqual([1, true]);
      expect(take(0)).toEqual([0x80, 6, 0, 1, 0, 0, length, 0]);
      for (let at = 0; at < length; at += 8) {
        give(0, DEVICE.subarray(at, at + 8));
        expect(io.EP0IS.fields().DRQ).toBe(0);
        ms(0.1);
      }
      expect([take(0), transfer.status, transfer.data]).toEqual([[], 'done', DEVICE.slice(0, length)]);
    }
  });

  test('a write waits for the firmware in its status stage, and a stall lasts until the next setup', () => {
    const { io, usb, ms, take, give } = connected();
    const refused = usb.control({ requestType: 0x40, request: 1 });
    const write = usb.control({ requestType: 0x21, request: 0x20, value: 0x1234, index: 0x5678 }, bytes(3));
    ms(0.5);
    take(0);
    io.EP0C.write({ STAL: 1, PKS: 64 });
    ms(1);
    expect(() => refused.wait()).toThrow('the firmware has stalled it');
    expect(take(0)).toEqual([0x21, 0x20, 0x34, 0x12, 0x78, 0x56, 3, 0]);
    ms(1);
    expect(take(0)).toEqual([1, 2, 3]);
    expect(() => write.wait()).toThrow('the firmware answers NAK in the status stage');
    give(0, []);
    expect(write.wait()).toHaveLength(0);
  });
});

describe('endpoints', () => {
  test('OUT fills two buffers, at 13 bytes of overhead each, and then waits without alarms', () => {
    const { io, usb, ms, take, irq, system } = configured();
    io.EP1S.write(FLAGS | 0x4000);
    const transfer = usb.send(1, bytes(19));
    ms(0.0135);
    expect([io.EP1S.read(), irq.level(ENDPOINT_VECTOR)]).toEqual([0x4800, false]);
    ms(0.0005);
    expect(irq.level(ENDPOINT_VECTOR)).toBe(true);
    ms(5);
    expect([io.EP1S.read(), transfer.status, system.scheduler.nextCycle]).toEqual([0x4408, 'pending', Infinity]);
    expect(take(1)).toEqual(counting(8));
    ms(1);
    expect([io.EP1DTH.read(2), transfer.status, io.EP1S.fields().SPK]).toEqual([0x090a, 'done', 0]);
    take(1);
    expect([io.EP1S.fields().SPK, take(1), take(1)]).toEqual([1, [17, 18, 19], undefined]);
  });

  test('IN ends at a short packet; too much is an overflow; BFINI discards', () => {
    const { io, usb, give, ms } = configured();
    give(2, counting(8));
    give(2, []);
    expect(io.EP2S.fields().DRQ).toBe(0);
    expect(usb.receive(2, 100).wait()).toEqual(bytes(8));
    give(2, [9]);
    io.EP2S.write(0x8000 | FLAGS);
    io.EP2S.write(0);
    give(2, [1, 2]);
    const small = usb.receive(2, 1);
    ms(1);
    expect([small.status, small.data]).toEqual(['overflow', bytes(2)]);
  });

  test('an interrupt endpoint gets one packet in each of its frames', () => {
    const { io, usb, give, ms } = configured();
    const frames: number[] = [];
    for (const byte of [1, 2]) {
      give(3, [byte]);
      usb.receive(3, 8).watch(() => frames.push(io.TMSP.read()));
    }
    ms(10);
    expect(frames).toEqual([148, 152]);
  });

  test('STAL and the halt feature stall, and a disabled endpoint is silent', () => {
    const { io, usb, ask } = configured();
    ask(2, 3, { index: 1 });
    expect(ask(0x82, 0, { index: 1, length: 2 })).toEqual([1, 0]);
    expect(() => usb.send(1, bytes(1)).wait()).toThrow('stalled');
    ask(2, 1, { index: 1 });
    expect(usb.send(1, bytes(1)).wait()).toHaveLength(0);
    io.EP2C.modify((value) => value | 0x200);
    expect(() => usb.receive(2, 8).wait()).toThrow('stalled');
    expect(() => usb.receive(4, 8).wait()).toThrow('not configured and enabled');
  });

  test('mistakes are reported', () => {
    const { io, give, seen } = configured();
    give(2, counting(9));
    io.EP1DTL.read();
    io.EP1DTL.write(0);
    io.EP4C.write({ EPEN: 1, TYPE: 1, PKS: 65 });
    io.UCCR.write(3);
    expect(seen.diagnostics.map((message) => message.slice(0, 40))).toEqual([
      'EP2S: the data register is written past ',
      'EP1S: the data register is read with no ',
      'EP1S: the data register is written with ',
      'EP4C: TYPE must be bulk (10) or interrup',
      'EP4C: the packet size must be from 1 to ',
      'UCCR: only the clock sources 00 and 11 a',
    ]);
  });

  test('DMA moves packets both ways where DREQSEL connects it, and NULE adds an empty one', () => {
    const { io, usb, ms, system } = configured();
    function program(channel: number, from: number, to: number, control: number) {
      io[`DSAR${channel}`].write(from);
      io[`DDAR${channel}`].write(to);
      io[`DTCR${channel}`].write(12);
      io[`DCCR${channel}`].write(control);
    }
    io.DMACR.write(0x80000000);
    io.DREQSEL.write(0x01);
    io.EP1C.modify((value) => value | 0x800);
    program(3, io.EP1DTH.address, 0x3c000, 0x80333810);
    usb.send(1, bytes(24));
    ms(1);
    expect(io.DTCR3.read()).toBe(12);
    io.DREQSEL.write(0x09);
    ms(1);
    expect(system.memory.readBytes(0x3c000, 24)).toEqual(bytes(24));
    io.EP2C.modify((value) => value | 0xc00);
    program(0, 0x3c000, io.EP2DTH.address, 0x80330b10);
    expect(usb.receive(2, 100).wait()).toEqual(bytes(24));
  });
});

test('bad arguments are refused', () => {
  const { usb } = connected();
  const calls = [
    () => usb.send(0, bytes(1)),
    () => usb.send(1, [1] as never),
    () => usb.receive(0x82, 8),
    () => usb.control(undefined as never),
    () => usb.control({ requestType: 0, request: 1, length: 2 }),
    () => usb.control({ requestType: 0x80, request: 1 }, bytes(2)),
    () => usb.receive(1, 1).wait({ timeout: NaN }),
    () => usb.attach({ deviceDescriptor: DEVICE, configurationDescriptor: CONFIGURATION }),
    () => usbBench().usb.attach({} as never),
    () => usbBench().usb.suspend(),
    () => openMachine({ chip: 'flat' }).machine.usb,
  ];
  for (const call of calls) expect(call).toThrow(InputError);
});

describe('the loopback example', () => {
  const source = readFileSync('examples/usb-loopback/firmware.s', 'utf8');
  const message = Uint8Array.from({ length: 5000 }, (_, index) => (index * index) % 251);

  test('enumerates and echoes, alike under both engines', async () => {
    const cycles = [];
    for (const engine of ['interp', 'eager'] as const) {
      const { machine } = await boot(source, { chip: 'mb91f662', engine, strict: true });
      const { deviceDescriptor, configurationDescriptor } = machine.usb.enumerate();
      expect([deviceDescriptor[7], configurationDescriptor.length]).toEqual([64, 32]);
      expect(() => machine.usb.control({ requestType: 0x80, request: 6, value: 0x600, length: 10 }).wait()).toThrow(
        'stalled',
      );
      machine.usb.send(1, message);
      expect(machine.usb.receive(2, message.length).wait()).toEqual(message);
      expect(machine.translatedInstructions > 0).toBe(engine === 'eager');
      cycles.push(machine.cycles);
    }
    expect(cycles[1]).toBe(cycles[0]);
  });

  test('continues alike from snapshots taken in mid-transfer', async () => {
    const { machine } = await boot(source, { chip: 'mb91f662' });
    machine.usb.enumerate();
    machine.usb.send(1, message);
    const echo = machine.usb.receive(2, message.length);
    const snapshots = [1, 777, 5003, 40_001].map((cycles) => (machine.run({ cycles }), machine.snapshot()));
    echo.wait();
    const other = openMachine({}).machine;
    for (const snapshot of snapshots) {
      const stale = other.usb.receive(5, 1);
      other.restore(snapshot);
      expect([stale.status, other.usb.pending[1].wait()]).toEqual(['cancelled', message]);
      expect(Buffer.compare(other.snapshot(), machine.snapshot())).toBe(0);
    }
  });
});

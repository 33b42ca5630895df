import { describe, expect, test } from 'vitest';
import type { UsbDevice } from '../../../index.js';
import { CONFIGURATION, counting, DEVICE, usbBench } from './support.js';

const VECTOR = 55;
const [SETUP, IN, OUT, SOF] = [1, 2, 3, 4];
const [ACK, NAK, STALL, NONE] = [0, 1, 2, 3];
const [TGERR, TOUT, RERR] = [0x08, 0x20, 0x40];
const DESCRIPTORS = { deviceDescriptor: DEVICE, configurationDescriptor: CONFIGURATION };

function host(device: Partial<UsbDevice> = {}) {
  const b = usbBench();
  const { io, ms } = b;
  io.HCNT.write({ HOST: 1 });
  b.usb.attach({ ...DESCRIPTORS, ...device });
  io.HIRQ.write(0);
  /** Returns HERR. */
  function token(TKNEN: number, ENDPT: number, TGGL: number, packet?: number[]) {
    if (packet) b.give(2, packet);
    io.HERR.write(0);
    io.HTOKEN.write({ TKNEN, ENDPT, TGGL });
    ms(0.05);
    return io.HERR.read();
  }
  function command(setup: number[]) {
    token(SETUP, 0, 0, setup);
    const outcome = token(IN, 0, 1);
    b.take(1);
    return outcome;
  }
  return { ...b, token, command, configure: () => command([0, 9, 1, 0, 0, 0, 0, 0]) };
}

test('attachment, a 10 ms reset and detachment each interrupt', () => {
  const { io, usb, ms, irq } = usbBench();
  let resets = 0;
  usb.attach({ ...DESCRIPTORS, reset: () => resets++ });
  io.HCNT.write({ URST: 1 });
  expect([io.HIRQ.read(), io.HCNT.read()]).toEqual([0, 0]);
  io.HCNT.write({ HOST: 1, CNNIRE: 1 });
  expect([io.HIRQ.read(), io.HSTATE.read(), irq.level(VECTOR)]).toEqual([0x04, 0x13, true]);
  io.HCNT.write({ HOST: 1, URIRE: 1, URST: 1 });
  ms(9.99);
  expect([io.HCNT.fields().URST, irq.level(VECTOR)]).toEqual([1, false]);
  ms(0.01);
  expect([io.HCNT.fields().URST, irq.level(VECTOR), resets]).toEqual([0, true, 1]);
  io.HIRQ.write(0);
  usb.disconnect();
  expect([io.HIRQ.read(), io.HSTATE.read()]).toEqual([0x02, 0x12]);
});

test('enumerates a device, which then answers only at its new address', () => {
  const { io, token, command, take, seen } = host();
  expect(token(SETUP, 0, 0, [0x80, 6, 0, 1, 0, 0, 64, 0])).toBe(ACK);
  expect([io.HIRQ.read(), io.HTOKEN.fields().TKNEN]).toEqual([0x08, 0]);
  const packets = [1, 0, 1].map((toggle) => (token(IN, 0, toggle), take(1)));
  expect(packets.flat()).toEqual([...DEVICE]);
  expect(token(OUT, 0, 1, [])).toBe(ACK);
  expect(command([0, 5, 7, 0, 0, 0, 0, 0])).toBe(ACK);
  expect(token(SETUP, 0, 0, [0x80, 8, 0, 0, 0, 0, 1, 0])).toBe(TOUT | NONE);
  io.HADR.write(7);
  expect([token(SETUP, 0, 0), token(IN, 0, 1), take(1), seen.diagnostics]).toEqual([ACK, ACK, [0], []]);
});

test('other control requests reach the device, with their data, and stall unless it answers', () => {
  const heard: unknown[] = [];
  const { token, command } = host({
    control: (request, data) => request.request === 1 && heard.push(request, data) > 0,
  });
  token(SETUP, 0, 0, [0x40, 1, 2, 0, 3, 0, 10, 0]);
  token(OUT, 0, 1, counting(8));
  token(OUT, 0, 0, [9, 10]);
  expect(token(IN, 0, 1)).toBe(ACK);
  expect(heard).toEqual([
    { requestType: 0x40, request: 1, value: 2, index: 3, length: 10 },
    Uint8Array.from(counting(10)),
  ]);
  expect(command([0x40, 2, 0, 0, 0, 0, 0, 0])).toBe(STALL);
});

test('bulk packets need the configuration and the right toggles', () => {
  const queue: Uint8Array[] = [];
  const { token, take, configure, seen } = host({
    write: (_, packet) => queue.push(packet),
    read: () => queue.shift(),
  });
  expect(token(IN, 2, 0)).toBe(TOUT | NONE);
  configure();
  expect([token(IN, 2, 0), token(OUT, 1, 0, [1]), token(OUT, 1, 0, [2]), token(OUT, 1, 1, [3])]).toEqual([
    NAK,
    ACK,
    ACK,
    ACK,
  ]);
  expect(seen.diagnostics).toEqual(['HTOKEN: endpoint 1 has dropped a packet with the wrong toggle']);
  expect([token(IN, 2, 0), take(1), token(IN, 2, 0), take(1)]).toEqual([ACK, [1], TGERR, undefined]);
});

test('RETRY repeats a NAK until the device answers or HRTIMER runs out', () => {
  let polls = 0;
  const { io, ms, configure, take, seen } = host({ read: () => (++polls === 5 ? Uint8Array.of(9) : undefined) });
  configure();
  io.HCNT.write({ HOST: 1, RETRY: 1 });
  // 12,032 bit times, a little over 1 ms.
  io.HRTIMER1.write(47);
  io.HTOKEN.write({ TKNEN: IN, ENDPT: 2 });
  ms(0.5);
  expect([io.HERR.read(), take(1)]).toEqual([ACK, [9]]);
  io.HIRQ.write(0);
  io.HTOKEN.write({ TKNEN: IN, ENDPT: 2, TGGL: 1 });
  ms(1);
  io.HTOKEN.write(0);
  expect([io.HIRQ.read(), seen.diagnostics]).toEqual([0, [expect.stringContaining('a token is in progress')]]);
  ms(0.02);
  expect([io.HIRQ.read(), io.HERR.read()]).toEqual([0x08, RERR | NAK]);
});

test('frames count from the SOF token, and interrupt on a match or each time', () => {
  const { io, ms, system } = host();
  io.HFRAME.write(2046);
  io.HFCOMP.write(1);
  io.HTOKEN.write({ TKNEN: SOF });
  ms(2.99);
  expect([io.HSTATE.fields().SOFBUSY, io.HFRAME.read(), io.HIRQ.read()]).toEqual([1, 0, 0]);
  ms(0.01);
  expect([io.HIRQ.read(), system.scheduler.nextCycle]).toEqual([1, Infinity]);
  io.HCNT.write({ HOST: 1, SOFSTEP: 1 });
  io.HIRQ.write(0);
  ms(1);
  expect(io.HIRQ.read()).toBe(1);
  io.HSTATE.write({ CLKSEL: 1 });
  ms(5);
  expect(io.HFRAME.read()).toBe(2);
});

test.each([0, 1])('a token inside HEOF waits for the next frame, unless CANCEL is set (%i)', (CANCEL) => {
  const { io, ms, give } = host();
  io.HCNT.write({ HOST: 1, CANCEL });
  io.HEOF.write(1200);
  io.HTOKEN.write({ TKNEN: SOF });
  ms(0.91);
  give(2, [0, 9, 1, 0, 0, 0, 0, 0]);
  io.HTOKEN.write({ TKNEN: SETUP });
  ms(0.1);
  expect(io.HIRQ.read()).toBe(CANCEL ? 0x80 : 0);
  ms(0.01);
  expect(io.HIRQ.read()).toBe(CANCEL ? 0x80 : 0x08);
});

test.each(['firmware', 'device'])('a resume by the %s takes 20 ms', (waker) => {
  const { io, ms, usb } = host();
  io.HSTATE.write({ CLKSEL: 1, SUSP: 1 });
  ms(5);
  if (waker === 'device') usb.resume();
  else io.HSTATE.write({ CLKSEL: 1 });
  ms(19.99);
  expect([io.HIRQ.read(), io.HSTATE.fields().SUSP]).toEqual([0, 0]);
  ms(0.01);
  expect(io.HIRQ.read()).toBe(0x20);
});

test('a snapshot in mid-transaction continues with the device attached again', () => {
  const [first, second] = [host(), usbBench()];
  first.token(SETUP, 0, 0, [0x80, 6, 0, 1, 0, 0, 18, 0]);
  first.io.HTOKEN.write({ TKNEN: IN, TGGL: 1 });
  first.ms(0.005);
  second.machine.restore(first.machine.snapshot());
  second.usb.attach(DESCRIPTORS);
  for (const { ms, io } of [first, second]) {
    ms(0.05);
    io.HTOKEN.write({ TKNEN: IN });
    ms(0.05);
  }
  expect(second.machine.snapshot()).toEqual(first.machine.snapshot());
  expect([second.take(1), second.take(1)].flat()).toEqual([...DEVICE.subarray(0, 16)]);
});

test('a packet with nowhere to go and a missing clock are reported, and a bad device reaches the caller', () => {
  let size = 1;
  const { io, token, configure, seen } = host({ read: () => new Uint8Array(size) });
  configure();
  expect([0, 1, 0].map((toggle) => token(IN, 2, toggle))).toEqual([ACK, ACK, 0x04]);
  size = 9;
  expect(() => token(IN, 2, 1)).toThrow('at most 8 bytes');
  io.UCCR.write(0);
  expect(seen.diagnostics).toEqual([expect.stringMatching(/lost a packet/), expect.stringMatching(/clock is stopped/)]);
});

// The expected answers are those of USB 2.0, section 9.4.
describe("an attached device's standard requests", () => {
  const SET_INTERFACE = [1, 11, 0, 0, 0, 0, 0, 0];
  const halt = (request: number, endpoint: number) => [2, request, 0, 0, endpoint, 0, 0, 0];
  const statusOf = (recipient: number, index = 0) => [0x80 | recipient, 0, 0, 0, index, 0, 2, 0];

  function configured(device: Partial<UsbDevice> = {}) {
    const opened = host(device);
    opened.configure();
    const ask = (setup: number[]) => {
      opened.token(SETUP, 0, 0, setup);
      return opened.token(IN, 0, 1) === ACK ? opened.take(1) : 'stall';
    };
    return { ...opened, ask };
  }

  test.each([
    ['SET_INTERFACE', SET_INTERFACE],
    ['CLEAR_FEATURE', halt(1, 1)],
  ])('%s puts the toggle back to DATA0, and the device hears of it', (_, setup) => {
    const [written, heard]: number[][] = [[], []];
    const { token, command } = configured({
      control: ({ request }) => void heard.push(request),
      write: (_, packet) => written.push(...packet),
    });
    expect([token(OUT, 1, 0, [1]), command(setup), token(OUT, 1, 0, [2])]).toEqual([ACK, ACK, ACK]);
    expect([written, heard]).toEqual([[1, 2], [setup[1]]]);
  });

  test('a halt stalls its endpoint, and shows in its status, until it is cleared', () => {
    const { token, command, ask } = configured();
    expect([command(halt(3, 0x82)), token(IN, 2, 0), ask(statusOf(2, 0x82))]).toEqual([ACK, STALL, [1, 0]]);
    expect([command(halt(1, 0x82)), token(IN, 2, 0), ask(statusOf(2, 0x82))]).toEqual([ACK, NAK, [0, 0]]);
  });

  test.each([
    ["the device's status", statusOf(0), [0, 0]],
    ["an interface's status", statusOf(1), [0, 0]],
    ["an interface's setting", [0x81, 10, 0, 0, 0, 0, 1, 0], [0]],
    ['the status of an interface that is not there', statusOf(1, 1), 'stall'],
    ['the status of an endpoint that is not there', statusOf(2, 0x81), 'stall'],
    ['a configuration that is not there', [0, 9, 7, 0, 0, 0, 0, 0], 'stall'],
    ['a setting that is not there', [1, 11, 1, 0, 0, 0, 0, 0], 'stall'],
    ['an address above 127', [0, 5, 128, 0, 0, 0, 0, 0], 'stall'],
    ['a remote wake-up that the descriptor does not offer', [0, 3, 1, 0, 0, 0, 0, 0], 'stall'],
  ])('%s', (_, setup, answer) => {
    expect(configured().ask(setup)).toEqual(answer);
  });
});

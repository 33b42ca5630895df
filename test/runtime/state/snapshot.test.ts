import { describe, expect, test } from 'vitest';
import { InputError } from '../../../index.js';
import { crc32 } from '../../../runtime/state/crc32.js';
import { decodeSnapshot, encodeSnapshot, type SnapshotHeader } from '../../../runtime/state/snapshot-format.js';
import { vectors } from '../../support/firmware.js';
import { boot, EXIT, openMachine } from '../../support/machines.js';
import { BUSY_FIRMWARE, stateOf } from '../../support/workloads.js';

const CHIP = { chip: 'mb91664' } as const;

test('the checksum is the standard CRC-32', () => {
  expect(crc32(Buffer.from('123456789'))).toBe(0xcbf43926);
});

test('a machine that is moved to another after every instruction runs as if left alone', async () => {
  const alone = await boot(BUSY_FIRMWARE, CHIP);
  const pair = [await boot(BUSY_FIRMWARE, CHIP), openMachine(CHIP)];
  for (const { machine } of [alone, pair[0]]) machine.run({ cycles: 560 });
  for (; pair[0].machine.cycles < 700; pair.reverse()) {
    pair[0].machine.run({ cycles: 1 });
    pair[1].machine.restore(pair[0].machine.snapshot());
  }
  for (const { machine } of [alone, pair[0]]) machine.run({ cycles: 2000 - machine.cycles });
  expect(stateOf(pair[0].machine)).toEqual(stateOf(alone.machine));
});

test('a new machine counts rightly when its first act is to take an interrupt', async () => {
  const { machine, system } = await boot(BUSY_FIRMWARE, CHIP);
  while (!system.wires.request('reload0').level) machine.run({ cycles: 1 });
  while (machine.cpu.pc !== system.symbols.addressOf('onTimer')) {
    const other = openMachine(CHIP).machine;
    other.restore(machine.snapshot());
    for (const each of [machine, other]) each.run({ cycles: 1 });
    expect(stateOf(other)).toEqual(stateOf(machine));
  }
  expect.hasAssertions();
});

test('going back repeats the same future, output included', async () => {
  const { machine, seen } = await boot(BUSY_FIRMWARE, CHIP);
  machine.run({ cycles: 1000 });
  const saved = machine.snapshot();
  const futures = [0, 1].map(() => {
    seen.serial = '';
    machine.run({ cycles: 3000 });
    const future = [seen.serial, machine.seconds, stateOf(machine)];
    machine.restore(saved);
    return future;
  });
  expect(futures[0][0]).not.toBe('');
  expect(futures[1]).toEqual(futures[0]);
});

test('step tracing carries on in another machine, from any point', async () => {
  let { machine } = await boot(`
    ldi:20 #0x100,r1 | mov r1,ps | nop | bra:d 1f | nop | 1: nop ${EXIT}
    onStep: addn #1,r4 | reti ${vectors({ 12: 'onStep' })}`);
  let other = openMachine({ chip: 'flat' }).machine;
  for (; machine.run({ cycles: 1 }).reason === 'limit'; [machine, other] = [other, machine]) {
    other.restore(machine.snapshot());
  }
  expect(machine.run()).toEqual({ reason: 'exit', code: 4 });
});

test('flat memory comes back as it was, and pages touched since are gone', async () => {
  const { machine, system } = await boot(`
    ldi:32 #0xf0000000,r1 | ldi:32 #0x20000000,r2 | st r1,@r1
    ld @r2,r4 | ld @r1,r5 | st r2,@r1 | st r2,@r2 ${EXIT}`);
  machine.run({ cycles: 7 });
  const saved = machine.snapshot();
  machine.run();
  const both = [machine, openMachine({ chip: 'flat' }).machine];
  for (const each of both) each.restore(saved);
  expect(system.memory.isReadable(0x20000000)).toBe(false);
  for (const each of both) expect([each.run(), each.cpu.r[5]]).toEqual([{ reason: 'exit', code: 0 }, 0xf0000000]);
});

test('an exit and the entry point are part of the state', async () => {
  const { machine } = await boot(`ldi:8 #3,r4 ${EXIT}`);
  machine.run();
  const other = openMachine({ chip: 'flat' }).machine;
  other.restore(machine.snapshot());
  expect([other.run(), other.cycles]).toEqual([{ reason: 'exit', code: 3 }, 8]);
  other.reset();
  expect([other.run(), other.cycles]).toEqual([{ reason: 'exit', code: 3 }, 16]);
});

test('blank memory takes no room', async () => {
  expect((await boot(BUSY_FIRMWARE, { chip: 'mb91f662' })).machine.snapshot().length).toBeLessThan(0x10000);
});

describe('is refused, with the machine untouched:', async () => {
  const donor = (await boot(BUSY_FIRMWARE, CHIP)).machine;
  donor.run({ cycles: 777 });
  const good = donor.snapshot();

  const withByte = (at: number, value: number) => good.map((byte, index) => (index === at ? value : byte));
  /** With a right checksum, as another version of fr80 might write it. */
  function edited(edit: (header: SnapshotHeader) => unknown, length?: number) {
    const { header, contents } = decodeSnapshot(good);
    edit(header);
    return encodeSnapshot({ header, contents: contents.subarray(0, length) });
  }

  test.each([
    ['an empty file', new Uint8Array(), 'not an fr80 snapshot'],
    ['text', 'FR80SNAP' as never, 'not an fr80 snapshot'],
    ['only a start', good.subarray(0, 12), 'damaged: it is cut short'],
    ['a lost end', good.subarray(0, -1), 'damaged: its checksum is wrong'],
    ['a changed byte', withByte(good.length - 9, 0x5a), 'damaged: its checksum is wrong'],
    ['a newer format', withByte(11, 200), 'format version 200'],
    ['another chip', openMachine({ chip: 'mb91661' }).machine.snapshot(), 'of chip "mb91661"'],
    ['a missing part', edited(({ state }) => delete state.cpu), "no state for this machine's cpu"],
    ['an unknown part', edited(({ state }) => (state.radio = 1)), 'state that this machine lacks: "radio"'],
    ['nonsense in a part', edited(({ state }) => (state.timeline = {})), 'damaged: its state is not valid'],
    ['unknown memory', edited(({ memory }) => (memory.attic = [[0, 256]])), 'memory that this machine lacks'],
    ['memory out of range', edited(({ memory }) => (memory.RAM[0][0] = 2 ** 20)), 'RAM has the wrong size'],
    ['too few bytes of memory', edited(() => {}, 256), 'damaged'],
  ])('%s', async (_, bytes, message) => {
    const { machine } = await boot(BUSY_FIRMWARE, CHIP);
    machine.run({ cycles: 300 });
    const before = stateOf(machine);
    expect(() => machine.restore(bytes)).toThrow(InputError);
    expect(() => machine.restore(bytes)).toThrow(message);
    expect(stateOf(machine)).toEqual(before);
    machine.run({ cycles: donor.cycles - machine.cycles });
    expect(stateOf(machine)).toEqual(stateOf(donor));
  });
});

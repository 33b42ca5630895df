// The commands and answers are those of the two open programmers that docs/host/serial-boot.md names.
import { describe, expect, test } from 'vitest';
import { assemble } from '../../isa/assembler/index.js';
import type { MachineOptions } from '../../index.js';
import { firmware } from '../support/firmware.js';
import { boot, EXIT, openMachine } from '../support/machines.js';
import { allowTranslatedShare } from '../support/translated-share.js';
import { ENGINES } from './support.js';

const USER_EXIT = { reason: 'exit', code: 5 };
const RAM = [0x00, 0x40, 0x03, 0x00];

async function chipWithPins(levels: Record<string, boolean>, options: MachineOptions = {}) {
  const opened = await boot(firmware(`ldi:8 #5,r4 ${EXIT}`), { chip: 'mb91f662', ...options });
  const { machine, seen } = opened;
  for (const [pin, isHigh] of Object.entries(levels)) machine.pin(pin).pull(isHigh ? 'up' : 'down');
  machine.reset();
  function exchange(...bytes: number[]) {
    seen.serial = '';
    machine.serial(0).write(bytes);
    machine.run();
    return [...Buffer.from(seen.serial, 'latin1')];
  }
  return { ...opened, exchange };
}

const programming = (options?: MachineOptions) => chipWithPins({ MD0: true, P75: true }, options);

describe.each(ENGINES)('under %s', (engine) => {
  test('a program is downloaded, read back and called, and may return', async () => {
    // Most of the instructions are the steps with which the core finds that the ROM is waiting.
    allowTranslatedShare(0.1);
    const { exchange, machine, seen } = await programming({ engine });
    const code = [...assemble('ldi:8 #0xEE,r13 | dmovh r13,@0x64 | ret').segments[0].bytes];
    const sum = code.reduce((total, byte) => total + byte);
    expect(exchange(0x56, 0x56, 0x56)).toEqual([0x46]);
    expect(exchange(1, 3)).toEqual([0xf1, 0x83]);
    expect(exchange(...RAM, code.length, 0, ...code)).toEqual([sum & 0xff, sum >> 8]);
    expect(exchange(1, 2, ...RAM, code.length, 0)).toEqual([0xf1, 0x82, ...code, sum & 0xff, sum >> 8]);
    expect(exchange(1, 5)).toEqual([0xf1, 0x84, sum & 0xff, sum >> 8]);
    expect(exchange(1, 4, ...RAM)).toEqual([0xf1, 0x84, 0xee]);
    expect(exchange(0x56)).toEqual([0x46]);
    expect([machine.cpu.r[15], seen.diagnostics]).toEqual([0x40000, []]);
  });
});

test('the line starts at 9600 bit/s on P75, and command 06 changes that', async () => {
  const { exchange, machine, seen } = await programming();
  const edges: number[] = [];
  exchange(0x56);
  machine.pin('P75').watch(({ seconds }) => edges.push(seconds));
  /** After the start bit, 0xF1 has a single 1, which lies between the second edge and the third. */
  const rateOfNextAnswer = (...bytes: number[]) => {
    edges.length = 0;
    exchange(1, ...bytes);
    return 1 / (edges[2] - edges[1]);
  };
  expect(rateOfNextAnswer(6, 0x00, 0x96, 0, 0) / 9600).toBeCloseTo(1, 2);
  expect(rateOfNextAnswer(6, 0, 0, 0, 0) / 38_400).toBeCloseTo(1, 2);
  expect(rateOfNextAnswer(0x77) / 38_400).toBeCloseTo(1, 2);
  expect(seen.diagnostics).toEqual([
    'boot ROM: a rate of 0 bit/s cannot be set, and is ignored',
    'boot ROM: the byte 0x77 is not a command that we know, and is ignored',
  ]);
});

test.each<[Record<string, boolean>, string[]]>([
  [{ P75: true }, []],
  [{ MD0: true }, ['P75 must be high while MD0 is']],
  [{ MD0: true, MD1: true, P75: true }, ['MD1 must be low']],
])("the pins %j start the user's firmware (table 3.3-1)", async (levels, warnings) => {
  const { machine, seen } = await chipWithPins(levels);
  expect(machine.run()).toEqual(USER_EXIT);
  expect(seen.diagnostics).toEqual(warnings.map((text) => expect.stringContaining(text)));
});

test('the pins count as INIT is released, and at no other time', async () => {
  const { machine, exchange } = await programming();
  machine.pin('MD0').pull('down');
  expect(exchange(0x56)).toEqual([0x46]);
  machine.pin('MD0').pull('up');
  machine.pin('INIT').drive(false);
  machine.run({ cycles: 100 });
  machine.pin('MD0').pull('down');
  machine.pin('INIT').release();
  expect(machine.run()).toEqual(USER_EXIT);
});

test('the ROM finds registers that a chip file has moved, and a snapshot brings it back in mid-command', async () => {
  const chipFile = { version: 1, blocks: { serial0: 0x700 } } as const;
  const { machine, exchange } = await programming({ chipFile });
  exchange(1, 3, ...RAM, 2, 0, 0xff);
  const copy = openMachine({ chipFile });
  copy.machine.restore(machine.snapshot());
  copy.machine.serial(0).write([3]);
  copy.machine.run();
  expect([copy.seen.serial, copy.machine.memory.read16(0x34000)]).toEqual(['\x02\x01', 0xff03]);
});

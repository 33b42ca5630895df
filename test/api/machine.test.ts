import { describe, expect, test } from 'vitest';
import { createMachine, InputError, type Machine } from '../../index.js';
import { firmware, vectors } from '../support/firmware.js';
import { boot, EXIT, openMachine, sourceFile } from '../support/machines.js';
import { BUSY_FIRMWARE, stateOf } from '../support/workloads.js';

const PRINT = 'ldi:8 #1,r4 | ldi:20 #text,r5 | ldi:8 #1,r6 | ldi:8 #5,r0 | int #10';
/** Each print takes 11 cycles. */
const PRINT_TWICE = `${PRINT} | ${PRINT} ${EXIT} text: .ascii "x"`;

function refusal(action: () => unknown) {
  try {
    action();
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  return expect.unreachable('it was accepted');
}

test('the default machine is an MB91F662 that starts from its reset vector at 2 MHz', async () => {
  const machine = await createMachine();
  machine.load(sourceFile(firmware(`ldi:8 #42,r4 ${EXIT}`)));
  expect([machine.chip, machine.cpu.pc, machine.cpu.ps]).toEqual(['mb91f662', 0x80000, 0xf0000]);
  expect(machine.run({ cycles: 1e6 })).toEqual({ reason: 'exit', code: 42 });
  expect([machine.cycles, machine.instructions, machine.seconds]).toEqual([11, 4, 11 / 2e6]);
});

test('registers are written as any number and read as unsigned', async () => {
  const { cpu } = await createMachine({ chip: 'flat', engine: 'interp' });
  Object.assign(cpu, { pc: -1, rp: -2, tbr: -3, mdh: -4, mdl: -5, ssp: -6, usp: -7 });
  const all = [cpu.pc, cpu.rp, cpu.tbr, cpu.mdh, cpu.mdl, cpu.ssp, cpu.usp, cpu.r[15]];
  expect(all).toEqual([2, 2, 3, 4, 5, 6, 7, 6].map((below) => 2 ** 32 - below));
  cpu.ps = -1;
  expect([cpu.ps, cpu.r[15], cpu.ssp]).toEqual([0x1f073f, 2 ** 32 - 7, 2 ** 32 - 6]);
  cpu.ps = 0;
  expect(cpu.ps).toBe(0);
});

describe('bad usage is named', () => {
  test.each([
    [{ chip: 'z80' }, 'unknown chip "z80": use mb91f662, mb91661, mb91664, flat, bare'],
    [
      { chips: 'flat' },
      'createMachine has no option "chips": use chip, chipFile, chipFileName, engine, timing, workerUrl, strict, semihosting, mainCrystalHertz, subCrystalHertz',
    ],
    [{ engine: 'turbo' }, 'unknown engine "turbo": use jit, interp, eager'],
  ])('%j', async (options, message) => {
    await expect(createMachine(options as never)).rejects.toEqual(new InputError(message));
  });

  test.each<[string, (machine: Machine) => unknown]>([
    ['cycles must be a number', (machine) => machine.run({ cycles: -1 })],
    ['cycles must be a number', (machine) => machine.run({ cycles: NaN })],
    ['cycles must be a number', (machine) => machine.run({ cycles: '5' as never })],
    ['run takes its options as an object', (machine) => machine.run(1000 as never)],
    ['not its path', (machine) => machine.load('app.elf' as never)],
    ["a file's bytes or text", (machine) => machine.load([1, 2] as never)],
    ['no firmware file', (machine) => machine.load([])],
    ['unknown event "exit"', (machine) => machine.on('exit' as never, (() => {}) as never)],
    ['must be a function', (machine) => machine.on('stdout', undefined as never)],
  ])('%s', (message, action) => {
    expect(refusal(() => action(openMachine({ chip: 'flat' }).machine))).toContain(message);
  });
});

describe('a listener', () => {
  test('sees the exact cycle, until it is removed', async () => {
    const { machine } = await boot(PRINT_TWICE);
    const heard: number[] = [];
    const remove = machine.on('stdout', () => (heard.push(machine.cycles), remove()));
    machine.run();
    expect(heard).toEqual([5]);
  });

  test('that throws ends the run after the instruction, with nothing lost or repeated', async () => {
    const { machine } = await boot(PRINT_TWICE);
    const error = new Error('from the listener');
    let later = 0;
    machine.on('stdout', () => {
      throw error;
    });
    machine.on('stdout', () => later++);
    for (const cycles of [11, 22]) {
      expect(() => machine.run()).toThrow(error);
      expect(machine.cycles).toBe(cycles);
    }
    expect([machine.run(), machine.cycles, later]).toEqual([{ reason: 'exit', code: 1 }, 29, 2]);
  });

  test('that throws from inside a peripheral changes nothing for the guest', async () => {
    const [calm, upset] = await Promise.all([0, 1].map(() => boot(BUSY_FIRMWARE, { chip: 'mb91f662' })));
    upset.machine.on('serial', () => {
      throw new Error('full');
    });
    for (let turn = 0; turn < 5; turn++) expect(() => upset.machine.run({ cycles: 1e6 })).toThrow('full');
    calm.machine.run({ cycles: upset.machine.cycles });
    expect([upset.seen.serial, stateOf(upset.machine)]).toEqual([calm.seen.serial, stateOf(calm.machine)]);
  });

  test.each(['run', 'reset', 'load', 'snapshot', 'restore'] as const)('may not call %s', async (method) => {
    const { machine } = await boot(PRINT_TWICE);
    const argument = { load: sourceFile('nop'), restore: machine.snapshot() }[method as string];
    const remove = machine.on('stdout', () => machine[method](argument as never));
    expect(refusal(() => machine.run())).toContain(`${method} cannot be called from a callback`);
    remove();
    expect([machine.run().reason, machine.cycles]).toEqual(['exit', 29]);
  });
});

describe('load', () => {
  const NOP = Uint8Array.of(0x9f, 0xa0);

  test.each([
    ['data outside the chip', [{ name: 'a.bin', bytes: NOP, base: 0x40000 }], /^a.bin: data at 0x00040000 is outside/],
    ['data that runs off the end', [{ bytes: new Uint8Array(8), base: 0xffffc }], /data at 0x00100000 is outside/],
    ['data in the I/O area', [{ bytes: NOP, base: 0x440 }], /data at 0x00000440 is outside/],
    ['a good file and a bad one', [sourceFile('added: nop'), { bytes: NOP, base: 0x200000 }], /is outside/],
    ['a syntax error', [sourceFile('added: nop\n frob')], /^test.s:2:2/],
    ['an unknown format', [NOP], /not ELF/],
  ])('refuses %s and changes nothing', async (_, files, message) => {
    const { machine, system } = await boot(BUSY_FIRMWARE, { chip: 'mb91f662' });
    machine.run({ cycles: 500 });
    const before = stateOf(machine);
    expect(refusal(() => machine.load(files))).toMatch(message);
    expect([stateOf(machine), system.symbols.addressOf('added')]).toEqual([before, undefined]);
  });

  test('resets the peripherals, and runs the new code in place of the old', async () => {
    const { machine } = await boot(BUSY_FIRMWARE, { chip: 'mb91f662' });
    machine.run({ cycles: 500 });
    machine.load(sourceFile(firmware(`ldi:20 #TMCSR0,r1 | lduh @r1,r4 | addn #1,r4 ${EXIT}`)));
    expect(machine.run()).toEqual({ reason: 'exit', code: 1 });
  });

  const VECTOR = { bytes: Uint8Array.of(0, 2, 0, 2), base: 0xffffc };

  test.each([
    ['the entry point, before a reset vector', [sourceFile(`nop | _start: nop ${vectors({ 0: '0x20002' })}`)], 0x10002],
    ['the reset vector', [[{ bytes: NOP, base: 0x20000 }, VECTOR]], 0x20002],
    ['a reset vector loaded earlier', [VECTOR, { bytes: NOP, base: 0x20000 }], 0x20002],
    ['a reset vector loaded later', [sourceFile('nop'), VECTOR], 0x20002],
    ['the entry point, when data is added', [sourceFile('nop'), { bytes: NOP, base: 0x20000 }], 0x10000],
    ['the first byte, with neither', [{ bytes: NOP, base: 0x20000 }], 0x20000],
    ['the first byte, even close to the reset vector', [{ bytes: NOP, base: 0xf0000 }], 0xf0000],
  ])('starts the flat chip from %s', (_, loads, pc) => {
    const { machine } = openMachine({ chip: 'flat' });
    for (const files of loads) machine.load(files);
    expect(machine.cpu.pc).toBe(pc);
  });
});

test('reset keeps memory and the count of cycles', async () => {
  const { machine } = await boot(`ld @r1,r4 | addn #1,r4 | st r4,@r1 ${EXIT}`);
  machine.run();
  machine.reset();
  expect([machine.run(), machine.cycles]).toEqual([{ reason: 'exit', code: 2 }, 20]);
});

test('load takes an ArrayBuffer, a view of one, and text', async () => {
  const source = 'ldi:8 #42,r4 | ldi:8 #1,r0 | int #10';
  const code = Uint8Array.of(0, 0, 0xc2, 0xa4, 0xc0, 0x10, 0x1f, 0x0a);
  const records = 'S20A010000C2A4C0101F0A95\nS804000000FB';
  for (const firmware of [
    source,
    records,
    { name: 'answer', bytes: source },
    new TextEncoder().encode(records).buffer,
    { bytes: new DataView(code.buffer, 2), base: 0x10000 },
  ]) {
    const machine = await createMachine({ chip: 'flat' });
    machine.load(firmware);
    expect(machine.run()).toEqual({ reason: 'exit', code: 42 });
  }
});

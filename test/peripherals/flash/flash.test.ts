import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { InputError, type ChipName } from '../../../index.js';
import type { Access } from '../../../runtime/memory/access.js';
import { decodeSnapshot } from '../../../runtime/state/snapshot-format.js';
import { bench } from '../../support/bench.js';
import { firmware, setHalf } from '../../support/firmware.js';
import { boot, EXIT, sourceFile } from '../../support/machines.js';

const [LARGE, SMALL, NEXT_SMALL] = [0x90000, 0xf8000, 0xfa000];
const [US, MS] = [1e3, 1e6];
const ERASE = [0xaa, 0x55, 0x80, 0xaa, 0x55];

function flashBench(chip: ChipName = 'mb91f662') {
  const b = bench(chip);
  const access = (width: 1 | 2 | 4, origin: Access['origin'] = 'cpu') => ({ width, origin, readModifyWrite: false });
  const write = (address: number, value: number, width: 1 | 2 | 4 = 2) =>
    b.system.bus.write(address, value, access(width));
  const command = (...codes: number[]) => codes.forEach((code) => write(0xe0000, code));
  b.io.FCTLR.write({ FWE: 1, FSZ: 1 });
  return {
    ...b,
    access,
    write,
    command,
    read: (address: number, width: 1 | 2 | 4 = 2) => b.system.bus.read(address, access(width)),
    wait: b.timer(b.system.nanoseconds).advance,
    ready: () => b.io.FSTR.read() === 1,
    program(address: number, value: number) {
      command(0xaa, 0x55, 0xa0);
      write(address, value);
    },
    erase(address: number) {
      command(...ERASE);
      write(address, 0x30);
    },
    zero: (...addresses: number[]) => addresses.forEach((at) => b.machine.flash.write(at, new Uint8Array(4))),
  };
}

describe('the algorithm', () => {
  test('programming shows the inverse of bit 7 and a toggling bit 6, everywhere, until it is done', () => {
    const { program, read, wait, ready, machine, seen } = flashBench();
    const changes: unknown[] = [];
    machine.flash.watch((range) => changes.push(range));
    program(LARGE + 2, 0x1234);
    expect([read(LARGE + 2), read(SMALL), read(LARGE + 3, 1), ready()]).toEqual([0xc0, 0x80, 0xc0, false]);
    wait(11 * US);
    expect([ready(), changes]).toEqual([false, []]);
    wait(1 * US);
    expect([read(LARGE, 4), ready(), changes]).toEqual([0xffff1234, true, [{ address: LARGE + 2, size: 2 }]]);
    program(LARGE, 0x00f0);
    expect(read(LARGE) & 0x80).toBe(0);
    wait(12 * US);
    expect([read(LARGE), seen.diagnostics]).toEqual([0x00f0, []]);
    program(LARGE, 0x0f30);
    wait(12 * US);
    expect([read(LARGE), seen.diagnostics]).toEqual([0x0030, [expect.stringContaining('cannot turn a 0 into a 1')]]);
  });

  test('sectors can be added until bit 3 sets, and only they are erased', () => {
    const { erase, write, read, wait, ready, zero } = flashBench();
    const edges = [LARGE - 4, LARGE, LARGE + 0xfffc, LARGE + 0x10000, SMALL, NEXT_SMALL];
    zero(...edges);
    erase(LARGE + 0x100);
    wait(40 * US);
    write(SMALL, 0x30);
    wait(40 * US);
    expect(read(LARGE) & 0x88).toBe(0);
    wait(10 * US);
    expect(read(LARGE) & 0x88).toBe(0x08);
    write(NEXT_SMALL, 0x30);
    wait(1000 * MS - US);
    expect(ready()).toBe(false);
    wait(US);
    expect(edges.map((address) => read(address))).toEqual([0, 0xffff, 0xffff, 0, 0xffff, 0]);
  });

  test('chip erase clears every sector, and cannot be suspended', () => {
    const { command, wait, ready, zero, machine } = flashBench();
    zero(...machine.flash.sectors.map(({ address }) => address));
    command(...ERASE, 0x10, 0xb0);
    expect(ready()).toBe(false);
    wait(7000 * MS);
    expect([ready(), machine.flash.read(0x80000, 0x80000).every((byte) => byte === 0xff)]).toEqual([true, true]);
  });

  test('a suspended erase lets other sectors be read and programmed, and resumes where it was', () => {
    const { erase, command, program, read, wait, ready, zero, seen } = flashBench();
    zero(SMALL, LARGE);
    erase(SMALL);
    wait(50 * US + 100 * MS);
    command(0xb0);
    expect([ready(), read(LARGE), read(SMALL), read(SMALL)]).toEqual([true, 0, 0xc0, 0xc0]);
    program(NEXT_SMALL, 0x30);
    wait(1000 * MS);
    expect([read(NEXT_SMALL), seen.diagnostics]).toEqual([0x30, []]);
    program(SMALL + 8, 0);
    erase(LARGE);
    expect(seen.diagnostics).toEqual([expect.stringMatching(/cannot be prog/), expect.stringMatching(/cannot start/)]);
    command(0x30);
    wait(200 * MS - US);
    expect(ready()).toBe(false);
    wait(US);
    expect([ready(), read(SMALL), read(LARGE)]).toEqual([true, 0xffff, 0]);
  });

  test('F0 abandons a command or a waiting erase quietly; other slips are reported', () => {
    const { command, erase, write, io, ready, seen, machine } = flashBench();
    command(0xaa, 0x55, 0xf0);
    erase(SMALL);
    command(0xf0);
    expect([ready(), seen.diagnostics]).toEqual([true, []]);
    command(0xaa, 0x56);
    write(LARGE, 0xaa, 1);
    io.FCTLR.write({ FSZ: 1 });
    write(LARGE, 0xaa);
    expect(seen.diagnostics).toEqual([
      'flash: 0xAA, 0x56 is not a command',
      'flash: a write is ignored, since commands must be halfwords, with FCTLR.FSZ = 01',
      'halfword write to read-only memory at 0x00090000 is ignored',
    ]);
    expect(machine.flash.read(LARGE, 2)).toEqual(Uint8Array.of(0xff, 0xff));
  });

  test('a mask-ROM part refuses writes', () => {
    const { program, wait, read, seen, machine } = flashBench('mb91661');
    program(SMALL, 0);
    wait(MS);
    expect([read(SMALL), seen.diagnostics[1]]).toEqual([0xffff, expect.stringContaining('read-only memory')]);
    expect(() => machine.flash).toThrow('the mb91661 chip has no flash');
  });

  test('a reset or a load abandons an erase, and a snapshot continues it', () => {
    const [first, second] = [flashBench(), flashBench()];
    first.zero(SMALL);
    first.erase(SMALL);
    first.wait(MS);
    const snapshot = first.machine.snapshot();
    first.machine.load(sourceFile(`.org ${SMALL + 2}\n.short 0x1234`));
    first.wait(1000 * MS);
    expect([first.read(SMALL, 4), first.io.FCTLR.read()]).toEqual([0x1234, 0x0b00]);
    second.machine.restore(snapshot);
    expect(second.read(LARGE)).toBe(0x48);
    second.wait(300 * MS);
    expect(second.read(SMALL, 4)).toBe(0xffffffff);
  });

  test('programming from code in flash is reported, and then a fault', async () => {
    const writes = [0xaa, 0x55, 0xa0, 0].map((value) => setHalf(`${LARGE}`, value));
    const { machine, seen } = await boot(firmware([setHalf('FCTLR', 0x4400), ...writes, EXIT].join('\n')), {
      chip: 'mb91f662',
    });
    expect(machine.run()).toMatchObject({ reason: 'fault', message: expect.stringContaining('flash is programming') });
    expect(seen.diagnostics).toEqual([expect.stringContaining('code must run from RAM')]);
  });
});

describe('wild registers', () => {
  function patched(chip?: ChipName) {
    const b = flashBench(chip);
    b.io.WRAR03.write(0xffc00003 | SMALL);
    b.io.WRDR03.write(0x11223344);
    b.io.WREN.write(1 << 3);
    return b;
  }

  test.each(['mb91f662', 'mb91664'] as const)('replace a word of the %s, the lowest pair winning', (chip) => {
    const { io, read, machine, seen } = patched(chip);
    expect([io.WRAR03.read(), read(SMALL, 4), read(SMALL + 1, 1), read(SMALL + 4)]).toEqual([
      SMALL,
      0x11223344,
      0x22,
      0xffff,
    ]);
    io.WRAR15.write(SMALL);
    io.WRDR15.write(15);
    io.WREN.write(0x8008);
    expect(read(SMALL, 4)).toBe(0x11223344);
    io.WREN.write(0x8000);
    expect(read(SMALL, 4)).toBe(15);
    io.WRAR15.write(0x3c000);
    expect([read(SMALL, 4), read(0x3c000, 4)]).toEqual([0xffffffff, 0]);
    expect(seen.diagnostics).toEqual(['WRAR15: 0x0003C000 is not in program memory, so nothing is patched']);
    io.WREN.write(1 << 3);
    machine.reset();
    expect(read(SMALL, 4)).toBe(0xffffffff);
  });

  test('programming, erasing, debuggers and loads reach the true contents', () => {
    const { program, erase, wait, read, machine, system, access, seen } = patched();
    const trueWord = () => Buffer.from(machine.flash.read(SMALL, 4)).readUInt32BE();
    program(SMALL, 0xeeee);
    wait(MS);
    system.bus.write(SMALL + 3, 0x44, access(1, 'debugger'));
    expect([trueWord(), read(SMALL, 4), seen.diagnostics]).toEqual([0xeeeeff44, 0x11223344, []]);
    erase(SMALL);
    wait(1000 * MS);
    expect([trueWord(), read(SMALL, 4)]).toEqual([0xffffffff, 0x11223344]);
    machine.load(sourceFile(`.org ${SMALL}\n.short 0x1122`));
    expect(read(SMALL, 4)).toBe(0x1122ffff);
  });

  test('snapshots and flash images hold the true contents, and a restore brings the patch or takes it away', () => {
    const [withPatch, without] = [patched(), flashBench()];
    const [patchedState, plainState] = [withPatch.machine.snapshot(), without.machine.snapshot()];
    expect(decodeSnapshot(patchedState).contents).toHaveLength(0);
    expect(Buffer.compare(withPatch.machine.flash.save(), without.machine.flash.save())).toBe(0);
    withPatch.machine.restore(plainState);
    without.machine.restore(patchedState);
    expect([withPatch.read(SMALL, 4), without.read(SMALL, 4)]).toEqual([0xffffffff, 0x11223344]);
    without.io.WREN.write(0);
    expect(without.read(SMALL, 4)).toBe(0xffffffff);
  });

  test('patch code that is already translated, and unpatch it', async () => {
    const source = firmware(`
      ldi:20 #WRAR00,r1 | ldi:20 #routine,r2 | st r2,@r1
      ldi:20 #WRDR00,r1 | ldi:32 #0xA4749720,r0 | st r0,@r1  ; add #7,r4 | ret
      ldi:8 #0,r4 | ldi:8 #0,r5 | ldi:8 #6,r6 | ldi:20 #WREN,r1
      1: call @r2 | ldi:8 #1,r0 | eor r0,r5 | sth r5,@r1 | add2 #-1,r6 | bne 1b
      ${EXIT}
      .balign 4
      routine: add #1,r4 | ret`);
    const cycles = [];
    for (const engine of ['interp', 'eager'] as const) {
      const { machine } = await boot(source, { chip: 'mb91f662', engine, strict: true });
      expect(machine.run()).toEqual({ reason: 'exit', code: 3 * 1 + 3 * 7 });
      expect(machine.translatedInstructions > 0).toBe(engine === 'eager');
      cycles.push(machine.cycles);
    }
    expect(cycles[1]).toBe(cycles[0]);
  });
});

describe('flash images', () => {
  /** Version 1, built from its description. It must load in every release. */
  function imageV1({ chip = 'mb91f662', version = 1, size = 0x80000 } = {}) {
    const numbers = Buffer.alloc(16);
    [version, 0x80000, size, chip.length].forEach((value, index) => numbers.writeUInt32BE(value, 4 * index));
    const contents = Buffer.alloc(size, 0xff);
    contents.writeUInt32BE(0x00081234, size - 4);
    const image = Buffer.concat([Buffer.from('FR80FLSH'), numbers, Buffer.from(chip), contents, Buffer.alloc(4)]);
    image.writeUInt32BE(crc32(image.subarray(0, -4)), image.length - 4);
    return image;
  }

  test('version 1 loads, starts from its reset vector, and saves to the same bytes', () => {
    const { machine } = bench();
    machine.flash.load(imageV1());
    expect([machine.cpu.pc, Buffer.compare(machine.flash.save(), imageV1())]).toEqual([0x81234, 0]);
  });

  test.each([
    [() => Buffer.from('S0030000FC'), 'not an fr80 flash image'],
    [() => imageV1().subarray(0, 12), 'cut short'],
    [() => imageV1().subarray(0, -1), 'cut short'],
    [() => Buffer.concat([imageV1(), Buffer.of(0)]), 'too long'],
    [() => imageV1().fill(0, 99, 100), 'checksum'],
    [() => imageV1({ version: 2 }), 'use a newer fr80'],
    [() => imageV1({ chip: 'other' }), 'of chip "other"'],
    [() => imageV1({ size: 0x100 }), 'covers 0x00080000-0x000800FF'],
  ])('bad image %# is refused, and changes nothing', (image, message) => {
    const { flash } = bench().machine;
    const before = flash.save();
    expect(() => flash.load(image())).toThrow(message);
    expect(Buffer.compare(flash.save(), before)).toBe(0);
  });

  test('ranges outside the flash are refused', () => {
    const { flash } = bench().machine;
    const calls = [() => flash.read(0xffffe, 3), () => flash.read(0x80000, -1), () => flash.write(0, Uint8Array.of(1))];
    for (const call of calls) expect(call).toThrow(InputError);
  });
});

test('the example reprograms a translated routine from RAM and runs the new code, alike under both engines', async () => {
  const source = readFileSync('examples/flash-update/firmware.s', 'utf8');
  const cycles = [];
  for (const engine of ['interp', 'eager'] as const) {
    const { machine, seen } = await boot(source, { chip: 'mb91f662', engine, strict: true });
    expect([machine.run(), seen.stdout]).toEqual([{ reason: 'exit', code: 0 }, 'version 1 -> 2\n']);
    // Each of the 4,000 calls is five instructions.
    expect(machine.translatedInstructions > 19_000).toBe(engine === 'eager');
    cycles.push(machine.cycles);
  }
  expect(cycles[1]).toBe(cycles[0]);
});

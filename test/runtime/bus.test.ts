import { describe, expect, test } from 'vitest';
import type { Access } from '../../runtime/memory/access.js';
import { firmware, RAM } from '../support/firmware.js';
import { boot, EXIT } from '../support/machines.js';

const DEVICE = 0x200000;
const DEBUGGER: Access = { width: 4, origin: 'debugger', readModifyWrite: false };

async function onChip(main: string) {
  return boot(firmware(`${main}${EXIT}`), { chip: 'mb91f662' });
}

describe('a device', () => {
  /** What a device sees of an instruction that starts in cycle 9, with R1 at the device. */
  async function accessesOf(instruction: string) {
    const { machine, system } = await onChip(`ldi:32 #${DEVICE},r1 | ldi:32 #0x8192a3b4,r2 | ${instruction}`);
    const log: string[] = [];
    const note = (text: string, { width, origin, readModifyWrite }: Access) =>
      log.push(`${system.scheduler.now}: ${origin} ${text} /${width}${readModifyWrite ? ' rmw' : ''}`);
    system.bus.attach(DEVICE, 0x100, {
      read: (address, access) => (note(`read ${address - DEVICE}`, access), 0x0f),
      write: (address, value, access) => note(`write ${address - DEVICE}=${value.toString(16)}`, access),
    });
    expect(machine.run().reason).toBe('exit');
    return log;
  }

  test.each([
    ['st r2,@r1', ['9: cpu write 0=8192a3b4 /4']],
    ['sth r2,@r1', ['9: cpu write 0=a3b4 /2']],
    ['addn #7,r1 | ld @r1,r2', ['10: cpu read 4 /4']],
    ['orb r2,@r1', ['9: cpu read 0 /1 rmw', '9: cpu write 0=bf /1 rmw']],
    ['eor r2,@r1', ['9: cpu read 0 /4 rmw', '9: cpu write 0=8192a3bb /4 rmw']],
    ['bandl #3,@r1', ['9: cpu read 0 /1 rmw', '9: cpu write 0=3 /1 rmw']],
    ['btstl #3,@r1', ['9: cpu read 0 /1']],
    ['xchb @r1,r2', ['9: cpu read 0 /1', '9: cpu write 0=b4 /1']],
  ])('sees the cycle, width and kind of each access of %s', async (instruction, expected) => {
    expect(await accessesOf(instruction)).toEqual(expected);
  });

  test('can serve instructions, and stall the CPU', async () => {
    const { machine, system } = await onChip(`ldi:32 #${DEVICE},r1 | call @r1`);
    const [LDI_7_R4, RET] = [0xc074, 0x9720];
    system.bus.attach(DEVICE, 0x100, {
      read: (address) => (system.runner.stall(100), address === DEVICE ? LDI_7_R4 : RET),
      write: () => {},
    });
    expect([machine.run(), machine.cycles]).toEqual([{ reason: 'exit', code: 7 }, 3 + 3 + 2 + 101 + 102 + 7]);
  });
});

test('mapped memory may have wait cycles, and be taken away again', async () => {
  const { machine, system } = await onChip(`ldi:32 #${DEVICE},r1 | ldi:8 #5,r2 | st r2,@r1 | stb r2,@r1 | lduh @r1,r4`);
  const { offset } = system.memory.allocate('external', 0x10000, 0);
  const waits = { read: [1000, 2000, 4000], write: [10, 20, 40], fetch: 0 } as const;
  system.memory.map(DEVICE, 0x10000, { offset, writable: true, waits });
  expect([machine.run(), machine.cycles]).toEqual([{ reason: 'exit', code: 0x0500 }, 17 + 40 + 10 + 2000]);
  system.memory.unmap(DEVICE, 0x10000);
  machine.reset();
  expect(machine.run()).toMatchObject({ reason: 'fault', address: DEVICE });
});

test('a write to flash is reported and ignored, unless a debugger makes it', async () => {
  const { machine, system, seen } = await onChip('ldi:32 #0x90000,r1 | st r1,@r1 | ld @r1,r4');
  expect(machine.run()).toEqual({ reason: 'exit', code: -1 });
  system.bus.write(0x90004, 0x12345678, DEBUGGER);
  expect(system.bus.read(0x90004, DEBUGGER)).toBe(0x12345678);
  expect(seen.diagnostics).toEqual(['word write to read-only memory at 0x00090000 is ignored']);
});

test('code runs from RAM, and sees its own changes', async () => {
  const { machine } = await onChip(`
    ldi:32 #${RAM},r1 | ldi:32 #0xa4149720,r2 ; add #1,r4 | ret
    st r2,@r1 | call @r1 | ldi:20 #0xa484,r2  ; add #8,r4
    sth r2,@r1 | call @r1`);
  expect(machine.run()).toEqual({ reason: 'exit', code: 9 });
});

describe('flat memory', () => {
  test.each([0, 0xfffffc, 0x1000000, 0x7ffffffc, 0x80000000, 0xfffffffc])('is zeroed RAM at %d', async (address) => {
    const { machine } = await boot(`
      ldi:32 #${address},r14 | ldi:32 #0x8192a3b4,r1
      ld @r14,r2 | st r1,@r14 | stb r2,@(r14,1) | ld @r14,r3 | lduh @(r14,2),r4 | ldub @r14,r5 ${EXIT}`);
    machine.run();
    expect([...machine.cpu.r.slice(2, 6), machine.cycles]).toEqual([0, 0x8100a3b4, 0xa3b4, 0x81, 19]);
  });

  test('keeps hundreds of distant pages apart', async () => {
    const { machine } = await boot(`
         ldi:32 #0x00800000,r2 | ldi:8 #4,r1
      1: st r1,@r1 | add r2,r1 | bnc 1b
      2: ld @r1,r3 | eor r1,r3 | or r3,r4 | add #1,r5 | add r2,r1 | bnc 2b ${EXIT}`);
    expect([machine.run(), machine.cpu.r[5]]).toEqual([{ reason: 'exit', code: 0 }, 512]);
  });

  test('holds code at high addresses, and a stack that wraps round', async () => {
    const { machine } = await boot(`
      .org 0x7ffffffc
      _start: ldi:32 #top,r1 | ldi:8 #4,sp | call @r1 ${EXIT}
      .org 0xffff0000
      top: ldi:8 #3,r2 | ldi:8 #4,r3 | stm0 (r2,r3) | ldm0 (r4,r5) | add r5,r4 | ret`);
    expect([machine.run(), machine.cpu.r[15]]).toEqual([{ reason: 'exit', code: 7 }, 4]);
  });

  test('does not grow when a debugger looks at it', async () => {
    const { system } = await boot('nop');
    expect([system.bus.read(0x50000000, DEBUGGER), system.memory.isReadable(0x50000000)]).toEqual([0, false]);
  });
});

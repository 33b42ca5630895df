// Semihosting as a guest sees it.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { directoryFiles } from '../../node.js';
import type { HostFiles } from '../../runtime/semihosting/host-files.js';
import { firmware, RAM } from '../support/firmware.js';
import { boot, EXIT, sourceFile } from '../support/machines.js';

const CALLS = { open: 2, close: 3, read: 4, write: 5, lseek: 6 };
const [EBADF, EACCES, EFAULT, ENOSYS] = [9, 13, 14, 88];
const CREATE_FOR_WRITING = 0x601;

/** An argument is a constant or a register. */
function call(name: keyof typeof CALLS, ...values: (string | number)[]) {
  const loads = values.map(
    (value, at) => `${/^r\d+$/.test(`${value}`) ? `mov ${value}` : `ldi:32 #${value}`},r${4 + at}`,
  );
  return `\n${loads.reverse().join(' | ')} | ldi:8 #${CALLS[name]},r0 | int #10\n`;
}

test('a call is one instruction of 6 cycles that changes only R4', async () => {
  const { machine, seen } = await boot(`${call('write', 1, 'text', 2)} text: .ascii "hi"`);
  machine.run({ cycles: 10 });
  machine.cpu.ps = 0x1f003f;
  const expected = [...machine.cpu.r].with(4, 2);
  machine.run({ cycles: 1 });
  expect([seen.stdout, machine.cycles, machine.instructions]).toEqual(['hi', 16, 5]);
  expect([[...machine.cpu.r], machine.cpu.ps, machine.cpu.ssp]).toEqual([expected, 0x1f003f, 0]);
});

test('an exit has a signed code, and lasts until a reset', async () => {
  const { machine } = await boot(`ldi:32 #-2,r4 ${EXIT} bra .`);
  for (const cycles of [10, 20]) {
    expect([machine.run(), machine.run({ cycles: 5 })]).toEqual(Array(2).fill({ reason: 'exit', code: -2 }));
    expect(machine.cycles).toBe(cycles);
    machine.reset();
  }
});

test('standard input reaches standard error through memory that was never touched', async () => {
  const stdin = (most: number) => Buffer.from('typed text').subarray(0, most);
  const source = `${call('read', 0, 0x7ffffffd, 5)} ${call('write', 2, 0x7ffffffd, 'r4')} ${EXIT}`;
  const { machine, seen } = await boot(source, { semihosting: { stdin } });
  const chunks: string[] = [];
  machine.on('stderr', (bytes) => chunks.push(Buffer.from(bytes).toString()));
  expect([machine.run(), chunks, seen.stdout]).toEqual([{ reason: 'exit', code: 5 }, ['typed'], '']);
});

test.each([
  ['a buffer that runs off the end of RAM', call('write', 1, 0x3fffe, 4), EFAULT],
  ['a buffer in the I/O area', call('write', 1, 0x40, 4), EFAULT],
  ['a read into flash', call('read', 0, 0x90000, 4), EFAULT],
  ['a file that is not open', call('read', 7, RAM, 4), EBADF],
  ['a file with no directory granted', call('open', RAM, 0), EACCES],
  ['an unknown call', 'ldi:8 #99,r0 | int #10', ENOSYS],
])('%s gives -1 and an errno', async (_, code, errno) => {
  const semihosting = { stdin: () => Buffer.from('data') };
  const { machine, seen } = await boot(firmware(code + EXIT), { chip: 'mb91f662', semihosting });
  expect([machine.run(), machine.cpu.r[2], seen.stdout]).toEqual([{ reason: 'exit', code: -1 }, errno, '']);
});

describe('with a granted directory', () => {
  const outer = mkdtempSync(join(tmpdir(), 'fr80-'));
  const granted = join(outer, 'granted');
  mkdirSync(granted);
  writeFileSync(join(granted, 'in.txt'), 'skip:copied');
  writeFileSync(join(outer, 'outside.txt'), 'private');
  afterAll(() => rmSync(outer, { recursive: true }));

  async function guest(source: string) {
    const directory = directoryFiles(granted);
    const open = new Set<unknown>();
    const files: HostFiles = {
      open(path, mode) {
        const file = directory.open(path, mode);
        const close = file.close.bind(file);
        open.add(file);
        return Object.assign(file, { close: () => (open.delete(file), close()) });
      },
    };
    return { ...(await boot(source, { semihosting: { files } })), open };
  }

  test('a guest copies part of a file', async () => {
    const { machine } = await guest(`
      ${call('open', 'from', 0)} mov r4,r8
      ${call('open', 'to', CREATE_FOR_WRITING)} mov r4,r9
      ${call('lseek', 'r8', 5, 0)} ${call('read', 'r8', 0x2000, 100)} ${call('write', 'r9', 0x2000, 'r4')}
      ${call('close', 'r9')} ${EXIT}
      from: .asciz "in.txt"
      to: .asciz "out.txt"`);
    expect(machine.run()).toEqual({ reason: 'exit', code: 0 });
    expect(readFileSync(join(granted, 'out.txt'), 'utf8')).toBe('copied');
  });

  test('it cannot open a file beside the directory', async () => {
    const { machine } = await guest(`${call('open', 'name', 0)} ${EXIT} name: .asciz "../outside.txt"`);
    expect([machine.run(), machine.cpu.r[2]]).toEqual([{ reason: 'exit', code: -1 }, EACCES]);
  });

  const OPEN_AND_WAIT = `${call('open', 'name', 0)} bra . \n name: .asciz "in.txt"`;

  test.each(['reset', 'load', 'restore'] as const)(
    '%s closes its files, so the next run is the same',
    async (action) => {
      const { machine, open } = await guest(OPEN_AND_WAIT);
      const argument = { reset: undefined, load: sourceFile(OPEN_AND_WAIT), restore: machine.snapshot() }[action];
      for (let turn = 0; turn < 2; turn++) {
        machine.run();
        expect([machine.cpu.r[4], open.size]).toEqual([3, 1]);
        machine[action](argument as never);
        expect(open.size).toBe(0);
      }
    },
  );

  test('so does an exit', async () => {
    const { machine, open } = await guest(`${call('open', 'name', 0)} ${EXIT} name: .asciz "in.txt"`);
    expect([machine.run(), open.size]).toEqual([{ reason: 'exit', code: 3 }, 0]);
  });

  test('a snapshot warns that it leaves them out, and a refused restore keeps them', async () => {
    const { machine, seen, open } = await guest(OPEN_AND_WAIT);
    machine.run();
    const saved = machine.snapshot();
    expect(seen.diagnostics).toEqual([expect.stringContaining('open files')]);
    expect(() => machine.restore(saved.subarray(0, -1))).toThrow('damaged');
    expect(open.size).toBe(1);
  });
});

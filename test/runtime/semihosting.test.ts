import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { directoryFiles } from '../../runtime/node/directory-files.js';
import { Semihosting, type HostFiles } from '../../runtime/semihosting/calls.js';

// Numbers from newlib's headers, and the flags that its fopen passes for each mode.
const [EXIT, OPEN, CLOSE, READ, WRITE, LSEEK] = [1, 2, 3, 4, 5, 6];
const FOPEN = { r: 0, 'r+': 2, w: 0x601, 'w+': 0x602, a: 0x209, wx: 0xe01 };
const [ENOENT, EBADF, EACCES, EFAULT, EEXIST, EINVAL, EMFILE, EFBIG, ESPIPE] = [2, 9, 13, 14, 17, 22, 24, 27, 29];
const [ENOSYS, ENAMETOOLONG, EILSEQ, EOVERFLOW] = [88, 91, 138, 139];

const MEMORY_BYTES = 0x1000;
const failure = (errno: number) => ({ result: -1, errno });

function guest(files?: HostFiles, stdin = '') {
  const memory = Buffer.alloc(MEMORY_BYTES);
  const log = { stdout: '', stderr: '', warnings: [] as string[] };
  const host = new Semihosting({
    read: (address, length) =>
      address + length <= MEMORY_BYTES ? memory.subarray(address, address + length) : undefined,
    write(address, bytes) {
      if (address + bytes.length > MEMORY_BYTES) return false;
      memory.set(bytes, address);
      return true;
    },
    output: (stream, bytes) => (log[stream] += Buffer.from(bytes).toString()),
    input(maxLength) {
      const taken = stdin.slice(0, maxLength);
      stdin = stdin.slice(maxLength);
      return Buffer.from(taken);
    },
    warn: (message) => log.warnings.push(message),
    now: () => ({ cycles: 0, nanoseconds: 0 }),
    files,
  });
  onTestFinished(() => host.closeAll());

  const call = (number: number, a = 0, b = 0, c = 0) => host.call(number, a, b, c) as { result: number };
  /** Puts text at the very end of memory, where reading too much would fail. */
  function place(text: string) {
    memory.write(text, MEMORY_BYTES - text.length, 'latin1');
    return MEMORY_BYTES - text.length;
  }
  return {
    host,
    log,
    call,
    open: (path: string, flags: number) => call(OPEN, place(path + '\0'), flags, 0o666),
    write: (descriptor: number, text: string) => call(WRITE, descriptor, place(text), text.length),
    read: (descriptor: number, length: number) =>
      memory.toString('latin1', 0, call(READ, descriptor, 0, length).result),
  };
}

function guestWithFile() {
  const directory = mkdtempSync(join(tmpdir(), 'fr80-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  writeFileSync(join(directory, 'data'), '0123456789');
  return { ...guest(directoryFiles(directory)), onDisk: (name: string) => readFileSync(join(directory, name), 'utf8') };
}

test('exit gives a signed status', () => {
  const { call } = guest();
  expect([call(EXIT, 3), call(EXIT, 0xffffffff)]).toEqual([{ exit: 3 }, { exit: -1 }]);
});

test('unknown calls fail, with one warning', () => {
  const { call, log } = guest();
  expect([call(7), call(0)]).toEqual([failure(ENOSYS), failure(ENOSYS)]);
  expect(log.warnings).toEqual([expect.stringContaining('semihosting call 7')]);
});

test('with no directory granted, open fails, with one warning', () => {
  const { open, log } = guest();
  expect([open('a\x1b[2J', FOPEN.r), open('b', FOPEN.w)]).toEqual([failure(EACCES), failure(EACCES)]);
  expect(log.warnings).toEqual([
    'the program may not open "a\\033[2J"; grant it a directory with the semihosting.files option',
  ]);
});

describe('the console', () => {
  test('takes output, even after a close', () => {
    const { call, write, log } = guest();
    expect([write(1, 'out'), call(CLOSE, 2), write(2, 'error')]).toEqual([{ result: 3 }, { result: 0 }, { result: 5 }]);
    expect(log).toEqual({ stdout: 'out', stderr: 'error', warnings: [] });
  });

  test('gives input until it ends, and loses none to a bad buffer', () => {
    const { call, read } = guest(undefined, 'abcdef');
    expect(call(READ, 0, MEMORY_BYTES, 4)).toEqual(failure(EFAULT));
    expect([read(0, 0), read(0, 3), read(0, 3), read(0, 3), read(0, 3)]).toEqual(['', 'abc', 'd', 'ef', '']);
  });

  test.each([
    ['writing to stdin', [WRITE, 0, 0, 1], EBADF],
    ['reading stdout', [READ, 1, 0, 1], EBADF],
    ['seeking', [LSEEK, 1, 0, 0], ESPIPE],
    ['closing what is not open', [CLOSE, 0xffffffff, 0, 0], EBADF],
    ['a buffer that leaves memory', [WRITE, 1, MEMORY_BYTES - 1, 2], EFAULT],
    ['a negative length', [WRITE, 1, 0, 0xffffffff], EINVAL],
  ])('refuses %s', (_, [number, ...rest], errno) => {
    const { call, log } = guest();
    expect(call(number, ...rest)).toEqual(failure(errno));
    expect(log.stdout).toBe('');
  });

  test('bounds what it asks of a memory that has every address', () => {
    const asked: number[][] = [];
    const read = (...range: number[]) => (asked.push(range), new Uint8Array(range[1]));
    const host = new Semihosting({ read, write: () => true, output() {}, input: () => new Uint8Array(), warn() {} });
    expect(host.call(WRITE, 1, -0x80000000, 0x7fffffff)).toEqual({ result: 16 * 2 ** 20 });
    expect(host.call(WRITE, 1, 0xffffffff, 2)).toEqual(failure(EFAULT));
    expect(asked).toEqual([[0x80000000, 16 * 2 ** 20]]);
  });
});

describe('files', () => {
  test('read and seek', () => {
    const { open, read, call } = guestWithFile();
    expect(open('data', FOPEN.r)).toEqual({ result: 3 });
    expect(call(READ, 3, MEMORY_BYTES, 4)).toEqual(failure(EFAULT));
    expect([read(3, 4), read(3, 100), read(3, 1)]).toEqual(['0123', '456789', '']);
    expect([call(LSEEK, 3, 2, 0), call(LSEEK, 3, 3, 1), read(3, 1)]).toEqual([{ result: 2 }, { result: 5 }, '5']);
    expect([call(LSEEK, 3, 0xfffffffe, 2), read(3, 5)]).toEqual([{ result: 8 }, '89']);
    expect([call(LSEEK, 3, 50, 0), read(3, 5)]).toEqual([{ result: 50 }, '']);
  });

  test.each([
    ['w', 'abcd'],
    ['r+', 'abcd456789'],
    ['a', '0123456789abcd'],
  ] as const)('write in mode "%s"', (mode, expected) => {
    const { open, write, call, onDisk } = guestWithFile();
    open('data', FOPEN[mode]);
    expect(write(3, 'ab')).toEqual({ result: 2 });
    call(LSEEK, 3, 2, 0);
    write(3, 'cd');
    expect(call(LSEEK, 3, 0, 1)).toEqual({ result: expected.indexOf('d') + 1 });
    expect(onDisk('data')).toBe(expected);
  });

  test('create a file and read it back', () => {
    const { open, write, read, call, onDisk } = guestWithFile();
    open('caf\xc3\xa9', FOPEN['w+']);
    write(3, 'hello');
    call(LSEEK, 3, 1, 0);
    expect([read(3, 9), onDisk('café')]).toEqual(['ello', 'hello']);
  });

  test('allow only the access they were opened for', () => {
    const { open, write, call, onDisk } = guestWithFile();
    open('data', FOPEN.r | 0x400);
    open('new', FOPEN.w);
    expect([write(3, 'x'), call(READ, 4, 0, 1)]).toEqual([failure(EBADF), failure(EBADF)]);
    expect(onDisk('data')).toBe('0123456789');
  });

  test.each([
    ['a missing file', 'missing', FOPEN.r, ENOENT],
    ['an existing file exclusively', 'data', FOPEN.wx, EEXIST],
    ['with no access mode', 'data', 3, EINVAL],
    ['an overlong path', 'a/'.repeat(512), FOPEN.r, ENAMETOOLONG],
    ['a path that is not UTF-8', 'caf\xe9', FOPEN.w, EILSEQ],
  ])('refuse to open %s', (_, path, flags, errno) => {
    expect(guestWithFile().open(path, flags)).toEqual(failure(errno));
  });

  test('refuse a path outside memory, and one outside the directory with a warning', () => {
    const { call, open, log } = guestWithFile();
    expect([call(OPEN, MEMORY_BYTES), open('../data', FOPEN.r)]).toEqual([failure(EFAULT), failure(EACCES)]);
    expect(log.warnings).toEqual([expect.stringContaining('"../data", which leads out of the granted directory')]);
  });

  test('keep positions within a 32-bit off_t', () => {
    const { open, write, call } = guestWithFile();
    open('data', FOPEN['r+']);
    expect([call(LSEEK, 3, -11, 2), call(LSEEK, 3, 0, 3)]).toEqual([failure(EINVAL), failure(EINVAL)]);
    expect(call(LSEEK, 3, 0x7fffffff, 0)).toEqual({ result: 0x7fffffff });
    expect([call(LSEEK, 3, 1, 1), write(3, 'x')]).toEqual([failure(EOVERFLOW), failure(EFBIG)]);
  });

  test('are limited in number, and take the lowest free descriptor', () => {
    const { host, open, call } = guestWithFile();
    for (let descriptor = 3; descriptor < 67; descriptor++) expect(open('data', FOPEN.r).result).toBe(descriptor);
    expect(open('data', FOPEN.r)).toEqual(failure(EMFILE));
    expect([call(CLOSE, 9), call(CLOSE, 9), open('data', FOPEN.r)]).toEqual([
      { result: 0 },
      failure(EBADF),
      { result: 9 },
    ]);
    host.closeAll();
    expect([call(READ, 4, 0, 1), open('data', FOPEN.r)]).toEqual([failure(EBADF), { result: 3 }]);
  });
});

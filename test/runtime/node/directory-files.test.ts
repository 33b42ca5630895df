import fc from 'fast-check';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { InputError } from '../../../common/input-error.js';
import { directoryFiles } from '../../../runtime/node/directory-files.js';
import { SystemCallError } from '../../../runtime/semihosting/host-files.js';

const READ = { read: true, write: false, create: false, exclusive: false, truncate: false };
const CREATE = { ...READ, write: true, create: true };

// `root` is granted; its siblings, one of which begins with the same name, are not. TOP stands for their parent.
const FILES = { 'root/file': 'inside', 'root/sub/deep/file': 'deep', 'outside/file': 'secret', 'root2/file': 'secret' };
const LINKS = {
  alias: 'root',
  'root/to-file': 'file',
  'root/to-deep': 'sub/deep',
  'root/to-absolute': 'TOP/root/file',
  'root/to-new': 'sub/new',
  'root/loop': 'loop',
  'root/out-file': '../outside/file',
  'root/out-dir': 'TOP/outside',
  'root/out-dangling': '../outside/new',
  'root/out-chain': 'out-dangling',
  'root/sub/up': '..',
};

let top: string;

beforeEach(() => {
  top = mkdtempSync(join(tmpdir(), 'fr80-'));
  for (const [path, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(top, path)), { recursive: true });
    writeFileSync(join(top, path), text);
  }
  for (const [path, target] of Object.entries(LINKS)) symlinkSync(target.replace('TOP', top), join(top, path));
});

afterEach(() => rmSync(top, { recursive: true }));

/** What the file holds, or the code with which opening it fails. */
function attempt(path: string, mode = READ, granted = 'root') {
  try {
    const file = directoryFiles(join(top, granted)).open(path.replace('TOP', top), mode);
    const text = Buffer.from(file.read(0, 100)).toString();
    file.close();
    return text;
  } catch (error) {
    if (error instanceof SystemCallError) return error.code;
    throw error;
  }
}

function expectOutsideUntouched() {
  expect(readdirSync(top).sort()).toEqual(['alias', 'outside', 'root', 'root2']);
  expect(readdirSync(join(top, 'outside'))).toEqual(['file']);
  expect(readFileSync(join(top, 'outside/file'), 'utf8')).toBe('secret');
}

test.each([
  ['file', 'inside'],
  ['./sub//deep/../../file', 'inside'],
  ['TOP/root/file', 'inside'],
  ['to-file', 'inside'],
  ['to-absolute', 'inside'],
  ['to-deep/../deep/file', 'deep'],
  ['', 'ENOENT'],
  ['missing/../file', 'ENOENT'],
  ['file/', 'ENOTDIR'],
  ['sub', 'EISDIR'],
  ['.', 'EISDIR'],
  ['loop', 'ELOOP'],
  ['x'.repeat(300), 'ENAMETOOLONG'],
])('%j gives %s', (path, expected) => {
  expect(attempt(path)).toBe(expected);
});

test.each([
  '..',
  '../outside/file',
  '../outside/missing',
  '../root2/file',
  'sub/../../outside/file',
  'sub/up/../outside/file',
  'TOP/outside/file',
  'TOP/root2/file',
  'TOP/root/../outside/file',
  'out-file',
  'out-dir/file',
  'out-dir/new',
  'out-dangling',
  'out-chain',
])('%s is refused', (path) => {
  expect([attempt(path), attempt(path, { ...CREATE, truncate: true })]).toEqual(['EACCES', 'EACCES']);
  expectOutsideUntouched();
});

test('no path reads or creates anything outside', () => {
  const name = fc.constantFrom(
    '..',
    '..',
    '.',
    '',
    'file',
    'new',
    'sub',
    'up',
    'outside',
    'to-deep',
    'out-dir',
    'out-chain',
  );
  const property = fc.property(
    fc.constantFrom('.', 'TOP', 'TOP/root'),
    fc.array(name, { maxLength: 5 }),
    (start, names) => {
      // Only as many steps up as stay within this test's own directory, should the guard fail.
      fc.pre(names.filter((step) => step === '..').length <= (start === 'TOP' ? 0 : 1));
      expect(attempt([start, ...names].join('/'), CREATE)).not.toBe('secret');
    },
  );
  fc.assert(property, { seed: 3, numRuns: 1000 });
  expectOutsideUntouched();
});

test('a dangling link may create its target inside', () => {
  expect(attempt('to-new', CREATE)).toBe('');
  expect(readdirSync(join(top, 'root/sub'))).toContain('new');
});

test('the directory may be granted through a link', () => {
  const results = ['file', 'TOP/alias/file', 'out-file'].map((path) => attempt(path, READ, 'alias'));
  expect(results).toEqual(['inside', 'inside', 'EACCES']);
});

test.skipIf(process.platform === 'win32')('a named pipe is refused without blocking', () => {
  execFileSync('mkfifo', [join(top, 'root/pipe')]);
  expect([attempt('pipe'), attempt('pipe', CREATE)]).toEqual(['EACCES', 'EACCES']);
});

test.each([
  ['missing', 'it does not exist'],
  ['root/file', 'it is not a directory'],
])('granting %s is an input error', (path, message) => {
  expect(() => directoryFiles(join(top, path))).toThrow(InputError);
  expect(() => directoryFiles(join(top, path))).toThrow(message);
});

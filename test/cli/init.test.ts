// These need no compiler. test/toolchain/ builds the projects and runs them.
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { refusal, workspace } from './support.js';

test('writes a project for the chosen chip', () => {
  const { fr80, read, path } = workspace();
  expect(fr80('init deep/app --chip mb91664')).toMatchObject({ status: 0, stderr: '' });
  expect(read('deep/app/Makefile')).toContain('\nCHIP = mb91664\n');
  // Manual 3.1: 16 KB of RAM and 128 KB of ROM.
  expect(read('deep/app/system/memory.ld')).toMatch(
    /0x0003C000, LENGTH = 16K\n.*0x000E0000, LENGTH = 127K\n.*0x000FFC00/,
  );
  expect(read('deep/app/system/chip.h')).toBe(fr80('chip mb91664 --header').stdout);
  expect(readdirSync(path('deep/app'))).toEqual(expect.arrayContaining(['.gitignore', 'build-toolchain.sh', 'test']));
});

test('a project for the flat chip has no drivers', () => {
  const { fr80, path } = workspace();
  expect(fr80('init app --chip flat').status).toBe(0);
  expect(['startup.c', 'uart.c', 'chip.h'].filter((name) => existsSync(path(`app/system/${name}`)))).toEqual([
    'startup.c',
  ]);
});

test('a project keeps its chip file, and runs under it', () => {
  const board = '{"version": 1, "extends": "mb91661", "registers": {"ADCHE": "0x01A8"}}';
  const { fr80, read } = workspace({ 'board.json': board });
  expect(fr80('init app --chip-file board.json').status).toBe(0);
  expect(read('app/chip.json')).toBe(board);
  expect(read('app/Makefile')).toMatch(/^CHIP = mb91661$[^]*^FR80_FLAGS = --chip-file chip.json$/m);
  expect(read('app/system/chip.h')).toMatch(/#define ADCHE .*0x01A8/);
});

test('says how to get the compiler, only if it is missing', () => {
  const { fr80, path } = workspace({ 'fr30-elf-gcc': '' });
  expect(fr80('init a', { env: { PATH: path('nowhere') } }).stdout).toContain('bash build-toolchain.sh');
  expect(fr80('init b', { env: { PATH: path('') } }).stdout).not.toContain('build-toolchain.sh');
});

test('joins a folder that has other files, but writes nothing if it would replace one', () => {
  const { fr80, path, read } = workspace({ 'notes.txt': 'mine' });
  mkdirSync(path('app/src'), { recursive: true });
  writeFileSync(path('app/src/main.c'), 'mine');
  expect(fr80('init app')).toEqual(
    refusal('"app/src/main.c" already exists, so nothing was written: choose another folder'),
  );
  expect([readdirSync(path('app')), read('app/src/main.c')]).toEqual([['src'], 'mine']);
  expect([fr80('init .').status, read('notes.txt')]).toEqual([0, 'mine']);
});

test.each([
  ['init', 'give one folder for the project: see fr80 init --help'],
  ['init notes.txt', 'cannot write "notes.txt/Makefile": not a directory'],
])('refuses %j', (line, message) => {
  expect(workspace({ 'notes.txt': '' }).fr80(line)).toEqual(refusal(message));
});

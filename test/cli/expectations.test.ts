import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { WORDS } from '../../cli/values.js';
import { exit, refusal, SPIN, workspace, write } from './support.js';

const SHELL = resolve('examples/task-shell/task-shell.elf');
const run = (source: string, options: string) => workspace({ 'a.s': source }).fr80(`run a.s --chip flat ${options}`);

test('the run ends with 0 as soon as the expected text has come, even in pieces', () => {
  const { fr80, json } = workspace({
    'a.s': write(1, 'caf\\303') + write(2, '!') + write(1, '\\251') + write(1, 'more'),
  });
  expect(fr80('run a.s --chip flat --expect café --stats-json s.json')).toEqual({
    status: 0,
    stdout: 'caf\xc3\xa9',
    stderr: '!',
  });
  expect(json('s.json')).toMatchObject({ reason: 'expect', cycles: 36 });
});

test('it hears a UART, while stdin feeds it', () => {
  const { status, stdout } = workspace().fr80(`run ${SHELL} --expect 168 --fail-on unknown`, {
    input: 'primes 1000\r',
  });
  expect([status, stdout]).toEqual([0, expect.stringMatching(/\n168$/)]);
  expect(workspace().fr80(`run ${SHELL} --expect shell --serial 1 --max-time 10ms`, { input: '' }).status).toBe(1);
});

test('the failing text ends it with 1, and wins within one write', () => {
  expect(run(write(1, 'one\\nNOT_OK') + SPIN, '--expect OK --fail-on NOT_OK')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(
      /after 12 cycles: the guest sent "NOT_OK"\n {2}PC .*\n.*on stdout:\n +\| one\n +\| NOT_OK\n$/,
    ),
  });
  expect(run(write(1, 'fine') + exit(7), '--fail-on BAD')).toEqual({ status: 7, stdout: 'fine', stderr: '' });
});

test.each([
  ['an exit', exit(0), '', 'it exited with code 0 after 22 cycles\n  PC'],
  ['an idle loop', 'hang: bra .', '', 'the CPU is idle'],
  ['the time limit', SPIN, '--max-time 1ms', 'the limit of --max-time\n  PC'],
  ['a fault', '.word 0x0720', '', 'fault: undefined instruction'],
])('%s without the expected text is a failure', (_, ending, options, message) => {
  const { status, stderr } = run(write(1, 'hello') + ending, `--expect done ${options}`);
  expect(status).toBe(1);
  for (const part of ['failed: the guest never sent "done"', message, '| hello']) expect(stderr).toContain(part);
});

test('a backslash in the text is no escape, and a failure says so', () => {
  const { status, stderr } = run(write(1, 'hello') + exit(0), '--expect hello\\n');
  expect([status, stderr]).toEqual([1, expect.stringContaining('a backslash stands for itself')]);
});

test('--max-time alone ends with 124, at that guest time, whether or not the guest is idle', () => {
  for (const source of ['bra .', SPIN]) {
    const { fr80, json } = workspace({ 'a.s': source });
    expect(fr80('run a.s --chip flat --max-time 20ms --stats-json s.json').status).toBe(124);
    // The flat chip runs at 33 MHz.
    expect(json('s.json')).toMatchObject({ reason: 'limit', cycles: 660_000 });
  }
  expect(run(SPIN, '--max-time 2')).toEqual(
    refusal('--max-time takes a guest time such as 2s, 1.5ms, 20us or 500ns, not "2"'),
  );
});

test('--args gives the guest its name and its words', () => {
  const echo = `ldi:20 #0x1000,r4 | ldi:8 #99,r5 | ldi:20 #258,r0 | int #10
    mov r4,r6 | ldi:8 #1,r4 | ldi:20 #0x1000,r5 | ldi:8 #5,r0 | int #10 ${exit(0)}`;
  expect(run(echo, '--args=-v').stdout).toBe('a.s\0-v\0');
  expect([` a  'b c'd "it's" '' `, `it's`].map(WORDS.parse)).toEqual([['a', 'b cd', "it's", ''], undefined]);
});

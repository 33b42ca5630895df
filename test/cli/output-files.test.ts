import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, existsSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createMachine } from '../../index.js';
import { CLI, exit, refusal, SPIN, withResetVector, workspace, write } from './support.js';

/** Programs 0x1234 into the flash at 0xF8000, running from RAM, and then spins. */
const PROGRAM_FLASH = `
        .macro put a, v
        ldi:20 #\\a, r12
        ldi:20 #\\v, r0
        sth r0, @r12
        .endm
_start: ldi:20 #code, r1
        ldi:20 #last, r2
        ldi:20 #0x34000, r3
1:      lduh @r1, r0
        sth r0, @r3
        add #2, r1
        add #2, r3
        cmp r2, r1
        bne 1b
        ldi:20 #0x34000, r0
        jmp @r0
code:   put 0x320, 0x4700
        put 0x81554, 0xAA
        put 0x80AA8, 0x55
        put 0x81554, 0xA0
        put 0xF8000, 0x1234
2:      add #1, r1
        bra 2b
last:
        .org 0xFFFFC
        .long _start
`;

const STREAMS = ['--trace-file', '--vcd', '--record', '--profile', '--stats-json'];
const allOutputs = (but = '') =>
  [...STREAMS, '--save-state', '--flash'].map(
    (option) => `${option} ${option === but ? '/dev/full' : option.slice(2)}`,
  );

function expectComplete(read: (name: string) => string, but = '') {
  const endings = {
    '--trace-file': /^ *\d+ .*\n$/s,
    '--vcd': /\$enddefinitions.*\n$/s,
    '--record': /# The run ended.*\n$/,
    '--profile': /^\{.*\}\s*$/s,
    '--stats-json': /^\{.*\}\n$/s,
    '--save-state': /^FR80SNAP/,
  };
  for (const [option, pattern] of Object.entries(endings)) {
    if (option !== but) expect(read(option.slice(2)), option).toMatch(pattern);
  }
}

test.runIf(existsSync('/dev/full')).each(STREAMS.filter((option) => option !== '--record'))(
  'when %s cannot be written, every other output is finished',
  async (failing) => {
    const { fr80, read, path } = workspace({ 'a.s': PROGRAM_FLASH });
    const { status, stderr } = fr80(`run a.s --max-cycles 1e4 ${allOutputs(failing).join(' ')}`);
    expect([status, stderr.match(/cannot write.*/g)]).toEqual([
      2,
      ['cannot write "/dev/full": no space left on device'],
    ]);
    expectComplete(read, failing);
    const machine = await createMachine();
    machine.flash.load(readFileSync(path('flash')));
    expect(machine.memory.read16(0xf8000)).toBe(0x1234);
  },
);

test.each([
  ['SIGINT', [130, null]],
  ['SIGTERM', [130, null]],
  ['SIGHUP', [130, null]],
  ['SIGQUIT', [null, 'SIGQUIT']],
] as const)('%s finishes every output', async (signal, ending) => {
  const { start, read, json } = workspace({ 'a.s': withResetVector(write(1, 'up') + SPIN) });
  const { child, ended } = start(`run a.s --trace-to 50 ${allOutputs().join(' ')}`);
  await once(child.stdout, 'data');
  child.kill(signal);
  await ended;
  expect([child.exitCode, child.signalCode]).toEqual(ending);
  expectComplete(read);
  expect(json('stats-json').reason).toBe('interrupted');
});

test('a signal ends a run whose pipe nobody empties', async () => {
  const { start, path, json } = workspace({ 'a.s': withResetVector(write(1, 'up') + SPIN) });
  execFileSync('mkfifo', [path('pipe')]);
  const reader = openSync(path('pipe'), constants.O_RDONLY | constants.O_NONBLOCK);
  const { child, ended } = start('run a.s --trace-file pipe --stats-json stats');
  await once(child.stdout, 'data');
  child.kill('SIGTERM');
  await ended;
  closeSync(reader);
  expect([child.signalCode, json('stats').reason]).toEqual(['SIGTERM', 'interrupted']);
});

test.each(['--vcd-signals P99', '--trace-in nowhere', '--stimulus missing', '--serial 0 --chip-file missing'])(
  'with %s, no file is made or changed',
  (mistake) => {
    const old = { 'a.s': withResetVector(exit(0)), record: 'old', 'trace-file': 'old', 'save-state': 'old' };
    const { fr80, read, path } = workspace(old);
    expect(fr80(`run a.s ${allOutputs().join(' ')} --cache cache ${mistake}`).status).toBe(2);
    expect(Object.fromEntries(readdirSync(path('.')).map((name) => [name, read(name)]))).toEqual(old);
  },
);

test('a bad path for the last output leaves the earlier ones alone', () => {
  const { fr80, read } = workspace({ 'a.s': withResetVector(exit(0)), old: 'old' });
  const message = 'cannot write "missing/stats": no such file or directory';
  expect(fr80('run a.s --record old --stats-json missing/stats')).toEqual(refusal(message));
  expect(read('old')).toBe('old');
});

test.runIf(process.platform === 'linux')('a limit on address space gives one line, and its cure works', () => {
  const { path } = workspace({ 'a.s': withResetVector(exit(7)) });
  const run = (NODE_OPTIONS: string) =>
    spawnSync('sh', ['-c', 'ulimit -v 4000000; exec "$@"', 'sh', process.execPath, CLI, 'run', path('a.s')], {
      encoding: 'utf8',
      env: { ...process.env, NODE_OPTIONS },
    });
  const { status, stderr } = run('');
  // Newer releases of Node notice the limit, and do without the large reservation.
  if (status === 7) return;
  const [, cure] = /^fr80: [^\n]*NODE_OPTIONS=(\S+)\n$/.exec(stderr) ?? [];
  expect([status, run(cure).status]).toEqual([2, 7]);
});

import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { CLI, exit, refusal, SPIN, withResetVector, workspace, write } from '../cli/support.js';
import { INTERRUPTED, LEAF, START } from './programs.js';

const GREETER = `${START} call leaf | ${write(1, 'hi')} ${exit(0)} unused: ret ${LEAF}`;

test('--profile lists functions, handlers and interrupts, and writes the flame graph', () => {
  const { fr80, json } = workspace({ 'a.s': INTERRUPTED });
  expect(fr80('run a.s --profile a.cpuprofile --profile-top 1')).toEqual({
    status: 0,
    stdout: '',
    stderr: `profile: 107 cycles, ${(107 / 2e6).toFixed(6)} s of guest time, peak stack 12 bytes
57 in the program, 50 in handlers, 0 asleep

self         inclusive         calls  function
  38  35.5%         38  35.5%      2  work at a.s:10
  19  17.8%                           (1 more)

self         inclusive         calls  function, in handlers
  36  33.6%         50  46.7%      2  on_delay at a.s:15
  14  13.1%                           (1 more)

vector  count  cycles  worst latency  handler
    63      2      50             19  on_delay
`,
  });
  expect(json('a.cpuprofile')).toMatchObject({ startTime: 0, endTime: 53.5 });
});

test("measure keeps stdout for its result, and tells by its status whether there's one", () => {
  const { fr80 } = workspace({ 'a.s': GREETER });
  const text = fr80('measure a.s leaf --chip flat');
  expect(text).toMatchObject({ status: 0, stderr: 'hi\n' });
  expect(text.stdout).toMatch(/^leaf: 1 call\n.*\nown cycles +7 +7\.0 +7\nown time +0\.212 us/);
  expect(JSON.parse(fr80('measure a.s leaf --chip flat --json').stdout)).toMatchObject({
    ...{ version: 1, symbol: 'leaf', calls: 1, own: { cycles: { min: 7, mean: 7, max: 7 } } },
    run: { reason: 'exit', code: 0, cycles: 34 },
  });
  expect(fr80('measure a.s unused --chip flat')).toMatchObject({ status: 1, stdout: 'unused: 0 calls\n' });
  expect(fr80('measure a.s laef --chip flat')).toEqual(
    refusal('the firmware has no symbol "laef": did you mean "leaf"?'),
  );
});

test('measure takes its inputs from --stimulus', () => {
  const source = withResetVector(`1: ldi:8 #0,r1 | btstl #1,@r1 | beq 1b | call leaf | ${exit(0)} leaf: ret`);
  const { fr80 } = workspace({ 'a.s': source, 's.txt': 'fr80 stimulus 1\n1ms pin P00 high' });
  expect(fr80('measure a.s leaf').stdout).toMatch(/^leaf: 0 calls/);
  expect(fr80('measure a.s leaf --stimulus s.txt').stdout).toMatch(/^leaf: 1 call/);
});

test('--trace takes filters, and a bad one leaves the file alone', () => {
  const { fr80, read } = workspace({ 'a.s': INTERRUPTED });
  const cyclesOf = (text: string) => text.match(/^ *\d+/gm)?.map(Number);
  expect(cyclesOf(fr80('run a.s --trace-only io,interrupts --trace-from 6us --trace-to 40').stderr)).toEqual([
    13, 32, 36,
  ]);
  expect(fr80('run a.s --trace-in leaf..leaf+2,ICR47 --trace-file t')).toEqual({ status: 0, stdout: '', stderr: '' });
  expect(fr80('run a.s --trace-in lief --trace-file t')).toEqual(
    refusal('there is no symbol or register named "lief"'),
  );
  expect(cyclesOf(read('t'))).toEqual([6, 39, 85]);
});

test.each(['--trace 2>&1 >/dev/null', '--trace-file /dev/fd/3 3>&1 >/dev/null'])(
  'a closed pipe ends an endless trace quietly, with %s',
  (redirected) => {
    const { path } = workspace({ 'a.s': SPIN });
    const line = `"$0" "$1" run "$2" --chip flat ${redirected} | head -n 2; exit \${PIPESTATUS[0]}`;
    const { status, stdout, stderr } = spawnSync('bash', ['-c', line, process.execPath, CLI, path('a.s')], {
      encoding: 'utf8',
      timeout: 50_000,
    });
    expect([status, stdout.split('\n').length, stderr]).toEqual([141, 3, '']);
  },
);

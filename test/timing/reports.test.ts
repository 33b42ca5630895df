// How profiles, stopwatches and traces split cycles under pipeline timing, and how `fr80 measure` compares results.
import { describe, expect, test } from 'vitest';
import type { MachineOptions } from '../../index.js';
import { workspace } from '../cli/support.js';
import { boot } from '../support/machines.js';

const CALLS = 20;

/** It runs from RAM, so there are no fetch stalls. A read of a register takes 8 cycles at reset. */
const source = (extra = '') => `.org 0x3d000
_start: ldi:32 #0x3f000,r15
        ldi:8  #${CALLS},r8
1:      call   chase
        call   poke
        add2   #-1,r8
        bne    1b
        ldi:8  #1,r0
        int    #10
chase:  ld     @(r15,0),r1
        add    r1,r2 ${extra}
        ret
poke:   ldi:8  #0,r1         ; PDR0
        btstl  #1,@r1
        ret
        .org   0xffffc
        .long  _start`;

const CHASE = { executing: 1 + 1 + 2, interlock: 1, fetch: 0, data: 0 };
const POKE = { executing: 1 + 3 + 2, interlock: 0, fetch: 0, data: 8 };
const times = (split: object) =>
  Object.fromEntries(Object.entries(split).map(([part, cycles]) => [part, CALLS * cycles]));
const start = async (text: string, options: MachineOptions) =>
  (await boot(text, { chip: 'mb91f662', timing: 'pipeline', ...options })).machine;

describe.each(['interp', 'eager'] as const)('under %s', (engine) => {
  test('a profile splits the cycles of each function and each line', async () => {
    const machine = await start(source(), { engine });
    const profiler = machine.profile();
    machine.run();
    const { functions, lines, split } = profiler.report();
    expect(functions.find(({ name }) => name === 'chase')!.split).toEqual(times(CHASE));
    expect(functions.find(({ name }) => name === 'poke')!.split).toEqual(times(POKE));
    expect(lines![0]).toEqual({
      file: 'test.s',
      line: 14,
      cycles: CALLS * 11,
      split: times({ ...POKE, executing: 3 }),
    });
    expect(lines!.find(({ line }) => line === 11)!.split).toEqual(times({ ...CHASE, executing: 1 }));
    expect(Object.values(split!).reduce((a, b) => a + b)).toBe(machine.cycles);
    expect(lines!.reduce((sum, { cycles }) => sum + cycles, 0)).toBe(machine.cycles);
  });

  test('a stopwatch splits the mean call, and lists only the lines of its function', async () => {
    const machine = await start(source(), { engine });
    const stopwatch = machine.measure('chase');
    machine.run();
    expect(stopwatch.report().split).toEqual(CHASE);
    expect(
      stopwatch
        .report()
        .lines!.map(({ line }) => line)
        .sort(),
    ).toEqual([10, 11, 12]);
  });

  test("the wait for an interrupt's vector is the handler's", async () => {
    const text = `.org 0x3d000
      _start:  ldi:32 #0x3f000,r15
               ldi:8 #${CALLS},r8
      1:       int #70
               add2 #-1,r8
               bne 1b
               ldi:8 #1,r0
               int #10
      handler: .rept 8
               nop
               .endr
               reti
               .org ${0xffffc - 4 * 70}
               .long handler
               .org 0xffffc
               .long _start`;
    const machine = await start(text, { engine });
    const profiler = machine.profile();
    machine.run();
    const splits = profiler.report().functions.map(({ name, split }) => [name, split]);
    expect(Object.fromEntries(splits)).toMatchObject({
      handler: times({ executing: 6 + 8 + 4, interlock: 0, fetch: 0, data: 3 }),
      _start: { data: 0 },
    });
  });
});

test('a profile that starts late leaves out what came before, and what a debugger replays', async () => {
  const machine = await start(source(), {});
  const debug = machine.debug();
  machine.profile();
  machine.run({ cycles: 100 });
  const [before, profiler] = [machine.cycles, machine.profile()];
  machine.run({ cycles: 100 });
  for (let steps = 0; steps < 5; steps++) debug.reverseStep();
  machine.run();
  const { lines, split } = profiler.report();
  expect(lines!.reduce((sum, { cycles }) => sum + cycles, 0)).toBe(machine.cycles - before);
  expect(Object.values(split!).reduce((a, b) => a + b)).toBe(machine.cycles - before);
  for (const part of ['interlock', 'data'] as const)
    expect(lines!.reduce((sum, line) => sum + line.split[part], 0)).toBe(split![part]);
});

test('a trace follows each instruction that has stalled with its split', async () => {
  const machine = await start(source(), {});
  const texts: string[] = [];
  machine.trace({ kinds: ['instructions'], within: ['chase'], to: { cycle: 20 } }, ({ text }) => void texts.push(text));
  machine.run();
  expect(
    texts.map((text) =>
      text
        .replace(/ +/g, ' ')
        .replace(/ 0\.\d+ 0x\w+/, '')
        .trim(),
    ),
  ).toEqual([
    '6 chase ld @(r15,0x0),r1 at test.s:10',
    '7 chase+0x2 add r1,r2 at test.s:11',
    '9 chase+0x2 cycles: executing 1, interlock 1 at test.s:11',
    '9 chase+0x4 ret at test.s:12',
  ]);
});

test('basic timing reports no splits', async () => {
  const machine = await start(source(), { timing: 'basic' });
  const [profiler, stopwatch] = [machine.profile(), machine.measure('chase')];
  machine.run();
  expect(JSON.stringify([profiler.report(), stopwatch.report()])).not.toMatch(/split|lines/);
});

describe('fr80 measure', () => {
  const files = { 'app.s': source(), 'slower.s': source('\n nop') };
  const MEASURE = 'measure --timing pipeline --engine interp';
  const saved = () => workspace(files).fr80(`${MEASURE} app.s chase poke --json`).stdout;

  test('times several functions in one run', () => {
    expect(JSON.parse(saved())).toMatchObject({
      version: 1,
      timing: 'pipeline',
      functions: [
        { symbol: 'chase', calls: CALLS, own: { cycles: { max: 5 } }, split: CHASE },
        { symbol: 'poke', calls: CALLS, own: { cycles: { max: 14 } }, split: POKE },
      ],
    });
    const { stdout, status } = workspace(files).fr80(`${MEASURE} app.s chase,poke`);
    expect(stdout).toMatch(/chase: 20 calls[^]* interlock +1\.0[^]*poke: 20 calls[^]* data +8\.0[^]*app\.s:14/);
    expect(status).toBe(0);
  });

  test('fails only when a function is slower than its baseline by more than the tolerance', () => {
    const space = workspace({ ...files, 'base.json': saved() });
    const slower = space.fr80(`${MEASURE} slower.s --baseline base.json --tolerance 19.9`);
    expect(slower.stderr).toContain('chase is slower: its mean has changed by +20.00%, and the tolerance is 19.9%');
    expect(slower.stdout).toMatch(/chase max +5\.0 +6\.0 +\+20\.00%\npoke mean +14\.0 +14\.0 +0\.00%/);
    const others = ['slower.s --tolerance 20%', 'slower.s poke', 'app.s'].map((rest) =>
      space.fr80(`${MEASURE} --baseline base.json ${rest}`),
    );
    expect([slower, ...others].map(({ status }) => status)).toEqual([1, 0, 0, 0]);
  });

  test.each([
    ['', 'is empty'],
    ['[1', 'is not a result of fr80 measure --json'],
    ['{"version":1,"functions":[null]}', 'is not a result of fr80 measure --json'],
    ['{"version":1,\n"version":1}', 'is not a result of fr80 measure --json: base.json:2:1: "version" is given twice'],
    [`{"version":1,"functions":[${Array(2).fill('{"symbol":"chase","own":{"cycles":{"mean":4,"max":4}}}')}]}`, 'has two results for "chase"'],
    ['{"version":2}', 'has version 2, which needs a newer fr80'],
    ['{"version":1,"symbol":"chase","own":{"cycles":{"mean":4,"max":4}}}', 'was measured with basic timing, and this run has pipeline timing'],
    ['{"version":1,"timing":"pipeline","symbol":"poke","own":{"cycles":{"mean":4,"max":4}}}', 'has no result for "chase"'],
  ])('refuses the baseline %j', (text, message) => {
    const { status, stderr } = workspace({ ...files, 'base.json': text }).fr80(`${MEASURE} app.s chase --baseline base.json`);
    expect([status, stderr]).toEqual([2, expect.stringContaining(`the baseline "base.json" ${message}`)]);
  }); // prettier-ignore
});

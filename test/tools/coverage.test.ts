import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { engineNamed } from '../../api/setup/engines.js';
import type { MachineOptions } from '../../index.js';
import { Counters } from '../../tools/coverage/counters.js';
import { exit, workspace } from '../cli/support.js';
import { fixture, FIXTURES } from '../source/support.js';
import { openMachine, sourceFile } from '../support/machines.js';
import * as programs from './programs.js';

const CHIP = { chip: 'mb91f662' } as const;
const RESETTING = `_start: ldi:20 #0x481,r1 | ldi:8 #1,r0 | stb r0,@r1 | ldub @r1,r0 | nop | bra .
  .org 0xFFFFC | .long _start`;
const IDLING = `_start: ldi:8 #1,r0
  1: cmp #0,r0 | beq 2f | nop | bra:d 1b | nop
  2: nop`;

describe.each(['interp', 'eager'] as const)('under %s', (engine) => {
  test.each<[string, { bytes: Uint8Array; name?: string }, MachineOptions, number]>([
    ['optimised C', { bytes: fixture('values-O2') }, {}, 1e5],
    ['C that takes a trap', { bytes: fixture('steps-O2') }, {}, 1e6],
    ['C that is stopped half way', { bytes: fixture('values-Os-dwarf2') }, {}, 5003],
    ['interrupts', sourceFile(programs.INTERRUPTED), CHIP, 1e4],
    ['tasks that a handler switches', sourceFile(programs.USER_TASKS), CHIP, 1e4],
    ['resets', sourceFile(RESETTING), CHIP, 3000],
    ...[0, 1, 2, 3, 4].map((more): [string, ReturnType<typeof sourceFile>, MachineOptions, number] => [
      `an idle loop, ${more} cycles on`,
      sourceFile(IDLING),
      {},
      9000 + more,
    ]),
  ])('the counts for %s are those of a hook on every instruction', async (_, file, options, cycles) => {
    const [traced, counted] = [
      openMachine({ chip: 'flat', ...options }),
      openMachine({ chip: 'flat', ...options }, await engineNamed(engine)),
    ];
    for (const { machine } of [traced, counted]) machine.load(file);
    const expected: Record<number, number> = {};
    const { cpu, hooks } = traced.system;
    hooks.atEveryInstruction(() => (expected[cpu.pc] = (expected[cpu.pc] ?? 0) + 1));
    const counters = new Counters(counted.system);
    for (const { machine } of [traced, counted]) machine.run({ cycles });

    const { sources } = counted.system.symbols;
    const ranges = sources.lineTables().flatMap(({ sequences }) => sequences);
    const ran = counters.finish(ranges).filter(({ runs }) => runs > 0);
    const withLines = Object.entries(expected).filter(([pc]) => sources.lineAt(Number(pc)));
    expect(withLines.length).toBeGreaterThan(3);
    expect(Object.fromEntries(ran.map(({ instruction, runs }) => [instruction.address, runs]))).toEqual(
      Object.fromEntries(withLines),
    );
    expect(counted.machine.cycles).toBe(traced.machine.cycles);
  });
});

test('--coverage writes lines, functions and branches', () => {
  const source = `_start: ldi:8 #3,r4
    call count_down
    ${exit(0).trim()}
    .type count_down,@function
    count_down: add2 #-1,r4
    bne count_down
    ret
    .size count_down,6
    .type unused,@function
    unused: beq unused`;
  const { fr80, read, path } = workspace({ 'a.s': source });
  expect(fr80('run a.s --chip flat --coverage a.info').stderr).toBe(
    'coverage: 6 of 7 lines, 1 of 2 functions, 2 of 4 branches\n',
  );
  expect(read('a.info').split('\n').join(' ')).toBe(
    `TN: SF:${path('a.s')} FN:5,count_down FN:10,unused FNDA:1,count_down FNDA:0,unused FNF:2 FNH:1 ` +
      'BRDA:6,0,0,2 BRDA:6,0,1,1 BRDA:10,0,0,- BRDA:10,0,1,- BRF:4 BRH:2 ' +
      'DA:1,1 DA:2,1 DA:3,1 DA:5,3 DA:6,3 DA:7,1 DA:10,0 LF:7 LH:6 end_of_record ',
  );
});

test('a source that is missing is left out, and firmware with no lines is refused', () => {
  const { fr80, read } = workspace({
    'a.elf': fixture('steps-O2'),
    'steps.c': readFileSync(`${FIXTURES}/steps.c`),
    'a.bin': 'ab',
  });
  expect(fr80('run a.elf --coverage a.info').stderr).toContain('not found, and are left out: 1');
  expect(
    read('a.info')
      .match(/^(SF|FNDA).*/gm)
      ?.slice(1),
  ).toEqual(['FNDA:1,twice', 'FNDA:4,add', 'FNDA:4,factorial', 'FNDA:1,on_trap', 'FNDA:1,trapping', 'FNDA:1,main']);
  expect(fr80('run a.bin --base 0x80000 --coverage a.info')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('compile it with -g'),
  });
  expect(read('a.info')).toContain('FNDA:1,main');
});

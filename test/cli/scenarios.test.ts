import { mkdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { firmware, setByte, setHalf } from '../support/firmware.js';
import { exit, refusal, SPIN, workspace, write } from './support.js';

const HEADER = 'fr80 stimulus 2\n';
const scenario = (steps: string, file = 'a.s') => `${HEADER}firmware ${file}\n${steps}\n`;
const SHELL = resolve('examples/task-shell/task-shell.elf');
const onShell = (steps: string) => scenario(`wait text "> "\n${steps}`, `"${SHELL}"`);

/** Runs each of the scenarios in one process, and returns what was said about each. */
function reportsOf(scenarios: string[], files: Record<string, string> = {}, options = '') {
  const names = scenarios.map((_, index) => `${index}.scenario`);
  const { fr80 } = workspace({ ...files, ...Object.fromEntries(names.map((name, index) => [name, scenarios[index]])) });
  const { status, stdout, stderr } = fr80(`test ${names.join(' ')} ${options}`);
  return { status, stderr, reports: stdout.split(/^(?=PASS|FAIL|ERROR|\d+ scenario)/m).slice(0, -1) };
}

/** Each case is a scenario, and a pattern for its report. */
function expectReports(cases: [scenario: string, report: RegExp][], files: Record<string, string> = {}) {
  const { reports, stderr } = reportsOf(
    cases.map(([text]) => text),
    files,
  );
  expect([stderr, ...reports]).toEqual(['', ...cases.map(([, report]) => expect.stringMatching(report))]);
}

test("version 2 always passes, as do the example's scenarios, in the same time under each engine", () => {
  const paths = ['test/fixtures/stimulus/version-2.scenario', 'examples/task-shell/test'].join(' ');
  const [interpreted, translated] = ['interp', 'jit'].map((engine) =>
    workspace().fr80(`test ${paths} --engine ${engine}`, { cwd: '.' }),
  );
  expect(interpreted).toEqual({ status: 0, stdout: expect.stringMatching(/\n4 scenarios: 4 passed\n$/), stderr: '' });
  expect(translated).toEqual(interpreted);
});

test('a failure gives the line, what was expected, what was seen, where the guest was and what it sent', () => {
  const source = `_start: ${write(1, 'one\\ntwo\\033[2J')} call hang\n hang: bra hang`;
  const { fr80 } = workspace({
    'a.s': source,
    'a.scenario': scenario('chip flat\n\nwait text "three"  within 1ms # late'),
  });
  const { status, stdout } = fr80('test a.scenario');
  expect([status, ...stdout.split('\n')]).toEqual([
    1,
    'FAIL  a.scenario (after 1 ms of guest time)',
    'a.scenario:5: wait text "three" within 1ms',
    '  expected: the text "three" within 1 ms',
    '  seen:     other output, but not that',
    expect.stringMatching(/^ {2}where: {4}PC 0x\w+ <hang> at a.s:7$/),
    expect.stringMatching(/^ {12}called from 0x\w+ <_start\+0x\w+> at a.s:6$/),
    '  the last output on stdout:',
    '    | one',
    '    | two\\033[2J',
    '1 scenario: 1 failed',
    '',
  ]);
});

test('each kind of wait and check can fail, and says what it saw', () => {
  expectReports([
    [onShell('wait text "> " within 5ms'), /seen: +no new output/],
    [onShell('wait text "x" on stdout within 5ms'), /the text "x" on stdout within 5 ms/],
    [onShell('wait pin P50 rising within 5ms'), /P50 to rise within 5 ms\n.*did not, and is floating/],
    [onShell('wait symbol reboot within 5ms'), /to reach reboot within 5 ms\n.*never got there/],
    [onShell('wait variable blink_ticks > 100 within 5ms'), /blink_ticks is 100 \(0x64\)\n.*last changed .*<memcpy/],
    [onShell('check variable commands_run 1'), /commands_run is 0\n +nothing has changed it/],
    [onShell('check variable tasks[1].state == TASK_FINISHED'), /tasks\[1\].state is TASK_SLEEPING\n.*<task_sleep/],
    [onShell('check variable current_task->name == "shell"'), /current_task->name is "idle"/],
    [onShell('wait variable prime_job.state==JOB_DONE within 1ms'), /prime_job.state is JOB_NONE/],
    [onShell('check variable line != ""'), /line is ""/],
    [onShell('check register TMCSR0.RELD == 0'), /expected: TMCSR0.RELD == 0\n.*TMCSR0.RELD is 1/],
    [onShell('check pin P50 low'), /P50 to be low\n.*it is floating/],
    [onShell('check voltage DA0 0'), /it is off/],
    [onShell('serial 0 "dac 825\\r"\n+5ms check voltage DA0 < 0.8'), /it is 0.825 V/],
    [onShell('check period P00 1.02ms'), /the period of P00 to be 1.02ms\n.*it was 1 ms\n/],
    [onShell('serial 0 "lamp 20\\r"\ncheck duty P00 > 40% over 9'), /it was [\d.]+%, in period [1-4] of 9/],
    [onShell('check period P50 1ms within 3ms'), /it had 0 whole periods/],
    [onShell('wait exit within 1ms'), /the guest has not exited/],
    [onShell('wait reset within 1ms'), /a reset within 1 ms\n.*none came/],
    [onShell('1ms wait 1ms'), /to reach this line by 1 ms\n.*the lines above it took until/],
    [
      onShell('fail-on pattern "unk\\w+ "\nserial 0 "x\\r"\nwait 9ms'),
      /scenario:4: fail-on.*\n.*\n.*"unknown " came on serial 0/,
    ],
    [
      onShell('guard variable blink_ticks\nserial 0 "blink 20\\r"\nwait 9ms'),
      /wrote 10 \(0x0A\) to blink_ticks\n.*<set_blink/,
    ],
  ]);
});

test('a reset, a diagnostic, a fault or an exit fails a scenario unless it is expected', () => {
  const files = {
    'dog.s': firmware(`${setByte('WDTCPR0', 1)}\n idle: bra idle`),
    'rom.s': firmware('ldi:20 #0x80000,r1 | st r1,@r1 | bra .'),
    'fault.s': firmware('ldi:20 #0x20000,r1 | ld @r1,r1'),
    'exit.s': firmware(exit(3)),
  };
  const cases: [string, string, RegExp][] = [
    ['dog.s', 'wait 1s', /an unexpected reset: the watchdog.*\n.*where: +PC .*<idle>/],
    ['dog.s', 'wait reset software', /an unexpected reset/],
    ['dog.s', 'wait reset watchdog\nwait reset', /^PASS/],
    ['dog.s', 'allow reset watchdog\nwait 10ms\nwait reset within 0', /^PASS/],
    ['rom.s', 'wait 1ms', /an unexpected diagnostic: guest error: .*read-only/],
    ['rom.s', 'allow diagnostic "something else"\nwait 1ms', /an unexpected diagnostic/],
    ['rom.s', 'wait diagnostic "read-only"\npin INIT low\n+1ms pin INIT high\n+1ms wait reset pin', /^PASS/],
    ['rom.s', 'strict\nwait fault "read-only"', /^PASS/],
    ['fault.s', 'wait 1ms', /an unexpected fault: .*0x00020000/],
    ['exit.s', 'wait exit', /an exit with code 0 within 10 s\n.*the guest exited with code 3/],
    [
      'exit.s',
      '1ms pin P00 high\ncheck pin P00 high',
      /scenario:3: 1ms pin.*\n.*to run until 1 ms\n.*exited with code 3/,
    ],
    ['exit.s', 'wait exit 3\ncheck register r4 == 3', /^PASS/],
  ];
  expectReports(
    cases.map(([file, steps, report]) => [scenario(steps, file), report]),
    files,
  );
});

test('inputs come at their very nanosecond, and a guest that waits for stdin is told to be so', () => {
  const files = {
    'a.s': firmware('bra .'),
    'read.s': firmware(
      `ldi:8 #0,r4 | ldi:20 #0x3C000,r5 | ldi:8 #9,r6 | ldi:8 #4,r0 | int #10 | ldi:8 #1,r0 | int #10`,
    ),
  };
  expectReports(
    [
      [scenario('wait 3600s\n+1ms pin P00 high\nwait pin P00 high within 0'), /^PASS .*\(3600 s/],
      [scenario('stdin "abc"\nwait exit 3', 'read.s'), /^PASS/],
      [scenario('wait exit', 'read.s'), /waits for its standard input/],
    ],
    files,
  );
  const { fr80, read } = workspace({
    ...files,
    'a.scenario': scenario('1001ns pin P00 high\n+1ns pin P00 low\nwait 1ms'),
  });
  expect(fr80('test a.scenario --record r.txt').status).toBe(0);
  expect(read('r.txt')).toMatch(/^fr80 stimulus 1\n0.000001001s pin P00 high\n0.000001002s pin P00 low\n/);
});

describe('guards', () => {
  /** Reload timer 0 interrupts every millisecond. The stack is 64 bytes, with another below it. */
  const ticking = (main: string, handler = '') =>
    firmware(
      `
    ldi:20 #stack+64,sp | ${setHalf('TMRLRA0', 249)} | ${setHalf('TMCSR0', 0x1b)} | ${setByte('ICR04', 20)}
      stilm #31 | orccr #0x10
    main: ${main}\n bra .
    handler: st r13,@-r15 | ldi:8 #0x1A,r13 | dmovh r13,@TMCSR0 | ld @r15+,r13\n ${handler}\n reti
    frame: addsp #-80 | addsp #80 | ret
    leaf: ret
    .pushsection .bss | .org 0x3C000
    other: .space 64
    stack: .space 64
    after: .space 4
    .size other,64 | .size stack,64
    .popsection`,
      { 20: 'handler' },
    );
  const run = (guard: string, programs: [source: string, report: RegExp][]) =>
    expectReports(
      programs.map(([, report], index) => [scenario(`wait symbol main\n${guard}\nwait 5ms`, `${index}.s`), report]),
      Object.fromEntries(programs.map(([source], index) => [`${index}.s`, source])),
    );

  test('latency says what holds the interrupt off', () => {
    run('guard latency reload0 100us', [
      [ticking('nop'), /^PASS/],
      [ticking('andccr #0xEF'), /the I flag is 0/],
      [ticking('stilm #20'), /its level is 20, and the CPU's level mask, ILM, is 20/],
      [ticking(setByte('ICR04', 31)), /its ICR has the level 31/],
    ]);
  });

  test('registers names those that a handler has changed', () => {
    run('guard registers', [
      [ticking('nop', 'cmp r1,r2'), /^PASS/],
      [
        ticking('ldi:8 #3,r9', 'mulu r9,r9 | ldi:8 #7,r9'),
        /R9 has changed from 0x00000003 to 0x00000007\n +MDL has changed/,
      ],
    ]);
  });

  test('stack sees a frame that writes nothing, and lets a switch of stacks pass', () => {
    run('guard stack stack', [
      [ticking('call leaf'), /^PASS/],
      [ticking('call frame'), /it went 16 bytes too far, into other\n.*in frame/],
      [ticking('addsp #-60'), /bytes too far/],
      [ticking('ldi:20 #other+60,sp | call leaf'), /^PASS/],
      [ticking('ldi:20 #other+60,r1 | mov r1,usp | orccr #0x20 | call leaf'), /^PASS/],
    ]);
  });

  test("buffer tells an overrun from a write to the buffer's neighbour", () => {
    const fill = (count: number) =>
      `ldi:20 #other,r1 | ldi:8 #${count},r2\n 1: stb r2,@r1 | add #1,r1 | add2 #-1,r2 | bne 1b`;
    run('guard buffer other', [
      [ticking(`${fill(64)} | call leaf | ldi:20 #stack,r1 | st r1,@r1`), /^PASS/],
      [ticking(fill(65)), /ran past its end, into stack\n/],
    ]);
  });
});

test('a scenario that cannot be run names its line, and the others still run', () => {
  const cases = [
    [scenario('wait symbol mian'), ':3: the firmware has no symbol "mian": did you mean "main"?'],
    [scenario('wait 1ms\ncheck pin Q9 low'), ':4: unknown pin "Q9"'],
    [
      scenario('guard latency relaod0 1ms\nwait 1ms'),
      ':3: the chip has no interrupt request "relaod0": did you mean reload0?',
    ],
    [scenario('guard stack main\nwait 1ms'), ':3: the firmware does not say how large "main" is'],
    [scenario('check register TMCSR0.XX 1'), ':3: TMCSR0 has no field "XX"'],
    [scenario('wait text "a" on serial 12'), ':3: a serial channel must be'],
    [scenario('chip z80\nwait 1ms'), ':3: chip takes one of'],
    [scenario('dir /\nwait 1ms'), ':3: expected wait, check'],
    [scenario('wait 1ms', 'missing.elf'), ': cannot read "missing.elf"'],
    [`${HEADER}wait 1ms`, ': this scenario names no firmware'],
  ];
  const { status, stderr, reports } = reportsOf([...cases.map(([text]) => text), scenario('wait 1ms')], {
    'a.s': firmware('main: bra .'),
  });
  expect(stderr.trimEnd().split('\n')).toEqual(
    cases.map(([, message], index) => expect.stringContaining(`fr80: ${index}.scenario${message}`)),
  );
  expect([status, reports.at(-1)]).toEqual([2, expect.stringMatching(/^PASS/)]);
});

test('the JUnit report has a case for each scenario, and keeps text as text', () => {
  const { fr80, read, path } = workspace({ 'a.s': firmware(write(1, '<b>&\\001') + exit(0)) });
  mkdirSync(path('all'));
  const steps = { 'a&b': 'wait exit', fails: 'wait text "]]>"', typo: 'wiat exit' };
  for (const [name, step] of Object.entries(steps))
    writeFileSync(path(`all/${name}.scenario`), scenario(step, '..\\a.s'));
  expect(fr80('test all --junit report.xml').status).toBe(2);
  const report = read('report.xml');
  expect(report).toMatch(/<testsuite name="fr80" tests="3" failures="1" errors="1"/);
  expect(report).toMatch(/<testcase name="all\/a&#38;b.scenario" [^>]*\/>/);
  expect(report).toContain(
    '<failure message="line 3: expected the text &#34;]]&#62;&#34; within 10 s; seen: the guest exited',
  );
  expect(report).toContain('| &#60;b&#62;&#38;\\001</failure>');
  expect(report).toMatch(/<error message="all\/typo.scenario:3: .*did you mean wait\?">/);
});

test("the command line overrides a scenario, and run's features join a test of one", () => {
  const files = {
    'a.s': 'nop',
    'b.s': `${write(1, 'hello')} ${exit(0)}`,
    'a.scenario': scenario('chip mb91664\nwait exit'),
  };
  const { fr80, json } = workspace(files);
  const line = 'test a.scenario --firmware b.s --chip flat --stats-json s.json';
  expect(fr80(`${line} --show-output`)).toMatchObject({ status: 0, stderr: 'hello' });
  expect(json('s.json')).toMatchObject({ reason: 'exit', chip: 'flat', cycles: 22 });
  expect(fr80(`${line} a.scenario`)).toEqual(
    refusal('--stats-json takes one scenario at a time: see fr80 test --help'),
  );
});

test.each(['--junit', '--coverage'])('%s replaces no file that a scenario reads', (option) => {
  const files = {
    'a.s': exit(0),
    'a.scenario': scenario('chip flat\nwait exit'),
    'b.s': '.include "b.inc"',
    'b.inc': exit(0),
    'b.scenario': 'fr80 stimulus 2\nfirmware b.s\nchip flat\nwait exit',
    'c.s': exit(0),
    'c.scenario': 'fr80 stimulus 2\nfirmware c.s\nwait for it',
  };
  const { fr80, read } = workspace(files);
  for (const input of ['a.scenario', 'a.s', 'b.s', 'b.inc', 'c.s'] as const) {
    const { status, stderr } = fr80(`test . ${option} ${input}`);
    expect([status, stderr]).toEqual([2, expect.stringContaining(`cannot write "${input}": it is an input file`)]);
    expect(read(input)).toBe(files[input]);
  }
});

test('Ctrl-C ends a test with its report written', async () => {
  const files = { 'a.s': write(1, 'started') + SPIN, 'a.scenario': scenario('chip flat\nwait 1000000s') };
  const { start, read } = workspace(files);
  const { child, ended } = start('test a.scenario --show-output --junit report.xml');
  child.stderr.once('readable', () => child.kill('SIGINT'));
  expect((await ended).status).toBe(130);
  expect(read('report.xml')).toContain('<skipped');
});

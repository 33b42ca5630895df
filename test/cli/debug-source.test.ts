import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixture, FIXTURES } from '../source/support.js';
import { SPIN, withResetVector, workspace } from './support.js';

function debug(
  script: string,
  { options = '--source', elf = 'steps-O0', source = readFileSync(`${FIXTURES}/steps.c`) } = {},
) {
  const { fr80 } = workspace({ 'a.elf': fixture(elf), 'steps.c': source });
  const { status, stdout, stderr } = fr80(`debug a.elf ${options}`, { input: Buffer.from(script) });
  const lines = stdout
    .replace(/0x\w{8}( <.*?>)?/g, 'ADDR')
    .replace(/ +\[cycle.*/g, '')
    .replace(/ +/g, ' ');
  return { status, stderr, lines: lines.trimEnd().split('\n') };
}

test('a conditional breakpoint stops both ways, and frames can be chosen', () => {
  const script = 'break steps.c:19 if n == 2\nrun\nbt 3\nup 2\ninfo args\np n * 2\ndown\nfinish\nrc\ndisable\ni b\nc';
  expect(debug(script).lines).toEqual([
    'Breakpoint 1 at ADDR: steps.c:19',
    ...['Breakpoint 1', 'factorial (n=2) at steps.c:19', 'steps.c:19: if (n < 2) return 1;'],
    ...['#0 factorial (n=2) at steps.c:19', '#1 factorial (n=3) at steps.c:20', '#2 factorial (n=4) at steps.c:20'],
    ...['#2 factorial (n=4) at steps.c:20', 'steps.c:20: int rest = factorial(n - 1);', 'n = 4', '$1 = 8'],
    ...['#1 factorial (n=3) at steps.c:20', 'steps.c:20: int rest = factorial(n - 1);'],
    ...['Value returned is $2 = 6', 'factorial (n=4) at steps.c:20', 'steps.c:20: int rest = factorial(n - 1);'],
    ...['Breakpoint 1', 'factorial (n=2) at steps.c:19', 'steps.c:19: if (n < 2) return 1;'],
    '1 Breakpoint ADDR: steps.c:19, if n == 2, disabled, hits: 2',
    'The program has exited with code 120.',
  ]);
});

test('until leaves a loop in either direction, and a display comes and goes with its variable', () => {
  const places = debug('tbreak 49\nrun\ndisplay i\nnext\nuntil\nreverse-until\nuntil 51\nlist 12,13').lines.slice(3);
  expect(places.map((line) => line.replace(/^steps.c:(\d+).*/, '$1'))).toEqual([
    '49',
    '1: i = 0',
    '48',
    '1: i = 0',
    '50',
    '48',
    '1: i = 2',
    '51',
    '12 APART int add(int a, int b) {',
    '13 int sum = a + b;',
  ]);
});

const changes = (lines: string[]) =>
  lines.filter((line) => /^(Old|New|Watchpoint \d is)/.test(line)).map((line) => line.replace(/ value =/, ''));

test('a watch follows a pointer, forwards and backwards', () => {
  const { lines } = debug('start\nwatch current->value\nc\nc\nc\nc\nrc\nrc\nrc');
  const forwards = [
    ['Old 1', 'New 5'],
    ['Old 5', 'New 2'],
    ['Old 2', 'New 6'],
  ];
  expect(changes(lines)).toEqual([...forwards, ...forwards.toReversed()].flat());
});

test.each(['steps-O0', 'steps-O2'])('in %s, a watch of a local sees its changes both ways', (elf) => {
  const { lines } = debug('tbreak 49\nrun\nwatch result if result > 40\nc\nc\nrc\nrc', { elf });
  expect(changes(lines).slice(0, 4)).toEqual(['Old 31', 'New 42', 'Old 42', 'New 54']);
  expect(changes(lines).slice(-2)).toEqual(['Old 31', 'New 42']);
});

test('a watch of a local ends with its function', () => {
  expect(changes(debug('tbreak 14\nrun\nwatch sum\nc\ni b').lines)).toEqual([expect.stringContaining('is deleted')]);
});

test('without --source, lines can be named, and steps and abbreviations keep their meanings', () => {
  const { lines } = debug('b steps.c:13\nr\nstep\nn\nreverse-step\ndis $pc,+2\ninfo args\nbt 1', { options: '' });
  expect(lines.map((line) => line.replace(/^=> ADDR.*/, '=>'))).toEqual([
    ...['Breakpoint 1 at ADDR: steps.c:13', 'Breakpoint 1', '=>', '=>', '=>', '=>', '=>', 'a = 3', 'b = 4', '#0 ADDR'],
  ]);
  expect(debug('print first.value', { options: '' }).stderr).toContain('use --source');
});

test.each([
  ['break stpes.c:3', 'did you mean "steps.c"?'],
  ['break steps.c:900', 'steps.c has no code at or after line 900'],
  ['break add if a = 1', 'to compare, use =='],
  ['break add if nothing', 'there is no "nothing" here'],
  ['watch first.nope', 'has no member "nope"'],
  ['up', 'this is the outermost frame known'],
  ['pin P00 low', 'the flat chip has no pins'],
])('%s is refused', (script, message) => {
  expect(debug(script)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test('source is shown as text, whatever its encoding and line ends', () => {
  const source = Buffer.from('\uFEFFone\r\n\ttwo\x1b[2J\r\nthree', 'utf16le');
  expect(debug('list steps.c:1,2', { source }).lines).toEqual(['1 one', '2 two\\033[2J']);
});

test('ptype declares the members as C would', () => {
  expect(debug('ptype tasks\nptype mode', { elf: 'values-O0' }).lines).toEqual([
    ...['type = struct task {', ' char name[8];', ' enum state state;', ' int priority : 3;'],
    ...[' unsigned int ticks : 11;', ' _Bool is_late : 1;', ' long long unsigned int wide : 40;', ' point at;'],
    ...[' union {', ' uint32_t word;', ' uint8_t bytes[4];', ' };', ' struct task *next;', '} [3]'],
    'type = enum flags {READ = 1, WRITE = 2, APPEND = 8}',
  ]);
});

function onChip(source: string, script: string, options = '') {
  return workspace({ 'a.s': withResetVector(source) }).fr80(`debug a.s ${options}`, { input: Buffer.from(script) });
}

test('a limit ends each command that would run for ever, and the script goes on', () => {
  const { status, stdout } = onChip(SPIN, 'continue\nlimit 30\nstepi 1e9\nquit 5', '--max-cycles 3000');
  expect(status).toBe(5);
  expect(stdout).toMatch(
    /^Stopped at the limit of 3,000 cycles.\n.*\[cycle 3,000\]\nStopped.* 30 cycles.\n.*\[cycle 3,030\]\n$/,
  );
});

test('a pin can be driven from the prompt', () => {
  const wait = 'ldi:8 #0,r1\n1: btstl #1,@r1\n beq 1b\ndone: bra .';
  expect(onChip(wait, 'pin P00 low\nbreak done\nc\npin P00 high\nc').stdout).toMatch(
    /is idle[^]*Breakpoint 1\n=> \w+ <done>/,
  );
});

test('a reset can be caught, going forwards and backwards', () => {
  const softwareReset = 'nop\nldi:20 #0x481,r1\nldi:8 #1,r0\nstb r0,@r1\nldub @r1,r0\nbra .';
  const { stdout } = onChip(softwareReset, 'catch reset\nc\nc\nrc');
  expect(stdout.match(/The chip was reset from/g)).toHaveLength(3);
});

test('a string with no end is cut short', () => {
  const { stdout } = onChip('bra .\ntext: .fill 300,1,0x61\n.byte 0', 'x/2s text');
  expect(stdout.match(/"a+"\.*/g)).toEqual([`"${'a'.repeat(200)}"...`, `"${'a'.repeat(100)}"`]);
});

test('going back to a change that the search has to replay twice still shows its values', () => {
  const { fr80 } = workspace({ 'a.elf': readFileSync('examples/task-shell/task-shell.elf') });
  const script =
    'break shell_task\nrun\ndelete\nserial 0 "blink 20\\r"\ncontinue\nwatch commands_run\nreverse-continue\n';
  const { stdout } = fr80('debug a.elf --source --max-cycles 3e5', { input: Buffer.from(script) });
  // The shell has run one command, so the only write took the count from 0 to 1.
  expect(stdout).toMatch(/Old value = 0\nNew value = 1\n/);
});

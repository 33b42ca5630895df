// Checks the debugger and coverage against the GNU tools, on programs that are compiled afresh.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkShownValues } from '../source/shown-values.js';
import { debugging, FIXTURES, OPTIMISED_OUT } from '../source/support.js';
import { shellWorkspace } from './support.js';

const SOURCES = resolve(FIXTURES);
const GCC = 'fr30-elf-gcc -Wl,--no-warn-rwx-segments';
const freestanding = (name: string) => `-ffreestanding -nostdlib ${SOURCES}/${name}.c ${SOURCES}/support.c`;

/** The first is linked with the C library, whose own lines are checked too. */
const PROGRAMS = {
  portable: `${SOURCES}/portable.c`,
  values: freestanding('values'),
  'steps, with unused code dropped': `${freestanding('steps')} -ffunction-sections -Wl,--gc-sections`,
};
const BUILDS = ['-O0', '-O2', '-Os'].flatMap((level) => [2, 5].map((version) => `${level} -gdwarf-${version}`));

function compile(flags: string) {
  const space = shellWorkspace();
  space.cleanly(`${GCC} ${flags} -o a.elf`);
  return space;
}

describe.each([...BUILDS, '-O2 -gdwarf-3', '-O2 -gdwarf-4'])('with %s', (build) => {
  test.each(Object.entries(PROGRAMS))("each instruction of %s has addr2line's line", async (_, flags) => {
    const elf = compile(`${build} ${flags}`).path('a.elf');
    const { machine, seen } = await debugging(readFileSync(elf));
    const run = (tool: string, args: string[], input?: string) =>
      execFileSync(`fr30-elf-${tool}`, args, { input, encoding: 'utf8', maxBuffer: 1 << 26 });
    const addresses = run('objdump', ['-d', '--no-show-raw-insn', elf]).match(/(?<=^ +)[\da-f]+(?=:\t)/gm)!;
    const theirs = run('addr2line', ['-e', elf], addresses.join('\n')).trimEnd().split('\n');
    const differing = addresses.flatMap((address, index) => {
      const [, file, line] = /^(.*):([1-9]\d*)/.exec(theirs[index]) ?? [];
      const ours = machine.symbols.lineAt(parseInt(address, 16));
      const isSame = line ? ours?.file === posix.normalize(file) && ours.line === Number(line) : ours === undefined;
      return isSame ? [] : [`${address}: ${theirs[index]}, not ${ours?.file}:${ours?.line}`];
    });
    expect(addresses.length).toBeGreaterThan(80);
    expect([differing.slice(0, 10), seen.warnings]).toEqual([[], []]);
  });

  test('no value differs from the one that the program prints', async () => {
    const elf = readFileSync(compile(`${build} ${PROGRAMS.values}`).path('a.elf'));
    const { wrong, right, count } = await checkShownValues(elf, 'values.c');
    expect(wrong).toEqual([]);
    expect(right).toBeGreaterThanOrEqual((build.includes('O0') ? 2 : 1.6) * count);
  });
});

test("coverage has gcov's counts at -O0, is the same under every engine, and suits genhtml", () => {
  const { cleanly, shell, read } = compile(`-O0 -g ${PROGRAMS.portable}`);
  const files = ['interp', 'eager', 'jit'].map((engine) => {
    expect(shell(`fr80 run a.elf --engine ${engine} --coverage a.info`).status).toBe(0);
    return read('a.info');
  });
  expect(new Set(files).size).toBe(1);
  expect(cleanly('genhtml --branch-coverage a.info -o html')).toMatch(/functions.*\(5 of 6 functions\)/);

  const report = cleanly(
    `gcc -O0 --coverage ${PROGRAMS.portable} -o host && ./host >/dev/null && gcov -t host-portable.gcda`,
  );
  const gcov = new Map(
    Array.from(report.matchAll(/^ *(\d+|#+)\*?: *(\d+):/gm), ([, count, line]) => [Number(line), Number(count) || 0]),
  );
  const ours = new Map(
    Array.from(files[0].matchAll(/^DA:(\d+),(\d+)/gm), ([, line, count]) => [Number(line), Number(count)]),
  );
  const text = readFileSync(PROGRAMS.portable, 'utf8').split('\n');
  // A brace has code here and none in gcov, and a label the other way round.
  const isStatement = (line: number) => !/^\s*([{}]|\w+( \d+)?:)$/.test(text[line - 1]);
  // The two C libraries sort with different numbers of comparisons, and gcov does not count setjmp's second return.
  const counted = (counts: Map<number, number>) =>
    Object.fromEntries(
      [...counts]
        .filter(([line]) => isStatement(line))
        .map(([line, count]) => [line, line <= 11 || text[line - 1].includes('setjmp(') ? count > 0 : count]),
    );
  expect(gcov.size).toBeGreaterThan(40);
  expect(counted(ours)).toEqual(counted(gcov));
});

test('a new project is tested with coverage, and has a launch configuration for its firmware', () => {
  const { cleanly, shell, read, json } = shellWorkspace();
  cleanly('fr80 init app >/dev/null && make -s -C app');
  expect(shell('cd app && cp test/blink.scenario test/again.scenario && fr80 test test --coverage a.info').status).toBe(
    0,
  );
  expect(read('app/a.info')).toContain('FNDA:2,main');
  cleanly('genhtml app/a.info -o html');
  cleanly(`test -f ${json('app/.vscode/launch.json').configurations[0].program.replace('${workspaceFolder}', 'app')}`);
});

test.each(['-O2', '-Os'])('at %s, a breakpoint in a loop is hit on every turn, and so is a step', async (level) => {
  const { path } = compile(`${level} -g ${freestanding('loops')}`);
  const { machine, source } = await debugging(readFileSync(path('a.elf')));
  const breakpoint = source.breakpoint('loops.c', 8);
  const turns = [];
  while (machine.run().reason === 'breakpoint') turns.push(source.frames(1)[0].evaluate('turn').text);
  expect(turns).toEqual(['0', '1', '2', '3']);
  breakpoint.remove();

  const lines = [];
  while ((await source.reverseStep('into')).reason === 'limit') lines.push(source.frames(1)[0].line?.line);
  expect(lines.filter((line) => line === 8)).toHaveLength(4);
  const forwards = [];
  for (machine.run({ until: 'main' }); (await source.step('into')).reason === 'limit';)
    forwards.push(source.frames(1)[0].line?.line);
  expect(forwards.filter((line) => line === 8)).toHaveLength(4);
});

test('a static variable of an inlined function, a flexible array, and a caller that ends with its call', () => {
  const { cleanly } = shellWorkspace({
    'a.c': `
      struct note { int size; char text[]; } note = {2, "hi"};
      static inline int next_id(void) { static volatile int last = 40; return ++last; }
      int main(void) { { static volatile int last = 7; note.size = next_id() + last; } return 0; }
      __asm__(".global _start\\n_start: ldi:32 #0x200000,sp\\n call main\\n.size _start,.-_start\\nafter: nop");`,
    commands: 'break main\nrun\nprint next_id::last\nprint main::last\nprint note\nbacktrace',
  });
  cleanly(`${GCC} -O2 -g -nostdlib a.c -o a.elf`);
  expect(cleanly('fr80 debug a.elf --source < commands')).toMatch(
    /\$1 = 40\n\$2 = 7\n\$3 = {size = 2, text = 0x\w+ (<.*> )?"hi"}\n[^]*<_start\+0x8>\n$/,
  );
});

/** What `print` gives for an expression at the first visit to each of some lines. */
function printed(level: string, source: string, expression: string, lines: readonly number[]) {
  const commands = lines.map((line) => `tbreak a.c:${line}\ncontinue\nprint ${expression}\n`).join('');
  const { cleanly } = shellWorkspace({ 'a.c': source, commands });
  cleanly(`${GCC} ${level} -g a.c -o a.elf`);
  return cleanly('fr80 debug a.elf --source < commands').match(/(?<=^\$\d+ = ).*/gm);
}

const rightOrHidden = (value: number) => expect.stringMatching(new RegExp(`^(${value}|${OPTIMISED_OUT})$`));

test("a block's variable hides a global from its first statement on, though that begins with moved code", () => {
  const source = `int inner = 1000, table[16]; volatile int input = 5;
    __attribute__((noipa)) void use(int value) { input += value; }
    __attribute__((noipa)) void work(int key) {
      unsigned char outer = table[key & 15] + key;
      if (key & 4) {
        int inner = outer ^ 3;
        use(inner);
      }
    }
    int main(void) { work(input); return 0; }`;
  expect(printed('-O2', source, 'inner', [7])).toEqual([rightOrHidden(6)]);
});

test('a variable hides no other before its declaration', () => {
  const source = `int x = 1, sum;
    int main(void) {
      sum += x;
      int x = 2;
      {
        sum += x;
        int x = 3;
        sum += x;
      }
    }`;
  expect(printed('-O0', source, 'x', [3, 6, 8])).toEqual(['1', '2', '3']);
});

test('a 64-bit product is not shown with only part of its high word', () => {
  const source = `volatile int input = 64;
    __attribute__((noipa)) void use(int a, const char *b, const char *c, long long value) {}
    __attribute__((noipa)) long long work(long long wide, unsigned char narrow) {
      wide += narrow;
      long long product = (input - wide) * (input - narrow);
      use(1, "a", "b", product);
      use(3, "a", "b", (int)product);
      return wide;
    }
    int main(void) { work(64, 128); return 0; }`;
  expect(printed('-O2', source, 'product', [6, 7])).toEqual([rightOrHidden(8192), rightOrHidden(8192)]);
});

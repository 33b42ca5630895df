import { describe, expect, test } from 'vitest';
import { InputError } from '../../index.js';
import { checkShownValues } from './shown-values.js';
import { debugging, fixture, OPTIMISED_OUT, variablesOf } from './support.js';

test('at -O0, every value is the one that the program prints', async () => {
  const { right, wrong, optimisedOut, count } = await checkShownValues(fixture('values-O0'), 'values.c');
  expect({ right, wrong, optimisedOut }).toEqual({ right: 2 * count, wrong: [], optimisedOut: 0 });
});

test.each(['values-O2', 'values-Os-dwarf2'])('in %s, a value is right or is said to be optimised out', async (name) => {
  const { right, wrong, count } = await checkShownValues(fixture(name), 'values.c');
  expect(wrong).toEqual([]);
  expect(right).toBeGreaterThan(1.6 * count);
});

test.each(['values-O0', 'values-O2', 'values-Os-dwarf2'])(
  "in %s, a caller's variables stay the same at every instruction of its callees, prologues and epilogues included",
  async (name) => {
    const { machine, source } = await debugging(fixture(name));
    machine.run({ until: 'recurse' });
    const callers = (): Map<string, string> => {
      const frames = source.frames().filter(({ name }) => name === 'main' || name === 'recurse');
      const waiting = frames.filter(({ address }) => address !== machine.cpu.pc).reverse();
      const entries = waiting.flatMap((frame, depth) =>
        variablesOf(frame).map(({ name, text }) => [`${depth} ${frame.address} ${name}`, text] as const),
      );
      return new Map(entries.filter(([key]) => !key.endsWith(' calls')));
    };
    const known = new Map<string, string>();
    for (let steps = 0; machine.cpu.pc !== machine.symbols.address('sum'); steps++) {
      for (const [key, text] of callers()) {
        expect([key, text]).toEqual([key, known.get(key) ?? text]);
        known.set(key, text);
      }
      // The printing takes thousands of instructions, all alike.
      machine.step(steps > 600 && source.frames(1)[0].name !== 'recurse' ? 7 : 1);
      if (source.frames(1)[0].name === 'main') break;
    }
    expect([...known.values()]).toEqual(expect.arrayContaining(['201', '102']));
  },
);

test('a parameter is not shown before the prologue has stored it, nor a local after the epilogue has given it up', async () => {
  const { machine, source } = await debugging(fixture('steps-O0'));
  machine.run({ until: 'add' });
  const seen = new Set<string>();
  for (; source.frames(1)[0].name === 'add'; machine.step()) seen.add(source.frames(1)[0].evaluate('b').text);
  expect([...seen]).toEqual([OPTIMISED_OUT, '4']);
});

describe('in a function', () => {
  async function inExpressions() {
    const opened = await debugging(fixture('values-O0'));
    opened.source.breakpoint('values.c', 115);
    opened.machine.run();
    return { ...opened, frame: opened.source.frames()[0] };
  }

  test.each([
    ['tasks[0].at', 'point', '{x = 1, y = -2}'],
    ['tasks[2].state', 'enum state', 'FAILED'],
    ['mode', 'enum flags', '(READ | APPEND)'],
    ['(enum state)7', 'enum state', '7'],
    ['p->is_late', '_Bool', 'true'],
    ['grid', 'int [2][3]', '{{1, 2, 3}, {4, 5, 6}}'],
    ['*grid[1]@2', 'int [2]', '{4, 5}'],
    ['zeros', 'int [64]', '{0 <repeats 64 times>}'],
    ['p->name[0]', 'char', "105 'i'"],
    ['p->bytes', 'uint8_t [4]', '{17, 34, 51, 68}'],
    ['ratio', 'float', '1.1'],
    ['ratio * 2 > 2.1', 'int', '1'],
    ['&grid[1]', 'int (*)[3]', expect.stringMatching(/^0x\w{8} <grid\+0xC>$/)],
    ['operation', 'int (*)(int)', expect.stringMatching(/ <loop>$/)],
    ["'support.c'::count > 1000 && count == 7", 'int', '1'],
    ['tasks[2].next == NULL && p->next != NULL && p->is_late == true', 'int', '1'],
    ['recurse::calls', 'int', '3'],
    ['$pc == &expressions + ($pc - &expressions)', 'int', '1'],
  ])('%s has the type %s', async (expression, type, text) => {
    expect((await inExpressions()).frame.evaluate(expression)).toEqual(expect.objectContaining({ type }));
    expect((await inExpressions()).frame.evaluate(expression).text).toEqual(text);
  });

  test.each([
    ['taks', 'did you mean "tasks"?'],
    ['p->nam', 'struct task has no member "nam"'],
    ['1 / 0', 'division by zero'],
    ['1 << 32', 'cannot be shifted by 32'],
    ['ratio % 2', 'takes only whole numbers'],
    ['&p->ticks', 'a bit field has no address'],
    ['*p + 1', 'cannot take a value of type struct task'],
    ['loop(1)', "cannot call the firmware's functions"],
    ['3 = 4', 'cannot be set'],
    ['09', 'is not a number'],
    ['(1', 'incomplete'],
    ['('.repeat(400), 'nested too deeply'],
  ])('%s is refused', async (expression, message) => {
    const { frame } = await inExpressions();
    expect(() => frame.evaluate(expression)).toThrow(InputError);
    expect(() => frame.evaluate(expression)).toThrow(message);
  });

  test('a bit field is set without its neighbours, and the program sees what was set', async () => {
    const { frame, machine, seen } = await inExpressions();
    const members = frame.evaluate('p').children();
    expect(members.map(({ name }) => name).join()).toBe('name,state,priority,ticks,is_late,wide,at,word,bytes,next');
    members[3].set('2048 - 48');
    frame.evaluate('ratio = 3');
    seen.stdout = '';
    machine.run();
    expect(seen.stdout).toContain('p->priority\tsigned\tfffffffffffffffc');
    expect(seen.stdout).toContain('p->ticks - 2048\tsigned\tffffffffffffffd0');
    expect(seen.stdout).toContain('ratio\tfloat\t0000000040400000');
    expect(() => frame.locals()).toThrow('the machine has moved');
  });
});

test("a caller's variable is set where a callee has saved its register", async () => {
  const { machine, source } = await debugging(fixture('steps-O2'));
  source.breakpoint('steps.c', 19);
  for (let calls = 0; calls < 3; calls++) machine.run();
  source.frames()[2].evaluate('n = 100');
  for (machine.run(); source.frames(1)[0].name === 'factorial' && (await source.step('out')).reason === 'limit';);
  expect(machine.cpu.r[4]).toBe(100 * 3 * 2);
});

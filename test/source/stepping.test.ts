import { describe, expect, test } from 'vitest';
import type { SourceStep } from '../../api/debug/source-debugger.js';
import { createMachine } from '../../index.js';
import { sourceFile } from '../support/machines.js';
import { debugging, fixture, where } from './support.js';

async function at(name: string, line: number, engine: 'interp' | 'eager' = 'interp') {
  const opened = await debugging(fixture(name), { engine });
  const { machine, source } = opened;
  const breakpoint = source.breakpoint('steps.c', line);
  machine.run();
  breakpoint.remove();
  const here = () => where(source.frames(1)[0]);
  /** Takes steps such as `over` or, backwards, `-over`. Returns where each ends. */
  async function take(steps: string) {
    const places = [];
    for (const how of steps.split(' ')) {
      const stop = how.startsWith('-')
        ? source.reverseStep(how.slice(1) as SourceStep)
        : source.step(how as SourceStep);
      expect(await stop).toEqual({ reason: 'limit' });
      places.push(here());
    }
    return places.join(' ');
  }
  return { ...opened, take, here, stack: () => source.frames().map(where).join(' ') };
}

describe.each(['interp', 'eager'] as const)('under %s', (engine) => {
  test('steps go into, over and out of calls, and round a loop', async () => {
    const { take } = await at('steps-O0', 46, engine);
    expect(await take('into over out over over over over over')).toBe(
      'add:13 add:14 main:46 main:47 main:48 main:49 main:48 main:49',
    );
  });

  test('steps backwards retrace the steps forwards, to the cycle', async () => {
    const { take, machine } = await at('steps-O0', 46, engine);
    const cycles = [];
    for (let count = 0; count < 8; count++) cycles.push(machine.cycles, await take('over'));
    for (let count = 7; count >= 0; count--) {
      await take('-over');
      expect(machine.cycles).toBe(cycles[2 * count]);
    }
  });

  test('a step over a recursive call ends in the same call', async () => {
    const { take, source } = await at('steps-O0', 20, engine);
    expect(await take('over -over over')).toBe('factorial:21 factorial:20 factorial:21');
    expect(source.frames(1)[0].evaluate('n').text).toBe('4');
  });
});

test('a step backwards enters a call at its end, and leaves it at its call', async () => {
  const { take, machine } = await at('steps-O0', 47);
  expect(await take('-into -into -into -into -out')).toBe('add:16 add:15 add:14 add:13 main:46');
  expect(machine.disassemble(machine.cpu.pc)[0].text).toMatch(/^call/);
});

test('an inlined call is a frame that can be entered, passed over and left', async () => {
  const { take, stack } = await at('steps-O2', 47);
  expect(stack()).toBe('main:47 _start:undefined');
  expect(await take('into')).toBe('twice:8');
  expect(stack()).toBe('twice:8 main:47 _start:undefined');
  expect(await take('-out over')).toBe('main:47 main:48');
  expect(await take('-over into out')).toBe('main:47 twice:8 main:48');
});

test('a breakpoint in a callee ends a step, in either direction', async () => {
  const { source, take, here } = await at('steps-O0', 46);
  await take('over');
  source.breakpoint('steps.c', 14);
  expect([(await source.reverseStep('over')).reason, here()]).toEqual(['breakpoint', 'add:14']);
  await take('-out');
  expect([(await source.step('over')).reason, here()]).toEqual(['breakpoint', 'add:14']);
});

test('a step passes over a handler, and a backtrace sees through it', async () => {
  expect(await (await at('steps-O0', 41)).take('into -into')).toBe('trapping:42 trapping:41');
  const { source } = await at('steps-O0', 26);
  const [, handler, interrupted] = source.frames();
  expect([handler.name, handler.vector, interrupted.evaluate('kept').text]).toEqual(['trap_entry', 80, '41']);
});

test("after a restore, callers are found from the guest's own stack", async () => {
  for (const name of ['steps-O0', 'steps-O2']) {
    const { machine, source, stack } = await at(name, 21);
    const before = stack();
    machine.restore(machine.snapshot());
    expect(before).toBe('factorial:21 factorial:20 factorial:20 main:51 _start:undefined');
    expect(stack()).toBe(before);
    expect(source.frames()[2].evaluate('n').text).toBe('4');
    expect(await source.step('out')).toEqual({ reason: 'limit' });
    expect(source.frames(1)[0].evaluate('n').text).toBe('3');
  }
});

async function assembled(text: string) {
  const machine = await createMachine({ chip: 'flat', engine: 'interp' });
  machine.load(sourceFile(text));
  const debug = machine.debug();
  const lines = async (...steps: SourceStep[]) => {
    const reached = [];
    for (const how of steps)
      reached.push((await debug.source.step(how)).reason === 'limit' && debug.source.frames(1)[0].line?.line);
    return reached;
  };
  return { machine, debug, lines };
}

test('assembly source is stepped by its lines, with a macro as one and a delay slot as its own', async () => {
  const { lines } = await assembled(`.macro two
      nop
      nop
    .endm
    _start: ldi:32 #0x200000,sp
      two
      bra:d 1f
      nop
      nop
    1: call f
      bra .
    f: nop
      ret`);
  expect(await lines('over', 'over', 'over', 'over', 'into', 'over', 'over')).toEqual([6, 7, 8, 10, 12, 13, 11]);
});

test('a step over a call that ends in longjmp stops where that lands', async () => {
  const { lines } = await assembled(`_start: ldi:32 #0x200000,sp
      call fails
      nop
      call setjmp
    landing: nop
      bra .
    setjmp: ret
    fails: st rp,@-sp | call longjmp
    longjmp: ldi:32 #0x200000,sp | ldi:32 #landing,r0 | mov r0,rp
      ret`);
  expect(await lines('over', 'over')).toEqual([2, 5]);
});

test('tasks that a function switches keep their own frames, and a step stays in its task', async () => {
  const { machine, debug, lines } = await assembled(`_start: ldi:32 #0x200000,sp
      call work
    work: st rp,@-sp
    1: call yield
    after: nop
      bra 1b
    yield: st rp,@-sp | ldi:32 #other,r1 | ld @r1,r2 | st sp,@r1 | mov r2,sp | ld @sp+,rp
      ret
    second: call work | nop
      .balign 4
    other: .long top
      .space 64
    top: .long second`);
  await lines('over', 'into', 'over');
  const { 15: sp } = machine.cpu.r;
  expect([await lines('over'), machine.cpu.r[15]]).toEqual([[5], sp]);
  machine.breakpoint('after');
  const callers = [0, 1].map(() => (machine.run(), debug.backtrace()[1].symbol));
  expect(callers.sort()).toEqual(['second+0x2', 'work']);
});

test('a function that returns to a spoilt address stays in the backtrace, with its callers', async () => {
  const { machine, debug } = await assembled(`_start: ldi:32 #0x200000,sp
      call outer
      bra .
    outer: st rp,@-sp | call inner | ld @sp+,rp | ret
    inner: ldi:32 #wild,r0 | mov r0,rp | ret
      .space 600
    wild: bra .`);
  machine.run();
  expect(debug.backtrace().map(({ symbol }) => symbol)).toEqual(['wild', 'outer+0x4', '_start+0x8']);
});

test('a handler that is async is refused, since it could never stop the run', async () => {
  const { machine } = await assembled('_start: bra .');
  expect(() => machine.breakpoint('_start', async () => true)).toThrow('cannot be async');
  expect(() => machine.watchpoint(0x100, {}, async () => true)).toThrow('cannot be async');
});

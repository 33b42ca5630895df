import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../index.js';
import { firmware, setByte } from '../support/firmware.js';
import { boot, EXIT } from '../support/machines.js';
import { allowTranslatedShare } from '../support/translated-share.js';

const COUNTER = `ldi:20 #count,r1\n again: ld @r1,r2 | add #1,r2 | st r2,@r1\n stored: bra again\n .p2align 2\n count: .long 0`;
const PRINTER = `ldi:8 #1,r4 | ldi:20 #text,r5 | ldi:8 #9,r6 | ldi:8 #5,r0 | int #10\n done: ${EXIT} text: .ascii "score: 42"`;
/** A run ends between instructions, so it may go a cycle or two too far. */
const near = (seconds: number) => expect.closeTo(seconds, 5);
const chip = async (main: string) => (await boot(firmware(main), { chip: 'mb91f662' })).machine;

describe.each(['interp', 'eager'] as const)('under %s', (engine) => {
  // LDI:20 takes 2 cycles, and a turn of the loop takes 5, of which the store ends the third.
  test.each([
    ['a predicate', (when: () => boolean) => when],
    ['a watch', (when: () => boolean) => ({ watch: 'count', when })],
  ])('%s ends the run after the instruction that makes it true', async (kind, conditionFor) => {
    // A predicate is asked after every instruction, which only the interpreter can do.
    allowTranslatedShare(kind === 'a predicate' ? 0 : 0.4);
    const { machine } = await boot(COUNTER, { engine });
    const condition = conditionFor(() => machine.memory.read32('count') === 2000);
    const stop = { reason: 'breakpoint', address: machine.symbols.address('stored'), matched: { condition, index: 0 } };
    expect([machine.run({ until: condition }), machine.cycles]).toEqual([stop, 2 + 1999 * 5 + 3]);
    expect([machine.run({ until: condition }), machine.cycles]).toEqual([stop, 2 + 1999 * 5 + 3]);
    expect(machine.run({ until: conditionFor(() => false), cycles: 50 })).toEqual({ reason: 'limit' });
  });
});

test('a list ends the run at its first condition to come true, and says which', async () => {
  const { machine } = await boot(PRINTER);
  const until = ['done', { text: /score: (\d+)/ }, { time: 1 }];
  expect(machine.run({ until }).matched).toEqual({ condition: until[1], index: 1, text: 'score: 42', groups: ['42'] });
  expect(machine.run({ until }).matched).toEqual({ condition: 'done', index: 0 });
  expect(machine.run({ until })).toEqual({ reason: 'exit', code: 9 });
});

test('the earliest time of a list is a limit', async () => {
  const machine = await chip('bra .');
  const stop = await machine.play({ until: [{ time: 2 }, { time: 0.5 }], speed: Infinity });
  expect([stop, machine.seconds]).toEqual([
    { reason: 'limit', matched: { condition: { time: 0.5 }, index: 1 } },
    near(0.5),
  ]);
  expect(machine.run({ until: [{ time: 2 }], seconds: 1 })).toEqual({ reason: 'limit' });
});

test('a lone place or text has its match too, and yet its stop equals one that has none', async () => {
  const { machine } = await boot(PRINTER);
  const stop = machine.run({ until: { text: 'score', channel: 'stdout' } });
  expect([stop, stop.matched?.text]).toEqual([{ reason: 'breakpoint', address: machine.cpu.pc }, 'score']);
});

test('a pin is awaited by level, which may hold already, or by edge', async () => {
  const machine = await chip('bra .');
  for (const [index, at] of [1, 2, 3, 4].entries()) machine.pin('P50').drive(index % 2 === 0, { at });
  const timeOf = (until: object) => (machine.run({ until: { pin: 'P50', ...until } as never }), machine.seconds);
  expect([{ level: 0 }, { edge: 'falling' }, { level: true }, { level: 1 }, { edge: 'any' }].map(timeOf)).toEqual(
    [0, 2, 3, 3, 4].map(near),
  );
  expect(machine.run({ until: { pin: 'P50', edge: 'rising' } })).toEqual({ reason: 'idle' });
});

test('a predicate is asked at each event while the CPU sleeps', async () => {
  const machine = await chip(`${setByte('STBCR', 0x20)} | ldub @r12,r1 | bra .`);
  machine.pin('P50').drive(true, { at: 100 });
  machine.pin('P50').drive(false, { at: 101 });
  expect([machine.run({ until: () => machine.pin('P50').level }).reason, machine.seconds]).toEqual(['breakpoint', 100]);
  expect(machine.run({ until: () => false }).reason).toBe('idle');
});

test('an idle loop ends a run whose predicate never holds, but is not skipped past one that will', async () => {
  const machine = await chip('bra .');
  machine.run({ until: () => machine.cycles >= 5001, cycles: 9000 });
  expect(machine.cycles).toBe(5001);
  expect((await chip('bra .')).run({ until: () => false })).toEqual({ reason: 'idle' });
});

test("a meter gives a pin's period and duty", async () => {
  const { machine } = await boot(readFileSync('examples/pwm/fade.s', 'utf8'), { chip: 'mb91f662' });
  const meter = machine.pin('P00').measure();
  expect(meter.report()).toEqual({ periods: 0 });
  machine.run({ until: { pin: 'P00', edge: 'rising' } });
  machine.run({ until: { pin: 'P00', edge: 'rising' } });
  meter.stop();
  machine.run();
  // The first two periods of the timer are both high for the last 50 of their 500 counts, which last 2 us each.
  const exactly = (value: number) =>
    Object.fromEntries(['min', 'mean', 'max'].map((key) => [key, expect.closeTo(value, 9)]));
  expect(meter.report()).toEqual({ periods: 1, period: exactly(0.001), duty: exactly(0.1) });
});

test.each([
  [[], 'until is an empty list'],
  [{ pin: 'P50' }, 'until.pin needs a level or an edge'],
  [{ pin: 'P50', edge: 'up' }, 'until.edge must be'],
  [{ pin: 'P50', edge: 'any', level: 1 }, 'has no option "level"'],
  [{ pni: 'P50' }, 'has no option "pni"'],
  [{ watch: 'PDR0' }, 'until.when must be a function'],
  [{ text: 'a', channel: 'uart' }, 'until.channel must be'],
  [async () => true, 'cannot be async'],
  [['_start', 'nowhere'], 'no symbol or register named "nowhere"'],
])('%j is refused, and leaves nothing behind', async (until, message) => {
  const machine = await chip('bra .');
  const attempt = () => machine.run({ until: until as never });
  expect(attempt).toThrow(InputError);
  expect(attempt).toThrow(message);
  expect(machine.run()).toEqual({ reason: 'idle' });
});

import { describe, expect, test } from 'vitest';
import type { TraceEvent, TraceOptions } from '../../index.js';
import { firmware, setByte, setHalf } from '../support/firmware.js';
import { boot, EXIT, sourceFile } from '../support/machines.js';
import { BUSY_FIRMWARE, stateOf } from '../support/workloads.js';
import { INTERRUPTED, LEAF, NESTED, START } from './programs.js';
import { allowTranslatedShare } from '../support/translated-share.js';

const chip = 'mb91f662';
const words = ({ text }: TraceEvent) => text.trim().split(/ +/).join(' ');
/** 2 + 10,000 turns of 4 cycles, between two calls of `leaf`. */
const LONG = `${START} call leaf | ldi:20 #10000,r1\n turn: nop | add2 #-1,r1 | bne turn\n call leaf ${EXIT} ${LEAF}`;

describe.each(['interp', 'eager'] as const)('under %s', (engine) => {
  async function trace(source: string, options: TraceOptions, onChip = false) {
    const { machine } = await boot(source, { engine, ...(onChip && { chip }) });
    const events: TraceEvent[] = [];
    const end = machine.trace(options, (event) => void events.push(event));
    const start = machine.snapshot();
    machine.run();
    return { machine, events, end, start, cycles: () => events.map(({ cycle }) => cycle) };
  }

  test('lists each instruction at the cycle in which it starts', async () => {
    const { events, machine, cycles } = await trace(NESTED, {});
    expect(events).toHaveLength(machine.instructions);
    expect(cycles().slice(0, 7)).toEqual([0, 3, 5, 6, 7, 9, 14]);
    expect(words(events[1])).toBe('3 0.000000091 0x00010006 _start+0x6 call outer at test.s:2');
  });

  test('names the registers and fields that an access covers', async () => {
    const source = firmware(`${setHalf('TMCSR0', 0x0c12)} | addn #1,r12 | ldub @r12,r0 ${EXIT}`);
    const { events, machine } = await trace(source, { kinds: ['io'] }, true);
    const { address } = machine.register('TMCSR0');
    const low = { RELD: 1, INTE: 0, UF: 0, CNTE: 1, TRG: 0 };
    expect(events).toMatchObject([
      { kind: 'write', cycle: 7, address, width: 2, value: 0x0c12, registers: [{ fields: { CSL: 6, ...low } }] },
      { kind: 'read', cycle: 9, address: address + 1, value: 0x12, registers: [{ name: 'TMCSR0', fields: low }] },
    ]);
    expect(events[1].text).toMatch(
      /read 0x004F = 0x12 TMCSR0 \{(?!.*CSL).*RELD=1 INTE=0 UF=0 CNTE=1 TRG=0\} at test.s:3$/,
    );
  });

  test('an access is within its register and its function, and comes once', async () => {
    const source = firmware(`${setByte('ICR00', 17)} | call set ${EXIT}
      set: ${setByte('ICR04', 17)} | ldi:20 #ICR00,r1 | ld @r1,r0 | ret
      next: nop`);
    const cyclesWithin = async (...within: string[]) => (await trace(source, { kinds: ['io'], within }, true)).cycles();
    expect(await cyclesWithin('set')).toEqual([12, 15]);
    expect(await cyclesWithin('ICR00', 'ICR02')).toEqual([6, 15]);
    expect(await cyclesWithin('ICR04', 'next')).toEqual([12]);
  });

  test('lists interrupts', async () => {
    const { events, machine } = await trace(INTERRUPTED, { kinds: ['interrupts'] }, true);
    const entry = { kind: 'interrupt', vector: 63, pc: machine.symbols.address('on_delay') };
    expect(events).toMatchObject([
      { ...entry, cycle: 32, seconds: 16e-6 },
      { ...entry, cycle: 78 },
    ]);
    expect(words(events[0])).toMatch(/on_delay interrupt 63 from 0x\w+ <work\+0x10> at test.s:15$/);
  });

  test.each<[TraceOptions, number[]]>([
    [{ within: ['leaf', { start: 'leaf', end: 'leaf+2' }] }, [5, 10, 40_015, 40_020]],
    [{ from: { cycle: 1002 }, to: { cycle: 1007 } }, [1002, 1003, 1004, 1006]],
    [{ from: { time: 1e-3 }, to: { cycle: 33_004 } }, [33_000, 33_002, 33_003]],
    [{ kinds: ['io', 'interrupts'] }, []],
  ])('with %j, the rest runs as translated code, and a restore brings it again', async (options, expected) => {
    const { machine, cycles, start, end } = await trace(LONG, options);
    expect(cycles()).toEqual(expected);
    if (engine === 'eager') expect(machine.translatedInstructions / machine.instructions).toBeGreaterThan(0.95);
    machine.restore(start);
    machine.run();
    end();
    machine.restore(start);
    machine.run();
    expect(cycles()).toEqual([...expected, ...expected]);
  });
});

test('is the same whatever the engine and however often it stops the run, and changes nothing', async () => {
  // The traced instructions are interpreted.
  allowTranslatedShare(0.2);
  async function outcome(engine: 'interp' | 'eager', options?: TraceOptions, stops = false) {
    const { machine } = await boot(BUSY_FIRMWARE, { chip, engine });
    const events: TraceEvent[] = [];
    if (options) machine.trace(options, (event) => events.push(event) > 0 && stops);
    let runs = 0;
    for (; machine.cycles < 3000; runs++) machine.run({ cycles: 3000 - machine.cycles });
    expect(runs > 100).toBe(stops);
    return { events, state: stateOf(machine) };
  }
  const options = { from: { time: 2e-4 }, to: { cycle: 2500 } };
  const reference = await outcome('interp', options);
  expect(new Set(reference.events.map(({ kind }) => kind)).size).toBe(4);
  expect(await outcome('eager', options, true)).toEqual(reference);
  expect((await outcome('interp')).state).toEqual(reference.state);
});

test('escapes names', async () => {
  const { machine } = await boot(NESTED);
  machine.load(sourceFile('"a\\033[2J": bra "a\\033[2J"'));
  const lines: string[] = [];
  machine.trace({ within: [0x10000] }, ({ text }) => lines.push(text) > 0);
  machine.run();
  expect(lines[0]).not.toContain('\x1b');
  expect(lines[0]).toContain(' a\\033[2J ');
});

test.each([
  [{ kinds: ['reads'] }, 'kinds is an array with any of instructions, io, interrupts'],
  [{ within: 'leaf' }, 'within is an array'],
  [{ within: [null] }, 'a range takes its options as an object'],
  [{ within: ['lief'] }, 'no symbol or register named "lief"'],
  [{ within: [{ start: 8, end: 8 }] }, 'must end after it starts'],
  [{ from: 5 }, 'from takes its options as an object'],
  [{ to: { time: -1 } }, 'to.time must be a number'],
  [{ from: { cycle: 9 }, to: { cycle: 2 } }, 'must end after it begins'],
  [{ form: {} }, 'trace has no option "form"'],
])('refuses %j', async (options, message) => {
  const { machine } = await boot(NESTED);
  expect(() => machine.trace(options as TraceOptions, () => {})).toThrow(message);
});

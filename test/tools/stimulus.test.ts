import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { InputError, type Machine } from '../../index.js';
import { formatEntry } from '../../tools/stimulus/format.js';
import { parseStimulus } from '../../tools/stimulus/parse.js';
import { Random } from '../differential/random.js';
import { SAVED_AS } from '../runtime/loaders/support.js';
import { firmware, setByte, setHalf } from '../support/firmware.js';
import { boot, EXIT } from '../support/machines.js';

const CHIP = { chip: 'mb91f662' } as const;
const VERSION_1 = readFileSync('test/fixtures/stimulus/version-1.txt', 'utf8');
const HEADER = 'fr80 stimulus 1\n';
const spelt = (file: string | Uint8Array) => parseStimulus(file, 'f', 0).map(formatEntry);

test('version 1 always loads, and means the same', async () => {
  expect(spelt(VERSION_1)).toEqual([
    '0.000000000s pull P00 up',
    '0.001000000s pin P00 low',
    '0.001250000s pin P00 float',
    '0.001750000s pin P01 high',
    '0.002000000s pin P01 low',
    '0.003000000s pull P00 down',
    '0.003000000s pin P02 high',
    '0.004000000s pull P00 none',
    '0.001500000s voltage AN0 1.65',
    '0.002000000s voltage AVRH 3',
    '0.002000000s voltage AN1 0.25',
    String.raw`0.001000000s serial 0 "a#\"\\\t\r\nAB\xff\xc3\xa9"`,
    '0.002000000s serial 1 0x1ff unpaced',
    '0.003000000s serial 1 "p" parity-error',
    '0.004000000s serial 1 "f" unpaced framing-error',
    String.raw`0.000000000s stdin "one\n"`,
    '0.000000000s stdin end',
  ]);
  const { machine, blocks } = await boot(firmware('bra .'), CHIP);
  const edges: string[] = [];
  machine
    .pin('P00')
    .watch(({ level, floating, seconds }) => edges.push(`${seconds} ${floating ? 'z' : level}`), { floating: true });
  expect(machine.stimulus.load(VERSION_1)).toEqual({ pin: 5, pull: 3, voltage: 3, serial: 4, stdin: 2 });
  machine.restore(machine.snapshot());
  machine.run({ seconds: 0.005 });
  expect(edges).toEqual(['0 true', '0.001 false', '0.00125 true', '0.003 false', '0.004 z']);
  expect(['AN0', 'AN1', 'AVRH'].map((pin) => blocks!.analog.voltages.of(pin))).toEqual([1.65, 0.25, 3]);
});

test.each(Object.keys(SAVED_AS))('it reads the same saved as %s', (form) => {
  const ascii = VERSION_1.replace('é', '');
  expect(spelt(SAVED_AS[form](ascii))).toEqual(spelt(ascii));
});

test.each([
  ['1ms pin P00 high', 1, 'a stimulus file begins with the line "fr80 stimulus 1"'],
  ['', 1, 'a stimulus file begins'],
  ['# later\r\rfr80 stimulus 3', 3, 'it has format version 3, and this fr80 reads up to 2'],
  ['fr80 stimulus 2\npin P00 high\n1ms wait exit', 3, 'this file is a scenario, and not only inputs'],
  [`${HEADER}pin P00 high`, 2, 'expected a time'],
  [`${HEADER}5 pin P00 high`, 2, 'expected a time such as 0, 1.5ms or +20us, in s, ms, us or ns, not "5"'],
  [`${HEADER}1,5ms pin P00 high`, 2, 'expected a time'],
  [`${HEADER}0.5ns pin P00 high`, 2, '"0.5ns" is finer than a nanosecond'],
  [`${HEADER}9000001s pin P00 high`, 2, '"9000001s" is later than 9,000,000 s'],
  [`${HEADER}0 pin P00 high\r\n0 pin Q9 low`, 3, 'unknown pin "Q9"'],
  [`${HEADER}0 pin P00 \x1b[2J`, 2, 'expected high, low or float, not "\\033[2J"'],
  [`${HEADER}0 pin P00 high low`, 2, 'expected the end of the line, not "low"'],
  [`${HEADER}0 voltage AN24 1`, 2, 'unknown analog input "AN24"'],
  [`${HEADER}0 voltage AVCC 0`, 2, 'AVCC takes a number of volts above 0'],
  [`${HEADER}0 serial 12 "a"`, 2, 'a serial channel must be a whole number from 0 to 11'],
  [`${HEADER}0 serial 0 "a`, 2, 'this string has no closing quote'],
  [`${HEADER}0 serial 0 "\\q"`, 2, 'expected an escape'],
  [`${HEADER}0 stdin 256`, 2, 'expected a string in double quotes, or a number up to 255, not "256"'],
])('%j is refused, with nothing changed', async (file, line, message) => {
  const { machine } = await (spare ??= boot(firmware('bra .'), CHIP));
  expect(() => machine.stimulus.load(file, { name: 'f.txt' })).toThrow(`f.txt:${line}: ${message}`);
  expect(machine.pin('P00').floating).toBe(true);
});
let spare: ReturnType<typeof boot> | undefined;

test('a time that has passed is refused, and a relative one counts from the present', async () => {
  const { machine } = await boot(firmware('bra .'), CHIP);
  machine.run({ seconds: 1 });
  expect(() => machine.stimulus.load(`${HEADER}0.5s pin P00 high`)).toThrow(':2: this time has passed');
  machine.stimulus.load(`${HEADER}+1s pin P00 high`);
  const levelAt = (time: number) => (machine.run({ until: { time } }), machine.pin('P00').level);
  expect([1.99, 2.01].map(levelAt)).toEqual([false, true]);
});

test('a damaged file is either read, and then survives being written, or refused by line', () => {
  const random = new Random(1);
  const outcomes = { read: 0, refused: 0 };
  for (let turn = 0; turn < 1500; turn++) {
    const bytes = Buffer.from(VERSION_1);
    for (let edits = 1 + random.below(2); edits > 0; edits--)
      bytes[random.below(bytes.length)] = random.chance(0.7) ? bytes[random.below(bytes.length)] : random.below(256);
    let lines;
    try {
      lines = spelt(bytes);
    } catch (error) {
      expect(error instanceof InputError && /^f:\d+: \P{C}+$/u.test(error.message), String(error)).toBe(true);
      outcomes.refused++;
      continue;
    }
    expect(spelt(HEADER + lines.join('\n')).join()).toBe(lines.join());
    outcomes.read++;
  }
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(100);
});

/** Sums port 0 and the times at which the UART receives, and echoes it up to a full stop. */
const LISTENER = firmware(`${setByte('SMR0', 1)} | ${setHalf('BGR10', 4)} | ${setByte('SCR0', 3)}
  ldi:20 #SSR0,r1 | ldi:20 #TDR0,r2 | ldi:20 #PDR0,r5 | ldi:8 #0x2e,r6
  loop: ldub @r5,r3 | add r3,r4 | addn #1,r7
  btstl #4,@r1 | beq loop | lduh @r2,r3 | add r7,r4 | sth r3,@r2 | cmp r6,r3 | bne loop ${EXIT}`);

test('a long backlog of serial input arrives whole and in order, across a snapshot', async () => {
  const { machine, seen } = await boot(LISTENER, CHIP);
  const text = `${Array.from({ length: 100 }, (_, index) => index).join()}.`;
  machine.stimulus.load(HEADER + [...text].map((character) => `0 serial 0 "${character}"`).join('\n'));
  expect(machine.serial(0).pending).toBe(text.length);
  machine.run({ cycles: 5000 });
  machine.restore(machine.snapshot());
  expect([machine.run().reason, seen.serial]).toEqual(['exit', text]);
});

test('a recording of inputs given between runs replays to the cycle, under either engine', async () => {
  const outcomeOf = (machine: Machine, serial: () => string) => [machine.run(), machine.cycles, serial()];
  const live = await boot(LISTENER, CHIP);
  const { machine } = live;
  let text = '';
  const stop = machine.stimulus.record((line) => (text += line));
  const random = new Random(3);
  for (let turn = 0; turn < 80; turn++) {
    machine.run({ cycles: 1 + random.below(400) });
    if (turn % 3 === 0) machine.pin('P00').drive(turn % 2 === 0);
    if (turn % 5 === 0) machine.pin('P01').pull(turn % 2 ? 'up' : 'none');
    if (turn % 7 === 0) machine.pin('P02').drive(turn % 2 === 0, { at: machine.seconds + 1e-3 });
    if (turn % 9 === 0) machine.serial(0).write([0x61 + turn / 9]);
  }
  machine.analog.set('AN3', 1 / 3);
  machine.serial(0).write('.');
  stop();
  machine.pin('P70').drive(true);
  const outcome = outcomeOf(machine, () => live.seen.serial);
  expect(live.seen.serial).toBe('abcdefghi.');
  expect(text).toMatch(/voltage AN3 0\.3333333333333333\n.* serial 0 "\."\n$/);
  for (const engine of ['interp', 'eager'] as const) {
    const replay = await boot(LISTENER, { ...CHIP, engine });
    replay.machine.stimulus.load(text);
    expect(outcomeOf(replay.machine, () => replay.seen.serial)).toEqual(outcome);
  }
});

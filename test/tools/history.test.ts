import { afterEach, expect, test, vi } from 'vitest';
import type { Machine } from '../../index.js';
import type { HostFiles } from '../../runtime/semihosting/host-files.js';
import { Random } from '../differential/random.js';
import { firmware, RAM, setByte, setHalf } from '../support/firmware.js';
import { boot, EXIT } from '../support/machines.js';
import { BUSY_FIRMWARE, OPEN_INTERRUPTS } from '../support/workloads.js';

const CHIP = { chip: 'mb91f662' } as const;
const stateOf = (machine: Machine) => Buffer.from(machine.snapshot()).toString('latin1');
const registersOf = ({ cycles, instructions, cpu }: Machine) => [cycles, instructions, cpu.pc, cpu.ps, ...cpu.r].join();

/** Makes checkpoints frequent, by hurrying the host's clock. */
function hurry(millisecondsPerLook: number) {
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => (now += millisecondsPerLook));
}
afterEach(() => void vi.restoreAllMocks());

const SLEEPER = firmware(
  `${setByte('ICR04', 20)} | ${setHalf('TMRLRA0', 3000)} | ${setHalf('TMCSR0', 0x001b)} | ${OPEN_INTERRUPTS}
  1: ${setByte('STBCR', 0x20)} | ldub @r12,r1 | nop | bra 1b
  onTimer: ${setHalf('TMCSR0', 0x001a)} | addn #1,r7 | reti`,
  { 20: 'onTimer' },
);

test.each([
  ['interrupts and delay slots', BUSY_FIRMWARE],
  ['sleep', SLEEPER],
])('reverseStep undoes each step, through %s', async (_, source) => {
  const { machine, system } = await boot(source, CHIP);
  hurry(0.2);
  const debug = machine.debug();
  const states = [];
  // A sleeping CPU's step begins when it wakes.
  for (let steps = 0; steps < 400; steps++) {
    while (system.runner.halted) machine.run({ cycles: system.runner.nextEvent - machine.cycles });
    states.push(registersOf(machine));
    machine.step();
  }
  for (const count of [...Array<number>(15).fill(1), 7, 378]) {
    expect([debug.reverseStep(count).reason, registersOf(machine)]).toEqual(['limit', states.splice(-count)[0]]);
  }
  expect([debug.reverseStep().reason, machine.cycles]).toEqual(['start-of-history', 0]);
});

/** Mixes port 0, the UART's input and a word of RAM into R3, and echoes. */
const MIXER = firmware(`${setByte('SMR0', 1)} | ${setHalf('BGR10', 4)} | ${setByte('SCR0', 3)}
  ldi:20 #SSR0,r1 | ldi:20 #TDR0,r2 | ldi:20 #PDR0,r5 | ldi:20 #${RAM},r6
  loop: ldub @r5,r4 | add r4,r3 | ld @r6,r4 | eor r4,r3 | add r7,r3 | call helper | st r3,@r6
  btstl #4,@r1 | beq loop | lduh @r2,r4 | add r4,r3 | sth r4,@r2 | bra loop
  helper: ret`);

test.each(['interp', 'eager'] as const)('under %s, every past state returns, whatever the host did', async (engine) => {
  const { machine, seen } = await boot(MIXER, { ...CHIP, engine });
  const random = new Random(7);
  let callbacks = 0;
  machine.on('serial', ([byte]) => {
    callbacks++;
    if (byte % 4 === 0) machine.pin('P01').drive(byte % 8 === 0);
    if (byte % 4 === 1) machine.memory.write32(RAM, byte);
    if (byte % 4 === 2) machine.cpu.r[7] = byte;
  });
  hurry(0.5);
  const debug = machine.debug();
  const actions = [
    () => machine.pin('P00').drive(random.below(2) === 0),
    () => machine.pin('P02').drive(random.below(2) === 0, { at: machine.seconds + 1e-4 }),
    () => machine.pin('P03').pull(random.below(2) ? 'up' : 'none'),
    () => machine.pin('P04').connect('P00'),
    () => machine.serial(0).write([random.below(256), random.below(256)]),
    () => machine.serial(0).write('ab', { at: machine.seconds + 1e-4 }),
    () => machine.memory.write32(RAM, random.below(1000)),
    () => (machine.cpu.r[7] = random.below(1000)),
    () => machine.register('DDR0').write(random.below(2) << 7),
    () => machine.call('helper'),
    () => random.below(4) === 0 && machine.reset(),
  ];
  const states = [];
  for (let turn = 0; turn < 44; turn++) {
    machine.run({ cycles: 1 + random.below(900) });
    if (turn % 2) actions[(turn >> 1) % actions.length]();
    states.push({ cycle: machine.cycles, state: stateOf(machine) });
  }
  const heard = [seen.serial, callbacks];
  expect(callbacks).toBeGreaterThan(5);

  for (const { cycle, state } of states.toReversed().filter((_, index) => index % 5 === 0)) {
    debug.seek(cycle);
    expect(stateOf(machine)).toEqual(state);
  }
  debug.seek(0);
  for (const { cycle, state } of states) {
    machine.run({ cycles: cycle - machine.cycles });
    expect(stateOf(machine)).toEqual(state);
  }
  expect([seen.serial, callbacks]).toEqual(heard);
  machine.serial(0).write('c');
  machine.run({ cycles: 5000 });
  expect(seen.serial.at(-1)).toBe('c');
});

const call = (number: number, a: string, b: string, c: string) =>
  `ldi:32 #${a},r4 | ldi:32 #${b},r5 | ldi:32 #${c},r6 | ldi:8 #${number},r0 | int #10\n`;

test("a replay reads what was read before, and leaves the host's files and streams alone", async () => {
  const done: string[] = [];
  const files: HostFiles = {
    open: () => ({
      read: () => (done.push('read'), Uint8Array.of(0x41)),
      write: (_, bytes) => (done.push('write'), bytes.length),
      size: () => 0,
      close: () => done.push('close'),
    }),
  };
  const input = [undefined, Uint8Array.of(0x42)];
  const stdin = () => (done.push('stdin'), input.shift());
  const { machine, seen } = await boot(
    `${call(2, 'name', '2', '0')} ${call(4, '3', 'data', '1')} ${call(4, '0', 'data+1', '1')} ${call(5, '3', 'data', '2')}
    ${call(5, '1', 'data', '2')} ${call(99, '0', '0', '0')}\nlast: ${EXIT} name: .asciz "f"\n data: .space 2`,
    { semihosting: { files, stdin } },
  );
  const debug = machine.debug();
  expect([machine.run().reason, debug.reverseStep(3).reason, machine.run().reason]).toEqual(['idle', 'limit', 'exit']);
  debug.seek(0);
  expect(machine.memory.readString('data')).toBe('');
  machine.run({ until: 'last' });
  expect([machine.memory.read16('data'), machine.run().reason]).toEqual([0x4142, 'exit']);
  expect([seen.stdout, seen.diagnostics.length]).toEqual(['AB', 1]);
  expect(done).toEqual(['read', 'stdin', 'stdin', 'write', 'close']);
});

test('a replacement answers once', async () => {
  const source = `ldi:8 #5,r8\n 1: call dice | add r4,r9 | add2 #-1,r8 | bne 1b\n last: mov r9,r4 ${EXIT} dice: ret`;
  const { machine } = await boot(source);
  let throws = 0;
  machine.replace('dice', () => ++throws);
  const debug = machine.debug();
  machine.run();
  debug.seek(0);
  machine.run({ until: 'last' });
  expect([machine.cpu.r[9], throws]).toEqual([15, 5]);
});

test('a change in the past ends the old future, and what follows is heard again', async () => {
  const { machine, seen } = await boot(`nop\n ${call(5, '1', 'text', '1')} ${EXIT} text: .ascii "a"`);
  const debug = machine.debug();
  machine.run();
  debug.seek(1);
  machine.memory.write8('text', 0x62);
  expect(debug.history).toMatchObject({ start: 0, end: 1 });
  machine.run();
  debug.seek(0);
  expect([seen.stdout, machine.memory.read8('text')]).toEqual(['ab', 0x61]);
});

test('a restore starts the history afresh', async () => {
  const { machine } = await boot(BUSY_FIRMWARE, CHIP);
  const debug = machine.debug();
  machine.run({ cycles: 100 });
  const [saved, cycle] = [machine.snapshot(), machine.cycles];
  machine.run({ cycles: 100 });
  machine.restore(saved);
  expect(debug.history).toMatchObject({ start: cycle, end: cycle });
});

test('history keeps to its memory: by thinning while it can, and then by forgetting', async () => {
  const { machine } = await boot('ldi:32 #0x20000,r1\n 1: add #1,r2 | st r2,@r1 | bra 1b');
  hurry(30);
  const historyBytes = 150_000;
  const debug = machine.debug({ historyBytes });
  for (let turn = 0; turn < 3000; turn++) machine.run({ cycles: 40 });
  expect([debug.history.start, debug.history.bytes <= historyBytes]).toEqual([0, true]);
  debug.seek(403);
  expect(machine.memory.read32(0x20000)).toBe(100);

  for (let turn = 0; turn < 200; turn++) {
    machine.memory.write32(0x30000, turn);
    machine.run({ cycles: 40 });
  }
  const { start, bytes } = debug.history;
  expect([start > 403, bytes <= historyBytes]).toEqual([true, true]);
  expect([debug.reverseStep(1e6).reason, machine.cycles]).toEqual(['start-of-history', debug.history.start]);
});

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Machine } from '../../index.js';
import { firmware, RAM, setByte, setHalf } from '../support/firmware.js';
import { boot, EXIT } from '../support/machines.js';
import { BUSY_FIRMWARE, OPEN_INTERRUPTS, stateOf } from '../support/workloads.js';

const CHIP = { chip: 'mb91f662' } as const;
const DEVICE = 0x200000;

/** One instruction to a run, which leaves nothing to skip. */
function stepTo(machine: Machine, cycle: number) {
  while (machine.cycles < cycle) machine.run({ cycles: 1 });
}

describe('a budget', () => {
  test.each([
    [0, 0, 0],
    [1, 5, 1],
    [5, 5, 1],
    [5.5, 10, 2],
    [11, 12, 3],
  ])('of %d cycles ends at the first instruction boundary at or past it', async (budget, cycles, instructions) => {
    const { machine } = await boot('1: mul r1,r1 | mul r1,r1 | bra 1b');
    expect(machine.run({ cycles: budget })).toEqual({ reason: 'limit' });
    expect([machine.cycles, machine.instructions]).toEqual([cycles, instructions]);
  });

  test('of millions is counted exactly', async () => {
    const { machine } = await boot('1: .rept 14 | addn #1,r1 | .endr | bra:d 1b | addn #1,r1');
    machine.run({ cycles: 3_200_000 });
    expect([machine.cycles, machine.instructions, machine.cpu.r[1]]).toEqual([3_200_000, 3_200_000, 3_000_000]);
  });

  test('can be sliced in any way with the same result', async () => {
    const { machine, seen } = await boot(BUSY_FIRMWARE, CHIP);
    const start = machine.snapshot();
    const END = 4000;
    stepTo(machine, END);
    const expected = { state: stateOf(machine), serial: seen.serial };
    expect(expected.serial.length).toBeGreaterThan(10);
    const slice = fc.oneof(fc.nat(8), fc.nat(400));
    const property = fc.property(fc.array(slice, { maxLength: 60, size: 'max' }), (slices) => {
      machine.restore(start);
      seen.serial = '';
      for (const cycles of [...slices, END])
        machine.run({ cycles: Math.max(0, Math.min(cycles, END - machine.cycles)) });
      expect({ state: stateOf(machine), serial: seen.serial }).toEqual(expected);
    });
    fc.assert(property, { seed: 4, numRuns: 20 });
  });
});

describe('an idle loop', () => {
  const QUICK = { reload: 1236, CSL: 0, period: 4 * 2 * 1237 };
  const SLOW = { reload: 65535, CSL: 5, period: 4 * 64 * 65536 };
  type Rate = typeof QUICK;
  const timer = (control: number, { reload, CSL } = QUICK) =>
    `${setHalf('TMRLRA0', reload)} | ${setHalf('TMCSR0', control | (CSL << 9))}`;
  const interrupted = (loop: string) => (rate: Rate) =>
    firmware(
      `${timer(0x1b, rate)} | ${setByte('ICR04', 20)} | ${OPEN_INTERRUPTS} | ldi:20 #${RAM},r1
       ${loop}
       onTimer: ldi:20 #TMCSR0+1,r7 | bandl #0xb,@r7 | borl #1,@r1 | addn #1,r8 | reti`,
      { 20: 'onTimer' },
    );
  /** Each counts the timer's underflows in R8. */
  const LOOPS = Object.entries({
    'bra .': interrupted('bra .'),
    'a delayed branch': interrupted('1: mul r2,r3 | bra:d 1b | nop'),
    'polling RAM': interrupted('1: ldub @r1,r2 | cmp #0,r2 | beq 1b | addn #1,r9 | bandl #0,@r1 | bra 1b'),
    'polling through a call that uses the stack': interrupted(
      '1: call 2f | beq 1b | addn #1,r9 | bandl #0,@r1 | bra 1b | 2: enter #8 | btstl #1,@r1 | ret:d | leave',
    ),
    'masking interrupts as it polls': interrupted('1: andccr #0xef | nop | ldub @r1,r2 | orccr #0x10 | bra 1b'),
    'polling a timer flag': (rate: Rate) =>
      firmware(`${timer(0x13, rate)} | ldi:20 #TMCSR0+1,r1
        1: btstl #4,@r1 | beq 1b | bandl #0xb,@r1 | addn #1,r8 | bra 1b`),
  });

  test.each(LOOPS)('%s: skipping gives what stepping gives', async (_, source) => {
    const [stepped, skipped] = [await boot(source(QUICK), CHIP), await boot(source(QUICK), CHIP)];
    for (const cycle of [5003, QUICK.period + 25, 2 * QUICK.period + 211]) {
      stepTo(stepped.machine, cycle);
      skipped.machine.run({ cycles: cycle - skipped.machine.cycles });
      expect(stateOf(skipped.machine)).toEqual(stateOf(stepped.machine));
    }
    expect(skipped.machine.cpu.r[8]).toBe(2);
  });

  test.each(LOOPS)('%s: is skipped, or this would take minutes', async (_, source) => {
    const { machine } = await boot(source(SLOW), CHIP);
    machine.run({ cycles: 1000.5 * SLOW.period });
    expect(machine.cpu.r[8]).toBe(1000);
  });

  test.each([
    ['counts in a register', '1: addn #1,r4 | cmp r2,r4 | bne 1b'],
    ['counts in memory', '1: ld @r1,r4 | addn #1,r4 | st r4,@r1 | cmp r2,r4 | bne:d 1b | ldi:8 #0,r4'],
    ['reads a counter', '1: lduh @r3,r4 | cmp #0,r4 | bne:d 1b | ldi:8 #0,r4'],
  ])('is not one that %s', async (_, loop) => {
    // Once UF is set, the timer has no alarm.
    const { machine } = await boot(
      firmware(`${timer(0x13)} | ldi:20 #${RAM},r1 | ldi:20 #9000,r2 | ldi:20 #TMR0,r3
        2: ${loop} | ldi:8 #0,r4 | st r4,@r1 | mul r1,r1 | mul r1,r1 | addn #1,r5 | cmp #3,r5 | bne 2b ${EXIT}`),
      CHIP,
    );
    expect(machine.run().reason).toBe('exit');
  });

  test('with nothing to wait for stops an unlimited run, but lets a budget pass unless told not to', async () => {
    const { machine } = await boot('nop | bra .');
    expect([machine.run(), machine.cpu.pc]).toEqual([{ reason: 'idle' }, 0x10002]);
    expect(machine.run({ cycles: 1e12, untilIdle: true })).toEqual({ reason: 'idle' });
    expect(machine.cycles).toBeLessThan(1e4);
    expect(machine.run({ cycles: 1e15 + 1 - machine.cycles })).toEqual({ reason: 'limit' });
    expect([machine.cycles, machine.instructions]).toEqual([1e15 + 1, 5e14 + 1]);
  });

  test('is found even if each turn calls one function several times', async () => {
    const calls = [1, 2, 3].map((argument) => `ldi:8 #${argument},r4 | call poll`).join(' | ');
    const { machine } = await boot(`1: ${calls} | bra 1b\n poll: ${'nop | '.repeat(12)} ret`);
    expect(machine.run({ cycles: 1e7, untilIdle: true })).toEqual({ reason: 'idle' });
  });

  test('is not reported while an alarm is still to come', async () => {
    const { machine } = await boot(firmware(`${timer(0x03)} | bra .`), CHIP);
    expect(machine.run().reason).toBe('idle');
    expect(machine.cycles).toBeGreaterThan(8 * 1237);
  });

  test('ends when the host changes what it polls', async () => {
    const { machine, system } = await boot(`1: ld @r1,r4 | cmp #0,r4 | beq 1b ${EXIT}`);
    expect(machine.run().reason).toBe('idle');
    system.memory.write(0, 4, 5);
    expect(machine.run()).toEqual({ reason: 'exit', code: 5 });
  });
});

describe('a peripheral', () => {
  /** Runs `main` with R1 at a device that calls `onAccess`. The first instruction starts in cycle 6. */
  async function withDevice(main: string, onAccess: (opened: Awaited<ReturnType<typeof boot>>) => void) {
    const opened = await boot(firmware(`ldi:32 #${DEVICE},r1 | ${main}`), CHIP);
    opened.system.bus.attach(DEVICE, 4, { read: () => (onAccess(opened), 0), write: () => {} });
    return opened;
  }

  test('can halt the CPU until every reason is lifted, while time passes', async () => {
    const { machine, system } = await withDevice(`ld @r1,r2 | nop ${EXIT}`, ({ system: { runner } }) => {
      runner.setHalted('sleep', true);
      runner.setHalted('bus', true);
    });
    system.scheduler.alarm(system.scheduler, () => system.runner.setHalted('bus', false)).setAt(500);
    expect([machine.run(), machine.cycles, machine.instructions]).toEqual([{ reason: 'idle' }, 500, 3]);
    system.scheduler.alarm(system.scheduler, () => system.runner.setHalted('sleep', false)).setAt(1000);
    expect([machine.run().reason, machine.cycles]).toEqual(['exit', 1008]);
  });

  test('can stop the run after the current instruction', async () => {
    const stop = { reason: 'breakpoint', address: expect.any(Number) };
    const { machine } = await withDevice(`ld @r1,r2 ${EXIT}`, ({ system }) => system.runner.requestBreak());
    expect([machine.run(), machine.cycles, machine.run().reason]).toEqual([stop, 7, 'exit']);
  });

  test('can stall the CPU from an alarm, past other alarms that still ring on time', async () => {
    const { machine, system } = await boot(`1: addn #1,r1 | bra:d 1b | nop`);
    const { scheduler } = system;
    const rung: number[] = [];
    scheduler.alarm(scheduler, () => system.runner.stall(50)).setAt(10);
    scheduler.alarm(scheduler, () => rung.push(scheduler.now, machine.instructions)).setAt(30);
    machine.run({ cycles: 100 });
    expect([rung, machine.instructions]).toEqual([[30, 10], 50]);
  });

  test.each(['ld @r1,r2', 'borl #1,@r1', 'ldi:8 #9,r2 | bra:d . | ld @r1,r2'])(
    'can reset the chip during %s, which ends first',
    async (code) => {
      for (const throughAlarm of [false, true]) {
        const { machine } = await withDevice(`${code} | bra .`, ({ system }) => {
          const reset = () => system.reset('software');
          if (throughAlarm) system.scheduler.alarm(system.scheduler, reset).setAfter(0);
          else reset();
          system.runner.requestBreak();
        });
        machine.run();
        expect([machine.cpu.pc, machine.cpu.r[15], machine.cpu.ps]).toEqual([0x80000, 0, 0xf0000]);
      }
    },
  );
});

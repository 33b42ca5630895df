import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DividedClock } from '../../../runtime/time/divided-clock.js';
import { Oscillator } from '../../../runtime/time/oscillator.js';
import { Ratio } from '../../../runtime/time/ratio.js';
import { Scheduler, type Clock } from '../../../runtime/time/scheduler.js';
import { Timeline } from '../../../runtime/time/timeline.js';

/** The cycles in which an alarm that is set for every tick rings. */
function tickTimes(scheduler: Scheduler, clock: Clock) {
  const times: number[] = [];
  const alarm = scheduler.alarm(clock, () => {
    times.push(scheduler.now);
    alarm.setAfter(1);
  });
  alarm.setAfter(1);
  return times;
}

describe('a divided clock', () => {
  function divided(divisor: number) {
    const scheduler = new Scheduler();
    const clock = new DividedClock(scheduler, divisor);
    return { scheduler, clock, times: tickTimes(scheduler, clock) };
  }

  test('ends the period in progress at the old rate (manual 5.5)', () => {
    const { scheduler, clock, times } = divided(4);
    scheduler.advanceTo(5);
    clock.setDivisor(16);
    clock.setDivisor(1);
    expect(clock.ticks).toBe(1);
    scheduler.advanceTo(10);
    expect(times).toEqual([4, 8, 9, 10]);
  });

  test('holds its alarms while stopped, and restarts with a whole period', () => {
    const { scheduler, clock, times } = divided(4);
    scheduler.advanceTo(7);
    clock.setRunning(false);
    expect(scheduler.nextCycle).toBe(Infinity);
    scheduler.advanceTo(101);
    clock.setRunning(true);
    scheduler.advanceTo(110);
    expect([times, clock.ticks]).toEqual([[4, 105, 109], 3]);
  });

  test('agrees with a divider that is stepped every cycle', () => {
    const change = fc.tuple(fc.nat(12), fc.oneof(fc.integer({ min: 1, max: 8 }), fc.boolean()));
    const property = fc.property(fc.array(change, { maxLength: 25, size: 'max' }), (changes) => {
      const { scheduler, clock, times } = divided(3);
      const model = { divisor: 3, left: 3, running: true, times: [] as number[] };
      for (const [wait, setting] of changes) {
        for (let cycle = 0; cycle < wait; cycle++) {
          scheduler.advanceTo(scheduler.now + 1);
          if (model.running && --model.left === 0) {
            model.times.push(scheduler.now);
            model.left = model.divisor;
          }
          expect(clock.ticks).toBe(model.times.length);
        }
        if (typeof setting === 'number') {
          clock.setDivisor((model.divisor = setting));
        } else {
          if (!model.running) model.left = model.divisor;
          clock.setRunning((model.running = setting));
        }
      }
      expect(times).toEqual(model.times);
    });
    fc.assert(property, { seed: 2, numRuns: 60 });
  });
});

describe('real time', () => {
  function crystal(cpuHertz: number, hertz: number) {
    const scheduler = new Scheduler();
    const timeline = new Timeline(scheduler, Ratio.of(cpuHertz));
    return { scheduler, timeline, oscillator: new Oscillator(scheduler, timeline, Ratio.of(hertz)) };
  }

  test('fractions are kept in lowest terms, and survive as text', () => {
    expect(`${Ratio.of(1, 6).plus(Ratio.of(1, 3))}`).toBe('1/2');
    expect(`${Ratio.of(1, 6).minus(Ratio.of(1, 2))}`).toBe('-1/3');
    expect(`${Ratio.of(4, 9).times(Ratio.of(3, 2)).over(Ratio.of(2))}`).toBe('1/3');
    expect(Ratio.parse('-6/8').toNumber()).toBe(-0.75);
  });

  test('seconds add up exactly across changes of frequency', () => {
    const { scheduler, timeline } = crystal(3, 0);
    for (const hertz of [7, 42, 33e6]) {
      scheduler.advanceTo(scheduler.now + 1);
      timeline.setHertz(Ratio.of(hertz));
    }
    expect(`${timeline.seconds}`).toBe('1/2');
  });

  test('a watch crystal has not drifted by one cycle in a year', () => {
    const { scheduler, oscillator } = crystal(33e6, 32768);
    const year = 365 * 86400;
    expect(oscillator.cycleOfTick(32768 * year)).toBe(33e6 * year);
    scheduler.advanceTo(33e6 * year - 1);
    expect(oscillator.ticks).toBe(32768 * year - 1);
  });

  test('ticks stay exact where their arithmetic outgrows a double', () => {
    const { scheduler, oscillator } = crystal(33_336_001, 32768);
    const edge = Math.floor(2 ** 53 / 33_336_001);
    for (const tick of [edge - 2, edge - 1, edge, edge + 1, 1000 * edge + 7]) {
      const cycle = Number((BigInt(tick) * 33_336_001n + 32767n) / 32768n);
      expect(oscillator.cycleOfTick(tick)).toBe(cycle);
      scheduler.advanceTo(cycle - 1);
      expect(oscillator.ticks).toBe(tick - 1);
      scheduler.advanceTo(cycle);
      expect(oscillator.ticks).toBe(tick);
    }
  });

  test('an alarm keeps its time in seconds when the CPU changes speed', () => {
    const { scheduler, timeline, oscillator } = crystal(2e6, 32768);
    scheduler.alarm(oscillator, () => {}).setAt(32768);
    expect(scheduler.nextCycle).toBe(2e6);
    scheduler.advanceTo(5e5);
    timeline.setHertz(Ratio.of(32e6));
    expect(scheduler.nextCycle).toBe(5e5 + 24e6);
  });

  test('an oscillator keeps its count while stopped, and a new frequency begins a whole period', () => {
    const { scheduler, oscillator } = crystal(100, 30);
    const times = tickTimes(scheduler, oscillator);
    scheduler.advanceTo(12);
    oscillator.setHertz(Ratio.of(0));
    scheduler.advanceTo(51);
    oscillator.setHertz(Ratio.of(10));
    scheduler.advanceTo(75);
    expect([times, oscillator.ticks]).toEqual([[4, 7, 10, 61, 71], 5]);
  });

  test('ticks are the elapsed time times the frequency, through any changes of CPU speed and restores', () => {
    const SPEEDS = [32768, 2e6, 4e6, 33e6];
    /** A multiple of every speed, so that each cycle is a whole number of these units. */
    const UNITS_PER_SECOND = 32768n * 33_000_000n;
    const stretch = fc.tuple(fc.constantFrom(...SPEEDS), fc.nat(1e7));
    const property = fc.property(fc.constantFrom(32768, 4e6, 48e6), fc.array(stretch), (hertz, stretches) => {
      let { scheduler, timeline, oscillator } = crystal(2e6, hertz);
      let units = 0n;
      const ticksAt = (time: bigint) => Number((time * BigInt(hertz)) / UNITS_PER_SECOND);
      for (const [speed, cycles] of stretches) {
        const unitsPerCycle = UNITS_PER_SECOND / BigInt(speed);
        timeline.setHertz(Ratio.of(speed));
        scheduler.advanceTo(scheduler.now + cycles);
        units += BigInt(cycles) * unitsPerCycle;
        expect(oscillator.ticks).toBe(ticksAt(units));

        const saved = JSON.parse(JSON.stringify([scheduler.save(), timeline.save(), oscillator.save()]));
        ({ scheduler, timeline, oscillator } = crystal(1, 1));
        [scheduler, timeline, oscillator].forEach((part, index) => part.restore(saved[index] as never));

        const next = ticksAt(units) + 1;
        const wait = BigInt(oscillator.cycleOfTick(next) - scheduler.now);
        expect(ticksAt(units + wait * unitsPerCycle)).toBeGreaterThanOrEqual(next);
        expect(ticksAt(units + (wait - 1n) * unitsPerCycle)).toBeLessThan(next);
      }
    });
    fc.assert(property, { seed: 3, numRuns: 60 });
  });
});

test('the quick reading of the time is the exact one, rounded, whatever the changes of frequency', () => {
  const phase = fc.tuple(fc.integer({ min: 1, max: 66e6 }), fc.integer({ min: 1, max: 60 }), fc.nat());
  fc.assert(
    fc.property(fc.array(phase, { maxLength: 4 }), (phases) => {
      const scheduler = new Scheduler();
      const timeline = new Timeline(scheduler, Ratio.of(2e6));
      for (const [hertz, divisor, cycles] of phases) {
        timeline.setHertz(Ratio.of(hertz, divisor));
        scheduler.advanceTo(scheduler.now + cycles);
        expect(timeline.secondsAsNumber).toBe(timeline.seconds.toNumber());
      }
    }),
    { seed: 80 },
  );
});

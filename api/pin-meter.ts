import type { PinEdge } from './pins.js';

export interface Spread {
  readonly min: number;
  readonly mean: number;
  readonly max: number;
}

/** A period lasts from one rising edge to the next. */
export interface PinTiming {
  /** How many whole periods there have been. */
  readonly periods: number;
  /** Their lengths in seconds, and the fractions of them for which the pin was high. Absent until one has ended. */
  readonly period?: Spread;
  readonly duty?: Spread;
}

/** It can be read at any time, and goes on measuring until it is stopped. */
export interface PinMeter {
  report(): PinTiming;
  stop(): void;
}

/** `count` includes the new value. */
function widened(spread: Spread | undefined, value: number, count: number): Spread {
  const { min, mean, max } = spread ?? { min: value, mean: value, max: value };
  return { min: Math.min(min, value), mean: mean + (value - mean) / count, max: Math.max(max, value) };
}

/** @internal */
export function startPinMeter(watch: (listener: (edge: PinEdge) => void) => () => void): PinMeter {
  let timing: PinTiming = { periods: 0 };
  let roseAt: number | undefined;
  let fellAt = 0;
  const stop = watch(({ level, seconds }) => {
    if (!level) return void (fellAt = seconds);
    // A restored snapshot may have taken the time backwards.
    if (roseAt !== undefined && seconds > roseAt) {
      const [periods, length] = [timing.periods + 1, seconds - roseAt];
      const duty = widened(timing.duty, (fellAt - roseAt) / length, periods);
      timing = { periods, period: widened(timing.period, length, periods), duty };
    }
    roseAt = seconds;
  });
  return { report: () => timing, stop };
}

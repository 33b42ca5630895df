/** What a meter needs of a `Pin`. */
interface WatchedPin {
  watch(listener: (edge: { readonly level: boolean; readonly seconds: number }) => void): () => void;
}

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

/** @internal Tells `listener` of each period as it ends. Returns a function that removes it. */
export function watchPeriods(
  pin: WatchedPin,
  listener: (period: { seconds: number; duty: number }) => void,
): () => void {
  let roseAt: number | undefined;
  let fellAt = 0;
  return pin.watch(({ level, seconds }) => {
    if (!level) return void (fellAt = seconds);
    // A restored snapshot may have taken the time backwards.
    if (roseAt !== undefined && seconds > roseAt)
      listener({ seconds: seconds - roseAt, duty: (fellAt - roseAt) / (seconds - roseAt) });
    roseAt = seconds;
  });
}

/** @internal */
export function startPinMeter(pin: WatchedPin): PinMeter {
  let timing: PinTiming = { periods: 0 };
  const stop = watchPeriods(pin, ({ seconds, duty }) => {
    const periods = timing.periods + 1;
    timing = { periods, period: widened(timing.period, seconds, periods), duty: widened(timing.duty, duty, periods) };
  });
  return { report: () => timing, stop };
}

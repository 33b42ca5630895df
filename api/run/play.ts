import { InputError } from '../../common/input-error.js';
import type { Stop } from '../../runtime/run/stop.js';
import { checkOptions } from '../checks.js';
import type { MachineParts } from '../setup/build-machine.js';
import { RUN_OPTIONS, setGoal, type RunOptions } from './running.js';

export interface PlayOptions extends RunOptions {
  /** Guest seconds per host second. The default is 1, and `Infinity` is as fast as possible. */
  readonly speed?: number;
  readonly signal?: AbortSignal;
}

export type PlayStop = Stop | { readonly reason: 'aborted'; readonly matched?: undefined };

export const PLAY_OPTIONS: readonly string[] = [...RUN_OPTIONS, 'speed', 'signal'];

/** Host milliseconds for which the event loop is kept waiting. */
export const BURST_MS = 12;
const PAUSE_MS = 4;
/** After a longer hold-up, such as a hidden tab, the guest does not race to make up the time. */
const MAX_LAG_MS = 200;
/** Cycles. Slices grow while the guest is quick or idle, up to what the interpreter can run without a noticeable stall. */
const [MIN_SLICE, MAX_SLICE] = [20_000, 2 ** 23];

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => {
    if (milliseconds > 0) return void setTimeout(resolve, milliseconds);
    if (typeof setImmediate === 'function') return void setImmediate(resolve);
    // Browsers hold back a zero timeout by several milliseconds.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => (port1.close(), resolve());
    port2.postMessage(undefined);
  });
}

/** `isCancelled` is asked whenever others may have had the machine. */
export async function play(parts: MachineParts, options: PlayOptions, isCancelled: () => boolean): Promise<PlayStop> {
  checkOptions(options, 'play', PLAY_OPTIONS);
  const { speed = 1, signal } = options;
  if (!(typeof speed === 'number' && speed > 0)) throw new InputError('speed must be a number above 0');
  const { core, nanoseconds } = parts.system;
  const goal = setGoal(parts, options);
  const nanosecondsPerMs = speed * 1e6;
  // Flat out with no limit, an idle guest would otherwise run out of countable time at once.
  const waitsWhenIdle = speed === Infinity && Math.min(goal.cycle, goal.nanosecond) === Infinity;
  let slice = MIN_SLICE;
  let [paced, pacedAt] = [nanoseconds.ticks, performance.now()];

  /** Runs up to `due`, or for as long as a burst may take. */
  function burst(due: number): Stop | 'caught-up' | 'behind' {
    for (const end = performance.now() + BURST_MS; performance.now() < end;) {
      const began = performance.now();
      const sliceEnd = core.cycles + slice;
      const stop = goal.until.run(
        Math.min(goal.cycle, sliceEnd),
        goal.untilIdle || waitsWhenIdle,
        Math.min(goal.nanosecond, due),
      );
      if (stop.reason === 'idle' && !stop.matched && !goal.untilIdle) return 'caught-up';
      if (stop.reason !== 'limit' || core.cycles >= goal.cycle || nanoseconds.ticks >= goal.nanosecond) return stop;
      if (core.cycles < sliceEnd) return 'caught-up';
      const grown = performance.now() - began < BURST_MS / 6 ? slice * 2 : slice / 2;
      slice = Math.min(Math.max(grown, MIN_SLICE), MAX_SLICE);
    }
    return 'behind';
  }

  try {
    while (!signal?.aborted && !isCancelled()) {
      const now = performance.now();
      const lag = speed === Infinity ? 0 : (paced - nanoseconds.ticks) / nanosecondsPerMs;
      // The guest may also have been moved in time by a restore.
      if (lag > MAX_LAG_MS || lag < -MAX_LAG_MS) paced = nanoseconds.ticks;
      paced = speed === Infinity ? Infinity : paced + Math.min(now - pacedAt, MAX_LAG_MS) * nanosecondsPerMs;
      pacedAt = now;
      const outcome = burst(Math.floor(paced));
      if (typeof outcome === 'object') return outcome;
      await pause(outcome === 'behind' ? 0 : PAUSE_MS);
    }
    return { reason: 'aborted' };
  } finally {
    goal.until.release();
  }
}

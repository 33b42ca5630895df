import type { Condition, Stop } from '../../runtime/run/stop.js';
import type { System } from '../../runtime/system.js';
import { checkAmount, checkOptions, checkWhole } from '../checks.js';
import type { MachineParts } from '../setup/build-machine.js';
import { Until } from './until.js';

type RunningParts = Pick<System, 'core' | 'runner' | 'hooks'>;

export interface RunOptions {
  /** The run ends as `limit` at the first instruction boundary at or past this many more cycles. */
  readonly cycles?: number;
  /** Likewise, after this much more guest time. */
  readonly seconds?: number;
  /**
   * Ends the run when a condition comes true, or the first of several does. `stop.matched` says which. The reason is
   * `limit` for a time, and otherwise `breakpoint`.
   */
  readonly until?: Condition | readonly Condition[];
  /** Stop with `idle` rather than let the rest of a limit pass with nothing happening. A run with no limit always does. */
  readonly untilIdle?: boolean;
}

export const RUN_OPTIONS: readonly string[] = ['cycles', 'seconds', 'until', 'untilIdle'];

/** Where a run has to end. */
export interface Goal {
  readonly cycle: number;
  /** A tick of `system.nanoseconds`. */
  readonly nanosecond: number;
  readonly untilIdle: boolean;
  /** Run the machine through this, and release it afterwards. */
  readonly until: Until;
}

/** Alarms may keep coming, for a watched PWM output say, without ever waking the CPU. */
const MAX_EVENTS_PER_STEP = 100_000;

function finiteOrInfinity(value: number): number {
  return value > Number.MAX_SAFE_INTEGER ? Infinity : value;
}

export function setGoal(parts: MachineParts, options: RunOptions): Goal {
  const { system } = parts;
  const { cycles = Infinity, seconds = Infinity, untilIdle = false } = options;
  checkAmount(cycles, 'cycles');
  checkAmount(seconds, 'seconds');
  const nanosecond = seconds === Infinity ? Infinity : system.nanoseconds.ticks + Math.round(seconds * 1e9);
  const until = new Until(parts, options.until);
  return {
    cycle: finiteOrInfinity(system.core.cycles + Math.ceil(cycles)),
    nanosecond: finiteOrInfinity(Math.min(nanosecond, until.nanosecond)),
    untilIdle,
    until,
  };
}

export function run(parts: MachineParts, options: RunOptions): Stop {
  checkOptions(options, 'run', RUN_OPTIONS);
  const { cycle, nanosecond, untilIdle, until } = setGoal(parts, options);
  try {
    return until.run(cycle, untilIdle || Math.min(cycle, nanosecond) === Infinity, nanosecond);
  } finally {
    until.release();
  }
}

/** `limit` once the CPU is running. */
function waitToWake({ runner }: RunningParts): Stop {
  for (let events = 0; runner.halted; events++) {
    if (events === MAX_EVENTS_PER_STEP) return { reason: 'idle' };
    const stop = runner.run(runner.nextEvent, true);
    if (stop.reason !== 'limit') return stop;
  }
  return { reason: 'limit' };
}

export function step(system: RunningParts, count: number): Stop {
  checkWhole(count, 'the count', 0, Number.MAX_SAFE_INTEGER);
  const { core, runner, hooks } = system;
  let stop: Stop = { reason: 'limit' };
  for (let done = 0; done < count && stop.reason === 'limit'; done++) {
    stop = waitToWake(system);
    if (stop.reason !== 'limit') break;
    hooks.ignoreBreaks = done === 0;
    try {
      stop = runner.run(core.cycles + 1, false);
    } finally {
      hooks.ignoreBreaks = false;
    }
  }
  return stop;
}

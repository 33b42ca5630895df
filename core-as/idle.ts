// Finds idle loops. Now and then the main loop probes: it steps until the CPU is back in the state it started from.
// If nothing else changed meanwhile, every further turn is the same until an event, and the runtime may skip them.
import { beginProbedTurn, canRepeatTurn } from './counters';
import {
  CPU,
  CPU_BYTES,
  CYCLES,
  DEADLINE,
  IDLE_CYCLES,
  IDLE_INSTRUCTIONS,
  IDLE_SNAPSHOT,
  INSTRUCTIONS,
  MAX_SLICE,
  PC,
  READ_WAS_STEADY,
} from './layout';
import { cyclesUntil, isPipelined } from './pipeline-clock';
import { TIME_COUNT, TIMES } from './pipeline-layout';
import { get, set } from './state';

const MAX_STEPS = 96;
/** A loop that calls one function several times passes the probe's address that many times in each turn. */
const MAX_VISITS = 8;
/** Probing is slow, so the first probe waits for long enough that a very short program has ended. */
const FIRST_INTERVAL = 2048;
const MIN_INTERVAL = 64;
/** A wait of fewer cycles than this is quicker to run than to detect. */
const WORTHWHILE_SKIP = 1000;

let stepsLeft: i32 = 0;
let turnsSeen: i32 = 0;
/** Whether the turn being probed has written to the flow log, so that skipping would lose records. */
let logged = false;
let startCycles: f64 = 0;
let startInstructions: f64 = 0;
/** Cycles between probes: it grows while they fail and shrinks while they succeed. */
let interval: i32 = FIRST_INTERVAL;
let countdown: i32 = FIRST_INTERVAL;

export function probing(): bool {
  return stepsLeft != 0;
}

export function cyclesUntilProbe(): i32 {
  return countdown;
}

export function resetProbe(): void {
  stepsLeft = 0;
  interval = countdown = FIRST_INTERVAL;
}

/** Brings the next probe forward, for a run that has to notice an idle loop before it ends. */
export function probeWithin(cycles: i32): void {
  countdown = min(countdown, max(cycles, 1));
}

function endProbe(nextInterval: i32): void {
  stepsLeft = 0;
  interval = countdown = min(max(nextInterval, MIN_INTERVAL), MAX_SLICE);
}

export function abandonProbe(): void {
  if (probing()) endProbe(interval * 2);
}

export function noteHostRead(): void {
  if (!get(READ_WAS_STEADY)) abandonProbe();
}

export function noteLogged(): void {
  logged = true;
}

function bytesOfTimes(): i32 {
  return isPipelined() ? 4 * TIME_COUNT : 0;
}

function markStart(): void {
  logged = false;
  beginProbedTurn();
  memory.copy(IDLE_SNAPSHOT, CPU, CPU_BYTES);
  for (let at = 0; at < bytesOfTimes(); at += 4) set(IDLE_SNAPSHOT + CPU_BYTES + at, cyclesUntil(TIMES + at));
  startCycles = load<f64>(CYCLES);
  startInstructions = load<f64>(INSTRUCTIONS);
}

function isBackAtStart(): bool {
  for (let at = 0; at < CPU_BYTES; at += 4) if (get(CPU + at) != get(IDLE_SNAPSHOT + at)) return false;
  for (let at = 0; at < bytesOfTimes(); at += 4) {
    if (cyclesUntil(TIMES + at) != get(IDLE_SNAPSHOT + CPU_BYTES + at)) return false;
  }
  return true;
}

/** Counts `cycles` of ordinary running, and starts a probe when one is due. */
export function countTowardProbe(cycles: i32): void {
  countdown -= cycles;
  if (countdown > 0) return;
  stepsLeft = MAX_STEPS;
  turnsSeen = 0;
  markStart();
}

/** Call after each step of a probe. True if the loop is idle, with its length in IDLE_CYCLES and IDLE_INSTRUCTIONS. */
export function continueProbe(): bool {
  if (get(PC) == get(IDLE_SNAPSHOT + PC - CPU)) {
    if (isBackAtStart()) {
      if (!canRepeatTurn()) logged = true;
      set(IDLE_CYCLES, logged ? 0 : i32(load<f64>(CYCLES) - startCycles));
      set(IDLE_INSTRUCTIONS, i32(load<f64>(INSTRUCTIONS) - startInstructions));
      const paysOff = !logged && load<f64>(DEADLINE) - load<f64>(CYCLES) >= WORTHWHILE_SKIP;
      endProbe(paysOff ? interval / 4 : interval * 2);
      return true;
    }
    // The first turn may overwrite values left from before the loop, so the second gets a chance too.
    if (turnsSeen++ == 0) markStart();
    else if (turnsSeen > MAX_VISITS) stepsLeft = 1;
  } else if (turnsSeen == 0 && (stepsLeft == MAX_STEPS - 4 || stepsLeft == MAX_STEPS - 16)) {
    // The probe may have begun just before the loop, at an address that never comes round again. So it starts afresh.
    markStart();
  }
  if (stepsLeft == 1) abandonProbe();
  else stepsLeft--;
  return false;
}

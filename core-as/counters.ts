// Adds to the counters of coverage and of stalls. The additions in one turn of an idle loop are remembered, so that
// they can be multiplied by the number of turns that are skipped.
import { PROBE_ADDITION_CAPACITY, PROBE_ADDITIONS } from './layout';

/** The number of additions since an idle probe last began a turn. It stops at PROBE_ADDITION_CAPACITY. */
let additions: i32 = 0;

export function addToCounter(counter: i32, amount: i32): void {
  store<i64>(counter, load<i64>(counter) + amount);
  if (additions == PROBE_ADDITION_CAPACITY) return;
  store<i32>(additions << 3, counter, PROBE_ADDITIONS);
  store<i32>(additions++ << 3, amount, PROBE_ADDITIONS + 4);
}

export function beginProbedTurn(): void {
  additions = 0;
}

export function canRepeatTurn(): bool {
  return additions < PROBE_ADDITION_CAPACITY;
}

/** Makes the additions of the idle loop that has just been found, for each turn that the runtime has skipped. */
export function countSkippedTurns(turns: f64): void {
  for (let at = 0; at < additions << 3; at += 8) {
    const counter = load<i32>(at, PROBE_ADDITIONS);
    store<i64>(counter, load<i64>(counter) + i64(turns) * load<i32>(at, PROBE_ADDITIONS + 4));
  }
}

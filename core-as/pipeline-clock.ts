// The clock of the pipeline timing model, and the times that are kept on it. See pipeline-layout.ts.
import { BUDGET_SHIFT, PIPELINE } from './layout';
import { budget } from './budget';
import { CLOCK_AT_EMPTY_BUDGET, IS_PIPELINED, TIME_COUNT, TIMES } from './pipeline-layout';

export function pipelineWord(field: i32): i32 {
  return load<i32>(field, PIPELINE);
}

export function setPipelineWord(field: i32, value: i32): void {
  store<i32>(field, value, PIPELINE);
}

export function isPipelined(): bool {
  return pipelineWord(IS_PIPELINED) != 0;
}

export function pipelineNow(): i32 {
  return pipelineWord(CLOCK_AT_EMPTY_BUDGET) - i32(budget() >> BUDGET_SHIFT);
}

/** The cycles until the time in `field`, or 0 if it has passed. */
export function cyclesUntil(field: i32): i32 {
  return max(0, pipelineWord(field) - pipelineNow());
}

/** Keeps a time that has passed from seeming to lie ahead once the clock has wrapped. Call it every 2^30 cycles or sooner. */
export function expireTimes(): void {
  for (let field = TIMES; field < TIMES + 4 * TIME_COUNT; field += 4) {
    setPipelineWord(field, pipelineNow() + cyclesUntil(field));
  }
}

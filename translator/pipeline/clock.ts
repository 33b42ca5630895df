// The pipeline's clock, as core-as/pipeline-clock.ts reads it.
import { PIPELINE } from '../../core-as/layout.js';
import { CLOCK_AT_EMPTY_BUDGET } from '../../core-as/pipeline-layout.js';
import { field, budgetCycles, load, sub, type Expression } from '../ir.js';

/** The present time, where `spent` has yet to come off the budget. */
export function pipelineNow(spent: number): Expression {
  return sub(load(field(PIPELINE + CLOCK_AT_EMPTY_BUDGET)), budgetCycles(spent));
}

/** How far ahead one of the times in core-as/pipeline-layout.ts lies. It is negative if that has passed. */
export function cyclesUntil(time: number, now: Expression): Expression {
  return sub(load(field(PIPELINE + time)), now);
}

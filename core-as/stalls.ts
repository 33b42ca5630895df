// Counts the stalls of the pipeline timing model by kind. translator/pipeline/ counts the same in translated code.
import { addToCounter } from './counters';
import { OBSERVE, OBSERVE_STALLS, PC, PIPELINE, SITE_CYCLES, SITE_CYCLES_SHIFT } from './layout';
import { chargeCycles } from './budget';
import { STALL_TOTALS } from './pipeline-layout';
import { siteOf } from './sites';
import { get } from './state';

/** Set while an interrupt is entered, whose cycles belong to no instruction. */
let isBetweenInstructions: bool = false;

export function countsStalls(): bool {
  return (get(OBSERVE) & OBSERVE_STALLS) != 0;
}

export function setBetweenInstructions(value: bool): void {
  isBetweenInstructions = value;
}

/** `kind` is INTERLOCK, FETCH_STALL or DATA_STALL. The total may leave out what ran in the inner loop or was translated. */
export function stallTotal(kind: i32): i64 {
  return load<i64>(kind, PIPELINE + STALL_TOTALS);
}

export function countSiteCycles(address: i32, kind: i32, cycles: i32): void {
  if (countsStalls()) addToCounter(SITE_CYCLES + (siteOf(address) << SITE_CYCLES_SHIFT) + kind, cycles);
}

/** Holds up the instruction at PC. */
export function stall(kind: i32, cycles: i32): void {
  if (cycles == 0) return;
  chargeCycles(cycles);
  addToCounter(PIPELINE + STALL_TOTALS + kind, cycles);
  if (!isBetweenInstructions) countSiteCycles(get(PC), kind, cycles);
}

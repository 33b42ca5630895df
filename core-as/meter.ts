import { CYCLES, DEADLINE, INSTRUCTION_START, INSTRUCTIONS, METER, METER_SHIFT, PIPELINE } from './layout';
import { CLOCK_AT_EMPTY_METER } from './pipeline-layout';

const INSTRUCTION_MASK: i64 = (1 << METER_SHIFT) - 1;

/** What the meter read when the totals were last brought up to date. */
let meterAtStart: i64 = -1;
// A restored machine may take an interrupt before it has run anything.
store<i64>(METER, meterAtStart);

let instructionsCommitted: i64 = 0;
/** The cycle by which the main loop wants control again, whatever the deadline is. */
let sliceEnd: f64 = 0;

export function meter(): i64 {
  return load<i64>(METER);
}

export function hasFuel(): bool {
  return meter() >= 0;
}

/** Lets instructions start for the next `cycles` cycles. */
function refuel(cycles: i32): void {
  // The pipeline's clock is worked out from the meter, and must not jump with it.
  const jump = cycles - 1 - i32(meter() >> METER_SHIFT);
  store<i32>(PIPELINE + CLOCK_AT_EMPTY_METER, load<i32>(PIPELINE + CLOCK_AT_EMPTY_METER) + jump);
  meterAtStart = (i64(cycles) << METER_SHIFT) - 1;
  store<i64>(METER, meterAtStart);
}

/** What an instruction takes off the meter. */
export function costOf(cycles: i32): i64 {
  return u32((cycles << METER_SHIFT) | 1);
}

export function chargeInstruction(cycles: i32): void {
  store<i64>(METER, meter() - costOf(cycles));
}

export function chargeCycles(cycles: i32): void {
  store<i64>(METER, meter() - (i64(cycles) << METER_SHIFT));
}

export function currentCycle(): f64 {
  return load<f64>(CYCLES) + f64((meterAtStart - meter()) >> METER_SHIFT);
}

/** Only differences between two of these mean anything. */
export function currentInstructions(): i64 {
  return instructionsCommitted + ((meterAtStart - meter()) & INSTRUCTION_MASK);
}

export function markInstructionStart(): void {
  store<f64>(INSTRUCTION_START, currentCycle());
}

/** Whether every alarm is still ahead. An instruction that has waited for memory may already be past one. */
export function isBeforeDeadline(): bool {
  return currentCycle() < load<f64>(DEADLINE);
}

function refuelForSlice(): void {
  const deadline = load<f64>(DEADLINE);
  const cycles = (deadline < sliceEnd ? deadline : sliceEnd) - load<f64>(CYCLES);
  refuel(cycles > 0 ? i32(cycles) : 0);
}

/** Lets instructions start for at most `cycles`, and not past the deadline. The totals must be up to date. */
export function beginSlice(cycles: i32): void {
  sliceEnd = load<f64>(CYCLES) + cycles;
  refuelForSlice();
}

/** Goes on with the slice after a call to the host, which may have moved the deadline. */
export function resumeSlice(): void {
  commitCycles();
  refuelForSlice();
}

/** Brings the totals up to date and empties the meter, so that the main loop takes a fresh look after this instruction. */
export function commitCycles(): void {
  const spent = meterAtStart - meter();
  store<f64>(CYCLES, load<f64>(CYCLES) + f64(spent >> METER_SHIFT));
  store<f64>(INSTRUCTIONS, load<f64>(INSTRUCTIONS) + f64(spent & INSTRUCTION_MASK));
  instructionsCommitted += spent & INSTRUCTION_MASK;
  refuel(0);
}

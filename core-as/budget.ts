// The budget: a countdown of the cycles for which instructions may still start. See BUDGET in layout.ts.
import { CYCLES, DEADLINE, INSTRUCTION_START, INSTRUCTIONS, BUDGET, BUDGET_SHIFT, PIPELINE } from './layout';
import { CLOCK_AT_EMPTY_BUDGET } from './pipeline-layout';

const INSTRUCTION_MASK: i64 = (1 << BUDGET_SHIFT) - 1;

/** The budget's value when the totals, CYCLES and INSTRUCTIONS, were last brought up to date. */
let budgetAtStart: i64 = -1;
// The budget needs a value from the start, since a restored machine may take an interrupt before it runs anything.
store<i64>(BUDGET, budgetAtStart);

let instructionsCommitted: i64 = 0;
/** The cycle by which the main loop wants control again, whatever the deadline is. */
let sliceEnd: f64 = 0;

export function budget(): i64 {
  return load<i64>(BUDGET);
}

export function hasBudget(): bool {
  return budget() >= 0;
}

/** Lets instructions start for the next `cycles` cycles. */
function setBudget(cycles: i32): void {
  // The pipeline's clock is worked out from the budget, and must not jump with it.
  const jump = cycles - 1 - i32(budget() >> BUDGET_SHIFT);
  store<i32>(PIPELINE + CLOCK_AT_EMPTY_BUDGET, load<i32>(PIPELINE + CLOCK_AT_EMPTY_BUDGET) + jump);
  budgetAtStart = (i64(cycles) << BUDGET_SHIFT) - 1;
  store<i64>(BUDGET, budgetAtStart);
}

/** What an instruction takes off the budget. */
export function costOf(cycles: i32): i64 {
  return u32((cycles << BUDGET_SHIFT) | 1);
}

export function chargeInstruction(cycles: i32): void {
  store<i64>(BUDGET, budget() - costOf(cycles));
}

export function chargeCycles(cycles: i32): void {
  store<i64>(BUDGET, budget() - (i64(cycles) << BUDGET_SHIFT));
}

export function currentCycle(): f64 {
  return load<f64>(CYCLES) + f64((budgetAtStart - budget()) >> BUDGET_SHIFT);
}

/** A running count of instructions. It has no fixed origin, so use only the difference between two readings. */
export function currentInstructions(): i64 {
  return instructionsCommitted + ((budgetAtStart - budget()) & INSTRUCTION_MASK);
}

export function markInstructionStart(): void {
  store<f64>(INSTRUCTION_START, currentCycle());
}

/** Whether every alarm is still ahead. An instruction that has waited for memory may already be past one. */
export function isBeforeDeadline(): bool {
  return currentCycle() < load<f64>(DEADLINE);
}

function setBudgetForSlice(): void {
  const deadline = load<f64>(DEADLINE);
  const cycles = (deadline < sliceEnd ? deadline : sliceEnd) - load<f64>(CYCLES);
  setBudget(cycles > 0 ? i32(cycles) : 0);
}

/** Lets instructions start for at most `cycles`, and not past the deadline. The totals must be up to date. */
export function beginSlice(cycles: i32): void {
  sliceEnd = load<f64>(CYCLES) + cycles;
  setBudgetForSlice();
}

/** Goes on with the slice after a call to the host, which may have moved the deadline. */
export function resumeSlice(): void {
  commitCycles();
  setBudgetForSlice();
}

/**
 * Adds what has been spent to CYCLES and INSTRUCTIONS. It also empties the budget, so that the main loop checks for
 * interrupts and reads the deadline again after this instruction.
 */
export function commitCycles(): void {
  const spent = budgetAtStart - budget();
  store<f64>(CYCLES, load<f64>(CYCLES) + f64(spent >> BUDGET_SHIFT));
  store<f64>(INSTRUCTIONS, load<f64>(INSTRUCTIONS) + f64(spent & INSTRUCTION_MASK));
  instructionsCommitted += spent & INSTRUCTION_MASK;
  setBudget(0);
}

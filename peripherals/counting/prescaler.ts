export interface Prescaled {
  /** Clock ticks since the last count. */
  prescaler: number;
}

/** Lets `ticks` pass, and returns how many counts they make. */
export function prescale(state: Prescaled, ticks: number, divisor: number): number {
  const total = state.prescaler + ticks;
  const counts = Math.floor(total / divisor);
  state.prescaler = total - counts * divisor;
  return counts;
}

export function ticksUntilCount(state: Prescaled, counts: number, divisor: number): number {
  return counts * divisor - state.prescaler;
}

// The cycles that belong to no single row of table.ts, which has all the others.
// Compiled as both TypeScript and AssemblyScript, so it imports nothing.

/** What a conditional branch adds to its row when it is taken and has no delay slot. */
export const TAKEN_BRANCH_CYCLES = 1;
/** What LDM and STM add to their rows for each register. */
export const CYCLES_PER_LISTED_REGISTER = 1;
/** Entering the handler of an interrupt, a step trace trap or an undefined instruction. */
export const EIT_ENTRY_CYCLES = 6;

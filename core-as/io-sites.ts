// What translated code calls at an instruction that reaches I/O registers, so that it need not leave its region.
import { interruptIsDue } from './eit';
import { executeOne } from './general-path';
import {
  DISTURBED,
  EXIT_EVENT,
  EXIT_REASON,
  FAST_READ,
  FAST_WRITE,
  IN_SLOT,
  BUDGET_SHIFT,
  PC,
  VALUE_READ,
} from './layout';
import { isFast, loadAt, storeAt } from './memory';
import { hasBudget, budget, resumeSlice } from './budget';
import { noteInstruction, notesInstructions } from './observe';
import { readPublished, writePublished } from './published';
import { get, set } from './state';

/** Puts the value in VALUE_READ. Returns false if the read needs the general path. */
export function quickRead(address: i32, width: i32, readModifyWrite: bool): bool {
  if (readPublished(address, width, readModifyWrite)) return true;
  // One pointer may reach both registers and memory.
  if (!isFast(address, width, FAST_READ)) return false;
  set(VALUE_READ, loadAt(address, width));
  return true;
}

/** Returns false, having done nothing, if the write needs the general path. */
export function quickWrite(address: i32, width: i32, value: i32): bool {
  if (writePublished(address, width, value, false)) return true;
  if (!isFast(address, width, FAST_WRITE)) return false;
  storeAt(address, width, value);
  return true;
}

/**
 * Runs the instruction at `pc` on the general path, for a region that has written its state to memory. It returns true
 * if the region must be left for the address in PC. The region needs `cycles` more to reach its next budget check.
 */
export function detour(pc: i32, cycles: i32): bool {
  const delayedBranch = get(IN_SLOT);
  set(DISTURBED, 0);
  set(PC, pc);
  const opcode = executeOne();
  // A call to the host empties the budget.
  if (!hasBudget()) resumeSlice();
  if (budget() >> BUDGET_SHIFT >= i64(cycles) && !get(DISTURBED) && !interruptIsDue()) return false;
  if (notesInstructions()) noteInstruction(delayedBranch ? delayedBranch : opcode, pc);
  set(EXIT_REASON, EXIT_EVENT);
  return true;
}

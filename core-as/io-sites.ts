// What translated code calls at an instruction that reaches I/O registers, so that it need not leave its region.
import { interruptIsDue, isTracing } from './eit';
import { executeOne } from './general-path';
import {
  CPU,
  DISTURBED,
  EXIT_EVENT,
  EXIT_REASON,
  FAST_READ,
  FAST_WRITE,
  IN_SLOT,
  LOCALS_BYTES,
  LOCALS_COPY,
  METER_SHIFT,
  PC,
  SLOT_TARGET,
  USER_CODE_RAN,
  VALUE_READ,
} from './layout';
import { isFast, loadAt, storeAt } from './memory';
import { hasFuel, meter, resumeSlice } from './meter';
import { isHooked, logsFlow, noteInstruction } from './observe';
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

/** Whether a callback has changed a word that the region may hold in a local, apart from those that it will reload. */
function localsAreStale(reloaded: i32): bool {
  for (; reloaded; reloaded &= reloaded - 1) set(LOCALS_COPY + 4 * ctz(reloaded), get(CPU + 4 * ctz(reloaded)));
  let differences: i64 = 0;
  for (let at = 0; at < LOCALS_BYTES; at += 8) differences |= load<i64>(at, CPU) ^ load<i64>(at, LOCALS_COPY);
  return differences != 0;
}

/**
 * Runs the instruction at `pc` on the general path, for a region that has put its state in memory. Returns whether the
 * region has to leave, for the address in PC. To go on, it needs `cycles` more before its next look at the meter.
 */
export function detour(pc: i32, cycles: i32, reloaded: i32): bool {
  const delayedBranch = get(IN_SLOT);
  const target = get(SLOT_TARGET);
  for (let at = 0; at < LOCALS_BYTES; at += 8) store<i64>(at, load<i64>(at, CPU), LOCALS_COPY);
  set(DISTURBED, 0);
  set(USER_CODE_RAN, 0);
  set(PC, pc);
  const opcode = executeOne();
  // A call to the host empties the meter.
  if (!hasFuel()) resumeSlice();

  let mustLeave = meter() >> METER_SHIFT < i64(cycles) || get(DISTURBED) != 0 || interruptIsDue();
  if (get(USER_CODE_RAN) && !mustLeave) {
    mustLeave =
      localsAreStale(reloaded) || isTracing() || isHooked(get(PC)) || (delayedBranch != 0 && get(PC) != target);
  }
  if (!mustLeave) return false;
  if (logsFlow()) noteInstruction(delayedBranch ? delayedBranch : opcode, pc);
  set(EXIT_REASON, EXIT_EVENT);
  return true;
}

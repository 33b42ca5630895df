// What translated code calls under pipeline timing, at an instruction whose access may not be to the chip's RAM.
// Each function charges for the instruction's `stall`, makes the access, and charges for and returns the wait for that.
// It returns DECLINED, having changed nothing but the budget, if the host has to serve the access or if fewer than
// `needed` cycles would be left. The instruction then takes a detour.
import { BUDGET_SHIFT, READABLE, VALUE_READ, WRITABLE, WRITE_WAITS } from './layout';
import { hasWaitCycles, loadAt, plainOffsetOf, storeAt, waitCycles } from './memory';
import { chargeCycles, budget } from './budget';
import { flashWaitsAt } from './pipeline';
import {
  cyclesUntilRoom,
  cyclesUntilRoomToRead,
  deliver,
  enqueue,
  externalCycles,
  POSTED_IO_WRITES,
} from './pipeline-bus';
import { pipelineWord } from './pipeline-clock';
import { EXTERNAL_WRITE_BUFFER, IO_READ_CYCLES, IO_WRITE_CYCLES } from './pipeline-layout';
import { readPublished, writePublished } from './published';
import { set } from './state';

const DECLINED = -1;

/** Charges a wait, and returns whether the region still has the cycles that it needs to reach its next budget check. */
function afford(cycles: i32, needed: i32): bool {
  chargeCycles(cycles);
  return budget() >> BUDGET_SHIFT >= i64(needed);
}

function finishRead(destination: i32, waited: i32, waits: i32): i32 {
  const held = deliver(destination, waits);
  chargeCycles(held);
  return waited + held;
}

/** `destination` is as for `cyclesUntilRoomToRead`. The value goes to VALUE_READ. */
export function timedRead(address: i32, width: i32, destination: i32, stall: i32, needed: i32): i32 {
  chargeCycles(stall);
  const offset = inline.always(plainOffsetOf(address, width, 1, READABLE));
  if (offset >= 0 && !hasWaitCycles(address)) {
    if (!afford(0, needed + flashWaitsAt(address))) return DECLINED;
    set(VALUE_READ, loadAt(offset, width));
    return finishRead(destination, 0, flashWaitsAt(address));
  }
  const cycles = offset >= 0 ? externalCycles(waitCycles(address, width >> 1)) : pipelineWord(IO_READ_CYCLES);
  const waited = cyclesUntilRoomToRead(destination);
  if (!afford(waited, needed + cycles)) return DECLINED;
  if (offset >= 0) set(VALUE_READ, loadAt(offset, width));
  else if (!inline.always(readPublished(address, width, false))) return DECLINED;
  return finishRead(destination, waited, enqueue(cycles));
}

/** With `hasRead`, this is the write of a read-modify-write whose read, of RAM or a register, has yet to be timed. */
export function timedWrite(address: i32, width: i32, value: i32, hasRead: bool, stall: i32, needed: i32): i32 {
  chargeCycles(stall);
  const offset = inline.always(plainOffsetOf(address, width, 1, WRITABLE));
  if (offset < 0) {
    const waited = cyclesUntilRoom(POSTED_IO_WRITES) + (hasRead ? pipelineWord(IO_READ_CYCLES) : 0);
    if (!afford(waited, needed) || !inline.always(writePublished(address, width, value, false))) return DECLINED;
    enqueue(pipelineWord(IO_WRITE_CYCLES));
    return waited;
  }
  const isExternal = hasWaitCycles(address);
  if (isExternal && pipelineWord(EXTERNAL_WRITE_BUFFER) == 0) return DECLINED;
  const waited = isExternal ? cyclesUntilRoom(pipelineWord(EXTERNAL_WRITE_BUFFER)) : 0;
  if (!afford(waited, needed)) return DECLINED;
  storeAt(offset, width, value);
  if (isExternal) enqueue(externalCycles(waitCycles(address, WRITE_WAITS + (width >> 1))));
  return waited;
}

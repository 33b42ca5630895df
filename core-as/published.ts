// Serves I/O accesses from what the runtime has published, with no call to the host. See io-layout.ts.
import { abandonProbe } from './idle';
import {
  COUNTER_END,
  COUNTER_ORIGIN,
  COUNTER_PERIOD,
  COUNTER_STEP,
  LATCH_CYCLE,
  LATCH_FIXED_BITS,
  LATCH_INVERTED_BITS,
  LATCH_REQUEST_BIT,
  LATCH_REQUESTS,
  LATCH_VALUE,
  MODIFY_VALUE,
  OFFERS_COUNTER,
  OFFERS_LATCH,
  OFFERS_MODIFY,
  OFFERS_READ,
  OFFERS_TIMED_LATCH,
  READ_VALUE,
  RECORD_INDEX_BITS,
  RECORD_SHIFT,
  RECORD_TAG,
  RECORDS_PER_WIDTH,
} from './io-layout';
import {
  CORE_IO_READS,
  CORE_IO_WRITES,
  LATCH_WRITTEN,
  BUDGET_SHIFT,
  NO_REQUEST,
  PUBLISHED,
  REQUEST_LEVEL,
  REQUEST_VECTOR,
  VALUE_READ,
} from './layout';
import { currentCycle, budget } from './budget';
import { count, get, set } from './state';

function recordOf(address: i32, width: i32): i32 {
  return PUBLISHED + (((address & RECORD_INDEX_BITS) + (width >> 1) * RECORDS_PER_WIDTH) << RECORD_SHIFT);
}

/** The OFFERS_ flags that the record has for this address. */
function offersOf(record: i32, address: i32): i32 {
  const offers = load<i32>(record, RECORD_TAG) ^ (address & ~RECORD_INDEX_BITS);
  return u32(offers) <= u32(RECORD_INDEX_BITS) ? offers : 0;
}

function readCounter(record: i32, width: i32): bool {
  const now = currentCycle();
  if (now >= load<f64>(record, COUNTER_END)) return false;
  const cycles = u32(i32(now - load<f64>(record, COUNTER_ORIGIN)));
  const period = load<u32>(record, COUNTER_PERIOD);
  // Most periods are powers of two, and dividing would take longer than all the rest.
  let counts = cycles >> ctz(period);
  if (period & (period - 1)) counts = cycles / period;
  const value = load<i32>(record, READ_VALUE) + load<i32>(record, COUNTER_STEP) * counts;
  set(VALUE_READ, value & (-1 >>> (32 - 8 * width)));
  // A loop that watches a counter is not idle, even while it keeps seeing the same count.
  abandonProbe();
  return true;
}

/**
 * Returns how many turns to skip of a loop that has just read this counter, and waits for it to move `counts` times by
 * `step`. The turn after the skipped ones is sure to run whole and to stay in the loop.
 */
export function turnsUntilCount(address: i32, width: i32, step: i32, counts: u32, cyclesPerTurn: i32): i32 {
  const record = recordOf(address, width);
  if (load<i32>(record, COUNTER_STEP) != step) return 0;
  // The count that the loop has seen may have been about to change.
  const untilCount = (f64(counts) - 1) * load<i32>(record, COUNTER_PERIOD);
  const untilEnd = load<f64>(record, COUNTER_END) - currentCycle();
  const cycles = min(min(untilCount, untilEnd), f64(budget() >> BUDGET_SHIFT));
  // Three turns are held back: one has passed since the read, one must follow the skip, and one covers the budget
  // checks within that last turn.
  return max(0, i32(max(cycles, 0)) / cyclesPerTurn - 3);
}

/** Puts the register's value in VALUE_READ, or returns false if only the host knows it. No alarm may be due. */
export function readPublished(address: i32, width: i32, readModifyWrite: bool): bool {
  const record = recordOf(address, width);
  const offers = offersOf(record, address);
  if (offers & (readModifyWrite ? OFFERS_MODIFY : OFFERS_READ)) {
    const value = record + (readModifyWrite ? MODIFY_VALUE : READ_VALUE);
    set(VALUE_READ, get(value) | (load<i32>(record, LATCH_VALUE) & get(value + 4)));
  } else if (readModifyWrite || !(offers & OFFERS_COUNTER) || !readCounter(record, width)) {
    return false;
  }
  count(CORE_IO_READS);
  return true;
}

/**
 * Sets the request that the interrupt controller would choose after the write. It returns false, having done nothing,
 * if there would be a request and `mayInterrupt` is not set.
 */
function driveRequest(record: i32, value: i32, mayInterrupt: bool): bool {
  const choice = record + LATCH_REQUESTS + (value & load<i32>(record, LATCH_REQUEST_BIT) ? 8 : 0);
  if (get(choice) != NO_REQUEST && !mayInterrupt) return false;
  set(REQUEST_LEVEL, get(choice));
  set(REQUEST_VECTOR, get(choice + 4));
  return true;
}

/**
 * Returns false, having done nothing, if the host has to see this write, or if it leaves a request pending and
 * `mayInterrupt` is not set. No alarm may be due.
 */
export function writePublished(address: i32, width: i32, value: i32, mayInterrupt: bool): bool {
  const record = recordOf(address, width);
  const offers = offersOf(record, address);
  const flipped = value ^ load<i32>(record, LATCH_VALUE);
  const changed = flipped & load<i32>(record, LATCH_FIXED_BITS);
  if (offers & OFFERS_TIMED_LATCH) {
    if (changed != load<i32>(record, LATCH_INVERTED_BITS)) return false;
    const requestBit = load<i32>(record, LATCH_REQUEST_BIT);
    if (requestBit && !driveRequest(record, value, mayInterrupt)) return false;
    // A request's latency counts from its last edge, so a write that leaves it as it is must not move the time.
    if (!requestBit || flipped & requestBit) store<f64>(record, currentCycle(), LATCH_CYCLE);
  } else if (!(offers & OFFERS_LATCH) || changed) {
    return false;
  }
  store<i32>(record, value, LATCH_VALUE);
  set(LATCH_WRITTEN, 1);
  count(CORE_IO_WRITES);
  return true;
}

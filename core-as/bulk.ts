// What translated code calls to make many turns of a simple loop at once: see translator/loops/.
import { FAST_READ, FAST_WRITE, GRANULE_SIZE, BUDGET, BUDGET_SHIFT, WINDOW } from './layout';
import { isFast, loadAt, storeAt } from './memory';
import { budget } from './budget';

/** How many of the `wanted` turns fit the budget, with enough left over for another instruction to start. */
export function affordableTurns(wanted: u32, cyclesPerTurn: u32): u32 {
  const cycles = i32(budget() >> BUDGET_SHIFT) - 1;
  return cycles > 0 ? min<u32>(wanted, u32(cycles) / cyclesPerTurn) : 0;
}

export function chargeTurns(turns: i32, cyclesPerTurn: i32, instructionsPerTurn: i32): void {
  store<i64>(BUDGET, budget() - (i64(turns * cyclesPerTurn) << BUDGET_SHIFT) - i64(turns * instructionsPerTurn));
}

/** How many units from `address` up, to at most `count`, come before the first that has no fast access. */
function fastUnits(address: i32, width: i32, count: i32, right: i32): i32 {
  if (!isFast(address, width, right)) return 0;
  const end = min(address + count * width, WINDOW);
  let at = (address | (GRANULE_SIZE - 1)) + 1;
  while (at < end && isFast(at, 1, right)) at += GRANULE_SIZE;
  return (min(at, end) - address) >> ctz(width);
}

/** Stores `value` in as many of the units as are plain memory, and returns how many that is. */
export function fillUnits(to: i32, value: i32, width: i32, count: i32): i32 {
  count = fastUnits(to, width, count, FAST_WRITE);
  if (count == 0) return 0;
  const end = to + count * width;
  const word = width == 4 ? value : width == 2 ? (value & 0xffff) * 0x10001 : (value & 0xff) * 0x01010101;
  for (; to < end && to & 3; to += width) storeAt(to, width, value);
  for (const pair = i64(u32(word)) * 0x100000001; to + 8 <= end; to += 8) store<i64>(to, pair);
  for (; to < end; to += width) storeAt(to, width, value);
  return count;
}

/** As `fillUnits`, for a copy that goes upward a unit at a time. */
export function copyUnits(to: i32, from: i32, width: i32, count: i32): i32 {
  count = fastUnits(from, width, fastUnits(to, width, count, FAST_WRITE), FAST_READ);
  if (count == 0) return 0;
  const end = to + count * width;
  for (; to < end && to & 3; to += width, from += width) storeAt(to, width, loadAt(from, width));
  // Going by words gives the same result, unless a unit is read within a word of being written.
  if (u32(to - from) >= 4) {
    const shift = 8 * (from & 3);
    for (; to + 4 <= end; to += 4, from += 4) {
      const first = load<i32>(from & ~3);
      store<i32>(to, shift ? (first << shift) | (load<i32>(from & ~3, 4) >>> (32 - shift)) : first);
    }
  }
  for (; to < end; to += width, from += width) storeAt(to, width, loadAt(from, width));
  return count;
}

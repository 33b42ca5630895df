// The pipeline timing model's rules for data that is not in the chip's RAM (docs/timing.md). Registers and the external
// bus are reached through one bus, which serves accesses in order while the CPU goes on.
import { hostIsExternal } from './host';
import { LATE_REGISTER, PC, PREFETCHED } from './layout';
import { flashWaitsAt } from './pipeline';
import { cyclesUntil, pipelineNow, pipelineWord, setPipelineWord } from './pipeline-clock';
import {
  ALL_READY_AT,
  BUS_DONE_AT,
  CONTENTION_CYCLES,
  DATA_STALL,
  EXTERNAL_CYCLES,
  EXTERNAL_WRITE_BUFFER,
  FETCH_STALL,
  IO_READ_CYCLES,
  IO_WRITE_CYCLES,
  LOAD_TO_USE_CYCLES,
  MOST_OUTSTANDING,
  NOT_EXTERNAL,
  READY_AT,
} from './pipeline-layout';
import { stall } from './stalls';
import { get, set } from './state';

/** One write to a register can be under way while the CPU goes on. */
export const POSTED_IO_WRITES = 1;

/** How long until fewer than `count` accesses are on the bus. A count of 0 waits for the bus to be free, as 1 does. */
export function cyclesUntilRoom(count: i32): i32 {
  return cyclesUntil(BUS_DONE_AT + 4 * max(count - 1, 0));
}

/** `destination` is a load's register as a mask. With 0, the instruction needs the data itself, and waits its turn. */
export function cyclesUntilRoomToRead(destination: i32): i32 {
  return cyclesUntilRoom(destination ? MOST_OUTSTANDING : 1);
}

/** Puts an access on the bus, and returns the cycles until it has ended. */
export function enqueue(cycles: i32): i32 {
  const untilDone = cyclesUntil(BUS_DONE_AT) + cycles;
  for (let at = 4 * (MOST_OUTSTANDING - 1); at > 0; at -= 4) {
    setPipelineWord(BUS_DONE_AT + at, pipelineWord(BUS_DONE_AT + at - 4));
  }
  setPipelineWord(BUS_DONE_AT, pipelineNow() + untilDone);
  return untilDone;
}

/** Notes that a read's data comes `waits` cycles later than RAM's would. Returns how long that holds the instruction up. */
export function deliver(destination: i32, waits: i32): i32 {
  if (!destination || !waits) return waits;
  const untilReady = waits + LOAD_TO_USE_CYCLES;
  setPipelineWord(READY_AT + 4 * ctz(destination), pipelineNow() + untilReady);
  setPipelineWord(ALL_READY_AT, pipelineNow() + max(untilReady, cyclesUntil(ALL_READY_AT)));
  return 0;
}

export function externalCycles(busCycles: i32): i32 {
  return busCycles + pipelineWord(CONTENTION_CYCLES);
}

// The rest is for the general path, where PC and LATE_REGISTER are those of the instruction that makes the access.

/** Prefetching goes on meanwhile. */
function waitForData(cycles: i32): void {
  stall(DATA_STALL, cycles);
  if (flashWaitsAt(get(PC))) set(PREFETCHED, get(PREFETCHED) + cycles);
}

export function timeFlashRead(address: i32): void {
  waitForData(deliver(get(LATE_REGISTER), flashWaitsAt(address)));
}

// Each access to the bus is made between a `begin` and a `finish`. `busCycles` is the time that the external bus takes.

export function beginBusRead(): void {
  setPipelineWord(EXTERNAL_CYCLES, NOT_EXTERNAL);
  waitForData(cyclesUntilRoomToRead(get(LATE_REGISTER)));
}

export function finishBusRead(busCycles: i32 = pipelineWord(EXTERNAL_CYCLES)): void {
  const cycles = busCycles == NOT_EXTERNAL ? pipelineWord(IO_READ_CYCLES) : externalCycles(busCycles);
  waitForData(deliver(get(LATE_REGISTER), enqueue(cycles)));
}

export function beginBusWrite(isExternal: bool): void {
  setPipelineWord(EXTERNAL_CYCLES, NOT_EXTERNAL);
  waitForData(cyclesUntilRoom(isExternal ? pipelineWord(EXTERNAL_WRITE_BUFFER) : POSTED_IO_WRITES));
}

/** The I/O area is never on the external bus, which saves asking. */
export function beginDeviceWrite(address: i32): void {
  beginBusWrite(address >>> 16 != 0 && hostIsExternal(address));
}

export function finishBusWrite(busCycles: i32 = pipelineWord(EXTERNAL_CYCLES)): void {
  const isExternal = busCycles != NOT_EXTERNAL;
  const untilDone = enqueue(isExternal ? externalCycles(busCycles) : pipelineWord(IO_WRITE_CYCLES));
  if (isExternal && pipelineWord(EXTERNAL_WRITE_BUFFER) == 0) waitForData(untilDone);
}

/** Code on the external bus is not prefetched: the CPU waits for the bus to be free, and then for each halfword. */
export function beginBusFetch(): void {
  setPipelineWord(EXTERNAL_CYCLES, NOT_EXTERNAL);
  stall(FETCH_STALL, cyclesUntilRoom(1));
}

export function finishBusFetch(busCycles: i32 = pipelineWord(EXTERNAL_CYCLES)): void {
  if (busCycles == NOT_EXTERNAL) return;
  stall(FETCH_STALL, externalCycles(busCycles));
  // The fetch has taken longer than the interlock of a load just before it, so that interlock no longer applies.
  set(LATE_REGISTER, 0);
}

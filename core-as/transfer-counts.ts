// Counts changes of flow, for code coverage. translator/lower/transfer-counts.ts does the same in translated code.
import { Op } from '../isa/op';
import { probing } from './idle';
import {
  OBSERVE,
  OBSERVE_COUNTS,
  PC,
  PROBE_COUNTERS,
  TIMES_TAKEN,
  TRANSFER_COUNT_SHIFT,
  TRANSFER_COUNTS,
} from './layout';
import { opOf } from './opcodes';
import { siteOf } from './sites';
import { get, set } from './state';

/** How many counters the idle probe's present turn has added to. */
let probedCounters: i32 = 0;

export function countsTransfers(): bool {
  return (get(OBSERVE) & OBSERVE_COUNTS) != 0;
}

function countersOf(address: i32): i32 {
  return TRANSFER_COUNTS + (siteOf(address) << TRANSFER_COUNT_SHIFT);
}

function addTo(counter: i32, amount: i64): void {
  store<i64>(counter, load<i64>(counter) + amount);
}

/** Call after the instruction at `pc`, unless a delay slot follows. For one in a delay slot, `opcode` is the branch's. */
export function countTransfer(opcode: i32, pc: i32): void {
  const op = opOf(opcode);
  if (op < Op.Branch || op == Op.Trap || op == Op.DebugTrap) return;
  let counter = countersOf(get(PC));
  // Conditions 0 and 1 are "always" and "never".
  if (op <= Op.BranchDelayed && opcode & 0xe00) {
    if (get(PC) == pc + 2) return;
    counter = countersOf(op == Op.BranchDelayed ? pc - 2 : pc) + TIMES_TAKEN;
  }
  addTo(counter, 1);
  if (probing()) set(PROBE_COUNTERS + 4 * probedCounters++, counter);
}

/** Call with PC at the handler. The flow that had come to `returnAddress` stops there, until RETI arrives again. */
export function countEntry(returnAddress: i32): void {
  addTo(countersOf(get(PC)), 1);
  addTo(countersOf(returnAddress), -1);
}

export function beginProbedTurn(): void {
  probedCounters = 0;
}

/** Counts the turns of the idle loop, just found, that the runtime has skipped. */
export function countSkippedTurns(turns: f64): void {
  for (let index = 0; index < probedCounters; index++) addTo(get(PROBE_COUNTERS + 4 * index), i64(turns));
}

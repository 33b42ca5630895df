// Counts changes of flow, for code coverage. translator/lower/transfer-counts.ts does the same in translated code.
import { Op } from '../isa/op';
import { addToCounter } from './counters';
import { OBSERVE, OBSERVE_COUNTS, PC, TIMES_TAKEN, TRANSFER_COUNT_SHIFT, TRANSFER_COUNTS } from './layout';
import { opOf } from './opcodes';
import { siteOf } from './sites';
import { get } from './state';

export function countsTransfers(): bool {
  return (get(OBSERVE) & OBSERVE_COUNTS) != 0;
}

function countersOf(address: i32): i32 {
  return TRANSFER_COUNTS + (siteOf(address) << TRANSFER_COUNT_SHIFT);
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
  addToCounter(counter, 1);
}

/**
 * Counts an EIT, with PC at its handler. The arrival at `returnAddress` is taken back, since RETI will count it again.
 */
export function countEntry(returnAddress: i32): void {
  addToCounter(countersOf(get(PC)), 1);
  addToCounter(countersOf(returnAddress), -1);
}

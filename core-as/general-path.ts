// The interpreter's general path. It runs one instruction of any kind, from any memory and with any access.
import { TAKEN_BRANCH_CYCLES } from '../isa/costs';
import { Op } from '../isa/op';
import { branch, indirectTarget, isBranch, isIndirect, isTakenAtOnce, unroundedTarget } from './control';
import { noteIndirectJump } from './dispatch';
import { announceEntry, checkTarget, debugTrap, returnFromInterrupt, trap, undefinedInstruction } from './eit';
import { execute } from './execute';
import { hostFault } from './host';
import { probeWithin } from './idle';
import { BRANCH_TO_SELF, FAULT_DELAY_SLOT, FUNCTION_START, GRANULE_SHIFT, IN_SLOT, PC } from './layout';
import { fetch } from './memory';
import { chargeInstruction, markInstructionStart, commitCycles } from './budget';
import { logsFlow, noteInstruction, notesInstructions } from './observe';
import { cyclesOf, fitsDelaySlot, operandOf, opOf } from './opcodes';
import { discardPrefetched, finishSlot, issue } from './pipeline';
import { isPipelined } from './pipeline-clock';
import { EXECUTING } from './pipeline-layout';
import { marksAt } from './sites';
import { countSiteCycles, setBetweenInstructions } from './stalls';
import { endSlot, get, set } from './state';

/**
 * Whether PC starts a basic block: it was reached by a branch or by crossing into a granule. Only those are counted.
 */
export let startsBlock: bool = true;

export function setStartsBlock(value: bool): void {
  startsBlock = value;
}

/** Starts an idle probe straight after a `bra .`, which is nearly always a wait for an interrupt. */
function noteWaiting(pc: i32): void {
  // While the flow log is kept, each jump to the start of a function is logged, so such a loop cannot be skipped.
  if (logsFlow() && marksAt(pc) & FUNCTION_START) return;
  probeWithin(1);
  commitCycles();
}

function timeBranch(opcode: i32, pc: i32): void {
  if (!isTakenAtOnce(opcode)) return;
  discardPrefetched();
  if (opOf(opcode) == Op.Branch) countSiteCycles(pc, EXECUTING, TAKEN_BRANCH_CYCLES);
}

/** Runs the instruction at PC, and returns its opcode. */
export function executeOne(): i32 {
  const pc = get(PC);
  markInstructionStart();
  setBetweenInstructions(false);
  const opcode = fetch(pc);
  const op = opOf(opcode);
  const inSlot = get(IN_SLOT);
  if (inSlot && !fitsDelaySlot(opcode)) {
    commitCycles();
    hostFault(FAULT_DELAY_SLOT, 0);
  }
  if (isPipelined()) {
    issue(opcode, pc);
    countSiteCycles(pc, EXECUTING, op == Op.Undefined && !inSlot ? 0 : cyclesOf(opcode));
  }
  startsBlock = true;
  if (op == Op.Undefined && !inSlot) {
    undefinedInstruction(pc);
  } else if (isBranch(opcode)) {
    checkTarget(unroundedTarget(opcode));
    if (isIndirect(opcode)) noteIndirectJump(pc, indirectTarget(opcode));
    if (isPipelined()) timeBranch(opcode, pc);
    set(PC, branch(opcode, pc));
    if (opcode == BRANCH_TO_SELF) noteWaiting(pc);
  } else if (op >= Op.Trap) {
    set(
      PC,
      op == Op.Trap ? trap(operandOf(opcode), pc + 2) : op == Op.DebugTrap ? debugTrap(pc + 2) : returnFromInterrupt(),
    );
    startsBlock = op != Op.ReturnFromInterrupt;
    discardPrefetched();
    chargeInstruction(cyclesOf(opcode));
    announceEntry();
  } else {
    const next = pc + execute(op, opcode, operandOf(opcode), pc);
    set(PC, inSlot ? endSlot() : next);
    if (inSlot) finishSlot(inSlot, pc, get(PC));
    startsBlock = inSlot != 0 || (pc ^ next) >>> GRANULE_SHIFT != 0;
    chargeInstruction(cyclesOf(opcode));
  }
  return opcode;
}

export function executeObserved(): void {
  const pc = get(PC);
  const delayedBranch = get(IN_SLOT);
  const opcode = executeOne();
  if (notesInstructions()) noteInstruction(delayedBranch ? delayedBranch : opcode, pc);
}

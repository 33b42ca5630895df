// Takes and returns from EITs: exceptions, interrupts and traps (manual 3.11).
import { EIT_ENTRY_CYCLES } from '../isa/costs';
import { Dedicated } from '../isa/op';
import { hostEntered, hostFault, hostTrap, hostUserStackReturn } from './host';
import { abandonProbe } from './idle';
import {
  CONTROL,
  DEBUG_FRAME,
  FAULT_NO_HANDLER,
  FAULT_ODD_TARGET,
  FLOW_EIT,
  HOST_VECTOR,
  ILM_SHIFT,
  IN_DEBUG,
  IN_SLOT,
  LAGGING,
  LAGGING_CONTROL,
  LATE_REGISTER,
  OBSERVE,
  OBSERVE_EIT,
  PC,
  PS_I,
  PS_ILM,
  PS_S,
  PS_T,
  REQUEST_LEVEL,
  REQUEST_VECTOR,
  STRICT,
  TBR,
  TRACE_PENDING,
} from './layout';
import { read, write } from './memory';
import { chargeCycles, isBeforeDeadline, commitCycles } from './budget';
import { logFlow, logsFlow, noteEntryWaits, noteStackPointer } from './observe';
import { discardPrefetched } from './pipeline';
import { DATA_STALL } from './pipeline-layout';
import { setBetweenInstructions, stallTotal } from './stalls';
import { dedicatedField, get, reg, set, setReg, SP } from './state';
import { setControl, status, writeStatus } from './status';
import { countEntry, countsTransfers } from './transfer-counts';

const INTE_VECTOR = 9;
/** Model-recalled from the FR family: manual 3.11.16 prints the undefined-instruction vector here. */
const STEP_TRACE_VECTOR = 12;
const UNDEFINED_VECTOR = 14;
const DEBUG_LEVEL = 4;

function withLevel(level: i32): i32 {
  return (get(CONTROL) & ~PS_ILM) | (level << ILM_SHIFT);
}

/** The EIT that is being taken, until it has been charged for and announced. */
let takenVector: i32 = -1;
let takenFrom: i32 = 0;

/** The vector of the interrupt whose entry is making an access, or -1. The host clears it if that access faults. */
export let enteringVector: i32 = -1;

/** Tells coverage, the flow log and the host of the EIT just taken, if there was one. PC must be at its handler. */
export function announceEntry(): void {
  const vector = takenVector;
  if (vector < 0) return;
  takenVector = -1;
  if (countsTransfers()) countEntry(takenFrom);
  if (logsFlow()) {
    noteStackPointer();
    logFlow(FLOW_EIT | (vector << 8), get(PC), takenFrom, reg(SP));
  }
  if (get(OBSERVE) & OBSERVE_EIT) {
    abandonProbe();
    commitCycles();
    hostEntered(vector, takenFrom);
  }
}

/** Saves PS and `returnAddress` on the system stack, adopts `control`, and returns the handler's address. */
function enter(vector: i32, returnAddress: i32, control: i32): i32 {
  const waitsBefore = stallTotal(DATA_STALL);
  set(LATE_REGISTER, 0);
  const handler = read((get(TBR) + 0x3fc - 4 * vector) & ~3, 4);
  // These are the values of cleared RAM and of erased flash, so they mean that no handler was installed.
  if (handler == 0 || handler == -1) {
    commitCycles();
    enteringVector = -1;
    hostFault(FAULT_NO_HANDLER, vector);
  }
  const frame = get(dedicatedField(Dedicated.SSP)) - 8;
  write(frame + 4, 4, status());
  write(frame, 4, returnAddress);
  setControl(control & ~PS_S);
  setReg(SP, frame);
  discardPrefetched();
  noteEntryWaits(i32(stallTotal(DATA_STALL) - waitsBefore));
  takenVector = vector;
  takenFrom = returnAddress;
  return handler & ~1;
}

function enterDebug(vector: i32, returnAddress: i32): i32 {
  const handler = enter(vector, returnAddress, withLevel(DEBUG_LEVEL));
  if (!get(IN_DEBUG)) set(DEBUG_FRAME, reg(SP));
  set(IN_DEBUG, 1);
  return handler;
}

export function trap(vector: i32, next: i32): i32 {
  abandonProbe();
  // Like an I/O access, any trap rings the alarms that have come due during its fetch.
  if (vector == HOST_VECTOR || !isBeforeDeadline()) {
    commitCycles();
    if (hostTrap(vector)) return next;
  }
  return enter(vector, next, get(CONTROL) & ~PS_I);
}

export function debugTrap(next: i32): i32 {
  return enterDebug(INTE_VECTOR, next);
}

/** The exception takes the place of the instruction, and masks every other source until its handler has begun. */
export function undefinedInstruction(address: i32): void {
  set(PC, enter(UNDEFINED_VECTOR, address, get(CONTROL)));
  set(LAGGING, 1);
  set(LAGGING_CONTROL, 0);
  chargeCycles(EIT_ENTRY_CYCLES);
  announceEntry();
  commitCycles();
}

/** Manual 3.7.3 forbids an odd target. As with a misaligned access, only strict mode does more than round it down. */
export function checkTarget(target: i32): void {
  if (!(target & 1 && get(STRICT))) return;
  commitCycles();
  hostFault(FAULT_ODD_TARGET, target);
}

export function returnFromInterrupt(): i32 {
  if (get(CONTROL) & PS_S) {
    abandonProbe();
    commitCycles();
    hostUserStackReturn();
  }
  const frame = reg(SP);
  const target = read(frame, 4);
  checkTarget(target);
  const saved = read(frame + 4, 4);
  setReg(SP, frame + 8);
  if (get(IN_DEBUG) && u32(frame) >= u32(get(DEBUG_FRAME))) {
    set(IN_DEBUG, 0);
    set(DEBUG_FRAME, 0);
    commitCycles();
  }
  writeStatus(saved);
  return target & ~1;
}

export function isTracing(): bool {
  return (get(CONTROL) & PS_T) != 0 && !get(IN_DEBUG);
}

export function interruptIsDue(): bool {
  const masks = get(get(LAGGING) ? LAGGING_CONTROL : CONTROL);
  return (masks & PS_I) != 0 && get(REQUEST_LEVEL) < masks >>> ILM_SHIFT && !(get(CONTROL) & PS_T);
}

export function endLag(): void {
  set(LAGGING, 0);
  set(LAGGING_CONTROL, 0);
}

/** Between instructions: takes the interrupt or step trace trap that is due, if any. */
export function acceptPending(): bool {
  if (get(IN_SLOT)) return false;
  setBetweenInstructions(true);
  if (get(TRACE_PENDING)) {
    enteringVector = STEP_TRACE_VECTOR;
    set(PC, enterDebug(STEP_TRACE_VECTOR, get(PC)));
    set(TRACE_PENDING, 0);
  } else if (interruptIsDue()) {
    enteringVector = get(REQUEST_VECTOR);
    set(PC, enter(get(REQUEST_VECTOR), get(PC), withLevel(get(REQUEST_LEVEL))));
  } else {
    return false;
  }
  enteringVector = -1;
  endLag();
  chargeCycles(EIT_ENTRY_CYCLES);
  announceEntry();
  return true;
}

// What debuggers and profilers ask of the core. None of it costs anything in the inner loop or in translated code.
import { Op } from '../isa/op';
import { hostFlowLogFull } from './host';
import { abandonProbe, noteLogged } from './idle';
import {
  FLOW_CALL,
  FLOW_CAPACITY,
  FLOW_COUNT,
  FLOW_JUMP,
  FLOW_LOG,
  FLOW_RECORD_BYTES,
  FLOW_RETI,
  FLOW_RETURN,
  FUNCTION_START,
  HOOKED,
  IN_SLOT,
  LOWEST_SP,
  OBSERVE,
  OBSERVE_COUNTS,
  OBSERVE_FLOW,
  OBSERVE_INSTRUCTIONS,
  OBSERVE_ONLY_LOOKS,
  OBSERVE_STALLS,
  PC,
} from './layout';
import { currentCycle } from './budget';
import { opOf } from './opcodes';
import { DATA_STALL, FETCH_STALL, INTERLOCK } from './pipeline-layout';
import { marksAt } from './sites';
import { countsStalls, stallTotal } from './stalls';
import { get, reg, set, SP } from './state';
import { countsTransfers, countTransfer } from './transfer-counts';

export function logsFlow(): bool {
  return (get(OBSERVE) & OBSERVE_FLOW) != 0;
}

/** Whether the interpreter must call `noteInstruction`, which only its general path does. */
export function notesInstructions(): bool {
  return (get(OBSERVE) & (OBSERVE_FLOW | OBSERVE_COUNTS | OBSERVE_STALLS)) != 0;
}

/** Whether the host must be called before the instruction at `pc` runs. */
export function isHooked(pc: i32): bool {
  return ((marksAt(pc) & HOOKED) | (get(OBSERVE) & OBSERVE_INSTRUCTIONS)) != 0;
}

/**
 * Call before the hooks at `pc` run. Unless they only observe, they may change anything, so the idle probe gives up.
 */
export function noteHooked(pc: i32): void {
  if (get(OBSERVE) & OBSERVE_ONLY_LOOKS && !(marksAt(pc) & HOOKED)) noteLogged();
  else abandonProbe();
}

export function noteStackPointer(): void {
  set(LOWEST_SP, min<u32>(get(LOWEST_SP), reg(SP) - 1));
}

let entryWaits: i32 = 0;

/** Under pipeline timing, an EIT's entry has waited this long for its vector and its stack. */
export function noteEntryWaits(cycles: i32): void {
  entryWaits = cycles;
}

/** Records a change of function, once the branch and its slot have been charged for. */
export function logFlow(kind: i32, target: i32, link: i32, stackPointer: i32): void {
  if (kind == FLOW_JUMP && !(marksAt(target) & FUNCTION_START)) return;
  noteLogged();
  const record = get(FLOW_COUNT) * FLOW_RECORD_BYTES;
  store<f64>(record, currentCycle(), FLOW_LOG);
  store<i32>(record, kind, FLOW_LOG + 8);
  store<i32>(record, target, FLOW_LOG + 12);
  store<i32>(record, link, FLOW_LOG + 16);
  store<i32>(record, stackPointer, FLOW_LOG + 20);
  store<i32>(record, get(LOWEST_SP) + 1, FLOW_LOG + 24);
  if (countsStalls()) {
    store<i32>(record, entryWaits, FLOW_LOG + 28);
    store<f64>(record, f64(stallTotal(INTERLOCK)), FLOW_LOG + 32);
    store<f64>(record, f64(stallTotal(FETCH_STALL)), FLOW_LOG + 40);
    store<f64>(record, f64(stallTotal(DATA_STALL)), FLOW_LOG + 48);
  }
  set(LOWEST_SP, stackPointer - 1);
  set(FLOW_COUNT, get(FLOW_COUNT) + 1);
  if (get(FLOW_COUNT) == FLOW_CAPACITY) hostFlowLogFull();
}

function flowOf(opcode: i32): i32 {
  switch (opOf(opcode)) {
    case Op.Branch:
    case Op.BranchDelayed:
      return opcode & 0xf00 ? 0 : FLOW_JUMP;
    case Op.Jump:
    case Op.JumpDelayed:
      return FLOW_JUMP;
    case Op.Call:
    case Op.CallDelayed:
    case Op.CallIndirect:
    case Op.CallIndirectDelayed:
      return FLOW_CALL;
    case Op.Return:
    case Op.ReturnDelayed:
      return FLOW_RETURN;
    case Op.ReturnFromInterrupt:
      return FLOW_RETI;
    default:
      return 0;
  }
}

/** Call after the interpreter has run the instruction at `pc`. For one in a delay slot, `opcode` is the branch's. */
export function noteInstruction(opcode: i32, pc: i32): void {
  if (countsTransfers() && !get(IN_SLOT)) countTransfer(opcode, pc);
  if (!logsFlow()) return;
  noteStackPointer();
  const flow = flowOf(opcode);
  if (flow && !get(IN_SLOT)) logFlow(flow, get(PC), pc + 2, reg(SP));
}

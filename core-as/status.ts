// The program status register (manual 3.7.2).
import { flags, setFlags } from './flags';
import {
  CONTROL,
  EXIT_REASON,
  EXIT_STATUS,
  ILM_SHIFT,
  LAGGING,
  LAGGING_CONTROL,
  NO_REQUEST,
  OTHER_SP,
  PS_CONTROL,
  PS_I,
  PS_ILM,
  PS_S,
  PS_T,
  REQUEST_LEVEL,
} from './layout';
import { commitCycles } from './budget';
import { get, reg, set, setReg, SP } from './state';

const ILM_TOP_BIT = 16 << ILM_SHIFT;

export function status(): i32 {
  return get(CONTROL) | flags();
}

export function setControl(control: i32): void {
  if ((control ^ get(CONTROL)) & PS_S) {
    const other = get(OTHER_SP);
    set(OTHER_SP, reg(SP));
    setReg(SP, other);
  }
  set(CONTROL, control & PS_CONTROL);
}

/** Sets PS as a debugger would: whole and at once. */
export function setStatus(value: i32): void {
  setFlags(value);
  setControl(value);
}

/** Sets PS as an instruction does: ILM cannot drop below 16 again, and a new I or ILM counts one instruction late. */
export function writeStatus(value: i32): void {
  const before = get(CONTROL);
  setStatus(value | (before & ILM_TOP_BIT));
  const changed = before ^ get(CONTROL);
  if (changed & (PS_I | PS_ILM)) {
    set(LAGGING, 1);
    set(LAGGING_CONTROL, before);
  }
  if (changed & PS_T) commitCycles();
}

/**
 * Writes PS for translated code, or returns false if the main loop would have to act on the change. It need not delay a
 * new I or ILM, because no request is pending and another instruction is sure to start before one can arrive.
 */
export function tryWriteStatus(value: i32): bool {
  if (get(REQUEST_LEVEL) != NO_REQUEST || (value ^ get(CONTROL)) & (PS_S | PS_T)) {
    set(EXIT_REASON, EXIT_STATUS);
    return false;
  }
  setStatus(value | (get(CONTROL) & ILM_TOP_BIT));
  return true;
}

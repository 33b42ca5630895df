// The core's main loop, which chooses between translated code, the inner loop and single steps.
import { runTranslated } from './dispatch';
import { acceptPending, endLag, interruptIsDue, isTracing } from './eit';
import { executeObserved, setStartsBlock, startsBlock } from './general-path';
import { hostHook, hostStalled } from './host';
import { abandonProbe, continueProbe, countTowardProbe, cyclesUntilProbe, probing } from './idle';
import { Outcome, runInnerLoop } from './inner-loop';
import {
  CYCLES,
  DEADLINE,
  EXIT_EIT,
  EXIT_EVENT,
  EXIT_UNTRANSLATED,
  HOT_THRESHOLD,
  IN_SLOT,
  INSTRUCTIONS,
  LAGGING,
  MAX_SLICE,
  NO_REQUEST,
  PC,
  REQUEST_LEVEL,
  TRACE_PENDING,
} from './layout';
import { beginSlice, currentCycle, hasBudget, markInstructionStart, commitCycles } from './budget';
import { isHooked, notesInstructions, noteHooked } from './observe';
import { expireTimes, isPipelined, pipelineNow } from './pipeline-clock';
import { DATA_STALL, FETCH_STALL, INTERLOCK } from './pipeline-layout';
import { runPipelineLoop } from './pipeline-loop';
import { stallTotal } from './stalls';
import { get, set } from './state';

/** Whether the next instruction, which must be about to start, needs `step`. */
function mustStep(): bool {
  if (isHooked(get(PC)) || get(TRACE_PENDING)) return true;
  // With no interrupt requested, it does not matter that a new I or ILM takes effect one instruction late.
  if (get(REQUEST_LEVEL) == NO_REQUEST) endLag();
  return get(LAGGING) != 0 || isTracing() || interruptIsDue();
}

/** Takes the interrupt or step trace trap that is due, if there is one. */
function takePending(): bool {
  markInstructionStart();
  if (!acceptPending()) return false;
  setStartsBlock(true);
  return true;
}

/** Interprets up to the next place at which there may be translated code. Returns whether the slice may go on. */
function interpret(translating: bool, isAtEit: bool): bool {
  let outcome = Outcome.NeedsGeneralPath;
  if (!isAtEit && !notesInstructions()) {
    outcome = isPipelined() ? runPipelineLoop(get(PC), translating) : runInnerLoop(translating);
  }
  if (outcome != Outcome.NeedsGeneralPath) {
    setStartsBlock(outcome == Outcome.AtBlock);
    return true;
  }
  if (isHooked(get(PC))) return false;
  executeObserved();
  return hasBudget() && !((get(LAGGING) || get(REQUEST_LEVEL) != NO_REQUEST) && mustStep());
}

function runFor(cycles: i32): void {
  const translating = get(HOT_THRESHOLD) != 0;
  beginSlice(cycles);
  do {
    const exit = translating && !get(IN_SLOT) ? runTranslated(startsBlock) : EXIT_UNTRANSLATED;
    if (!hasBudget()) break;
    if (exit == EXIT_EVENT) {
      takePending();
      if (mustStep()) break;
    } else if (!interpret(translating, exit == EXIT_EIT)) {
      break;
    }
  } while (hasBudget());
  commitCycles();
}

/** Runs a hooked instruction under pipeline timing, and tells the host of its stalls, for traces. */
function executeReportingStalls(): void {
  const pc = get(PC);
  const start = currentCycle();
  const interlockBefore = stallTotal(INTERLOCK);
  const fetchBefore = stallTotal(FETCH_STALL);
  const dataBefore = stallTotal(DATA_STALL);
  executeObserved();
  commitCycles();
  const interlock = i32(stallTotal(INTERLOCK) - interlockBefore);
  const fetch = i32(stallTotal(FETCH_STALL) - fetchBefore);
  const data = i32(stallTotal(DATA_STALL) - dataBefore);
  if (interlock | fetch | data) hostStalled(pc, i32(currentCycle() - start), interlock, fetch, data);
}

/** Takes one EIT or runs one instruction, with all that can happen between instructions. */
function step(): void {
  if (takePending()) {
    commitCycles();
    return;
  }
  const wasHooked = isHooked(get(PC));
  if (wasHooked) {
    noteHooked(get(PC));
    if (!hostHook()) return;
  }
  endLag();
  const wasTracing = isTracing();
  const instructions = load<f64>(INSTRUCTIONS);
  if (wasHooked && isPipelined()) executeReportingStalls();
  else executeObserved();
  commitCycles();
  const completed = load<f64>(INSTRUCTIONS) != instructions && !get(IN_SLOT);
  if (wasTracing && completed && isTracing()) set(TRACE_PENDING, 1);
}

/** The pipeline's clock when its times were last expired. */
let expiredAt: i32 = 0;

/** Runs toward DEADLINE, returning at least every two slices. True if it stopped because it found an idle loop. */
export function run(): bool {
  // The host may have changed anything since the last step.
  abandonProbe();
  if (u32(pipelineNow() - expiredAt) > 1 << 28) {
    expireTimes();
    expiredAt = pipelineNow();
  }
  const pauseAt = load<f64>(CYCLES) + MAX_SLICE;
  while (load<f64>(CYCLES) < load<f64>(DEADLINE)) {
    const now = load<f64>(CYCLES);
    if (probing()) {
      step();
      if (probing() && continueProbe()) return true;
      continue;
    }
    if (now >= pauseAt) break;
    if (mustStep()) step();
    else runFor(cyclesUntilProbe());
    countTowardProbe(i32(load<f64>(CYCLES) - now));
  }
  return false;
}

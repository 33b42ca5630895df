// The pipeline timing model's rules for starting an instruction: prefetching, and interlocks (docs/timing.md).
// translator/pipeline/state.ts follows the same rules. An instruction's waits for data are in pipeline-bus.ts.
import { Op } from '../isa/op';
import {
  GRANULE_SHIFT,
  GRANULES,
  LATE_REGISTER,
  PREFETCHED,
  READABLE,
  REGISTER_USE_SHIFT,
  REGISTER_USES,
  WAITS,
  WRITABLE,
} from './layout';
import { chargeCycles } from './budget';
import { cyclesOf, opOf } from './opcodes';
import { cyclesUntil, pipelineWord } from './pipeline-clock';
import {
  ALL_READY_AT,
  FETCH_STALL,
  FLASH_WAITS,
  INTERLOCK,
  PREFETCH_WORDS,
  PREFETCHED_AT_TARGET,
  READY_AT,
} from './pipeline-layout';
import { stall } from './stalls';
import { get, set } from './state';

/** All read-only memory on the chip counts as flash. */
export function flashWaitsAt(address: i32): i32 {
  const flags = load<u8>(address >>> GRANULE_SHIFT, GRANULES);
  return (flags & (READABLE | WRITABLE | WAITS)) == READABLE ? pipelineWord(FLASH_WAITS) : 0;
}

/** How long the instruction has to wait for registers that are being loaded, or were loaded just before it. */
function interlockOf(opcode: i32): i32 {
  const reads = load<i32>(opcode << REGISTER_USE_SHIFT, REGISTER_USES);
  let cycles = i32((reads & get(LATE_REGISTER)) != 0);
  if (cyclesUntil(ALL_READY_AT) == 0) return cycles;
  for (let rest = reads | load<i32>(opcode << REGISTER_USE_SHIFT, REGISTER_USES + 4); rest; rest &= rest - 1) {
    // An instruction that only writes the register may start a cycle sooner, since its write still comes second.
    const headStart = i32(!(reads & rest & -rest));
    cycles = max(cycles, cyclesUntil(READY_AT + 4 * ctz(rest)) - headStart);
  }
  return cycles;
}

/**
 * Takes the instruction's halfwords from the prefetch queue, one in each of its first cycles, and returns how long it
 * has waited for them. `interlock` counts from the same moment, so the two waits overlap.
 */
function takeFromQueue(opcode: i32, pc: i32, waits: i32, interlock: i32): i32 {
  const cyclesPerWord = waits + 1;
  const halfwords = opOf(opcode) == Op.Immediate32 ? 3 : opOf(opcode) == Op.Immediate20 ? 2 : 1;
  let prefetched = get(PREFETCHED);
  let waited = 0;
  for (let index = 0; index < halfwords; index++) {
    const wait = max(0, cyclesPerWord - prefetched);
    waited += wait;
    prefetched += index == 0 ? max(wait, interlock) : wait;
    if (index == 0) heldForRegisters = max(0, interlock - wait);
    if ((pc + 2 * index) & 2) prefetched = min(prefetched, PREFETCH_WORDS * cyclesPerWord) - cyclesPerWord;
    prefetched++;
  }
  set(PREFETCHED, prefetched + cyclesOf(opcode) - halfwords);
  return waited;
}

/** What is left of the last instruction's interlock, after its wait for being fetched. */
let heldForRegisters: i32 = 0;

/** Moves the pipeline on to the instruction, and returns its wait for being fetched. Sets `heldForRegisters` too. */
function advance(opcode: i32, pc: i32): i32 {
  const waits = flashWaitsAt(pc);
  heldForRegisters = inline.always(interlockOf(opcode));
  set(LATE_REGISTER, load<i32>(opcode << REGISTER_USE_SHIFT, REGISTER_USES + 8));
  return waits ? inline.always(takeFromQueue(opcode, pc, waits, heldForRegisters)) : 0;
}

/** Charges the waits that come before the instruction at `pc`. Its own cycles are charged as in basic timing. */
export function issue(opcode: i32, pc: i32): void {
  stall(FETCH_STALL, inline.always(advance(opcode, pc)));
  stall(INTERLOCK, heldForRegisters);
}

/** As `issue`, for the inner loop, which does not run while stalls are counted. */
export function issueUncounted(opcode: i32, pc: i32): void {
  chargeCycles(inline.always(advance(opcode, pc)) + heldForRegisters);
}

/** Call once the flow has changed, after any delay slot. */
export function discardPrefetched(): void {
  if (pipelineWord(FLASH_WAITS)) set(PREFETCHED, PREFETCHED_AT_TARGET);
}

/** Call after the delay slot at `pc`. A relative branch that leads to the very next instruction discards nothing. */
export function finishSlot(branch: i32, pc: i32, target: i32): void {
  if (opOf(branch) != Op.BranchDelayed || target != pc + 2) discardPrefetched();
}

// Enters translated code, and counts the runs of basic blocks to find the hot ones that are worth translating.
import { Op } from '../isa/op';
import { hostHot, hostJumped } from './host';
import {
  BAIL,
  CALLED,
  ENTRIES,
  EXIT_ACCESS,
  EXIT_COUNTS,
  EXIT_EIT,
  EXIT_EVENT,
  EXIT_REASON,
  EXIT_UNTRANSLATED,
  FAST_FETCH,
  HEAT,
  HOT_THRESHOLD,
  PC,
  SEEN_JUMP_BITS,
  SEEN_JUMPS,
  TRANSLATED_INSTRUCTIONS,
} from './layout';
import { isFast, loadAt } from './memory';
import { currentInstructions, markInstructionStart, resumeSlice, commitCycles } from './budget';
import { opOf } from './opcodes';
import { pipelineWord } from './pipeline-clock';
import { FLASH_WAITS, TRANSLATED_FLASH_WAITS } from './pipeline-layout';
import { markSite, siteOf } from './sites';
import { count, get, set } from './state';

function entryAt(address: i32): i32 {
  const at = siteOf(address) << 3;
  return load<i32>(at, ENTRIES) == address ? load<i32>(at, ENTRIES + 4) : 0;
}

/**
 * Goes from one translated region to the next until one leads to `until`, bails, or leads to untranslated code.
 * `depth` counts the guest calls that are on the host's stack.
 */
export function runRegions(pc: i32, until: i32, depth: i32): i32 {
  do {
    // A PC with BAIL set matches no entry.
    const entry = entryAt(pc);
    if (!entry) break;
    pc = call_indirect<i32>(entry >>> 16, entry & 0xffff, depth);
  } while (pc != until);
  return pc;
}

/** A guest call from translated code. */
export function callRegion(target: i32, returnAddress: i32, depth: i32): i32 {
  if (entryAt(target)) return runRegions(target, returnAddress, depth);
  markSite(target, CALLED);
  return target;
}

/**
 * Counts a run of the basic block at `address`. If the block is translated or is about to become hot, this returns
 * false and leaves it to `runTranslated`.
 */
export function countRunIfCold(address: i32): bool {
  const at = siteOf(address) << 1;
  const heat = i32(load<u16>(at, HEAT)) + 1;
  if (entryAt(address) || heat >= get(HOT_THRESHOLD)) return false;
  store<u16>(at, heat, HEAT);
  return true;
}

/** Counts a run of the basic block at PC. If that makes it hot, this tells the host and returns true. */
function countRun(bailed: bool): bool {
  const at = siteOf(get(PC)) << 1;
  const heat = i32(load<u16>(at, HEAT)) + 1;
  const isHot = heat >= get(HOT_THRESHOLD);
  store<u16>(at, isHot ? 1 : heat, HEAT);
  if (!isHot) return false;
  markInstructionStart();
  commitCycles();
  hostHot(get(PC), bailed);
  resumeSlice();
  return true;
}

function isEit(pc: i32): bool {
  return isFast(pc, 1, FAST_FETCH) && opOf(loadAt(pc, 2)) >= Op.Trap;
}

/** Runs translated code from PC for as long as there is some, and returns the EXIT_ value that says why it has stopped. */
export function runTranslated(startsBlock: bool): i32 {
  if (pipelineWord(FLASH_WAITS) != pipelineWord(TRANSLATED_FLASH_WAITS)) return EXIT_UNTRANSLATED;
  while (entryAt(get(PC)) || (startsBlock && countRun(false) && entryAt(get(PC)))) {
    const before = currentInstructions();
    const pc = runRegions(get(PC), BAIL, 0);
    store<i64>(TRANSLATED_INSTRUCTIONS, load<i64>(TRANSLATED_INSTRUCTIONS) + currentInstructions() - before);
    set(PC, pc & ~BAIL);
    const reason = pc & BAIL ? get(EXIT_REASON) : isEit(pc) ? EXIT_EIT : EXIT_UNTRANSLATED;
    count(EXIT_COUNTS + 8 * reason);
    set(EXIT_REASON, EXIT_ACCESS);
    if (reason == EXIT_ACCESS) countRun(true);
    // An I/O access that ends a region usually does so every time, so the instruction after it should become an entry.
    if (reason == EXIT_EVENT && !entryAt(get(PC))) countRun(false);
    if (reason != EXIT_UNTRANSLATED) return reason;
    startsBlock = true;
  }
  return EXIT_UNTRANSLATED;
}

function jumpKey(site: i32, target: i32): i32 {
  return site ^ rotl<i32>(target, 15);
}

function bucketOf(key: i32): i32 {
  return ((key * 0x2545f491) >>> (32 - SEEN_JUMP_BITS)) << 2;
}

export function isKnownJump(site: i32, target: i32): bool {
  return load<i32>(bucketOf(jumpKey(site, target)), SEEN_JUMPS) == jumpKey(site, target);
}

export function noteIndirectJump(site: i32, target: i32): void {
  if (!get(HOT_THRESHOLD) || isKnownJump(site, target)) return;
  store<i32>(bucketOf(jumpKey(site, target)), jumpKey(site, target), SEEN_JUMPS);
  hostJumped(site, target);
}

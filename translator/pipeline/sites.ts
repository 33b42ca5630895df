// Facts about pipeline timing that depend on one instruction alone, and not on the code around it.
import { PREFETCHED_AT_TARGET } from '../../core-as/pipeline-layout.js';
import { branchTarget } from '../../isa/decode.js';
import { Op } from '../../isa/op.js';
import { registerUseOf } from '../../isa/register-use.js';
import type { SiteInstruction } from '../code.js';
import { mayDetour } from '../graph/walk.js';
import type { PipelineSettings } from '../protocol.js';
import type { Bounds } from './bounded.js';

/** Whether the instruction's access has been seen to reach something other than RAM, and so may take time. */
export function isTimedSite(instruction: SiteInstruction, { hasWaits }: PipelineSettings): boolean {
  return mayDetour(instruction) && (instruction.reachesIo || (instruction.slow && hasWaits));
}

/** The register, as a mask, that the instruction may leave loading from slow memory. */
export function slowLoadOf(instruction: SiteInstruction, settings: PipelineSettings): number {
  return settings.hasWaits && isTimedSite(instruction, settings) ? registerUseOf(instruction).late : 0;
}

/** Whether taking the branch makes the pipeline discard what it has prefetched. See `finishSlot` in the core. */
export function discardsPrefetched(branch: SiteInstruction, { flashWaits }: PipelineSettings): boolean {
  return flashWaits > 0 && (branch.op !== Op.BranchDelayed || branchTarget(branch) !== branch.address + 4);
}

/**
 * The bounds of PREFETCHED that a region requires on entry. With at most one word prefetched, only the first
 * instruction has a stall that is not a constant.
 */
export function prefetchedAtEntry({ flashWaits }: PipelineSettings): Bounds {
  return { least: PREFETCHED_AT_TARGET, most: flashWaits + 1 };
}

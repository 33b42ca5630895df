// What can be assumed of the pipeline at the top of a loop, before the code that leads back there has been lowered.
import { registerUseOf } from '../../isa/register-use.js';
import { allInstructions, blockSuccessors, type BasicBlock } from '../graph/basic-blocks.js';
import type { Loop } from '../graph/structure.js';
import { conditionOf, flowOf } from '../graph/walk.js';
import { ANY_PREFETCHED, type KnownState } from '../lower/known-state.js';
import type { PipelineSettings } from '../protocol.js';
import { discardsPrefetched, prefetchedAtEntry, slowLoadOf } from './sites.js';

/** For each block, the registers that may still be loading from slow memory as it begins. */
export function slowLoadsInto(blocks: readonly BasicBlock[], settings: PipelineSettings): Map<BasicBlock, number> {
  const into = new Map<BasicBlock, number>();
  for (const waiting = settings.hasWaits ? [...blocks] : []; waiting.length > 0;) {
    const [block] = waiting.splice(-1);
    let loading = block.kind === 'resume' ? 0 : (into.get(block) ?? 0);
    for (const instruction of allInstructions(block)) {
      const { reads, writes } = registerUseOf(instruction);
      loading = (loading & ~(reads | writes)) | slowLoadOf(instruction, settings);
    }
    for (const next of blockSuccessors(block)) {
      if (loading & ~(into.get(next) ?? 0)) waiting.push(next);
      into.set(next, loading | (into.get(next) ?? 0));
    }
  }
  return into;
}

function keepsPrefetched(
  { kind, branch, successors }: BasicBlock,
  to: BasicBlock,
  settings: PipelineSettings,
): boolean {
  if (kind === 'resume' || !successors.includes(to)) return false;
  if (!branch || !discardsPrefetched(branch, settings)) return true;
  const flow = flowOf(branch);
  return flow === 'conditional' ? successors[1] === to : flow === 'direct' && conditionOf(branch) !== 0;
}

/** The bounds of PREFETCHED at a loop's head. `entering` has the known state on each edge from outside the loop. */
export function prefetchedAtTop(
  { head, blocks }: Loop,
  entering: readonly KnownState[],
  settings: PipelineSettings,
): KnownState['prefetched'] {
  if (blocks.some((block) => keepsPrefetched(block, head, settings))) return ANY_PREFETCHED;
  const { least, most } = prefetchedAtEntry(settings);
  return { least, most: Math.max(most, ...entering.map(({ prefetched }) => prefetched.most)) };
}

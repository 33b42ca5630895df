// Lowers a region's blocks in order, carrying what is known from each to the next.
import type { Code } from '../code.js';
import { type BasicBlock, type RegionGraph } from '../graph/basic-blocks.js';
import { planBudgetChecks } from '../graph/budget-checks.js';
import { blocksOf, sinkEntries, structure, type Item, type Loop } from '../graph/structure.js';
import { constant, type Edge, type LoweredBlock, type Statement, type CachingLoop } from '../ir.js';
import { asCountedLoop } from '../loops/counted-loop.js';
import { skipWait } from '../loops/counter-wait.js';
import { pathOf } from '../loops/path.js';
import { skipTurns } from '../loops/skip.js';
import { prefetchedAtTop, slowLoadsInto } from '../pipeline/loop-tops.js';
import { END_OF_TIMING_LOCALS } from '../pipeline/timer.js';
import { FORGET_TURN, stallsOfTurns } from '../pipeline/turns.js';
import { lowerBlock, type Arrival } from './basic-block.js';
import { IfConversion } from './if-conversion.js';
import { merge, nothingKnown, reconcile, type KnownState } from './known-state.js';
import { END_OF_TEMPORARIES } from './locals.js';

export interface LoweredRegion {
  readonly entries: readonly BasicBlock[];
  readonly items: readonly Item[];
  /** Blocks that turned out to be unreachable are missing. */
  readonly blocks: ReadonlyMap<BasicBlock, LoweredBlock>;
  readonly cachingLoops: readonly CachingLoop[];
  readonly localCount: number;
}

interface IncomingEdge extends Arrival {
  readonly from: BasicBlock;
  readonly edge: Edge;
}

/** A larger caching loop would keep so many locals alive that the host CPU would run out of registers. */
const MAX_CACHING_LOOP_BRANCHES = 40;

function loopsIn(items: readonly Item[]): Loop[] {
  return items.flatMap((item) => (item.kind === 'loop' ? [item, ...loopsIn(item.items)] : []));
}

/**
 * Picks the outermost loops that are small and make no calls, and maps each of their blocks to its loop. `loops` must
 * list each loop before the loops inside it.
 */
function chooseCachingLoops(loops: readonly Loop[]): Map<BasicBlock, CachingLoop> {
  const cachingLoops = new Map<BasicBlock, CachingLoop>();
  for (const { head, blocks } of loops) {
    if (
      cachingLoops.has(head) ||
      blocks.filter(({ branch }) => branch).length > MAX_CACHING_LOOP_BRANCHES ||
      blocks.some(({ kind }) => kind !== 'code')
    )
      continue;
    const cachingLoop = { loaded: 0, dirty: 0 };
    for (const block of blocks) cachingLoops.set(block, cachingLoop);
  }
  return cachingLoops;
}

/** If a caching loop is a counted loop or a wait for a counter, this adds code to its edges that skips its turns. */
function addSkipping({ pipeline }: Code, loop: Loop, incoming: ReadonlyMap<BasicBlock, readonly IncomingEdge[]>): void {
  const path = pathOf(loop);
  if (!path) return;
  const counted = asCountedLoop(path);
  const onEntry = counted ? skipTurns(counted, pipeline && stallsOfTurns(path, pipeline)) : [];
  const onRepeat = skipWait(path, pipeline !== undefined);
  for (const block of loop.blocks) {
    for (const { from, edge } of incoming.get(block) ?? []) {
      const isEntry = !loop.blocks.includes(from);
      if (block === loop.head) edge.statements.push(...(isEntry ? onEntry : onRepeat));
      if (pipeline && isEntry && onRepeat.length > 0) edge.statements.push(FORGET_TURN);
    }
  }
}

export function lowerRegion(code: Code, graph: RegionGraph): LoweredRegion {
  const arranged = structure(graph);
  const loops = loopsIn(arranged);
  const heads = new Map(loops.map((loop) => [loop.head, loop]));
  const cachingLoops = chooseCachingLoops(loops);
  const items = sinkEntries(arranged, ({ head }) => !cachingLoops.has(head));
  const order = items.flatMap(blocksOf);
  const needs = planBudgetChecks(order, loops, code.pipeline !== undefined);
  const slowLoads = code.pipeline && slowLoadsInto(order, code.pipeline);

  const incoming = new Map<BasicBlock, IncomingEdge[]>(order.map((block) => [block, []]));
  const assumed = new Map<BasicBlock, KnownState>();
  const blocks = new Map<BasicBlock, LoweredBlock>();
  function connect(from: BasicBlock, to: BasicBlock, arrival: Arrival, statements: Statement[]): Edge {
    const edge = { to, statements };
    incoming.get(to)?.push({ ...arrival, from, edge });
    return edge;
  }

  for (const [block, need] of needs) {
    const ways = incoming.get(block) ?? [];
    const startsAfresh = block.kind === 'resume' || heads.has(block);
    if (ways.length === 0 && !startsAfresh) continue;
    const known = startsAfresh
      ? nothingKnown(cachingLoops.get(block))
      : merge(
          ways.map((way) => way.known),
          cachingLoops.get(block),
        );
    const loop = heads.get(block);
    if (code.pipeline && loop && block.kind !== 'resume') {
      known.slowLoads = slowLoads?.get(block) ?? 0;
      known.prefetched = prefetchedAtTop(
        loop,
        ways.map((way) => way.known),
        code.pipeline,
      );
    }
    assumed.set(block, known);
    blocks.set(block, lowerBlock(code, block, { known, selector: ways[0]?.selector ?? constant(0) }, need, connect));
  }
  for (const [block, known] of assumed) {
    for (const way of incoming.get(block) ?? []) way.edge.statements.push(...reconcile(way.known, known));
  }
  // Skipped turns would be missing from the flow log, and from the counts of coverage and of stalls.
  const maySkip = !code.logsFlow && !code.countsTransfers && !code.pipeline?.countStalls;
  for (const loop of loops) if (maySkip && cachingLoops.has(loop.head)) addSkipping(code, loop, incoming);

  const ifConversion = new IfConversion(code.pipeline ? END_OF_TIMING_LOCALS : END_OF_TEMPORARIES, (block) =>
    incoming.get(block)?.length === 1 && !heads.has(block) ? blocks.get(block) : undefined,
  );
  for (const loop of loops.filter(({ head }) => cachingLoops.has(head))) {
    for (const item of loop.items) {
      const lowered = item.kind === 'code' && blocks.get(item);
      if (lowered) blocks.set(item, ifConversion.convert(lowered, loop));
    }
  }
  const localCount = ifConversion.endOfLocals;
  return { entries: graph.entries, items, blocks, cachingLoops: [...new Set(cachingLoops.values())], localCount };
}

// Lowers a region's blocks in order, carrying what is known from each to the next.
import type { Code } from '../code.js';
import { type Block, type RegionGraph } from '../graph/blocks.js';
import { planStretches } from '../graph/stretches.js';
import { blocksOf, sinkEntries, structure, type Item, type Loop } from '../graph/structure.js';
import { constant, type Edge, type LoweredBlock, type Statement, type Zone } from '../ir.js';
import { asCountedLoop } from '../loops/counted-loop.js';
import { skipWait } from '../loops/counter-wait.js';
import { pathOf } from '../loops/path.js';
import { skipTurns } from '../loops/skip.js';
import { prefetchedAtTop, slowLoadsInto } from '../pipeline/loop-tops.js';
import { FORGET_TURN, stallsOfTurns } from '../pipeline/turns.js';
import { lowerBlock, type Arrival } from './block.js';
import { merge, nothingKnown, reconcile, type Knowledge } from './knowledge.js';

export interface LoweredRegion {
  readonly entries: readonly Block[];
  readonly items: readonly Item[];
  /** Blocks that turned out to be unreachable are missing. */
  readonly blocks: ReadonlyMap<Block, LoweredBlock>;
  readonly zones: readonly Zone[];
}

interface Way extends Arrival {
  readonly from: Block;
  readonly edge: Edge;
}

/** A larger zone keeps so many slots alive that the host runs out of registers. */
const MAX_ZONE_BRANCHES = 40;

function loopsIn(items: readonly Item[]): Loop[] {
  return items.flatMap((item) => (item.kind === 'loop' ? [item, ...loopsIn(item.items)] : []));
}

/** The outermost small loops that make no calls. `loops` has each loop before those within it. */
function chooseZones(loops: readonly Loop[]): Map<Block, Zone> {
  const zones = new Map<Block, Zone>();
  for (const { head, blocks } of loops) {
    if (
      zones.has(head) ||
      blocks.filter(({ branch }) => branch).length > MAX_ZONE_BRANCHES ||
      blocks.some(({ kind }) => kind !== 'code')
    )
      continue;
    const zone = { loaded: 0, dirty: 0 };
    for (const block of blocks) zones.set(block, zone);
  }
  return zones;
}

/** Adds to the edges of a loop in a zone what skips its turns, if it is of a kind that allows that. */
function addSkipping({ pipeline }: Code, loop: Loop, incoming: ReadonlyMap<Block, readonly Way[]>): void {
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
  const zones = chooseZones(loops);
  const items = sinkEntries(arranged, ({ head }) => !zones.has(head));
  const order = items.flatMap(blocksOf);
  const stretches = planStretches(order, loops, code.pipeline !== undefined);
  const slowLoads = code.pipeline && slowLoadsInto(order, code.pipeline);

  const incoming = new Map<Block, Way[]>(order.map((block) => [block, []]));
  const assumed = new Map<Block, Knowledge>();
  const blocks = new Map<Block, LoweredBlock>();
  function connect(from: Block, to: Block, arrival: Arrival, statements: Statement[]): Edge {
    const edge = { to, statements };
    incoming.get(to)?.push({ ...arrival, from, edge });
    return edge;
  }

  for (const [block, stretch] of stretches) {
    const ways = incoming.get(block) ?? [];
    const startsAfresh = block.kind === 'resume' || heads.has(block);
    if (ways.length === 0 && !startsAfresh) continue;
    const known = startsAfresh
      ? nothingKnown(zones.get(block))
      : merge(
          ways.map((way) => way.known),
          zones.get(block),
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
    blocks.set(block, lowerBlock(code, block, { known, selector: ways[0]?.selector ?? constant(0) }, stretch, connect));
  }
  for (const [block, known] of assumed) {
    for (const way of incoming.get(block) ?? []) way.edge.statements.push(...reconcile(way.known, known));
  }
  // Skipped turns would be missing from the flow log, and from the counts of coverage and of stalls.
  const maySkip = !code.logsFlow && !code.countsTransfers && !code.pipeline?.countStalls;
  for (const loop of loops) if (maySkip && zones.has(loop.head)) addSkipping(code, loop, incoming);
  return { entries: graph.entries, items, blocks, zones: [...new Set(zones.values())] };
}

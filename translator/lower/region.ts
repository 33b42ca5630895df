// Lowers a region's blocks in order, carrying what is known from each to the next.
import type { Code } from '../code.js';
import type { Block, RegionGraph } from '../graph/blocks.js';
import { planStretches } from '../graph/stretches.js';
import { blocksOf, sinkEntries, structure, type Item, type Loop } from '../graph/structure.js';
import { constant, type Edge, type LoweredBlock, type Zone } from '../ir.js';
import { asCountedLoop } from '../loops/counted-loop.js';
import { skipWait } from '../loops/counter-wait.js';
import { pathOf } from '../loops/path.js';
import { skipTurns } from '../loops/skip.js';
import { lowerBlock, type Arrival } from './block.js';
import { merge, nothingKnown, reconcile, type Knowledge } from './knowledge.js';

export interface LoweredRegion {
  readonly entries: readonly Block[];
  readonly items: readonly Item[];
  /** Blocks that turned out to be unreachable are missing. */
  readonly blocks: ReadonlyMap<Block, LoweredBlock>;
  readonly zones: readonly Zone[];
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

export function lowerRegion(code: Code, graph: RegionGraph): LoweredRegion {
  const arranged = structure(graph);
  const loops = loopsIn(arranged);
  const heads = new Set(loops.map(({ head }) => head));
  const zones = chooseZones(loops);
  const items = sinkEntries(arranged, ({ head }) => !zones.has(head));
  const order = items.flatMap(blocksOf);
  const stretches = planStretches(order, loops);

  const incoming = new Map<Block, (Arrival & { from: Block; edge: Edge })[]>(order.map((block) => [block, []]));
  const assumed = new Map<Block, Knowledge>();
  const blocks = new Map<Block, LoweredBlock>();
  function connect(from: Block, to: Block, arrival: Arrival): Edge {
    const edge = { to, statements: [] };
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
    assumed.set(block, known);
    blocks.set(block, lowerBlock(code, block, { known, selector: ways[0]?.selector ?? constant(0) }, stretch, connect));
  }
  for (const [block, known] of assumed) {
    for (const way of incoming.get(block) ?? []) way.edge.statements = reconcile(way.known, known);
  }
  // Skipped turns would be missing from the flow log, and from the counts of coverage.
  for (const loop of code.logsFlow || code.countsTransfers ? [] : loops) {
    const path = zones.has(loop.head) && pathOf(loop);
    if (!path) continue;
    const counted = asCountedLoop(path);
    const skips = { onEntry: counted ? skipTurns(counted) : [], onRepeat: skipWait(path) };
    for (const { from, edge } of incoming.get(loop.head) ?? []) {
      edge.statements.push(...(loop.blocks.includes(from) ? skips.onRepeat : skips.onEntry));
    }
  }
  return { entries: graph.entries, items, blocks, zones: [...new Set(zones.values())] };
}

// Arranges a graph as nested loops in which every other branch goes forward, which is the form WebAssembly needs.
// A loop may be entered anywhere: the code generator routes such a branch through the top of the loop.
import { blockSuccessors, type BasicBlock, type RegionGraph } from './basic-blocks.js';
import { searchDepthFirst } from './search.js';

export interface Loop {
  readonly kind: 'loop';
  /** The first of its items, and the only target of a backward branch. */
  readonly head: BasicBlock;
  readonly items: readonly Item[];
  /** All the loop's blocks in order, including those of its inner loops. */
  readonly blocks: readonly BasicBlock[];
}

export type Item = BasicBlock | Loop;

export function blocksOf(item: Item): readonly BasicBlock[] {
  return item.kind === 'loop' ? item.blocks : [item];
}

/** Tarjan's strongly connected components within `members`, in topological order. Each begins with the block first reached. */
function components(members: ReadonlySet<BasicBlock>, starts: Iterable<BasicBlock>, head?: BasicBlock): BasicBlock[][] {
  const found: BasicBlock[][] = [];
  const stack: BasicBlock[] = [];
  /** For each block on the stack: its place there, and the lowest place that can be reached from it. */
  const open = new Map<BasicBlock | undefined, { depth: number; lowest: number }>();
  const seen = new Set<BasicBlock>();
  function lower(block: BasicBlock | undefined, to = Infinity): void {
    const entry = open.get(block);
    if (entry) entry.lowest = Math.min(entry.lowest, to);
  }
  searchDepthFirst(starts, {
    reach(block, from): boolean {
      if (from && (block === head || !members.has(block))) return false;
      lower(from, open.get(block)?.depth);
      if (seen.has(block)) return false;
      seen.add(block);
      open.set(block, { depth: stack.length, lowest: stack.length });
      stack.push(block);
      return true;
    },
    leave(block, from): void {
      const { depth, lowest } = open.get(block) ?? { depth: 0, lowest: 0 };
      if (lowest < depth) return lower(from, lowest);
      const component = stack.splice(depth);
      for (const member of component) open.delete(member);
      found.push(component);
    },
  });
  return found.reverse();
}

function arrange(members: readonly BasicBlock[], starts: readonly BasicBlock[], head?: BasicBlock): Item[] {
  return components(new Set(members), starts, head).map((component): Item => {
    const [first] = component;
    if (component.length === 1 && (first === head || !first.successors.includes(first))) return first;
    const items = arrange(component, [first], first);
    return { kind: 'loop', head: first, items, blocks: items.flatMap(blocksOf) };
  });
}

export function structure({ blocks, entries }: RegionGraph): Item[] {
  return arrange(blocks, entries);
}

/**
 * Moves each entry block down into the loops around its target, as far as `mayEnter` allows. The registers that the
 * entry loads then need not pass through the tops of those loops, which would keep them alive for every turn.
 */
export function sinkEntries(items: readonly Item[], mayEnter: (loop: Loop) => boolean): Item[] {
  const reached = new Set(items.flatMap(blocksOf).flatMap(blockSuccessors));
  const waiting = new Map<BasicBlock, BasicBlock>();
  for (const item of items) {
    if (item.kind === 'resume' && !reached.has(item))
      for (const target of blockSuccessors(item)) waiting.set(target, item);
  }
  const moved = new Set<Item>(waiting.values());

  function takeEntries(targets: readonly BasicBlock[]): BasicBlock[] {
    return targets.flatMap((target) => {
      const entry = waiting.get(target);
      return entry && waiting.delete(target) ? [entry] : [];
    });
  }

  function place(level: readonly Item[]): Item[] {
    return level.flatMap((item): Item[] => {
      if (moved.has(item)) return [];
      if (item.kind !== 'loop' || !mayEnter(item)) return [...takeEntries(blocksOf(item)), item];
      const before = takeEntries([item.head]);
      const inner = place(item.items);
      return [...before, { ...item, items: inner, blocks: inner.flatMap(blocksOf) }];
    });
  }
  return place(items);
}

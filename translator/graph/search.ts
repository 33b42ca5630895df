import { blockSuccessors, type BasicBlock } from './basic-blocks.js';

export interface Visitor {
  /** Called for each edge, and for each start with `from` undefined. It returns whether to search below `block`. */
  reach(block: BasicBlock, from: BasicBlock | undefined): boolean;
  /** Called once everything below `block` has been searched. */
  leave(block: BasicBlock, from: BasicBlock | undefined): void;
}

/** The search keeps its own stack instead of recursing, since a region can be thousands of blocks deep. */
export function searchDepthFirst(starts: Iterable<BasicBlock>, visitor: Visitor): void {
  const path: { block?: BasicBlock; waiting: BasicBlock[] }[] = [{ waiting: [...starts].reverse() }];
  for (let top = path.at(-1); top; top = path.at(-1)) {
    const next = top.waiting.pop();
    if (!next) {
      path.pop();
      if (top.block) visitor.leave(top.block, path.at(-1)?.block);
    } else if (visitor.reach(next, top.block)) {
      path.push({ block: next, waiting: blockSuccessors(next).reverse() });
    }
  }
}

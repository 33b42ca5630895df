import { blockSuccessors, type BasicBlock } from './basic-blocks.js';

export interface Visitor {
  /** Offered each edge, and each start with no `from`. Returns whether to go down it. */
  reach(block: BasicBlock, from: BasicBlock | undefined): boolean;
  /** Called once everything below `block` has been searched. */
  leave(block: BasicBlock, from: BasicBlock | undefined): void;
}

/** With a stack of its own, since a region can be thousands of blocks deep. */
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

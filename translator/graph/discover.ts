// Finds the code of a region, inlines its small callees, and builds the graph of basic blocks.
import { Op } from '../../isa/op.js';
import type { Code } from '../code.js';
import type { RegionRequest, TranslatedRegion } from '../protocol.js';
import { newBlock, type BasicBlock, type RegionGraph, type Successor } from './basic-blocks.js';
import { searchDepthFirst } from './search.js';
import { emptyWalk, extendWalk, flowOf, type Step, type Walk } from './walk.js';

// These limit `Walk.weight`, because the host takes more than linear time to compile a large function.
const MAX_FUNCTION_WEIGHT = 6000;
/** The limit for each requested address of a fragment. It is low, as a fragment often repeats translated code. */
const MAX_FRAGMENT_WEIGHT = 600;
const MAX_CALLEE_WEIGHT = 180;
/** The limit for all the inlined callees of one region together. */
const MAX_INLINED_WEIGHT = 1800;
const MAX_INLINE_DEPTH = 2;
/** The most cycles in one basic block. The budget is checked only between blocks, so a long run has to be split. */
const MAX_BLOCK_COST = 100;

/** The region's own function, or one inlined copy of a callee. */
interface Frame {
  readonly walk: Walk;
  readonly blocks: Map<number, BasicBlock>;
  readonly depth: number;
  readonly caller?: { readonly frame: Frame; readonly returnAddress: number };
}

const COMPUTED_EXIT: Successor = { kind: 'exit' };

class GraphBuilder {
  readonly blocks: BasicBlock[] = [];
  /** The resume block of each entry, by address. */
  readonly entries = new Map<number, BasicBlock>();
  private readonly unfilled: [BasicBlock, Frame][] = [];
  private inlinedWeight = 0;

  constructor(private readonly code: Code) {}

  successorAt(frame: Frame, address: number): Successor {
    if (!frame.walk.steps.has(address)) return { kind: 'exit', address };
    let block = frame.blocks.get(address);
    if (!block) {
      frame.blocks.set(address, (block = this.add(newBlock('code', address, frame.depth > 0))));
      this.unfilled.push([block, frame]);
    }
    return block;
  }

  /**
   * Makes a `resume` block. That is also an entry, unless it is in an inlined callee or its address is not translated.
   */
  resumeAt(frame: Frame, address: number): BasicBlock {
    const isEntry = frame.depth === 0 && frame.walk.steps.has(address);
    const known = isEntry && this.entries.get(address);
    if (known) return known;
    const block = this.add(newBlock('resume', address, frame.depth > 0, [this.successorAt(frame, address)]));
    if (isEntry) this.entries.set(address, block);
    return block;
  }

  fillBlocks(): void {
    for (let item = this.unfilled.shift(); item; item = this.unfilled.shift()) this.fill(...item);
  }

  private add(block: BasicBlock): BasicBlock {
    this.blocks.push(block);
    return block;
  }

  private fill(block: BasicBlock, frame: Frame): void {
    const { steps, leaders } = frame.walk;
    let cost = 0;
    let address = block.address;
    for (let step = steps.get(address); step; step = leaders.has(address) ? undefined : steps.get(address)) {
      const { instruction } = step;
      // A run of DIV1 may exceed the limit, since only an unbroken run of 32 becomes one host division.
      if (cost >= MAX_BLOCK_COST + (instruction.op === Op.DivideStep ? 32 : 0)) break;
      if (flowOf(instruction) !== 'plain') return this.endWithBranch(block, frame, step);
      block.instructions.push(instruction);
      cost += instruction.cost;
      address = step.next;
    }
    block.successors = [this.successorAt(frame, address)];
  }

  private endWithBranch(block: BasicBlock, frame: Frame, { instruction, slot, targets, next }: Step): void {
    block.branch = instruction;
    block.slot = slot;
    const cases = new Map<number, Successor>();
    let otherwise = COMPUTED_EXIT;
    switch (flowOf(instruction)) {
      case 'conditional':
        block.successors = [this.successorAt(frame, targets[0]), this.successorAt(frame, next)];
        return;
      case 'direct':
        block.successors = [this.successorAt(frame, targets[0])];
        return;
      case 'indirect':
        for (const target of targets)
          if (frame.walk.steps.has(target)) cases.set(target, this.successorAt(frame, target));
        break;
      case 'return':
        if (frame.caller)
          cases.set(frame.caller.returnAddress, this.successorAt(frame.caller.frame, frame.caller.returnAddress));
        break;
      default: {
        const callee = targets.length === 1 ? this.inline(frame, targets[0], next) : undefined;
        if (callee) cases.set(targets[0], this.successorAt(callee, targets[0]));
        else otherwise = this.add(newBlock('call', next, frame.depth > 0, [this.resumeAt(frame, next)]));
      }
    }
    block.targets = [...cases.keys()];
    block.successors = [...cases.values(), otherwise];
  }

  private inline(frame: Frame, target: number, returnAddress: number): Frame | undefined {
    if (frame.depth >= MAX_INLINE_DEPTH || !this.code.isWorthFollowing(target)) return undefined;
    const walk = extendWalk(
      emptyWalk(),
      this.code,
      target,
      Math.min(MAX_CALLEE_WEIGHT, MAX_INLINED_WEIGHT - this.inlinedWeight),
    );
    if (!walk.complete || walk.refused.size > 0) return undefined;
    this.inlinedWeight += walk.weight;
    return { walk, blocks: new Map(), depth: frame.depth + 1, caller: { frame, returnAddress } };
  }
}

/** The blocks that a depth-first search comes back to. */
function loopHeads(starts: Iterable<BasicBlock>): Set<BasicBlock> {
  const heads = new Set<BasicBlock>();
  const isOpen = new Map<BasicBlock, boolean>();
  searchDepthFirst(starts, {
    reach(block): boolean {
      if (isOpen.get(block)) heads.add(block);
      if (isOpen.has(block)) return false;
      isOpen.set(block, true);
      return true;
    },
    leave: (block) => void isOpen.set(block, false),
  });
  return heads;
}

export function discoverRegion(
  code: Code,
  request: RegionRequest,
): RegionGraph & Pick<TranslatedRegion, 'refused' | 'isFull'> {
  const walk = emptyWalk();
  const stops = new Set(request.stops);
  const starts: number[] = [];
  function startAt(address: number): void {
    if (!request.isFragment && !walk.complete && !walk.steps.has(address)) return;
    extendWalk(
      walk,
      code,
      address,
      request.isFragment ? walk.weight + MAX_FRAGMENT_WEIGHT : MAX_FUNCTION_WEIGHT,
      stops,
    );
    starts.push(address);
  }
  request.entries.forEach(startAt);
  for (const seed of request.seeds.toSorted((a, b) => a - b)) if (!walk.steps.has(seed)) startAt(seed);

  const builder = new GraphBuilder(code);
  const frame: Frame = { walk, blocks: new Map(), depth: 0 };
  for (const start of [...starts, ...walk.waypoints]) if (walk.steps.has(start)) builder.resumeAt(frame, start);
  builder.fillBlocks();
  // Each loop needs an entry, so that it can go on in translated code after an interrupt or the end of a slice.
  for (const head of loopHeads([...builder.entries.values()])) if (!head.inlined) builder.resumeAt(frame, head.address);
  return {
    entries: [...builder.entries.values()],
    blocks: builder.blocks,
    isFull: !walk.complete,
    refused: starts.filter((start) => !walk.steps.has(start)),
  };
}

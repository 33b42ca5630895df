// The control flow graph of a region.
import type { SiteInstruction } from '../code.js';

/** A way out of the region. */
export interface Exit {
  readonly kind: 'exit';
  /** Where the guest goes on. It is absent if that is the target which the block's branch has just computed. */
  readonly address?: number;
}

export type Successor = BasicBlock | Exit;

export interface BasicBlock {
  /**
   * `code` holds instructions. `call` calls the target that its predecessor computed, and goes on when that returns.
   * `resume` takes up the CPU's state from memory, at an entry or after a call.
   */
  readonly kind: 'code' | 'call' | 'resume';
  /** The guest's PC at the start of the block. For a `call` block it is the return address. */
  readonly address: number;
  /** Whether the block belongs to an inlined callee. */
  readonly inlined: boolean;
  /**
   * The instructions before the branch. The branch and its delay slot, if there are any, are in the next two fields.
   */
  readonly instructions: SiteInstruction[];
  branch?: SiteInstruction;
  slot?: SiteInstruction;
  /**
   * A conditional branch has two successors: taken, then not taken. A jump, call or return has one for each of
   * `targets`, and then one for any other target. Every other block has a single successor.
   */
  successors: Successor[];
  targets: readonly number[];
}

export interface RegionGraph {
  /** The `resume` blocks at which the region can be entered. An entry's index is the selector that the core passes. */
  readonly entries: readonly BasicBlock[];
  readonly blocks: readonly BasicBlock[];
}

export function newBlock(
  kind: BasicBlock['kind'],
  address: number,
  inlined: boolean,
  successors: Successor[] = [],
): BasicBlock {
  return { kind, address, inlined, instructions: [], successors, targets: [] };
}

export function blockSuccessors({ successors }: BasicBlock): BasicBlock[] {
  return successors.filter((successor) => successor.kind !== 'exit');
}

export function allInstructions({ instructions, branch, slot }: BasicBlock): SiteInstruction[] {
  return [...instructions, ...(branch ? [branch] : []), ...(slot ? [slot] : [])];
}

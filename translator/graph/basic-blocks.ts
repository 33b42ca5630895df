// The control flow graph of a region.
import type { SiteInstruction } from '../code.js';

/** A way out of the region. */
export interface Exit {
  readonly kind: 'exit';
  /** Absent where it is the target that the block has just computed. */
  readonly address?: number;
}

export type Successor = BasicBlock | Exit;

export interface BasicBlock {
  /**
   * `code` holds instructions. `call` calls the target that its predecessor computed, and goes on when that returns.
   * `resume` takes up the CPU's state from memory, at an entry or after a call.
   */
  readonly kind: 'code' | 'call' | 'resume';
  /** Where the guest is on entering it. For a call, the return address. */
  readonly address: number;
  /** Whether it is part of a copy of a callee. */
  readonly inlined: boolean;
  /** Those that transfer no control. */
  readonly instructions: SiteInstruction[];
  branch?: SiteInstruction;
  slot?: SiteInstruction;
  /**
   * After a conditional branch: taken, then not taken. After an indirect one: one for each of `targets`, then one for
   * any other. Otherwise there is only one.
   */
  successors: Successor[];
  targets: readonly number[];
}

export interface RegionGraph {
  /** Resume blocks, in the order of their selectors. */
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

import type { ResetCause } from '../registers/layout.js';
import { Block, type BlockContext } from './block.js';

/** All the blocks of a chip. Whatever concerns every one of them reaches them in the order in which they were made. */
export class Blocks {
  private readonly all: Block[] = [];
  private readonly context: BlockContext;

  constructor(context: Omit<BlockContext, 'addBlock'>) {
    this.context = { ...context, addBlock: (name) => this.add(name) };
  }

  add(name: string): Block {
    const block = new Block(this.context, name);
    this.all.push(block);
    return block;
  }

  /** Brings every block up to the present, so that what survives a reset has its latest value. */
  settle(): void {
    for (const block of this.all) block.settle();
  }

  /** Each stage ends for every block before the next begins, so that no block sees a neighbour that is half reset. */
  reset(cause: ResetCause): void {
    for (const block of this.all) block.resetParts(cause);
    for (const block of this.all) block.hooks.reset?.(cause);
    for (const block of this.all) block.update();
  }

  /** Where a block, such as a boot ROM, wants the CPU to start after the reset that has just ended. */
  get startAddress(): number | undefined {
    return this.all.flatMap((block) => block.hooks.startAddress?.() ?? []).at(0);
  }

  /** Brings every block up to date, so that equal machines give equal snapshots whenever they were last looked at. */
  prepareToSave(): void {
    for (const block of this.all) block.hooks.saving?.();
    for (const block of this.all) block.refresh();
  }

  noteRestored(): void {
    for (const block of this.all) block.hooks.restored?.();
    for (const block of this.all) block.update();
  }

  noteExited(): void {
    for (const block of this.all) block.hooks.exited?.();
  }
}

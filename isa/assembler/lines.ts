// Remembers which line each instruction came from. Lines are counted only if a debugger asks for them.
import type { AssembledLine } from '../../common/image.js';
import type { Place } from './errors.js';
import type { Block } from './sections.js';

interface Instructions {
  readonly block: Block;
  readonly start: number;
  end: number;
  readonly sourceOffset: number;
}

export class LineRecorder {
  private readonly recorded: Instructions[] = [];

  /** Notes the instruction that ends `block`. One that a macro made belongs to the line that used the macro. */
  add(block: Block, size: number, { offset, usedAt: sourceOffset = offset }: Place): void {
    const start = block.size - size;
    const last = this.recorded.at(-1);
    if (last?.block === block && last.end === start && last.sourceOffset === sourceOffset) last.end = block.size;
    else this.recorded.push({ block, start, end: block.size, sourceOffset });
  }

  /** Call it after the layout. */
  lines(locate: (offset: number) => { file: string; line: number }): AssembledLine[] {
    return this.recorded
      .filter(({ block }) => block.section.kind !== 'discarded')
      .sort((a, b) => a.sourceOffset - b.sourceOffset)
      .map(({ block, start, end, sourceOffset }) => ({
        address: (block.address ?? 0) + start,
        size: end - start,
        ...locate(sourceOffset),
      }));
  }
}

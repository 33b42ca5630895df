// Remembers which line each instruction came from. Lines are counted only if a debugger asks for them.
import type { AssembledLine } from '../../common/image.js';
import type { Place } from './errors.js';
import type { Chunk } from './sections.js';

interface Instructions {
  readonly chunk: Chunk;
  readonly start: number;
  end: number;
  readonly sourceOffset: number;
}

export class LineRecorder {
  private readonly recorded: Instructions[] = [];

  /** Notes the instruction that ends `chunk`. One that a macro made belongs to the line that used the macro. */
  add(chunk: Chunk, size: number, { offset, usedAt: sourceOffset = offset }: Place): void {
    const start = chunk.size - size;
    const last = this.recorded.at(-1);
    if (last?.chunk === chunk && last.end === start && last.sourceOffset === sourceOffset) last.end = chunk.size;
    else this.recorded.push({ chunk, start, end: chunk.size, sourceOffset });
  }

  /** Call it after the layout. */
  lines(locate: (offset: number) => { file: string; line: number }): AssembledLine[] {
    return this.recorded
      .filter(({ chunk }) => chunk.section.kind !== 'discarded')
      .sort((a, b) => a.sourceOffset - b.sourceOffset)
      .map(({ chunk, start, end, sourceOffset }) => ({
        address: (chunk.address ?? 0) + start,
        size: end - start,
        ...locate(sourceOffset),
      }));
  }
}

// The files of one program. Their texts take consecutive ranges of offsets, so that one number is a place in any of them.
import { indexAtOrBelow } from '../../common/search.js';

/** What `.include` and `.incbin` read. */
export interface IncludedFile {
  /** What messages call it. */
  readonly name: string;
  readonly bytes: Uint8Array;
  text(): string;
}

/** Finds the file that the source file `from` asks for as `path`. An InputError says why it cannot be had. */
export type IncludeReader = (path: string, from: string) => IncludedFile;

export interface SourceFile {
  readonly name: string;
  readonly text: string;
  /** The offset of its first character. */
  readonly start: number;
  /** Worked out only when a line is asked for. */
  lineStarts?: number[];
}

export interface SourceLocation {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

function lineStartsOf(text: string): number[] {
  const starts = [0];
  for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) starts.push(end + 1);
  return starts;
}

export class SourceFiles {
  readonly all: SourceFile[] = [];
  /** The characters of all the files so far, and one for the end of each. */
  size = 0;

  add(name: string, text: string): SourceFile {
    const file = { name, text, start: this.size };
    this.all.push(file);
    this.size += text.length + 1;
    return file;
  }

  fileAt(offset: number): SourceFile {
    return this.all[indexAtOrBelow(this.all, offset, ({ start }) => start)];
  }

  locate(offset: number): SourceLocation {
    const file = this.fileAt(offset);
    const starts = (file.lineStarts ??= lineStartsOf(file.text));
    const index = indexAtOrBelow(starts, offset - file.start, (start) => start);
    return { file: file.name, line: index + 1, column: offset - file.start - starts[index] + 1 };
  }
}

import { escapeInvisible } from '../../common/escape.js';
import type { Segment } from '../../common/image.js';
import { LineTable } from './line-table.js';
import {
  contains,
  type AddressRange,
  type CompilationUnit,
  type DebugInfo,
  type FrameLayout,
  type Scope,
  type SourceLine,
  type UnreadDebugInfo,
} from './model.js';
import { once } from './once.js';
import { baseName, mapPath, type SourceMap } from './paths.js';

/** A firmware file's debug information, as the loader hands it over. */
export interface LoadedDebugInfo {
  readonly fileName: string;
  readonly unread: UnreadDebugInfo;
  readonly sourceMap?: SourceMap;
}

interface Entry {
  readonly code: readonly AddressRange[];
  /** Where later files have replaced its code. */
  readonly replaced: AddressRange[];
  info(): DebugInfo;
  lines(): LineTable;
}

/** Such as `main.c:12`. */
export function formatLine({ file, line }: SourceLine): string {
  return `${baseName(file)}:${line}`;
}

/** The debug information of every file loaded. None of it is read until something asks. */
export class Sources {
  /** Newest first. */
  private entries: Entry[] = [];

  /** Adds what was loaded with `segments`. `warn` hears once of each file whose information proves to be damaged. */
  add(files: readonly LoadedDebugInfo[], segments: readonly Segment[], warn: (message: string) => void): void {
    const written = segments.map(({ address, bytes }) => ({ start: address, end: address + bytes.length }));
    const survivors = this.entries.filter(({ code }) => !code.every(({ start }) => contains(written, start)));
    for (const { code, replaced } of survivors) {
      for (const range of written)
        if (code.some(({ start, end }) => start < range.end && range.start < end)) replaced.push(range);
    }
    this.entries = [...files.map((file) => entryFor(file, warn)), ...survivors];
  }

  lineAt(address: number): SourceLine | undefined {
    const row = this.linesAt(address)?.rowAt(address);
    return row && { file: row.file, line: row.line };
  }

  /** Such as `main.c:12`. */
  describeLine(address: number): string | undefined {
    const line = this.lineAt(address);
    return line && formatLine(line);
  }

  /** The table that has the lines of an address, if any has. */
  linesAt(address: number): LineTable | undefined {
    return this.entryAt(address)?.lines();
  }

  lineTables(): LineTable[] {
    return this.entries.map((entry) => entry.lines());
  }

  /**
   * A range for each row of the line tables. Each begins with an instruction, so data among the code cannot put a
   * decoder out of step for long.
   */
  rangesWithLines(): AddressRange[] {
    return this.lineTables()
      .flatMap((table) => table.sequences.filter(({ start }) => this.linesAt(start) === table))
      .flatMap(({ rows, end }) =>
        rows.map(({ address }, index) => ({ start: address, end: rows[index + 1]?.address ?? end })),
      );
  }

  unitAt(address: number): CompilationUnit | undefined {
    return this.entryAt(address)?.info().unitAt(address);
  }

  units(): CompilationUnit[] {
    return this.entries.flatMap((entry) => entry.info().units());
  }

  /** The function around an address, and then each block and inlined call around it, from the outside in. */
  scopesAt(address: number): Scope[] {
    const scopes = [];
    const holdsAddress = ({ ranges }: Scope): boolean => contains(ranges, address);
    for (let scope = this.unitAt(address)?.functions.find(holdsAddress); scope; scope = scope.inner.find(holdsAddress))
      scopes.push(scope);
    return scopes;
  }

  frameLayoutAt(address: number): FrameLayout | undefined {
    return this.entryAt(address)?.info().frameLayoutAt(address);
  }

  private entryAt(address: number): Entry | undefined {
    return this.entries.find(({ code, replaced }) => contains(code, address) && !contains(replaced, address));
  }
}

function entryFor({ fileName, unread, sourceMap = {} }: LoadedDebugInfo, warn: (message: string) => void): Entry {
  let hasWarned = false;
  const info = once(() =>
    unread.read({
      mapPath: (path) => escapeInvisible(mapPath(path, sourceMap)),
      onDamage(problem): void {
        if (hasWarned) return;
        hasWarned = true;
        warn(`${fileName}: some debug information cannot be read, and is left out: ${problem}`);
      },
    }),
  );
  return { code: unread.code, replaced: [], info, lines: once(() => new LineTable(info().lineSequences())) };
}

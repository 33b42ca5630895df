// Finds and reads the source files that debug information names.
import { realpathSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { InputError } from '../../index.js';
import { decodeText } from '../../runtime/loaders/text.js';
import { readInputFile } from './files.js';

/** A file's name comes from the firmware, and reading a device or a pipe could wait for ever. */
function isPlainFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export class SourceFiles {
  private readonly paths = new Map<string, string | undefined>();
  private readonly texts = new Map<string, readonly string[] | undefined>();

  constructor(private readonly firmwarePaths: readonly string[]) {}

  /**
   * A relative name is looked for in the working directory and the firmware's folder. Failing that, its last part is
   * looked for beside the firmware.
   */
  pathOf(file: string): string | undefined {
    if (!this.paths.has(file)) {
      const folders = this.firmwarePaths.map((path) => dirname(path));
      const candidates = [
        ...['.', ...folders].map((folder) => resolve(folder, file)),
        ...folders.map((folder) => resolve(folder, basename(file))),
      ];
      this.paths.set(file, candidates.find(isPlainFile));
    }
    return this.paths.get(file);
  }

  /** Returns which of `files`, the names in the debug information, refers to the host file at `path`. */
  nameOf(path: string, files: readonly string[]): string | undefined {
    if (!isPlainFile(path)) return undefined;
    const wanted = realpathSync(path);
    return files.find((file) => {
      const found = basename(file) === basename(path) ? this.pathOf(file) : undefined;
      return found !== undefined && realpathSync(found) === wanted;
    });
  }

  /** Undefined if the file cannot be found or read. */
  linesOf(file: string): readonly string[] | undefined {
    if (!this.texts.has(file)) this.texts.set(file, this.read(file));
    return this.texts.get(file);
  }

  /**
   * Returns a test of whether a step from `current` should enter a file. Files whose source cannot be found are stepped
   * over, unless the source of `current` cannot be found either.
   */
  enteredFrom(current: string | undefined): (file: string) => boolean {
    const hasSource = current !== undefined && this.pathOf(current) !== undefined;
    return (file) => !hasSource || this.pathOf(file) !== undefined;
  }

  private read(file: string): string[] | undefined {
    const path = this.pathOf(file);
    try {
      return path === undefined
        ? undefined
        : decodeText(readInputFile(path))
            .replace(/(\r\n?|\n)$/, '')
            .split(/\r\n?|\n/);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return undefined;
    }
  }
}

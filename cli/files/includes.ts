// Reads the files that assembly source asks for with .include and .incbin.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { InputError } from '../../index.js';
import type { IncludeFinder } from '../../runtime/loaders/assembly.js';
import type { Arguments, OptionTable } from '../options.js';
import { listOf } from '../values.js';
import { readInputFile } from './files.js';
import { attempt, protectInput } from './paths.js';

export const INCLUDE_OPTIONS = {
  'include-dir': {
    short: 'I',
    value: listOf('DIRS', 'directories', (text) => text),
    help: 'More directories in which .include and .incbin may look',
  },
} satisfies OptionTable;

function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/**
 * Looks in the working directory, as GNU's assembler does, then beside the including file, then in each --include-dir.
 * An included file ends up in the guest's memory, so once links are followed it must lie under the working directory,
 * the source's folder or an --include-dir.
 */
export function includeFinder(args: Arguments, sourcePath: string): IncludeFinder {
  const { 'include-dir': extra = [] } = args.of(INCLUDE_OPTIONS);
  return (path, from) => {
    const granted = ['.', dirname(sourcePath), ...extra].map((folder) =>
      attempt('read', folder, () => realpathSync(folder)),
    );
    const candidates = isAbsolute(path) ? [path] : ['.', dirname(from), ...extra].map((folder) => join(folder, path));
    const found = candidates.filter((candidate) => existsSync(candidate));
    if (found.length === 0) throw new InputError('there is no such file; name its directory with --include-dir');
    const name = found.find((candidate) => granted.some((folder) => isWithin(folder, realpathSync(candidate))));
    if (name === undefined) {
      throw new InputError("it is outside the working directory and the source's; allow it with --include-dir");
    }
    if (!statSync(name).isFile()) throw new InputError('it is not a regular file');
    protectInput(name);
    return { name, bytes: readInputFile(name) };
  };
}

// Tells which file a path really names, and words the errors of using it.
import { lstatSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { InputError } from '../../index.js';
import { quote, reasonOf } from '../terminal/wording.js';

export function attempt<Result>(verb: 'read' | 'write', path: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`cannot ${verb} ${quote(path)}: ${reasonOf(error)}`);
  }
}

/** Returns a key that is the same for every name of a regular file, links included. */
function identityOf(path: string): string | undefined {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats?.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
}

/** Where a write to `path` would land, even through a link to a file that is not there yet. */
export function followLinks(path: string): string {
  const folder = realpathSync(dirname(path));
  const entry = join(folder, basename(path));
  const isLink = lstatSync(entry, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? followLinks(resolve(folder, readlinkSync(entry))) : entry;
}

/**
 * The files that this process will write. Each is keyed by `identityOf`, or by its full path if it does not exist yet.
 */
const outputs = new Set<string>();

/** The identities of input files that the command line does not name, such as those that source includes. */
const otherInputs = new Set<string | undefined>();

export function protectInput(path: string): void {
  otherInputs.add(identityOf(path));
}

export function refuseProtectedInput(path: string): void {
  const identity = identityOf(path);
  if (identity !== undefined && otherInputs.has(identity)) throw new Error('it is an input file');
}

/** Refuses a file that another output has already, since each would spoil the other. Devices may be shared. */
export function claimOutput(path: string): void {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats && !stats.isFile()) return;
  refuseProtectedInput(path);
  const keys = [followLinks(path), identityOf(path) ?? []].flat();
  if (keys.some((key) => outputs.has(key))) throw new Error('another option writes it too');
  for (const key of keys) outputs.add(key);
}

export function isSameFile(a: string, b: string): boolean {
  const identity = identityOf(a);
  return identity !== undefined && identity === identityOf(b);
}

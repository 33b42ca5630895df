import {
  closeSync,
  constants,
  fstatSync,
  lstatSync,
  openSync,
  readlinkSync,
  readSync,
  realpathSync,
  statSync,
  writeSync,
  type Stats,
} from 'node:fs';
import { isAbsolute, join, resolve, sep } from 'node:path';
import { escapeInvisible } from '../../common/escape.js';
import { InputError } from '../../common/input-error.js';
import {
  ERRNO,
  SystemCallError,
  type ErrorCode,
  type HostFile,
  type HostFiles,
  type OpenMode,
} from '../semihosting/host-files.js';

const MAX_LINKS = 40;
const SEPARATOR = sep === '/' ? '/' : /[\\/]/;

interface Root {
  /** With no symbolic links in it. */
  readonly real: string;
  /** As the user spelled it, made absolute. */
  readonly given: string;
}

/** Grants the guest the regular files under one directory, and nothing else. */
export function directoryFiles(directory: string): HostFiles {
  const root = findRoot(directory);
  return { open: (path, mode) => withErrno(() => openRegularFile(resolveInside(root, path), mode)) };
}

function findRoot(directory: string): Root {
  let problem = 'it is not a directory';
  try {
    if (statSync(directory).isDirectory()) return { real: realpathSync(directory), given: resolve(directory) };
  } catch (error) {
    problem = codeOf(error) === 'ENOENT' ? 'it does not exist' : `it cannot be opened (${codeOf(error)})`;
  }
  throw new InputError(`cannot grant the directory "${escapeInvisible(directory)}": ${problem}`);
}

/**
 * Follows a path a name at a time, as the kernel would, but stops at the first step that would leave the root. Nothing
 * outside is even looked at, so errors tell the guest nothing about it. The result has no symbolic links in it.
 */
function resolveInside(root: Root, path: string): string {
  if (path === '') throw new SystemCallError('ENOENT');
  const escape = (): SystemCallError =>
    new SystemCallError('EACCES', `the program may not open "${path}", which leads out of the granted directory`);
  let reached: string[] = [];
  let pending: string[] = [];
  let links = 0;

  function follow(target: string): void {
    let names: string[] | undefined = target.split(SEPARATOR);
    if (isAbsolute(target)) {
      names = namesBelow(root.real, names) ?? namesBelow(root.given, names);
      if (!names) throw escape();
      reached = [];
    }
    pending = [...names, ...pending];
  }

  follow(path);
  for (let name = pending.shift(); name !== undefined; name = pending.shift()) {
    if (name === '' || name === '.') continue;
    if (name === '..') {
      if (reached.pop() === undefined) throw escape();
      continue;
    }
    const candidate = join(root.real, ...reached, name);
    const stats = lstatSync(candidate, { throwIfNoEntry: false });
    if (stats?.isSymbolicLink()) {
      if (++links > MAX_LINKS) throw new SystemCallError('ELOOP');
      follow(readlinkSync(candidate));
    } else if (pending.length > 0 && !stats?.isDirectory()) {
      throw new SystemCallError(stats ? 'ENOTDIR' : 'ENOENT');
    } else {
      reached.push(name);
    }
  }
  return join(root.real, ...reached);
}

/** What is left of an absolute path after `directory`, if it begins with that. */
function namesBelow(directory: string, names: readonly string[]): string[] | undefined {
  const prefix = directory.split(SEPARATOR);
  if (prefix.at(-1) === '') prefix.pop();
  return prefix.every((name, index) => name === names[index]) ? names.slice(prefix.length) : undefined;
}

function openRegularFile(path: string, mode: OpenMode): HostFile {
  // Merely opening a device or a pipe can act on it or block, so look first, and again in case the file was swapped.
  const existing = lstatSync(path, { throwIfNoEntry: false });
  if (existing) requireRegular(existing);
  const descriptor = openSync(path, hostFlags(mode));
  try {
    requireRegular(fstatSync(descriptor));
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }

  const size = (): number => withErrno(() => fstatSync(descriptor).size);
  return {
    read(position, length) {
      const bytes = new Uint8Array(Math.max(0, Math.min(length, size() - position)));
      const count = withErrno(() => readSync(descriptor, bytes, 0, bytes.length, position));
      return bytes.subarray(0, count);
    },
    write: (position, bytes) => withErrno(() => writeSync(descriptor, bytes, 0, bytes.length, position)),
    size,
    close: () => withErrno(() => closeSync(descriptor)),
  };
}

function requireRegular(stats: Stats): void {
  if (!stats.isFile()) throw new SystemCallError(stats.isDirectory() ? 'EISDIR' : 'EACCES');
}

function hostFlags({ read, write, create, exclusive, truncate }: OpenMode): number {
  const { O_RDONLY, O_WRONLY, O_RDWR, O_CREAT, O_EXCL, O_TRUNC, O_NOFOLLOW, O_NONBLOCK } = constants;
  const access = write ? (read ? O_RDWR : O_WRONLY) : O_RDONLY;
  const options = (create ? O_CREAT : 0) | (exclusive ? O_EXCL : 0) | (truncate ? O_TRUNC : 0);
  return access | options | O_NOFOLLOW | O_NONBLOCK;
}

/** Turns the host's errors into the guest's. */
function withErrno<T>(operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    const code = codeOf(error);
    if (error instanceof SystemCallError || code === undefined) throw error;
    throw new SystemCallError(code in ERRNO ? (code as ErrorCode) : 'EIO');
  }
}

function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

import { advice } from '../../common/advice.js';
import { escapeInvisible } from '../../common/escape.js';
import { ERRNO, SystemCallError, type HostFile, type HostFiles, type OpenMode } from './host-files.js';
import { InputQueue } from './input-queue.js';

export type { HostFiles };

export interface SemihostingPorts {
  /** Undefined if any of it is not guest memory. */
  read(address: number, length: number): Uint8Array | undefined;
  /** False if any of it is not writable guest memory. */
  write(address: number, bytes: Uint8Array): boolean;
  output(stream: 'stdout' | 'stderr', bytes: Uint8Array): void;
  /** Empty at the end of the input, and undefined if more may come later. */
  input(maxLength: number): Uint8Array | undefined;
  warn(message: string): void;
  /** CPU cycles and guest nanoseconds from when the machine was made to the start of this call. */
  now(): { readonly cycles: number; readonly nanoseconds: number };
  readonly files?: HostFiles;
}

export type SemihostingResult =
  | { exit: number }
  | { result: number; errno?: number }
  /** A 64-bit result. It goes in R4 and R5, high word first, which is how C returns a `long long`. */
  | { wideResult: number }
  | { awaitsInput: true };

interface OpenFile {
  readonly host: HostFile;
  readonly mode: OpenMode;
  readonly append: boolean;
  position: number;
}

/** The numbers from 256 up are our own, and keep clear of those that newlib may come to use. */
const Call = {
  exit: 1,
  open: 2,
  close: 3,
  read: 4,
  write: 5,
  lseek: 6,
  cycles: 256,
  nanoseconds: 257,
  arguments: 258,
} as const;
const DESCRIPTOR_CALLS: readonly number[] = [Call.close, Call.read, Call.write, Call.lseek];
const [STDIN, STDOUT, STDERR] = [0, 1, 2];
const [SEEK_SET, SEEK_CUR, SEEK_END] = [0, 1, 2];

// newlib's open flags (sys/_default_fcntl.h).
const O_RDONLY = 0;
const O_WRONLY = 1;
const O_ACCMODE = 3;
const O_APPEND = 0x8;
const O_CREAT = 0x200;
const O_TRUNC = 0x400;
const O_EXCL = 0x800;

const MAX_OPEN_FILES = 64;
const MAX_PATH_BYTES = 1024;
/** A longer read or write is cut short, as POSIX allows. */
const MAX_TRANSFER_BYTES = 16 * 2 ** 20;
/** The guest's `off_t` has 32 bits. */
const MAX_POSITION = 2 ** 31 - 1;

/** The system calls that newlib's FR port makes with `INT #10`, and ours for the time and `argv`. */
export class Semihosting {
  private readonly openFiles = new Map<number, OpenFile>();
  private readonly warnedCodes = new Set<string>();
  /** Input that is read before the host is asked for more. A read never joins two pieces, and an empty one is an end. */
  readonly queuedInput = new InputQueue();
  /** The guest's `argv`, which by convention begins with the program's name. */
  commandLine: readonly string[] = [];

  constructor(private readonly ports: SemihostingPorts) {}

  /** Takes R0 and R4 to R6, signed or not. The result belongs in R4, and any errno in R2. */
  call(number: number, a: number, b: number, c: number): SemihostingResult {
    if (number === Call.exit) return { exit: a | 0 };
    if (number === Call.cycles) return { wideResult: this.ports.now().cycles };
    if (number === Call.nanoseconds) return { wideResult: this.ports.now().nanoseconds };
    try {
      const result = this.dispatch(number, a | 0, b | 0, c | 0);
      return result === undefined ? { awaitsInput: true } : { result };
    } catch (error) {
      if (!(error instanceof SystemCallError)) throw error;
      this.warnOnce(error);
      return { result: -1, errno: ERRNO[error.code] };
    }
  }

  get hasOpenFiles(): boolean {
    return this.openFiles.size > 0;
  }

  closeAll(): void {
    for (const descriptor of this.openFiles.keys()) this.call(Call.close, descriptor, 0, 0);
  }

  private dispatch(number: number, a: number, b: number, c: number): number | undefined {
    switch (number) {
      case Call.open:
        return this.open(a >>> 0, b);
      case Call.close:
        return this.close(a);
      case Call.read:
        return this.read(a, b >>> 0, transferLength(b >>> 0, c));
      case Call.write:
        return this.write(a, b >>> 0, transferLength(b >>> 0, c));
      case Call.lseek:
        return this.seek(a, b, c);
      case Call.arguments:
        return this.copyCommandLine(a >>> 0, transferLength(a >>> 0, b));
      default:
        throw new SystemCallError('ENOSYS', `INT #10 asked for semihosting call ${number >>> 0}, which does not exist`);
    }
  }

  private open(pathAddress: number, flags: number): number {
    const path = this.readPath(pathAddress);
    const { files } = this.ports;
    if (!files) {
      throw new SystemCallError('EACCES', `the program may not open "${path}"; ${advice('grantDirectory')}`);
    }
    const mode = openMode(flags);
    if (this.openFiles.size === MAX_OPEN_FILES) throw new SystemCallError('EMFILE');
    let descriptor = STDERR + 1;
    while (this.openFiles.has(descriptor)) descriptor++;
    this.openFiles.set(descriptor, { host: files.open(path, mode), mode, append: !!(flags & O_APPEND), position: 0 });
    return descriptor;
  }

  /** The console stays open, so a program that uses no files leaves no state here for a reset or snapshot to miss. */
  private close(descriptor: number): number {
    if (isConsole(descriptor)) return 0;
    const { host } = this.file(descriptor);
    this.openFiles.delete(descriptor);
    host.close();
    return 0;
  }

  private read(descriptor: number, address: number, length: number): number | undefined {
    if (descriptor === STDIN) {
      if (length === 0) return 0;
      const input = this.queuedInput.first ?? this.ports.input(length);
      if (!input) return undefined;
      // It stays queued if the guest's buffer is bad.
      if (!this.queuedInput.first) this.queuedInput.add(input);
      const count = this.copyToGuest(address, input.subarray(0, length));
      this.queuedInput.take(count);
      return count;
    }
    const file = this.file(descriptor, 'read');
    const count = this.copyToGuest(address, file.host.read(file.position, length));
    file.position += count;
    return count;
  }

  private write(descriptor: number, address: number, length: number): number {
    if (descriptor === STDOUT || descriptor === STDERR) {
      if (length > 0) this.ports.output(descriptor === STDOUT ? 'stdout' : 'stderr', this.guestBytes(address, length));
      return length;
    }
    const file = this.file(descriptor, 'write');
    if (length === 0) return 0;
    const position = file.append ? file.host.size() : file.position;
    if (position + length > MAX_POSITION) throw new SystemCallError('EFBIG');
    const count = file.host.write(position, this.guestBytes(address, length));
    file.position = position + count;
    return count;
  }

  private seek(descriptor: number, offset: number, whence: number): number {
    if (isConsole(descriptor)) throw new SystemCallError('ESPIPE');
    const file = this.file(descriptor);
    const position = seekOrigin(file, whence) + offset;
    if (position < 0) throw new SystemCallError('EINVAL');
    if (position > MAX_POSITION) throw new SystemCallError('EOVERFLOW');
    file.position = position;
    return position;
  }

  /** Returns the size of the arguments, each ended by a zero byte, and copies them only if they all fit. */
  private copyCommandLine(address: number, room: number): number {
    const bytes = new TextEncoder().encode(this.commandLine.map((argument) => `${argument}\0`).join(''));
    return bytes.length > room ? bytes.length : this.copyToGuest(address, bytes);
  }

  private file(descriptor: number, access?: 'read' | 'write'): OpenFile {
    const file = this.openFiles.get(descriptor);
    if (!file || (access && !file.mode[access])) throw new SystemCallError('EBADF');
    return file;
  }

  /** Reads a byte at a time, since the string may end where memory does. */
  private readPath(address: number): string {
    const path: number[] = [];
    for (;;) {
      const [byte] = this.guestBytes(address + path.length, transferLength(address + path.length, 1));
      if (byte === 0) break;
      if (path.push(byte) === MAX_PATH_BYTES) throw new SystemCallError('ENAMETOOLONG');
    }
    const text = new TextDecoder().decode(Uint8Array.from(path));
    if (text.includes('\uFFFD')) throw new SystemCallError('EILSEQ', `the file name "${text}" is not UTF-8`);
    return text;
  }

  private guestBytes(address: number, length: number): Uint8Array {
    const bytes = this.ports.read(address, length);
    if (!bytes) throw new SystemCallError('EFAULT');
    return bytes;
  }

  private copyToGuest(address: number, bytes: Uint8Array): number {
    if (bytes.length > 0 && !this.ports.write(address, bytes)) throw new SystemCallError('EFAULT');
    return bytes.length;
  }

  private warnOnce({ code, warning }: SystemCallError): void {
    if (warning === undefined || this.warnedCodes.has(code)) return;
    this.warnedCodes.add(code);
    this.ports.warn(escapeInvisible(warning));
  }
}

/** Whether a call, given its number and first argument, goes to the host's files. */
export function reachesFiles(number: number, a: number): boolean {
  return number === Call.open || (DESCRIPTOR_CALLS.includes(number) && !isConsole(a));
}

function isConsole(descriptor: number): boolean {
  return descriptor >= STDIN && descriptor <= STDERR;
}

function transferLength(address: number, requested: number): number {
  if (requested < 0) throw new SystemCallError('EINVAL');
  if (address + requested > 2 ** 32) throw new SystemCallError('EFAULT');
  return Math.min(requested, MAX_TRANSFER_BYTES);
}

/** Flags that mean nothing for a regular file, and the permissions argument, are ignored. */
function openMode(flags: number): OpenMode {
  const access = flags & O_ACCMODE;
  if (access === O_ACCMODE) throw new SystemCallError('EINVAL');
  const write = access !== O_RDONLY;
  const create = (flags & O_CREAT) !== 0;
  return {
    read: access !== O_WRONLY,
    write,
    create,
    exclusive: create && (flags & O_EXCL) !== 0,
    truncate: write && (flags & O_TRUNC) !== 0,
  };
}

function seekOrigin(file: OpenFile, whence: number): number {
  if (whence === SEEK_SET) return 0;
  if (whence === SEEK_CUR) return file.position;
  if (whence === SEEK_END) return file.host.size();
  throw new SystemCallError('EINVAL');
}

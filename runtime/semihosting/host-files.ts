/** newlib's error numbers (sys/errno.h). Above 34 they differ from Linux's. */
export const ERRNO = {
  EPERM: 1,
  ENOENT: 2,
  EIO: 5,
  EBADF: 9,
  EACCES: 13,
  EFAULT: 14,
  EBUSY: 16,
  EEXIST: 17,
  ENOTDIR: 20,
  EISDIR: 21,
  EINVAL: 22,
  ENFILE: 23,
  EMFILE: 24,
  EFBIG: 27,
  ENOSPC: 28,
  ESPIPE: 29,
  EROFS: 30,
  ENOSYS: 88,
  ENAMETOOLONG: 91,
  ELOOP: 92,
  EDQUOT: 132,
  EILSEQ: 138,
  EOVERFLOW: 139,
} as const;

export type ErrorCode = keyof typeof ERRNO;

/** A failure that the guest sees as an errno. A `warning` is for the user, who may not see why it failed otherwise. */
export class SystemCallError extends Error {
  override readonly name: string = 'SystemCallError';

  constructor(
    readonly code: ErrorCode,
    readonly warning?: string,
  ) {
    super(warning ?? code);
  }
}

export interface OpenMode {
  readonly read: boolean;
  readonly write: boolean;
  readonly create: boolean;
  /** Fail if the file exists. Only ever set with `create`. */
  readonly exclusive: boolean;
  /** Only ever set with `write`. */
  readonly truncate: boolean;
}

/** An open file. Semihosting keeps its position, so seeking and appending need nothing from the host. */
export interface HostFile {
  /** Returns fewer bytes at the end of the file. */
  read(position: number, length: number): Uint8Array;
  /** Returns how many bytes were written. */
  write(position: number, bytes: Uint8Array): number;
  size(): number;
  close(): void;
}

/** The files that the user has granted to the guest. `directoryFiles` in fr80/node makes one. */
export interface HostFiles {
  /** @internal It fails, as the file's methods do, by throwing a `SystemCallError`. */
  open(path: string, mode: OpenMode): HostFile;
}

// The forms in which `load` takes firmware.
import { bytesOf } from '../../common/bytes.js';
import { InputError } from '../../common/input-error.js';
import type { FirmwareFile } from '../../runtime/loaders/index.js';
import { checkOptions } from '../checks.js';

/** A file's bytes, or its text. Text that is in no other format is assembly source. */
type FileContents = ArrayBufferLike | ArrayBufferView | string;

export type FirmwareSource = FileContents | (Omit<FirmwareFile, 'bytes'> & { readonly bytes: FileContents });

const LOOKS_LIKE_A_PATH = /^[^\s;|]+\.(elf|s|asm|mhx|srec|s\d\d|i?hex|ihx|bin|mp1|map|abs)$/i;

function fileOf(source: FirmwareSource): FirmwareFile {
  const isBare = typeof source !== 'object' || !source || bytesOf(source) !== undefined;
  const { findInclude, ...file } = (isBare ? { bytes: source } : source) as Omit<FirmwareFile, 'bytes'> & {
    bytes: unknown;
  };
  const isText = typeof file.bytes === 'string';
  const bytes = isText ? new TextEncoder().encode(file.bytes as string) : bytesOf(file.bytes);
  if (!bytes) throw new InputError("load takes a file's bytes or text, or { bytes, name, base }, or an array of those");
  if (isText && LOOKS_LIKE_A_PATH.test(file.bytes as string)) {
    throw new InputError("load takes a file's contents, and not its path: read the file first");
  }
  checkOptions(file, 'a file to load', ['bytes', 'name', 'base', 'sourceMap', 'symbolsOnly']);
  return { ...file, bytes, isText, findInclude };
}

export function firmwareFilesOf(sources: FirmwareSource | readonly FirmwareSource[]): FirmwareFile[] {
  return (Array.isArray(sources) ? sources : [sources]).map(fileOf);
}

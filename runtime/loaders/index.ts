import { advice } from '../../common/advice.js';
import { escapeInvisible } from '../../common/escape.js';
import type { Image } from '../../common/image.js';
import { InputError } from '../../common/input-error.js';
import type { SourceMap } from '../source/paths.js';
import type { LoadedDebugInfo } from '../source/sources.js';
import { readAssembly, type IncludeFinder } from './assembly.js';
import { detectFormat, type Format } from './detect.js';
import { readElf } from './elf.js';
import { readIntelHex } from './intel-hex.js';
import { ADDRESS_SPACE, checkLimit, MIB } from './limits.js';
import { mergePieces, originOf, pieceAt, wholePiece, type Contents } from './pieces.js';
import { readSRecords } from './s-records.js';
import { readSoftuneMap } from './softune-map.js';
import { checkNmFitsImage, readGnuMap, readNmOutput } from './symbol-lists.js';
import { decodeText } from './text.js';

export interface FirmwareFile {
  readonly bytes: Uint8Array;
  /** For messages, and to tell assembly source, which is named .s or .asm. */
  readonly name?: string;
  /** Where a raw binary or assembly source goes. The other formats hold their own addresses and ignore it. */
  readonly base?: number;
  /** For sources that have moved since the build: each old folder with its new place, as in `{ '/build': 'src' }`. */
  readonly sourceMap?: SourceMap;
  /** Takes only the file's names and debug information, and none of its code or data. */
  readonly symbolsOnly?: boolean;
  /** @internal Whether it was given as a string, so that it is assembly source unless it is in another text format. */
  readonly isText?: boolean;
  /** @internal The command line's way to the files that assembly source includes. */
  readonly findInclude?: IncludeFinder;
}

export interface Firmware extends Image {
  /** As `entry`, but without that of assembly source, which may be no more than its first instruction. */
  readonly statedEntry?: number;
  readonly debugInfo: readonly LoadedDebugInfo[];
  readonly warnings: readonly string[];
  /** Which file, and where in it, put data at an address: "app.mhx line 12". */
  describeOrigin(address: number): string;
}

export interface FirmwareOptions {
  /** Where assembly source with no base of its own goes. */
  readonly assemblyBase: number;
}

const FORMATS_WITH_NAMES: readonly Format[] = ['elf', 'softune-map', 'softune-abs', 'gnu-map', 'nm', 'assembly'];

/** Reads files of any of our formats into one image, whose entry point is the first that a file gives. */
export function readFirmware(files: readonly FirmwareFile[], options: FirmwareOptions): Firmware {
  if (files.length === 0) throw new InputError('no firmware file was given');
  const names = files.map(({ name }, index) =>
    escapeInvisible(name || (files.length > 1 ? `file ${index + 1}` : 'firmware')),
  );
  const contents = files.map((file, index) => readFile(file, names[index], options));
  const pieces = contents.flatMap((file) => file.pieces);
  const segments = mergePieces(pieces);
  return {
    segments,
    symbols: contents.flatMap((file) => file.symbols),
    entry: contents.find((file) => file.entry !== undefined)?.entry,
    statedEntry: contents.find((file) => file.entry !== undefined && file.format !== 'assembly')?.entry,
    warnings: contents.flatMap((file, index) => [
      ...(file.warnings ?? []),
      ...(file.format === 'nm' ? checkNmFitsImage(file.symbols, segments, names[index]) : []),
    ]),
    debugInfo: contents.flatMap(({ debugInfo: unread }, index) =>
      unread ? [{ unread, fileName: names[index], sourceMap: { ...files[index].sourceMap } }] : [],
    ),
    describeOrigin: (address) => originOf(pieceAt(pieces, address) ?? { file: names.join(', ') }),
  };
}

function readFile(file: FirmwareFile, name: string, options: FirmwareOptions): Contents & { format: Format } {
  const { bytes, base, symbolsOnly, sourceMap = {} } = file;
  checkLimit('fileBytes', bytes.length, name);
  if (base !== undefined && !(Number.isInteger(base) && base >= 0 && base < ADDRESS_SPACE)) {
    throw new InputError(`${name}: the base address must be a whole number from 0 to 0xFFFFFFFF`);
  }
  if (sourceMap?.constructor !== Object || Object.values(sourceMap).some((folder) => typeof folder !== 'string'))
    throw new InputError(`${name}: sourceMap must be an object such as { '/build': 'src' }`);
  const format = bytes.length > 0 ? formatOf(file, name) : undefined;
  if (symbolsOnly && bytes.length > 0 && !(format && FORMATS_WITH_NAMES.includes(format))) {
    throw new InputError(`${name}: symbols come from an ELF file, a Softune or GNU link map, or the output of nm`);
  }
  if (!format) throw unknownFormat(bytes, name);

  const contents = readAs(format, file, name, base ?? options.assemblyBase);
  const hasData = contents.pieces.some(({ length }) => length > 0);
  if (hasData && !symbolsOnly) return { ...contents, format };
  if (!symbolsOnly && (format === 'assembly' || !FORMATS_WITH_NAMES.includes(format))) {
    throw new InputError(`${name}: the file holds no code or data`);
  }
  if (contents.symbols.length === 0 && !contents.debugInfo) {
    throw new InputError(`${name}: the file holds no ${symbolsOnly ? 'symbols or debug information' : 'code or data'}`);
  }
  return { ...contents, pieces: [], entry: undefined, format };
}

function formatOf({ bytes, base, isText }: FirmwareFile, name: string): Format | undefined {
  const format = detectFormat(bytes, name, isText || base !== undefined);
  return isText && format === 'binary' ? 'assembly' : format;
}

function readAs(format: Format, { bytes, findInclude }: FirmwareFile, name: string, base: number): Contents {
  switch (format) {
    case 'elf':
      return readElf(bytes, name);
    case 's-records':
      return readSRecords(bytes, name);
    case 'intel-hex':
      return readIntelHex(bytes, name);
    case 'softune-map':
      return readSoftuneMap(bytes, name);
    case 'gnu-map':
      return readGnuMap(bytes, name);
    case 'nm':
      return readNmOutput(bytes, name);
    case 'assembly':
      return readAssembly(bytes, name, base, findInclude);
    case 'binary':
      return { pieces: [wholePiece({ address: base, bytes }, name)], symbols: [] };
    case 'softune-abs':
      throw new InputError(`${name}: a Softune .abs file is in a proprietary format; use the .mhx beside it`);
  }
}

function unknownFormat(bytes: Uint8Array, name: string): InputError {
  const isBlank = bytes.length <= MIB && decodeText(bytes).trim() === '';
  if (isBlank) return new InputError(`${name}: the file is empty`);
  return new InputError(
    `${name}: not ELF, S-records, Intel HEX, a link map, nm's output or assembly source (.s, .asm); ` +
      `if it is a raw binary, ${advice('baseAddress')}`,
  );
}

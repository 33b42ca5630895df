// Reads the firmware files and the chip file that a command line names.
import { describeChip } from '../../chips/chip-file/index.js';
import { escapeInvisible } from '../../common/escape.js';
import type { FirmwareFile } from '../../index.js';
import type { ChipDescription } from '../../runtime/chip.js';
import { readInputFile } from '../files/files.js';
import { includeFinder } from '../files/includes.js';
import type { Arguments } from '../options.js';
import { CHIP_FILE_OPTIONS, FIRMWARE_OPTIONS } from './machine-options.js';

/** The operands, and then the files of --symbols. */
export function readFirmwareFiles(args: Arguments, { areOptional = false } = {}): FirmwareFile[] {
  if (args.operands.length === 0 && !areOptional) throw args.usageError('no firmware file was given');
  const { base, 'source-map': sourceMap, symbols = [] } = args.of(FIRMWARE_OPTIONS);
  return [...args.operands, ...symbols].map((name, index) => ({
    name,
    bytes: readInputFile(name),
    base,
    sourceMap,
    symbolsOnly: index >= args.operands.length,
    findInclude: includeFinder(args, name),
  }));
}

export interface GivenChip {
  readonly chip: ChipDescription;
  /** The path and contents of --chip-file, if it is given. */
  readonly path?: string;
  readonly bytes?: Uint8Array;
}

/** The chip of that name, or the default one, as --chip-file amends it. */
export function readChip(args: Arguments, name: string | undefined): GivenChip {
  const path = args.of(CHIP_FILE_OPTIONS)['chip-file'];
  const bytes = path === undefined ? undefined : readInputFile(path);
  return { path, bytes, chip: describeChip(name, bytes, path && escapeInvisible(path)) };
}

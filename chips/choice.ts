// Chooses the chip for firmware whose user has not named one. The command line and the playground both choose here.
import { hex } from '../common/hex.js';
import type { Segment } from '../common/image.js';
import { InputError } from '../common/input-error.js';
import { GRANULE_SIZE, PAGE_SIZE, WINDOW } from '../core-as/layout.js';
import { detectFormat } from '../runtime/loaders/detect.js';
import { readFirmware, type Firmware, type FirmwareFile } from '../runtime/loaders/index.js';
import { assemblyBaseOf, hasResetVector } from '../runtime/loaders/load.js';
import type { ChipFile } from './chip-file/format.js';
import { chipNamed, DEFAULT_CHIP, RAM_END, type ChipName } from './parts.js';

/** The `chip` and `chipFile` options of `createMachine`. */
export interface ChipChoice {
  readonly chip?: ChipName;
  readonly chipFile?: Uint8Array | ChipFile;
}

export interface ChipRequest extends ChipChoice {
  /** Whether the run uses flash, the external bus or the boot ROM, none of which the flat and bare chips have. */
  readonly needsMb91660?: boolean;
  /** Whether a bare chip may be made with ROM wherever the image has data, as discovery needs. */
  readonly mayFitBareChip?: boolean;
}

/** Reads firmware when no chip has been chosen. Assembly source with no base goes where the default chip would put it. */
export function readForDefaultChip(files: readonly FirmwareFile[]): Firmware {
  return readFirmware(files, { assemblyBase: assemblyBaseOf(chipNamed()) });
}

/** The default part's memory includes that of the smaller parts, so it is the only one that needs checking. */
function fitsDefaultChip(segments: readonly Segment[]): boolean {
  const { memory } = chipNamed();
  return segments.every(
    ({ address, bytes }) =>
      memory === 'flat' || memory.some(({ start, size }) => address >= start && address + bytes.length <= start + size),
  );
}

/** GCC's stock linker script gives an image that fits no real part and has no reset vector. */
export function hasStockGccLayout(segments: readonly Segment[]): boolean {
  // A large program that starts in RAM or below it covers the reset vector's address only by chance.
  return !fitsDefaultChip(segments) && !hasResetVector(segments.filter(({ address }) => address >= RAM_END));
}

/** The chip that `fr80 run` uses for these files when none is named: `flat` for stock GCC output, and otherwise `mb91f662`. */
export function suggestChip(files: readonly FirmwareFile[]): ChipName {
  if (!Array.isArray(files) || !files.every((file) => file?.bytes instanceof Uint8Array))
    throw new InputError('suggestChip takes a list of files, each with its `bytes` in a Uint8Array');
  // Looking for an ELF file first spares a large text image from being parsed twice.
  const hasElf = files.some(({ bytes }) => detectFormat(bytes, '', true) === 'elf');
  return hasElf && hasStockGccLayout(readForDefaultChip(files).segments) ? 'flat' : DEFAULT_CHIP;
}

/** A bare chip with ROM wherever the image has data. A gap of under a page is taken for erased ROM. */
export function bareChipAround(segments: readonly Segment[]): ChipFile {
  const spans: { start: number; end: number }[] = [];
  for (const { address, bytes } of segments) {
    const unit = address + bytes.length > WINDOW ? PAGE_SIZE : GRANULE_SIZE;
    const [start, end] = [address - (address % unit), Math.ceil((address + bytes.length) / unit) * unit];
    const last = spans.at(-1);
    if (last && start - last.end < PAGE_SIZE) last.end = end;
    else spans.push({ start, end });
  }
  const memory = spans.map(({ start, end }, index) => ({
    name: `ROM${index === 0 ? '' : index + 1}`,
    kind: 'rom' as const,
    start: hex(start),
    size: hex(end - start, 1),
  }));
  return { version: 2, extends: 'bare', memory };
}

/** What the user has named always stands. The firmware decides only what is left open. */
export function chooseChip(files: readonly FirmwareFile[], request: ChipRequest): ChipChoice {
  const { chip, chipFile, needsMb91660, mayFitBareChip } = request;
  if (chipFile !== undefined || needsMb91660 || files.length === 0) return { chip, chipFile };
  if (mayFitBareChip && (chip === undefined || chip === 'bare')) {
    const { segments } = readForDefaultChip(files);
    if (chip === 'bare' || !fitsDefaultChip(segments)) return { chip: 'bare', chipFile: bareChipAround(segments) };
  }
  return { chip: chip ?? suggestChip(files) };
}

// Loads firmware into a machine, with the entry point that the caller or the chip file gives.
import { InputError } from '../../common/input-error.js';
import { readFirmware, type Firmware } from '../../runtime/loaders/index.js';
import { assemblyBaseOf, loadFirmware } from '../../runtime/loaders/load.js';
import { SymbolTable } from '../../runtime/source/symbols.js';
import type { System } from '../../runtime/system.js';
import { checkOptions } from '../checks.js';
import { locateCode, type Place } from '../guest/place.js';
import { firmwareFilesOf, type FirmwareSource } from '../setup/firmware-source.js';

type LoadingParts = Pick<
  System,
  'core' | 'start' | 'jit' | 'memory' | 'flat' | 'bus' | 'io' | 'flowLog' | 'symbols' | 'diagnostics' | 'chip' | 'reset'
>;

export interface LoadOptions {
  /** Where the CPU starts, in place of the reset vector. It holds for every reset until code or data is next loaded. */
  readonly entry?: Place;
}

const NO_FIRMWARE: Firmware = {
  segments: [],
  symbols: [],
  debugInfo: [],
  warnings: [],
  describeOrigin: () => '',
};

/** The entry point is looked up before anything is loaded, so that a mistake in it changes nothing. */
function entryOf(
  { symbols, io, chip }: Pick<System, 'symbols' | 'io' | 'chip'>,
  firmware: Firmware,
  given: Place | undefined,
): number | undefined {
  const place = given ?? chip.entry?.place;
  if (place === undefined) return undefined;
  const known = new SymbolTable();
  known.add([...symbols.all(), ...firmware.symbols]);
  try {
    return locateCode({ symbols: known, io }, place);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    if (given !== undefined || !chip.entry) throw new InputError(`the entry point: ${error.message}`);
    // The chip file's symbol may be in a file that is yet to come, but no code may be loaded without it.
    if (firmware.segments.length === 0) return undefined;
    throw chip.entry.error(error.message);
  }
}

export function load(
  system: LoadingParts,
  sources: FirmwareSource | readonly FirmwareSource[],
  options: LoadOptions,
): void {
  checkOptions(options, 'load', ['entry']);
  const files = firmwareFilesOf(sources);
  const givesOnlyEntry = files.length === 0 && options.entry !== undefined;
  const firmware = givesOnlyEntry ? NO_FIRMWARE : readFirmware(files, { assemblyBase: assemblyBaseOf(system.chip) });
  const entry = entryOf(system, firmware, options.entry);
  // The chip file's entry point does not undo the caller's, or reset a running guest, when only names are added.
  const isSettled = options.entry === undefined && firmware.segments.length === 0 && system.start.entry !== undefined;
  loadFirmware(system, firmware, isSettled ? undefined : entry);
}

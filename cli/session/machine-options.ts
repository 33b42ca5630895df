// The options that choose a machine and its firmware, which several commands share.
import { CHIP_NAMES, DEFAULT_CHIP } from '../../chips/parts.js';
import { TIMING_MODELS } from '../../runtime/timing/parameters.js';
import { INCLUDE_OPTIONS } from '../files/includes.js';
import { SOURCE_MAP } from '../files/source-map.js';
import type { Arguments, OptionTable } from '../options.js';
import {
  ADDRESS,
  ADDRESS_OR_SYMBOL,
  DIRECTORY,
  FILE,
  FILES,
  FREQUENCY,
  oneOf,
  SERIAL_CHANNEL,
  WORDS,
} from '../values.js';
import { EXTERNAL_MEMORY_OPTIONS } from './external-memory.js';
import { LOAD_STATE_OPTIONS } from './saved-state.js';

export const FIRMWARE_OPTIONS = {
  base: { value: ADDRESS, help: 'Where a raw binary or assembly source goes' },
  symbols: {
    value: FILES,
    repeats: true,
    help: 'Take only names and debug information from an ELF file, a link map or the output of nm',
  },
  'source-map': { value: SOURCE_MAP, help: 'Where the folders that the compiler saw are now, as in /build=src' },
  ...INCLUDE_OPTIONS,
} satisfies OptionTable;

export const CHIP_FILE_OPTIONS = {
  'chip-file': {
    value: FILE,
    help: "JSON that corrects the chip's map, adds memory or stubs, or describes another chip",
  },
} satisfies OptionTable;

export const STIMULUS_OPTIONS = {
  stimulus: { value: FILE, help: 'Give the guest the timed pin levels, voltages and serial input of a file' },
} satisfies OptionTable;

export const MACHINE_OPTIONS = {
  chip: {
    value: oneOf(CHIP_NAMES),
    help: `${CHIP_NAMES.join(', ')}. The default is ${DEFAULT_CHIP}, or flat for stock GCC output`,
  },
  ...CHIP_FILE_OPTIONS,
  engine: {
    value: oneOf(['jit', 'interp', 'eager']),
    help: 'jit (the default), interp, or eager, which translates all that runs and is for tests',
  },
  timing: {
    value: oneOf(TIMING_MODELS),
    help: 'basic (the default), or pipeline, which also counts interlocks and waits for flash, registers and buses',
  },
  ...FIRMWARE_OPTIONS,
  entry: { value: ADDRESS_OR_SYMBOL, help: 'Where the CPU starts, in place of the reset vector' },
  'main-crystal': { value: FREQUENCY, help: "The main clock's crystal. The default is 4MHz" },
  'sub-crystal': { value: FREQUENCY, help: "The sub clock's crystal. The default is 32.768kHz" },
  ...EXTERNAL_MEMORY_OPTIONS,
  flash: { value: FILE, help: "Keep the flash's contents in a file. Once it exists, firmware files are optional" },
  'serial-boot': { help: 'Set the mode pins for serial programming. Firmware files are then optional' },
  ...LOAD_STATE_OPTIONS,
  strict: { help: 'Make a fault of each misaligned access, and of each diagnostic about the firmware' },
  dir: { value: DIRECTORY, help: 'Let the guest read and write the files under a directory' },
  args: { value: WORDS, help: `The guest's argv, after its own name: --args "10 'two words'" or --args=-v` },
  serial: { value: SERIAL_CHANNEL, help: 'The serial channel that stdin and stdout are joined to. The default is 0' },
  'live-input': { help: 'Send piped input to that channel as it comes, and never hold the guest up for it' },
  'no-semihosting': { help: 'Make INT #10 an ordinary trap' },
} satisfies OptionTable;

/** Refuses options that contradict one another. */
export function checkMachineOptions(args: Arguments): void {
  const options = args.of(MACHINE_OPTIONS);
  const { dir, args: words = [], flash, entry, 'serial-boot': serialBoot } = options;
  if (options['no-semihosting'] && (dir || words.length > 0))
    throw args.usageError(`${dir ? '--dir' : '--args'} has no use with --no-semihosting`);
  if (!options['load-state']) return;
  if (flash) throw args.usageError('--flash cannot go with --load-state, since a snapshot holds the flash');
  if (serialBoot || entry !== undefined) {
    throw args.usageError(
      `--${serialBoot ? 'serial-boot' : 'entry'} cannot go with --load-state, which starts in mid-run`,
    );
  }
}

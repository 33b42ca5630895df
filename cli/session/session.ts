// Sets up a machine from the command line, for every command that runs firmware.
import { basename } from 'node:path';
import { Machine } from '../../api/machine.js';
import { describeChip } from '../../chips/chip-file/index.js';
import { CHIP_NAMES, chipNamed, DEFAULT_CHIP, fitsDefaultChip, suggestChip } from '../../chips/parts.js';
import { escapeInvisible } from '../../common/escape.js';
import { hex } from '../../common/hex.js';
import {
  createMachine,
  InputError,
  type ChipFile,
  type ChipName,
  type Diagnostic,
  type EngineName,
  type FirmwareFile,
} from '../../index.js';
import { directoryFiles } from '../../node.js';
import type { ChipDescription } from '../../runtime/chip.js';
import { detectFormat } from '../../runtime/loaders/detect.js';
import { readFirmware, type Firmware } from '../../runtime/loaders/index.js';
import { assemblyBaseOf } from '../../runtime/loaders/load.js';
import { formatLine } from '../../runtime/source/sources.js';
import { TIMING_MODELS } from '../../runtime/timing/parameters.js';
import { bareChipAround } from '../../tools/discovery/draft.js';
import { DISCOVERY_OPTIONS } from '../discovery/options.js';
import { readInputFile } from '../files/files.js';
import { INCLUDE_OPTIONS, includeFinder } from '../files/includes.js';
import { SOURCE_MAP } from '../files/source-map.js';
import type { Arguments, OptionTable } from '../options.js';
import { STIMULUS_OPTIONS } from '../run-features/stimulus.js';
import { SerialInput } from '../serial/serial-input.js';
import { TcpLinks } from '../serial/tcp-links.js';
import { Input } from '../terminal/input.js';
import type { Output } from '../terminal/output.js';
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
import { attachExternalMemory, EXTERNAL_MEMORY_OPTIONS } from './external-memory.js';
import { FlashFile } from './flash-file.js';
import { noteResets, type ResetCounts } from './resets.js';
import { LOAD_STATE_OPTIONS, SavedState } from './saved-state.js';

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

/** A loaded machine, joined to the process's streams. */
export interface Session {
  readonly machine: Machine;
  readonly engine: EngineName;
  /** The files that it was loaded from. */
  readonly paths: readonly string[];
  /** The contents of --chip-file, or the chip that --discover has made to fit the image. */
  readonly chipFile: Uint8Array | ChipFile | undefined;
  /** With --flash. Call its `save` when the machine has stopped. */
  readonly flashFile: FlashFile | undefined;
  readonly input: Input;
  readonly serial: SerialInput;
  /** With --serial-listen. Nothing is open until its `listen` is called. */
  readonly tcp: TcpLinks;
  readonly output: Output;
  /** How many resets of each kind there have been. */
  readonly resets: ResetCounts;
  /** Makes a machine that this one's snapshots fit, and that reaches nothing of the host's. */
  createTwin(): Promise<Machine>;
}

/** For a command that plays the outside world itself, so that the guest is not joined to the process's streams. */
export interface OwnStreams {
  /** Called before the firmware is loaded, so that it can hear of the loader's warnings. */
  connect(machine: Machine): void;
  stdin(): Uint8Array | undefined;
}

/** Thrown through `Machine.run`, which ends after the current instruction, when the output needs a flush. */
export class OutputFull extends Error {}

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

/** As the default chip would load them. */
export function combineFirmware(files: readonly FirmwareFile[]): Firmware {
  return readFirmware(files, { assemblyBase: assemblyBaseOf(chipNamed(DEFAULT_CHIP)) });
}

/** The chip that `--chip-file` makes, if it is given. It is checked here, where its errors can name the file. */
export function readChipFile(
  args: Arguments,
  name?: string,
): { path: string; bytes: Uint8Array; chip: ChipDescription } | undefined {
  const path = args.of(CHIP_FILE_OPTIONS)['chip-file'];
  if (path === undefined) return undefined;
  const bytes = readInputFile(path);
  return { path, bytes, chip: describeChip(name, bytes, escapeInvisible(path)) };
}

function chooseChip(files: readonly FirmwareFile[]): ChipName {
  // Only ELF can change the choice, so nothing else need be read twice.
  const hasElf = files.some(({ bytes }) => detectFormat(bytes, '', true) === 'elf');
  return hasElf ? suggestChip(combineFirmware(files)) : DEFAULT_CHIP;
}

/** For --discover with no chip file: a bare chip with room for the image, unless a built-in one has it. */
function chipToDiscoverOn(name: ChipName | undefined, files: readonly FirmwareFile[]): ChipFile | undefined {
  if (files.length === 0 || (name !== undefined && name !== 'bare')) return undefined;
  const firmware = combineFirmware(files);
  return name === 'bare' || !fitsDefaultChip(firmware) ? bareChipAround(firmware.segments) : undefined;
}

function describeDiagnostic({ kind, message, pc, symbol, line }: Diagnostic, hasRun: boolean): string {
  if (kind === 'warning' && !hasRun) return `warning: ${message}`;
  return `${kind.replace('-', ' ')}: ${message} (PC ${hex(pc)}${symbol ? ` <${symbol}>` : ''})${line ? ` at ${formatLine(line)}` : ''}`;
}

function connect(
  machine: Machine,
  output: Output,
  console: 'stdout' | 'stderr',
  consoleChannel: number | undefined,
): void {
  for (const stream of ['stdout', 'stderr'] as const) {
    machine.on(stream, (bytes) => {
      output.write(stream === 'stdout' ? console : stream, bytes);
      // One call can write megabytes in six cycles, so no budget of cycles would bound the memory.
      if (output.isFull) throw new OutputFull();
    });
  }
  machine.on('serial', (bytes, channel) => {
    if (channel === consoleChannel) output.write(console, bytes);
  });
  machine.on('diagnostic', (diagnostic) => output.note(describeDiagnostic(diagnostic, machine.cycles > 0)));
}

/** Manual table 3.3-1. P75 gets a resistor, since it is also the output of the boot ROM's serial channel. */
function selectSerialProgramming(machine: Machine): void {
  if (!Machine.partsOf(machine).blocks) throw new InputError(`the ${machine.chip} chip has no serial programming mode`);
  machine.pin('MD0').drive(true);
  machine.pin('MD1').drive(false);
  machine.pin('P75').pull('up');
  machine.reset();
}

/** The guest's stdout and the chosen serial channel go to `console`, unless the command has streams of its own. */
export async function openSession(
  args: Arguments,
  output: Output,
  console: 'stdout' | 'stderr' | OwnStreams = 'stdout',
): Promise<Session> {
  const {
    chip,
    engine = 'jit',
    timing,
    strict,
    dir,
    args: words = [],
    'no-semihosting': noSemihosting,
  } = args.of(MACHINE_OPTIONS);
  if (noSemihosting && (dir || words.length > 0))
    throw args.usageError(`${dir ? '--dir' : '--args'} has no use with --no-semihosting`);
  const { 'main-crystal': mainCrystalHertz, 'sub-crystal': subCrystalHertz } = args.of(MACHINE_OPTIONS);
  const { flash: flashPath, 'load-state': statePath } = args.of(MACHINE_OPTIONS);
  if (flashPath && statePath)
    throw args.usageError('--flash cannot go with --load-state, since a snapshot holds the flash');
  const { entry, symbols = [], 'serial-boot': serialBoot } = args.of(MACHINE_OPTIONS);
  if (statePath && (serialBoot || entry !== undefined)) {
    throw args.usageError(
      `--${serialBoot ? 'serial-boot' : 'entry'} cannot go with --load-state, which starts in mid-run`,
    );
  }
  const state = statePath ? new SavedState(statePath) : undefined;
  const flashFile = flashPath ? new FlashFile(flashPath, output) : undefined;
  const hasOwnCode = Boolean(state || flashFile?.exists || serialBoot);
  const files = readFirmwareFiles(args, { areOptional: hasOwnCode });
  const externalMemory = args.of(EXTERNAL_MEMORY_OPTIONS);
  const usesExternalBus = Object.values(externalMemory).some(Boolean);
  const givenFile = readChipFile(args, chip ?? state?.chip);
  const needsMb91660 = Boolean(usesExternalBus || flashFile || serialBoot);
  const mayBeBare = args.of(DISCOVERY_OPTIONS).discover !== undefined && !needsMb91660 && !state;
  const chipFile = givenFile?.bytes ?? (mayBeBare ? chipToDiscoverOn(chip, files) : undefined);
  const input = new Input(output);
  const machine = await createMachine({
    chip: chip ?? state?.chip ?? (chipFile || needsMb91660 ? undefined : chooseChip(files)),
    chipFile,
    chipFileName: givenFile?.path,
    engine,
    timing: timing ?? state?.timing,
    strict,
    mainCrystalHertz,
    subCrystalHertz,
    semihosting: !noSemihosting && {
      files: dir ? directoryFiles(dir) : undefined,
      args: [basename(args.operands.at(0) ?? 'firmware'), ...words],
      stdin(maxLength): Uint8Array | undefined {
        if (typeof console === 'object') return console.stdin();
        serial.giveBackUnread();
        return input.take(maxLength);
      },
    },
  });
  const { serial: givenChannel, 'live-input': live = false } = args.of(MACHINE_OPTIONS);
  const { system, hardware, standIns } = Machine.partsOf(machine);
  const channel = givenChannel ?? hardware.serial.find(Boolean)?.number;
  const tcp = new TcpLinks(args, machine, channel ?? 0, output);
  const consoleChannel = tcp.has(channel) ? undefined : channel;
  const port = consoleChannel === undefined ? undefined : machine.serial(consoleChannel);
  const serial: SerialInput = new SerialInput(machine, port, input, live, tcp);
  if (typeof console === 'object') console.connect(machine);
  else connect(machine, output, console, consoleChannel);
  attachExternalMemory(machine, externalMemory);
  flashFile?.attach(machine.flash);
  if (state) state.restore(machine, files);
  else if (files.length > 0 || entry !== undefined) machine.load(files, { entry });
  if (!hasOwnCode && !system.symbols.hasData) throw new InputError('the files hold only symbols: give the image too');
  if (serialBoot) selectSerialProgramming(machine);
  standIns.functions.checkAllFound();
  const paths = args.operands.concat(
    symbols,
    flashPath ?? [],
    givenFile?.path ?? [],
    statePath ?? [],
    args.of(STIMULUS_OPTIONS).stimulus ?? [],
  );
  const createTwin = (): Promise<Machine> =>
    createMachine({
      chip: machine.chip,
      chipFile,
      engine: 'interp',
      timing: machine.timing,
      semihosting: !noSemihosting,
    });
  const resets = noteResets(machine, typeof console === 'object' ? undefined : output);
  return { machine, engine, paths, chipFile, flashFile, input, serial, tcp, output, resets, createTwin };
}

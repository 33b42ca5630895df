// Sets up a machine from the command line, for every command that runs firmware.
import { basename } from 'node:path';
import { Machine } from '../../api/machine.js';
import { chooseChip } from '../../chips/choice.js';
import { createMachine, InputError, type ChipFile, type EngineName } from '../../index.js';
import { directoryFiles } from '../../node.js';
import { DISCOVERY_OPTIONS } from '../discovery/options.js';
import type { Arguments } from '../options.js';
import { SerialInput } from '../serial/serial-input.js';
import { TcpLinks } from '../serial/tcp-links.js';
import { Input } from '../terminal/input.js';
import type { Output } from '../terminal/output.js';
import { attachExternalMemory, EXTERNAL_MEMORY_OPTIONS } from './external-memory.js';
import { FlashFile } from './flash-file.js';
import { printGuestOutput } from './guest-output.js';
import { readChip, readFirmwareFiles } from './input-files.js';
import { checkMachineOptions, MACHINE_OPTIONS, STIMULUS_OPTIONS } from './machine-options.js';
import { Pause } from './pause.js';
import { noteResets, type ResetCounts } from './resets.js';
import { SavedState } from './saved-state.js';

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
  /** Run the machine through this, so that callbacks can pause it. */
  readonly pause: Pause;
  /** Makes a machine for experiments. It accepts this one's snapshots, and has no access to files or streams. */
  createTwin(): Promise<Machine>;
}

/** For a command that supplies the guest's input and reads its output itself, in place of the process's streams. */
export interface OwnStreams {
  /** Called before the firmware is loaded, so that it can hear of the loader's warnings. */
  connect(machine: Machine, pause: Pause): void;
  stdin(): Uint8Array | undefined;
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
  checkMachineOptions(args);
  const options = args.of(MACHINE_OPTIONS);
  const { engine = 'jit', entry, flash: flashPath, 'load-state': statePath, 'serial-boot': serialBoot } = options;
  const hasSemihosting = !options['no-semihosting'];
  const state = statePath ? new SavedState(statePath) : undefined;
  const flashFile = flashPath ? new FlashFile(flashPath, output) : undefined;
  const hasOwnCode = Boolean(state || flashFile?.exists || serialBoot);
  const files = readFirmwareFiles(args, { areOptional: hasOwnCode });
  const externalMemory = args.of(EXTERNAL_MEMORY_OPTIONS);
  const namedChip = options.chip ?? state?.chip;
  const given = readChip(args, namedChip);
  const { chip, chipFile } = chooseChip(files, {
    chip: namedChip,
    chipFile: given.bytes,
    needsMb91660: Boolean(Object.values(externalMemory).some(Boolean) || flashFile || serialBoot),
    mayFitBareChip: args.of(DISCOVERY_OPTIONS).discover !== undefined && !state,
  });

  const input = new Input(output);
  const machine = await createMachine({
    chip,
    chipFile,
    chipFileName: given.path,
    engine,
    timing: options.timing ?? state?.timing,
    strict: options.strict,
    mainCrystalHertz: options['main-crystal'],
    subCrystalHertz: options['sub-crystal'],
    semihosting: hasSemihosting && {
      files: options.dir ? directoryFiles(options.dir) : undefined,
      args: [basename(args.operands.at(0) ?? 'firmware'), ...(options.args ?? [])],
      stdin(maxLength): Uint8Array | undefined {
        if (typeof console === 'object') return console.stdin();
        serial.giveBackUnread();
        return input.take(maxLength);
      },
    },
  });

  const { system, hardware, standIns } = Machine.partsOf(machine);
  const pause = new Pause(machine);
  const channel = options.serial ?? hardware.serial.find(Boolean)?.number;
  const tcp = new TcpLinks(args, machine, channel ?? 0, output);
  const consoleChannel = tcp.has(channel) ? undefined : channel;
  const port = consoleChannel === undefined ? undefined : machine.serial(consoleChannel);
  const serial: SerialInput = new SerialInput(machine, pause, port, input, options['live-input'] ?? false, tcp);
  if (typeof console === 'object') console.connect(machine, pause);
  else printGuestOutput(machine, output, pause, { stream: console, channel: consoleChannel });

  attachExternalMemory(machine, externalMemory);
  flashFile?.attach(machine.flash);
  if (state) state.restore(machine, files);
  else if (files.length > 0 || entry !== undefined) machine.load(files, { entry });
  if (!hasOwnCode && !system.symbols.hasData) throw new InputError('the files hold only symbols: give the image too');
  if (serialBoot) selectSerialProgramming(machine);
  standIns.functions.checkAllFound();
  const paths = args.operands.concat(
    options.symbols ?? [],
    flashPath ?? [],
    given.path ?? [],
    statePath ?? [],
    args.of(STIMULUS_OPTIONS).stimulus ?? [],
  );
  const createTwin = (): Promise<Machine> =>
    createMachine({
      chip: machine.chip,
      chipFile,
      engine: 'interp',
      timing: machine.timing,
      semihosting: hasSemihosting,
    });
  const resets = noteResets(machine, typeof console === 'object' ? undefined : output);
  return { machine, engine, paths, chipFile, flashFile, input, serial, tcp, output, resets, pause, createTwin };
}

import { buildBareChip } from '../../chips/bare.js';
import { describeChip, type ChipFile } from '../../chips/chip-file/index.js';
import type { Hardware } from '../../chips/hardware.js';
import { buildMb91660, type Mb91660 } from '../../chips/mb91660.js';
import { isMb91660, type ChipName } from '../../chips/parts.js';
import type { Bytes } from '../../common/bytes.js';
import { escapeInvisible } from '../../common/escape.js';
import { InputError } from '../../common/input-error.js';
import type { HostGateway } from '../../runtime/host/gateway.js';
import type { Semihosting } from '../../runtime/semihosting/calls.js';
import type { HostFiles } from '../../runtime/semihosting/host-files.js';
import { InputQueue } from '../../runtime/semihosting/input-queue.js';
import { attachSemihosting } from '../../runtime/semihosting/trap.js';
import { System } from '../../runtime/system.js';
import { TIMING_MODELS, type TimingModel } from '../../runtime/timing/parameters.js';
import { buildStandIns, type StandIns } from '../bring-up/stand-ins.js';
import { checkAnswering, checkOptions } from '../checks.js';
import { crystalsOf, type CrystalOptions } from '../connections/crystals.js';
import { Emitter } from '../run/events.js';
import type { Engine, EngineName } from './engines.js';

export interface SemihostingOptions {
  /** The files that the guest may open. The default is none; `directoryFiles` in fr80/node grants a directory. */
  readonly files?: HostFiles;
  /**
   * Gives up to `maxLength` bytes of standard input, or none at its end. The default is an empty input.
   * With `undefined` the guest waits: the run stops as `idle`, no guest time passes, and the next run asks again.
   */
  readonly stdin?: (maxLength: number) => Uint8Array | undefined;
  /** The guest's `argv`, which by convention begins with the program's name. The default is none. */
  readonly args?: readonly string[];
}

export interface MachineOptions extends CrystalOptions {
  /** The default is `mb91f662`. `flat` is RAM wherever it is touched, with no peripherals. `bare` has only what a chip file gives it. */
  readonly chip?: ChipName;
  /** Corrections to the chip's map, stubs, or a whole chip: a chip file's text, its bytes, or the object that it holds. */
  readonly chipFile?: string | Uint8Array | ChipFile;
  /** What errors call the chip file. */
  readonly chipFileName?: string;
  /** The default is `jit`. */
  readonly engine?: EngineName;
  /** How cycles are counted. The default is `basic`. */
  readonly timing?: TimingModel;
  /** Where a copy of the package's `worker.js` is, with `binaryen.wasm` beside it. An app's bundle may need this. */
  readonly workerUrl?: string | { readonly href: string };
  /** Makes a fault of each misaligned access, and of each diagnostic about the firmware. */
  readonly strict?: boolean;
  /** With `false`, `INT #10` is an ordinary trap. */
  readonly semihosting?: boolean | SemihostingOptions;
}

/** What lies behind a Machine. */
export interface MachineParts {
  readonly system: System;
  readonly events: Emitter;
  readonly hardware: Hardware;
  /** Absent on the flat and bare chips. */
  readonly blocks: Mb91660 | undefined;
  readonly standIns: StandIns;
  readonly semihosting: Semihosting | undefined;
}

const MACHINE_OPTIONS = [
  'chip',
  'chipFile',
  'chipFileName',
  'engine',
  'timing',
  'workerUrl',
  'strict',
  'semihosting',
  'mainCrystalHertz',
  'subCrystalHertz',
];

export function checkMachineOptions(options: MachineOptions): void {
  checkOptions(options, 'createMachine', MACHINE_OPTIONS);
  const { strict = false, semihosting = true, workerUrl, timing = 'basic' } = options;
  if (!TIMING_MODELS.includes(timing)) throw new InputError(`timing must be ${TIMING_MODELS.join(' or ')}`);
  if (workerUrl !== undefined && !(workerUrl instanceof URL) && !(typeof workerUrl === 'string' && workerUrl !== '')) {
    throw new InputError('workerUrl must be a URL or a path');
  }
  if (typeof strict !== 'boolean') throw new InputError('strict must be true or false');
  if (typeof semihosting === 'boolean') return;
  checkOptions(semihosting, 'semihosting', ['files', 'stdin', 'args']);
  const { files, stdin, args = [] } = semihosting;
  if (!Array.isArray(args) || !args.every((word) => typeof word === 'string' && !word.includes('\0')))
    throw new InputError('semihosting.args must be an array of strings with no zero byte in them');
  if (stdin !== undefined) checkAnswering(stdin, 'semihosting.stdin');
  if (files !== undefined && typeof files?.open !== 'function') {
    throw new InputError('semihosting.files must come from directoryFiles in fr80/node');
  }
}

/** That the guest had to wait is not recorded, since it took no guest time. */
function readStdin(host: HostGateway, stdin: () => Uint8Array | undefined): Uint8Array | undefined {
  const read = (): Uint8Array | undefined => {
    const given = host.tell(stdin);
    const bytes = given && Uint8Array.from(given);
    if (bytes) host.announceInput({ kind: 'stdin', bytes });
    return bytes;
  };
  return host.remember(read, (bytes) => bytes?.length);
}

export function buildMachine(options: MachineOptions, engine: Engine): MachineParts {
  const { chip, chipFile, chipFileName, timing, strict = false, semihosting: granted = true } = options;
  const events = new Emitter((listener) => system.host.tell(listener));
  const system: System = new System(
    describeChip(chip, chipFile, chipFileName && escapeInvisible(String(chipFileName))),
    {
      strict,
      timing,
      engine,
      onDiagnostic(diagnostic): void {
        const { symbols } = system;
        const line = diagnostic.kind === 'warning' ? undefined : symbols.sources.lineAt(diagnostic.pc);
        events.emit('diagnostic', { ...diagnostic, symbol: symbols.describe(diagnostic.pc), ...(line && { line }) });
      },
    },
  );
  const crystals = crystalsOf(options, system.chip);
  const onSerialOutput = (channel: number, byte: number): void =>
    void (events.isHeard('serial') && events.emit('serial', Uint8Array.of(byte), channel));
  const blocks = isMb91660(system.chip) ? buildMb91660(system, { crystals, onSerialOutput }) : undefined;
  const hardware = blocks ?? buildBareChip(system, onSerialOutput);
  const standIns = buildStandIns(system, hardware.interrupts, (byte) => events.emit('stdout', Uint8Array.of(byte)));
  blocks?.clocks.resets.issued.add((reset) => {
    if (!events.isHeard('reset')) return;
    const { symbols, scheduler } = system;
    const [symbol, line] = [symbols.describe(reset.pc), symbols.sources.lineAt(reset.pc)];
    events.emit('reset', { ...reset, cycle: scheduler.now, symbol, line });
  });
  const { files, stdin, args = [] } = typeof granted === 'object' ? granted : {};
  const semihosting = granted
    ? attachSemihosting(system, {
        files,
        output: (stream, bytes) => events.emit(stream, bytes as Bytes),
        input: (maxLength) => (stdin ? readStdin(system.host, () => stdin(maxLength)) : new Uint8Array()),
      })
    : undefined;
  if (semihosting) semihosting.commandLine = [...args];
  system.state.add('stdin', semihosting?.queuedInput ?? new InputQueue());
  system.reset('power-on');
  return { system, events, hardware, blocks, standIns, semihosting };
}

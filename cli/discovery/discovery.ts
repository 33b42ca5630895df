// --discover: runs firmware past the hardware that its chip lacks, and then says what that is. See docs/guides/unknown-image.md.
import { Machine } from '../../api/machine.js';
import { describeChip, openChipFile } from '../../chips/chip-file/index.js';
import { escapeInvisible } from '../../common/escape.js';
import { hex } from '../../common/hex.js';
import { InputError, type ChipFile } from '../../index.js';
import { describeAddress } from '../../runtime/run/fault-report.js';
import { encodeSnapshot } from '../../runtime/state/snapshot-format.js';
import { takeSnapshot } from '../../runtime/state/snapshot.js';
import type { System } from '../../runtime/system.js';
import { draftChipFile, formatChipFile, hasUserEdits } from '../../tools/discovery/draft.js';
import { gatherFindings, type Findings } from '../../tools/discovery/findings.js';
import { findPoll, type Poll } from '../../tools/discovery/polling.js';
import { UnknownSpace } from '../../tools/discovery/unknown-space.js';
import { finishOutput, isSameFile, readInputFile } from '../files/files.js';
import { ReplaceableFile } from '../files/replaceable-file.js';
import type { Arguments } from '../options.js';
import { SAVE_STATE_OPTIONS } from '../run-features/save-state.js';
import type { Ending, Verdict } from '../session/run-loop.js';
import { MACHINE_OPTIONS } from '../session/machine-options.js';
import type { Session } from '../session/session.js';
import { quote } from '../terminal/wording.js';
import { DISCOVERY_OPTIONS } from './options.js';
import { describeFindings } from './report.js';

/**
 * With no limit given, a run ends after this many cycles, or this many unknown accesses, without touching a new
 * address.
 */
const QUIET_CYCLES = 200e6;
const QUIET_ACCESSES = 1e6;
/** After these endings the guest could still go on, so it may be waiting for something. */
const ENDINGS_IN_MID_RUN: readonly Ending['reason'][] = ['idle', 'limit', 'interrupted', 'nothing-new'];

function isEditedChipFile(path: string): boolean {
  try {
    const bytes = readInputFile(path);
    describeChip(undefined, bytes);
    return hasUserEdits(openChipFile(bytes, path).value as ChipFile);
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

export class Discovery {
  private readonly system: System;
  private readonly space: UnknownSpace;
  private readonly file: ReplaceableFile;

  /** Undefined without --discover. */
  static start(args: Arguments, session: Session): Discovery | undefined {
    const path = args.of(DISCOVERY_OPTIONS).discover;
    return path === undefined ? undefined : new Discovery(args, session, path);
  }

  private constructor(
    private readonly args: Arguments,
    private readonly session: Session,
    private readonly path: string,
  ) {
    this.system = Machine.partsOf(session.machine).system;
    if (this.system.flat)
      throw new InputError('the flat chip has RAM at every address, and so nothing to discover: use --chip bare');
    if (args.of(SAVE_STATE_OPTIONS)['save-state']) {
      throw args.usageError('--save-state cannot go with --discover, whose machine no other run would have');
    }
    // The run's own chip file may be replaced, since the new one keeps all that it says.
    const ownChipFile = args.of(MACHINE_OPTIONS)['chip-file'];
    if (session.paths.some((input) => input !== ownChipFile && isSameFile(input, path))) {
      throw new InputError(`cannot write ${quote(path)}: it is an input file`);
    }
    this.file = new ReplaceableFile(path);
    if (this.file.existed && !(ownChipFile && isSameFile(ownChipFile, path)) && isEditedChipFile(path)) {
      const advice = 'give it as --chip-file too, to keep them, or choose another name';
      throw new InputError(`cannot write ${quote(path)}: it is a chip file with edits of your own; ${advice}`);
    }
    this.space = new UnknownSpace(this.system);
    this.space.lastDiscoveryAt = session.machine.cycles;
  }

  get verdict(): Verdict | undefined {
    const { lastDiscoveryAt, accessesSinceDiscovery } = this.space;
    const isQuiet =
      this.system.core.cycles - lastDiscoveryAt >= QUIET_CYCLES || accessesSinceDiscovery >= QUIET_ACCESSES;
    return isQuiet ? { reason: 'nothing-new' } : undefined;
  }

  /** Reports, and writes the chip file. */
  async finish({ reason }: Ending): Promise<void> {
    const { system, session, path } = this;
    const poll = ENDINGS_IN_MID_RUN.includes(reason) ? await this.findPollInCopy() : undefined;
    const findings = gatherFindings(system, this.space, poll);
    const names = {
      code: (address: number): string => describeAddress(system, address),
      register: (address: number): string | undefined =>
        system.io.cellAt(address)?.place.names.join('/') ?? system.symbols.nameOfConstant(address),
    };
    for (const paragraph of describeFindings(findings, names)) session.output.note(paragraph);
    const text = formatChipFile(this.draft(findings));
    finishOutput(() => {
      this.file.replace(Buffer.from(text));
      session.output.note(`wrote ${quote(path)}: run with it as --chip-file, and with --discover again to find more`);
      // A crashed guest may have touched more than a chip file can hold. Reading the file back reports that now, and
      // not on the next run.
      describeChip(undefined, text, escapeInvisible(path));
    });
  }

  private async findPollInCopy(): Promise<Poll | undefined> {
    const twin = await this.session.createTwin();
    const { system } = Machine.partsOf(twin);
    const snapshot = encodeSnapshot(takeSnapshot(this.system));
    const rewind = (): void => twin.restore(snapshot);
    new UnknownSpace(system);
    rewind();
    return findPoll({ system, rewind });
  }

  private draft(findings: Findings): ChipFile {
    const { machine, chipFile } = this.session;
    const given = chipFile && (openChipFile(chipFile, this.path).value as ChipFile);
    const { entry } = this.args.of(MACHINE_OPTIONS);
    const { memory } = this.system.chip;
    const base: ChipFile = {
      version: 2,
      extends: machine.chip,
      ...given,
      ...(entry !== undefined && { entry: typeof entry === 'number' ? hex(entry) : entry }),
    };
    return draftChipFile(base, memory === 'flat' ? [] : memory.map(({ name }) => name), findings);
  }
}

// --load-state: starts from a snapshot.
import { readFileSync, statSync } from 'node:fs';
import { InputError, type ChipName, type FirmwareFile, type Machine, type TimingModel } from '../../index.js';
import { decodeSnapshot } from '../../runtime/state/snapshot-format.js';
import { attempt, readInputFile } from '../files/files.js';
import type { OptionTable } from '../options.js';
import { quote } from '../terminal/wording.js';
import { FILE } from '../values.js';

export const LOAD_STATE_OPTIONS = {
  'load-state': { value: FILE, help: 'Start from a snapshot. Firmware files are then optional, and give only symbols' },
} satisfies OptionTable;

export class SavedState {
  readonly chip: ChipName;
  readonly timing: TimingModel;
  private readonly bytes: Uint8Array;

  constructor(private readonly path: string) {
    // A snapshot can be larger than any firmware file.
    this.bytes = attempt('read', path, () => (statSync(path).isFile() ? readFileSync(path) : readInputFile(path)));
    const { header } = this.naming(() => decodeSnapshot(this.bytes));
    this.chip = header.chip as ChipName;
    this.timing = 'pipeline' in header.state ? 'pipeline' : 'basic';
  }

  restore(machine: Machine, symbolFiles: readonly FirmwareFile[]): void {
    // The snapshot is restored before the load too, since the files may need external memory that only the snapshot
    // attaches.
    this.naming(() => machine.restore(this.bytes));
    if (symbolFiles.length === 0) return;
    machine.load(symbolFiles);
    machine.restore(this.bytes);
  }

  private naming<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${quote(this.path)}: ${error.message}`) : error;
    }
  }
}

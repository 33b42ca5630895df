// --flash: keeps the flash's contents in a file between runs.
import { InputError, type Flash } from '../../index.js';
import { finishOutput, readInputFile, whenOutputsBegin } from '../files/files.js';
import { ReplaceableFile } from '../files/replaceable-file.js';
import type { Output } from '../terminal/output.js';
import { quote } from '../terminal/wording.js';

/**
 * How long after a change the file is saved. A kill loses at most this much, and a guest that is programming the flash
 * is not slowed by a save for each halfword.
 */
const SAVE_DELAY_MS = 200;

export class FlashFile {
  private readonly file: ReplaceableFile;
  /** What the file holds, if it exists. */
  private stored: Uint8Array | undefined;
  private flash: Flash | undefined;
  private timer: NodeJS.Timeout | undefined;
  private warned = false;

  constructor(
    readonly path: string,
    private readonly output: Output,
  ) {
    this.file = new ReplaceableFile(path);
    this.stored = this.file.existed ? readInputFile(path) : undefined;
  }

  get exists(): boolean {
    return this.stored !== undefined;
  }

  /** Loads the file, if it exists, and keeps it up to date from now on. */
  attach(flash: Flash): void {
    try {
      if (this.stored) flash.load(this.stored);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${quote(this.path)}: ${error.message}`) : error;
    }
    this.flash = flash;
    if (!this.stored) whenOutputsBegin(() => this.write());
    flash.watch(() => (this.timer ??= setTimeout(() => this.saveOrWarn(), SAVE_DELAY_MS).unref()));
  }

  /** Call it when the machine has stopped. A failure is reported when the command is over. */
  save(): void {
    finishOutput(() => this.write());
  }

  /** Leaves the file alone if nothing has changed. */
  private write(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const image = this.flash?.save();
    if (!image || (this.stored && Buffer.compare(image, this.stored) === 0)) return;
    this.file.replace(image);
    this.stored = image;
  }

  private saveOrWarn(): void {
    try {
      this.write();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (!this.warned) this.output.note(`warning: ${error.message}; trying again later`);
      this.warned = true;
    }
  }
}

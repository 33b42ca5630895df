// The files that a command writes. Two rules keep the user's data safe: no file changes until every option is known to be
// good, and a file that fails never keeps another from being finished.
import * as fs from 'node:fs';
import { InputError } from '../../index.js';
import { PipeWriter } from '../terminal/pipe-writer.js';
import { quote, reasonOf } from '../terminal/wording.js';
import { attempt, claimOutput, followLinks, isSameFile, refuseProtectedInput } from './paths.js';

const files: OutputFile[] = [];
const preparations: (() => void)[] = [];
const failures: unknown[] = [];
let hasBegun = false;

/** Puts off work that changes the disk until `beginOutputs`. */
export function whenOutputsBegin(work: () => void): void {
  if (hasBegun) work();
  else preparations.push(work);
}

/** Call this once every option has been checked. It empties the output files, so their old contents are lost here. */
export function beginOutputs(): void {
  if (hasBegun) return;
  for (const work of preparations.splice(0)) work();
  hasBegun = true;
  for (const file of files) if (!file.isWrittenAtEnd) file.begin();
}

/** Does one piece of the work at the end of a run. What it throws is reported when the command is over. */
export function finishOutput(work: () => void): void {
  try {
    work();
  } catch (error) {
    failures.push(error);
  }
}

/** Whether some file takes no more, because a write has failed or its reader has gone. */
export function isAnyOutputLost(): boolean {
  return files.some((file) => file.isLost);
}

/** Waits for the readers of pipes, so that a slow one holds the guest up and memory stays flat. */
export async function drainOutputs(): Promise<void> {
  await Promise.all(files.map((file) => file.drain()));
}

/** Call it once, when the command is over. It removes the files made for a run that never began, and returns what failed. */
export async function endOutputs(): Promise<unknown[]> {
  for (const file of files) finishOutput(() => file.discardUnlessBegun());
  await drainOutputs();
  return failures;
}

/**
 * An output file. Create it before the work that fills it, so that a bad path is refused early. It never replaces one
 * of the `inputs`. Writing never throws: a failure ends the run, and is reported when the command is over.
 */
export class OutputFile {
  /** Whether a write has failed, or the reader of a pipe has gone. */
  isLost = false;
  /**
   * Whether the file keeps its old contents until it is closed. A report does, because some inputs come to light only during
   * the run: the files that a later scenario includes, and the sources that coverage names.
   */
  readonly isWrittenAtEnd: boolean;
  private readonly descriptor: number;
  private readonly isNew: boolean;
  private readonly pipe: PipeWriter | undefined;
  /** Writes that are queued until `begin` empties the file. Undefined after that. */
  private held: (Uint8Array | string)[] | undefined = [];

  constructor(
    private readonly path: string,
    inputs: readonly string[],
    { isWrittenAtEnd = false } = {},
  ) {
    this.isWrittenAtEnd = isWrittenAtEnd;
    this.isNew = !fs.existsSync(path);
    this.descriptor = attempt('write', path, () => {
      if (inputs.some((input) => isSameFile(path, input))) throw new Error('it is an input file');
      claimOutput(path);
      return fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_CREAT);
    });
    if (fs.fstatSync(this.descriptor).isFIFO())
      this.pipe = new PipeWriter(this.descriptor, (error) => this.lose(error));
    files.push(this);
    if (hasBegun && !isWrittenAtEnd) this.begin();
  }

  write(contents: Uint8Array | string): void {
    if (this.held) this.held.push(contents);
    else if (this.isLost) return;
    else if (this.pipe) this.pipe.write(contents);
    else this.guard(() => fs.writeFileSync(this.descriptor, contents));
  }

  /** False if the file takes no more. */
  writeUnlessClosed(contents: string): boolean {
    this.write(contents);
    return !this.isLost;
  }

  /** This also calls `beginOutputs`, since a command that has finished a file must have checked its options. */
  close(): void {
    beginOutputs();
    if (this.isWrittenAtEnd) this.begin();
    if (this.pipe) this.pipe.close();
    else this.guard(() => fs.closeSync(this.descriptor));
  }

  begin(): void {
    const { held = [] } = this;
    this.held = undefined;
    this.guard(() => {
      refuseProtectedInput(this.path);
      if (fs.fstatSync(this.descriptor).isFile()) fs.ftruncateSync(this.descriptor);
    });
    for (const contents of held) this.write(contents);
  }

  discardUnlessBegun(): void {
    if (this.isNew && this.held) attempt('write', this.path, () => fs.rmSync(followLinks(this.path), { force: true }));
  }

  async drain(): Promise<void> {
    await this.pipe?.drain();
  }

  private guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.lose(error);
    }
  }

  /** A reader that has gone away is no failure, but a full disk is. */
  private lose(error: unknown): void {
    if (!this.isLost && (error as NodeJS.ErrnoException).code !== 'EPIPE') {
      failures.push(new InputError(`cannot write ${quote(this.path)}: ${reasonOf(error)}`));
    }
    this.isLost = true;
  }
}

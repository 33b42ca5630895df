import { fstatSync } from 'node:fs';
import { InputError } from '../../index.js';
import { hostNow } from '../session/host-clock.js';
import { Status } from '../status.js';
import { PATIENCE_MS } from './pipe-writer.js';
import { reasonOf } from './wording.js';

type StreamName = 'stdout' | 'stderr';

const BATCH_BYTES = 64 * 1024;
const NEWLINE = 0x0a;
const ERASE_LINE = '\r\x1b[K';
/** The status line waits this long after other output, which may reach the terminal by way of another program. */
const QUIET_MS = 200;

/** Whether what goes to stdout may land on the same line as what goes to stderr. */
function streamsMeet(): boolean {
  const [out, err] = [fstatSync(1), fstatSync(2)];
  return (out.dev === err.dev && out.ino === err.ino) || (err.isCharacterDevice() && out.isFIFO());
}

/** All that the program prints, to either stream, in order. Writers keep memory flat by flushing when it is full. */
export class Output {
  private batches: { name: StreamName; pieces: Uint8Array[] }[] = [];
  private queuedBytes = 0;
  private readonly lost: Partial<Record<StreamName, NodeJS.ErrnoException>> = {};
  private readonly streamsMeet = streamsMeet();
  private midLine = false;
  private stdoutMidLine = false;
  private statusShown = false;
  private lastSent = 0;
  private hurried = false;
  private closed = false;
  private needsStderr = false;
  private startCountdown: (() => void) | undefined;

  get isFull(): boolean {
    return this.queuedBytes >= BATCH_BYTES;
  }

  /** Whether stdout, or another stream that carries the run's results, accepts no more. Usually its reader has gone. */
  get isClosed(): boolean {
    return this.closed || this.lost.stdout !== undefined || (this.needsStderr && this.lost.stderr !== undefined);
  }

  /**
   * Makes the run end if stderr is closed. Call it when stderr carries results, such as a trace, and not only messages.
   */
  closeWithStderr(): void {
    this.needsStderr = true;
  }

  /** Ends the run because the reader of some other output has gone. What is already queued is still written. */
  close(): void {
    this.closed = true;
  }

  write(name: StreamName, data: Uint8Array | string): void {
    if (data.length === 0) return;
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    this.clearStatus();
    if (name === 'stderr' || this.streamsMeet) this.midLine = bytes.at(-1) !== NEWLINE;
    if (name === 'stdout' || this.streamsMeet) this.stdoutMidLine = bytes.at(-1) !== NEWLINE;
    this.enqueue(name, bytes);
  }

  /** Writes a line of a command's result to stdout, after ending any line that the guest has left unfinished. */
  writeLine(text: string): void {
    this.write('stdout', `${this.stdoutMidLine ? '\n' : ''}${text}\n`);
  }

  /** Text for the user, on lines of its own. */
  report(text: string): void {
    this.write('stderr', `${this.midLine ? '\n' : ''}${text}\n`);
  }

  /** Ends a line that the guest has left open on stderr. */
  endLine(): void {
    if (this.midLine) this.write('stderr', '\n');
  }

  note(message: string): void {
    this.report(`fr80: ${message}`);
  }

  /** Writes a command's result to stdout, and returns its exit status. */
  async print(lines: Iterable<string>): Promise<number> {
    for (const line of lines) {
      this.write('stdout', `${line}\n`);
      if (this.isFull) await this.flush();
      if (this.isClosed) break;
    }
    await this.flush();
    return this.isClosed ? Status.closedPipe : Status.ok;
  }

  /** Shows a line that the next output erases, if stderr is a terminal and that would disturb nothing. */
  showStatus(text: string): void {
    const { isTTY, columns } = process.stderr;
    const isQuiet = !this.midLine && this.queuedBytes === 0 && hostNow() - this.lastSent >= QUIET_MS;
    if (!isTTY || process.env.TERM === 'dumb' || !isQuiet) return;
    this.statusShown = true;
    this.enqueue('stderr', Buffer.from(ERASE_LINE + text.slice(0, (columns || 80) - 1)));
  }

  clearStatus(): void {
    if (this.statusShown) this.enqueue('stderr', Buffer.from(ERASE_LINE));
    this.statusShown = false;
  }

  /** Resolves once the system has taken everything. */
  async flush(): Promise<void> {
    const { batches } = this;
    this.batches = [];
    this.queuedBytes = 0;
    for (const { name, pieces } of batches) this.lost[name] ??= await this.send(name, Buffer.concat(pieces));
  }

  /** From now on, a write is abandoned if its reader takes nothing for PATIENCE_MS. */
  hurry(): void {
    this.hurried = true;
    this.startCountdown?.();
  }

  /** A reader that has gone away is no failure, but a full disk is. */
  throwIfFailed(): void {
    const error = this.lost.stdout;
    if (error?.code && !['EPIPE', 'ECONNRESET'].includes(error.code)) {
      throw new InputError(`cannot write to stdout: ${reasonOf(error)}`);
    }
  }

  private enqueue(name: StreamName, bytes: Uint8Array): void {
    const last = this.batches.at(-1);
    if (last?.name === name) last.pieces.push(bytes);
    else this.batches.push({ name, pieces: [bytes] });
    this.queuedBytes += bytes.length;
  }

  private send(name: StreamName, bytes: Uint8Array): Promise<Error | undefined> {
    const stream = process[name];
    // The callback below gets each error too.
    if (stream.listenerCount('error') === 0) stream.on('error', () => {});
    return new Promise((resolve) => {
      let timer: NodeJS.Timeout | undefined;
      this.startCountdown = () => void (timer ??= setTimeout(resolve, PATIENCE_MS, new Error('the reader is stuck')));
      if (this.hurried) this.startCountdown();
      stream.write(bytes, (error) => {
        clearTimeout(timer);
        this.lastSent = hostNow();
        resolve(error ?? undefined);
      });
    });
  }
}

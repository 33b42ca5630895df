import type { Output } from './output.js';
import { reasonOf } from './wording.js';

const CTRL_C = 0x03;
const SILENCE_MS = 3000;

/** The real stdin, which is left alone until the guest asks for it, and never blocks the event loop. */
export class Input {
  /** Whether the last `take` found nothing. */
  isAwaited = false;
  private held: Uint8Array = new Uint8Array();
  private ended = false;
  private chunks: AsyncIterator<Uint8Array, undefined> | undefined;
  private reading = false;
  private onFilled: (() => void) | undefined;
  private keyByKey = false;

  constructor(private readonly output: Output) {}

  /** Has the guest see the end of the input at once, with stdin untouched. */
  close(): void {
    this.ended = true;
  }

  get isTerminal(): boolean {
    return process.stdin.isTTY === true;
  }

  get isExhausted(): boolean {
    return this.ended && this.held.length === 0;
  }

  /** Empty at the end of the input, and undefined until more has been fetched. A terminal gives whole lines. */
  take(maxLength: number): Uint8Array | undefined {
    this.setKeyByKey(false);
    this.isAwaited = this.held.length === 0 && !this.ended;
    if (this.isAwaited) return undefined;
    const bytes = this.held.subarray(0, maxLength);
    this.held = this.held.subarray(maxLength);
    return bytes;
  }

  /** Whatever has come so far, with no waiting. A terminal gives each key as it is pressed, and does not echo it. */
  takeArrived(): Uint8Array {
    this.setKeyByKey(this.isTerminal);
    const { held } = this;
    this.held = new Uint8Array();
    if (held.length === 0) void this.read();
    return held;
  }

  putBack(bytes: Uint8Array): void {
    if (bytes.length > 0) this.held = Buffer.concat([bytes, this.held]);
  }

  /** Calls back once there is input, or it has ended. It replaces the last callback. */
  whenFilled(callback: () => void): void {
    if (this.ended || this.held.length > 0) return void setImmediate(callback);
    this.onFilled = callback;
    void this.read();
  }

  private async read(): Promise<void> {
    if (this.reading || this.ended) return;
    this.reading = true;
    const silence =
      this.chunks || this.isTerminal ? undefined : setTimeout(() => this.noteSilence(), SILENCE_MS).unref();
    try {
      const { done, value } = await (this.chunks ??= process.stdin[Symbol.asyncIterator]()).next();
      if (done) this.ended = true;
      else if (this.keyByKey && value.includes(CTRL_C)) process.kill(process.pid, 'SIGINT');
      else this.held = Buffer.concat([this.held, value]);
    } catch (error) {
      this.output.note(`warning: cannot read stdin (${reasonOf(error)}), so the guest sees it end`);
      this.ended = true;
    }
    clearTimeout(silence);
    this.isAwaited = this.reading = false;
    this.onFilled?.();
    // In raw mode Ctrl-C arrives as a key and not as a signal, so reading goes on even if the guest wants no more
    // input.
    if (this.keyByKey) void this.read();
  }

  /**
   * Warns that the guest is waiting. A parent that leaves our stdin open and never writes, as `execFile` does, would
   * otherwise see a hang with no explanation.
   */
  private noteSilence(): void {
    if (!this.isAwaited) return;
    this.output.note('the guest is waiting for stdin, which is open and silent: if it has no input, add < /dev/null');
    void this.output.flush();
  }

  /** Node puts the terminal back as it was when the process ends. */
  private setKeyByKey(on: boolean): void {
    if (on === this.keyByKey || this.ended) return;
    this.keyByKey = on;
    process.stdin.setRawMode(on);
    if (on) void this.read();
  }
}

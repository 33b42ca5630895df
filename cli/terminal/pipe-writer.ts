import type { Socket } from 'node:net';
import { endRequested } from '../session/signals.js';

/** How long a reader gets to take what is queued, once the process has been asked to end. */
export const PATIENCE_MS = 1000;

/** Writes to a named pipe without blocking, because a process that is blocked in a write never hears a signal. */
export class PipeWriter {
  private readonly socket: Socket;
  private lastWrite: Promise<void> = Promise.resolve();

  constructor(descriptor: number, onError: (error: Error) => void) {
    // The module is loaded only here, since it slows the start of every other run.
    this.socket = new (process.getBuiltinModule('node:net').Socket)({ fd: descriptor, readable: false });
    this.socket.on('error', onError);
  }

  write(contents: Uint8Array | string): void {
    this.lastWrite = new Promise((resolve) => this.socket.write(contents, () => resolve()));
  }

  close(): void {
    void this.lastWrite.then(() => this.socket.destroy());
  }

  /** Resolves once the reader has taken everything, or has been given up on. */
  async drain(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const startCountdown = (): void => void (timer = setTimeout(() => this.socket.destroy(), PATIENCE_MS));
    if (endRequested.aborted) startCountdown();
    else endRequested.addEventListener('abort', startCountdown);
    await this.lastWrite;
    endRequested.removeEventListener('abort', startCountdown);
    clearTimeout(timer);
  }
}

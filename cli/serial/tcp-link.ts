// Joins a serial channel to a TCP port on the loopback interface, as a cable that clients can plug in and pull out.
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { InputError, type SerialPort } from '../../index.js';
import { PATIENCE_MS } from '../terminal/pipe-writer.js';
import { grouped, reasonOf } from '../terminal/wording.js';

const LOOPBACK = '127.0.0.1';
/** How much of the guest's latest output is kept for the next client, and how much input may wait for the guest. */
const BUFFER_BYTES = 64 * 1024;

export class TcpLink {
  /** Called when a client comes or sends something. */
  onActivity: () => void = () => {};
  // A client that has finished sending, as `echo hello | socat` soon does, still wants the answer.
  private readonly server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => this.accept(socket));
  private client: Socket | undefined;
  private unsent: number[] = [];

  constructor(
    readonly channel: number,
    readonly port: SerialPort,
    private readonly tcpPort: number,
    private readonly note: (text: string) => void,
  ) {
    port.onData((word) => this.unsent.push(word & 0xff));
    // Having a listener makes the channel set an alarm for when it starts to await input. Without that alarm, the run
    // could end as idle just before then.
    port.onAwaitInput(() => {});
  }

  get hasClient(): boolean {
    return this.client !== undefined;
  }

  async listen(): Promise<void> {
    const { server, tcpPort } = this;
    try {
      await once(server.listen(tcpPort, LOOPBACK), 'listening');
    } catch (error) {
      const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
      const reason = isTaken ? 'it is in use; port 0 takes any that is free' : reasonOf(error);
      throw new InputError(`cannot listen on ${LOOPBACK}:${tcpPort}: ${reason}`);
    }
    server.on('error', (error) => this.note(`warning: serial channel ${this.channel}: ${reasonOf(error)}`));
    this.note(`serial channel ${this.channel} is listening on ${LOOPBACK}:${(server.address() as AddressInfo).port}`);
  }

  /** Passes on the guest's output, and waits for a slow client, so that memory stays bounded. */
  async flush(signal: AbortSignal): Promise<void> {
    const { client } = this;
    if (!client) {
      if (this.unsent.length > BUFFER_BYTES) this.unsent = this.unsent.slice(-BUFFER_BYTES);
      return;
    }
    if (client.isPaused() && this.port.pending < BUFFER_BYTES) client.resume();
    if (this.unsent.length > 0) client.write(Uint8Array.from(this.unsent.splice(0)));
    if (!client.writableNeedDrain || signal.aborted) return;
    await new Promise<void>((resolve) => {
      function finish(): void {
        client?.off('drain', finish).off('close', finish);
        signal.removeEventListener('abort', finish);
        resolve();
      }
      client.on('drain', finish).on('close', finish);
      signal.addEventListener('abort', finish);
    });
  }

  /** Gives the client a moment to take the last of the output. */
  async close(): Promise<void> {
    const { client, unsent, channel } = this;
    this.server.close();
    if (!client) {
      if (unsent.length > 0)
        this.note(
          `serial channel ${channel} had no client for its last ${grouped(unsent.length)} byte${unsent.length > 1 ? 's' : ''}`,
        );
      return;
    }
    // Closing a socket with input unread would reset the connection, and the client could lose what we have sent.
    client.removeAllListeners('data').resume();
    await Promise.race([
      new Promise<void>((resolve) => client.end(Uint8Array.from(unsent), resolve)),
      setTimeout(PATIENCE_MS),
    ]);
  }

  /** A new client replaces the old one, since TCP may not yet have told us that the old one has gone. */
  private accept(socket: Socket): void {
    this.client?.destroy();
    this.client = socket;
    socket.on('data', (bytes) => {
      this.port.write(bytes);
      if (this.port.pending >= BUFFER_BYTES) socket.pause();
      this.onActivity();
    });
    // An error only means that the client has gone, and the socket is closed after it.
    socket.on('error', () => {});
    socket.on('close', () => void (this.client === socket && (this.client = undefined)));
    this.onActivity();
  }
}

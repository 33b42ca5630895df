// --serial-listen: the serial channels that are joined to TCP ports.
import { InputError, type Machine } from '../../index.js';
import type { Arguments, OptionTable } from '../options.js';
import type { Output } from '../terminal/output.js';
import { listOf, SERIAL_CHANNEL } from '../values.js';
import { TcpLink } from './tcp-link.js';

interface ChannelPort {
  /** Undefined for the channel that stdin and stdout would have. */
  readonly channel: number | undefined;
  readonly tcpPort: number;
}

const LAST_TCP_PORT = 65_535;

function parseChannelPort(text: string): ChannelPort | undefined {
  const [, channelText, portText] = /^(?:(\d+)[:=])?(\d+)$/.exec(text) ?? [];
  const channel = channelText === undefined ? undefined : SERIAL_CHANNEL.parse(channelText);
  const isValid = Number(portText) <= LAST_TCP_PORT && (channelText === undefined || channel !== undefined);
  return isValid ? { channel, tcpPort: Number(portText) } : undefined;
}

export const LISTEN_OPTIONS = {
  'serial-listen': {
    value: listOf(
      '[N:]PORT',
      `a TCP port such as 4000, or ${SERIAL_CHANNEL.expected} and a port such as 1:4001`,
      parseChannelPort,
    ),
    repeats: true,
    help: 'Join serial channel N to a TCP port on 127.0.0.1. The default N is that of --serial, and port 0 is any',
  },
  'serial-wait': { help: 'Hold the guest until each of those ports has a client' },
} satisfies OptionTable;

export class TcpLinks {
  private readonly links: TcpLink[] = [];
  private readonly waitsForClients: boolean;

  constructor(
    args: Arguments,
    machine: Machine,
    usualChannel: number,
    private readonly output: Output,
  ) {
    const { 'serial-listen': channelPorts = [], 'serial-wait': waits = false } = args.of(LISTEN_OPTIONS);
    if (waits && channelPorts.length === 0) throw args.usageError('--serial-wait needs --serial-listen');
    this.waitsForClients = waits;
    for (const { channel = usualChannel, tcpPort } of channelPorts) {
      if (this.has(channel))
        throw new InputError(`serial channel ${channel} is given two ports: name the channels, as in 1:4001`);
      this.links.push(new TcpLink(channel, machine.serial(channel), tcpPort, (text) => output.note(text)));
    }
  }

  get any(): boolean {
    return this.links.length > 0;
  }

  /** How many bytes from clients the guest has yet to receive. */
  get pending(): number {
    return this.links.reduce((sum, { port }) => sum + port.pending, 0);
  }

  /** Whether a client could wake an idle guest. */
  get awaitInput(): boolean {
    return this.links.some(({ port }) => port.awaitsInput);
  }

  has(channel: number | undefined): boolean {
    return this.links.some((link) => link.channel === channel);
  }

  /** Calls back when a client comes or sends something. It replaces the last callback. */
  whenActive(callback: () => void): void {
    for (const link of this.links) link.onActivity = callback;
  }

  /** Opens the ports, and with --serial-wait waits for their clients, but not past Ctrl-C. */
  async listen(signal: AbortSignal): Promise<void> {
    if (!this.any) return;
    for (const link of this.links) await link.listen();
    await this.output.flush();
    if (!this.waitsForClients) return;
    await new Promise<void>((resolve) => {
      const check = (): void => void ((signal.aborted || this.links.every((link) => link.hasClient)) && resolve());
      this.whenActive(check);
      signal.addEventListener('abort', check);
      check();
    });
  }

  async flush(signal: AbortSignal): Promise<void> {
    for (const link of this.links) await link.flush(signal);
  }

  async close(): Promise<void> {
    await Promise.all(this.links.map((link) => link.close()));
  }
}

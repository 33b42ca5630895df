// The DMAC's way to memory, registers and the external bus.
// Chosen: DACK and DEOP accompany only transfers that DREQ requests. If both sides are external, they go with the side
// that ST or DT marks.
import type { Access } from '../../runtime/memory/access.js';
import type { Bus } from '../../runtime/memory/bus.js';
import type { Span, Width } from '../../runtime/memory/guest-memory.js';
import type { Diagnostics } from '../../runtime/run/diagnostics.js';
import type { Direction } from '../external-bus/area.js';
import type { ExternalBusController } from '../external-bus/controller.js';
import type { DmaChannel } from './channel.js';
import type { DmaHandshake } from './handshake.js';
import { RequestSource } from './registers.js';

const dmaAccess = (width: Width): Access => ({ width, origin: 'dma', readModifyWrite: false });
const ACCESSES = { 1: dmaAccess(1), 2: dmaAccess(2), 4: dmaAccess(4) };

/** An access that reaches nothing throws a GuestFault. */
export class DmaPort {
  /** How long the access just made takes. */
  cycles = 1;

  constructor(
    private readonly bus: Bus,
    private readonly diagnostics: Pick<Diagnostics, 'report'>,
    private readonly external: ExternalBusController,
    private readonly handshakes: readonly DmaHandshake[],
  ) {}

  /** For a span of mapped memory: whether the DMAC reaches it directly, and not through the external bus. */
  isOnChip({ start, end }: Span): boolean {
    return !this.external.covers(start) && !this.external.covers(end - 1);
  }

  read(channel: DmaChannel): number {
    const { external } = this;
    const { source, width, number } = channel;
    if (external.covers(source)) return this.transferExternally(channel, source, 'read', 0);
    if (channel.settings.RS === RequestSource.pin && !external.covers(channel.destination)) {
      const message = `DCCR${number}: a transfer that DREQ requests must be from or to the external bus`;
      this.diagnostics.report('guest-error', message);
    }
    this.cycles = 1;
    return this.bus.read(source, ACCESSES[width]);
  }

  write(channel: DmaChannel, value: number): void {
    const { destination, width } = channel;
    if (this.external.covers(destination)) return void this.transferExternally(channel, destination, 'write', value);
    this.cycles = 1;
    this.bus.write(destination, value, ACCESSES[width]);
  }

  private transferExternally(channel: DmaChannel, address: number, direction: Direction, outgoing: number): number {
    const access = ACCESSES[channel.width];
    const { value, cycles, windows } = this.external.transfer(address, access, direction, outgoing);
    this.cycles = Math.max(1, cycles);
    if (this.isAcknowledged(channel, direction))
      this.handshakes[channel.number].accompany(windows, channel.isOnLastUnit);
    this.bus.watcher?.(direction, address, direction === 'read' ? value : outgoing, access);
    return value;
  }

  private isAcknowledged({ settings, source, destination }: DmaChannel, direction: Direction): boolean {
    const { RS, ST, DT } = settings;
    if (RS !== RequestSource.pin) return false;
    if (direction === 'read') return ST === 1 || (DT === 1 && !this.external.covers(destination));
    return DT === 1 || (ST === 1 && !this.external.covers(source));
  }
}

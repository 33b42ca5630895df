// Endpoints 1 to 5: their settings and their DMA requests. Layouts follow the vendor's USB library.
// Chosen:
// - Type, direction and size can be changed at any time, and changing DIR empties the buffers.
// - A DMA request needs DMAE and the DREQSEL bit, but not DRQIE, and does not hide the interrupt.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { bit, bits, register, type Fields } from '../../runtime/registers/layout.js';
import type { DmaWires } from '../dma/requests.js';
import { addDataRegisters, PacketBuffer } from './packet-buffer.js';

const fields = { EPEN: bit(15), TYPE: bits(14, 13), DIR: bit(12), DMAE: bit(11), NULE: bit(10), STAL: bit(9) };
const largeControl = register(16, { ...fields, PKS: bits(8, 0) }, { reset: 0x6100 });
const smallControl = register(16, { ...fields, PKS: bits(6, 0) }, { reset: 0x6040 });

const BULK = 2;

export class Endpoint {
  readonly control: Fields<typeof largeControl>;
  readonly buffer: PacketBuffer;
  private readonly dmaRequest: Signal;

  constructor(
    private readonly block: Block,
    readonly number: number,
    dma: Required<DmaWires>,
    isHeldInReset: () => boolean,
  ) {
    this.control = block.register(`EP${number}C`, number === 1 ? largeControl : smallControl, {
      afterWrite: ({ before }) => {
        if (before.DIR !== this.control.DIR) this.buffer.empty();
        if (this.control.EPEN) this.checkSettings();
      },
    });
    this.buffer = new PacketBuffer(block, {
      name: `EP${number}S`,
      buffers: 2,
      sends: () => this.control.DIR === 1,
      packetSize: () => this.control.PKS,
      usesDma: () => this.control.DMAE === 1,
      isHeldInReset,
    });
    addDataRegisters(block, number, this.buffer, this.buffer);
    this.dmaRequest = block.output(dma.request);
    block.watch(block.input(dma.done), (level) => {
      if (level && this.control.DMAE && this.control.NULE) this.buffer.endWithEmptyPacket();
    });
  }

  updateDmaRequest(selected: boolean): void {
    const { DRQ, BFINI } = this.buffer.status;
    this.dmaRequest.set(selected && this.control.DMAE === 1 && DRQ === 1 && !BFINI);
  }

  private checkSettings(): void {
    const { block, control, number } = this;
    const most = number === 1 ? 256 : 64;
    if (control.TYPE < BULK) block.report('guest-error', `EP${number}C: TYPE must be bulk (10) or interrupt (11)`);
    if (control.PKS === 0 || control.PKS > most) {
      block.report('guest-error', `EP${number}C: the packet size must be from 1 to ${most}`);
    }
  }
}

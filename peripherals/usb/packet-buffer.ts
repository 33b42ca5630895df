// An endpoint's buffers, which the USB function and the Mini-HOST share: chapter 31, which our copy of the
// manual lacks. Layouts and the use of DRQ follow the vendor's USB library; DMA and NULE are recalled.
// Chosen:
// - EPnDTH and EPnDTL both move the next byte, so a halfword has the earlier byte in its high half.
// - Reading past the end of a packet gives 0. The vendor's code does so for empty packets.
// - With DMAE, firmware still sends a last short packet by clearing DRQ, and an empty OUT packet only sets SPK.
import type { Block } from '../../runtime/blocks/block.js';
import type { Access } from '../../runtime/memory/access.js';
import { bit, bits, flag, register, type Fields } from '../../runtime/registers/layout.js';

// Endpoint 0 calls DRQ and DRQIE by the names DRQI and DRQIIE, or DRQO and DRQOIE.
const statusFields = {
  BFINI: bit(15),
  DRQIE: bit(14),
  SPKIE: bit(13),
  BUSY: bit(11, 'read-only'),
  DRQ: flag(10, 'write-0-to-clear'),
  SPK: flag(9, 'write-0-to-clear'),
  SIZE: bits(8, 0, 'read-only'),
};
const status = register(16, statusFields, { reset: 0x8000 });
const controlInStatus = register(16, { ...statusFields, SPKIE: bit(13, 'read-only') }, { reset: 0x8400 });
const data = register(8, { BFDT: bits(7, 0, 'strobe') });

export interface EndpointShape {
  /** Of its status register. */
  readonly name: string;
  readonly buffers: 1 | 2;
  /** Whether it carries the firmware's data to the bus. */
  sends(): boolean;
  packetSize(): number;
  usesDma(): boolean;
  isHeldInReset(): boolean;
}

const EMPTY = {
  /** Those that wait for the bus, or for the firmware to read them. */
  packets: [] as number[][],
  /** The packet that the firmware is writing. */
  draft: [] as number[],
  readPosition: 0,
  owesEmptyPacket: false,
};

/** One direction's packet buffers. Endpoint 0 has two of these, and the others one each. */
export class PacketBuffer {
  readonly status: Fields<typeof status>;
  private readonly state: typeof EMPTY;

  constructor(
    private readonly block: Block,
    readonly shape: EndpointShape,
  ) {
    this.state = block.state(EMPTY, { name: `${shape.name}.buffers` });
    this.status = block.register(shape.name, shape.name === 'EP0IS' ? controlInStatus : status, {
      locked: () => (shape.isHeldInReset() ? status.maskOf('BFINI') : 0),
      afterWrite: ({ before }) => void (before.DRQ && !this.status.DRQ && !before.BFINI && this.handOver()),
    });
  }

  /** The packet that the bus would get next. */
  get outgoing(): readonly number[] | undefined {
    return this.shape.sends() ? this.state.packets[0] : undefined;
  }

  get hasRoom(): boolean {
    return !this.status.BFINI && this.state.packets.length < this.shape.buffers;
  }

  get nextByte(): number {
    return this.shape.sends() ? 0 : (this.state.packets[0]?.[this.state.readPosition] ?? 0);
  }

  empty(): void {
    Object.assign(this.state, { ...EMPTY, packets: [], draft: [] });
    this.status.SPK = 0;
  }

  sent(): void {
    this.state.packets.shift();
  }

  receive(packet: readonly number[]): void {
    if (this.state.packets.push([...packet]) === 1) this.present();
  }

  /** For NULE: ends a DMA transfer of whole packets with an empty one. */
  endWithEmptyPacket(): void {
    if (this.shape.sends() && this.state.draft.length === 0) this.state.owesEmptyPacket = true;
  }

  byteRead(endsAccess: boolean): void {
    const { state, shape } = this;
    const [packet] = state.packets;
    if (shape.sends() || !packet) return this.complain('is read with no packet to read');
    state.readPosition = Math.min(packet.length, state.readPosition + 1);
    // The spare half of a halfword must not eat into the next packet.
    if (shape.usesDma() && endsAccess && state.readPosition === packet.length) this.block.act(() => this.handOver());
  }

  byteWritten(byte: number, endsAccess: boolean): void {
    const { state, shape } = this;
    if (!shape.sends() || !this.hasRoom) return this.complain('is written with no buffer free');
    if (state.draft.length < shape.packetSize()) state.draft.push(byte);
    else this.complain('is written past the packet size');
    if (shape.usesDma() && endsAccess && state.draft.length >= shape.packetSize())
      this.block.act(() => this.handOver());
  }

  update(): void {
    const { state, status, shape } = this;
    if (shape.isHeldInReset()) status.BFINI = 1;
    if (status.BFINI) this.empty();
    if (shape.sends()) {
      if (state.owesEmptyPacket && this.hasRoom) {
        state.packets.push([]);
        state.owesEmptyPacket = false;
      }
      status.DRQ = Number(state.packets.length < shape.buffers);
      status.SIZE = 0;
    } else {
      while (shape.usesDma() && state.packets[0]?.length === 0) this.handOver();
      status.DRQ = Number(state.packets.length > 0);
      status.SIZE = state.packets[0]?.length ?? 0;
    }
  }

  /** Passes the firmware's buffer to the bus. */
  private handOver(): void {
    const { state } = this;
    if (this.shape.sends()) {
      state.packets.push(state.draft);
      state.draft = [];
    } else {
      state.packets.shift();
      this.present();
    }
  }

  private present(): void {
    const { state } = this;
    state.readPosition = 0;
    if (state.packets.length > 0 && state.packets[0].length < this.shape.packetSize()) this.status.SPK = 1;
  }

  private complain(problem: string): void {
    this.block.report('guest-error', `${this.shape.name}: the data register ${problem}`);
  }
}

/** Adds EPnDTH and EPnDTL, as a block of their own so that moving a byte does not update the whole of USB. */
export function addDataRegisters(usb: Block, endpoint: number, reads: PacketBuffer, writes: PacketBuffer): void {
  const block = usb.addBlock(`usb-data${endpoint}`);
  for (const half of ['H', 'L']) {
    const endsAccess = ({ width }: Access): boolean => width === 1 || half === 'L';
    block.register(`EP${endpoint}DT${half}`, data, {
      read: () => reads.nextByte,
      afterRead: (access) => void reads.byteRead(endsAccess(access)),
      afterWrite: ({ written, access }) => writes.byteWritten(written.BFDT, endsAccess(access)),
    });
  }
}

// Between the guest and a channel's shifters: TDR, RDR, their mirrors on channels 0-7, and the FIFOs on 8-11.
// Chosen:
// - Only an access that covers the low byte of RDR or TDR moves data.
// - An overrun keeps the older word. A write to a full TDR replaces its word.
// - A word with a parity or framing error goes to RDR and disables the receive FIFO, as an overflow does.
import type { Block } from '../../runtime/blocks/block.js';
import type { Fields } from '../../runtime/registers/layout.js';
import { Fifos } from './fifos.js';
import { receiveData, receiveMirror, transmitData, transmitMirror, type status } from './registers.js';

const FIRST_WITH_FIFOS = 8;
const LOW_BYTE = 0xff;
const EMPTY = { received: 0, receiveFull: false, transmitFull: false };

export class Buffers {
  readonly fifos: Fifos | undefined;
  private readonly tdr: Fields<typeof transmitData>;
  private readonly state: typeof EMPTY;

  constructor(
    block: Block,
    channel: number,
    private readonly ssr: Fields<typeof status>,
    hasMirrors: boolean,
  ) {
    const reading = {
      selected: (direction: string) => direction === 'read',
      read: () => this.fifos?.oldestReceived ?? this.state.received,
      steady: true,
      afterRead: (_: unknown, lanes: number) => (lanes & LOW_BYTE) !== 0 && this.wasRead(),
    };
    this.state = block.state(EMPTY, { name: 'buffers' });
    block.register(`RDR${channel}`, receiveData, reading);
    this.tdr = block.register(`TDR${channel}`, transmitData, {
      afterWrite: ({ lanes }) => void (lanes & LOW_BYTE && this.wasWritten()),
    });
    if (channel >= FIRST_WITH_FIFOS) this.fifos = new Fifos(block, channel);
    if (this.fifos || !hasMirrors) return;
    block.register(`RDRM${channel}`, receiveMirror, reading);
    block.register(`TDRM${channel}`, transmitMirror, {
      afterWrite: ({ written }) => {
        this.tdr.D = (this.tdr.D & ~LOW_BYTE) | written.D;
        this.wasWritten();
      },
    });
  }

  get hasWordToSend(): boolean {
    return this.state.transmitFull || this.fifos?.hasWordToSend === true;
  }

  get hasWordToRead(): boolean {
    return this.state.receiveFull || this.fifos?.ready === true;
  }

  get unread(): number {
    return Number(this.state.receiveFull) + (this.fifos?.unread ?? 0);
  }

  /** Whether a word could be received without an overrun. */
  get hasRoom(): boolean {
    return !this.state.receiveFull && (!this.fifos?.receives || this.fifos.hasRoom);
  }

  /** With nothing waiting, it gives what TDR last held. */
  takeToSend(): number {
    const { state, tdr } = this;
    if (!state.transmitFull) return this.fifos?.takeToSend() ?? tdr.D;
    state.transmitFull = false;
    return tdr.D;
  }

  /** `errors` are flags of SSR. */
  receive(word: number, now: number, errors = 0): void {
    const { fifos, ssr, state, hasRoom } = this;
    if (!hasRoom) ssr.ORE = 1;
    ssr.value |= errors;
    if (errors || !hasRoom) fifos?.stopReceiving();
    if (!hasRoom) return;
    if (fifos?.receives) return fifos.store(word, now);
    state.received = word;
    state.receiveFull = true;
  }

  /** Puts a word in an empty RDR without raising RDRF. */
  show(word: number): void {
    if (!this.state.receiveFull) this.state.received = word;
  }

  emptyTransmitRegister(): void {
    this.state.transmitFull = false;
  }

  /** Leaves the FIFOs alone. */
  emptyRegisters(): void {
    this.state.transmitFull = this.state.receiveFull = false;
  }

  reset(): void {
    Object.assign(this.state, EMPTY);
    this.tdr.value = 0;
    this.fifos?.reset();
  }

  private wasWritten(): void {
    if (this.fifos?.sends) this.fifos.queue(this.tdr.D);
    else this.state.transmitFull = true;
  }

  /** False if there was nothing to take. */
  private wasRead(): boolean {
    const { state } = this;
    const word = this.fifos?.takeReceived();
    if (word !== undefined) this.show(word);
    else if (state.receiveFull) state.receiveFull = false;
    else return false;
    return true;
  }
}

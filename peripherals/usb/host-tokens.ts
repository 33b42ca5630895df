// The transactions that the Mini-HOST makes when HTOKEN is written. EP1 receives and EP2 sends, as in the vendor's library.
// Chosen:
// - The device answers as a transaction starts, and the firmware sees the outcome as it ends.
// - Error flags stay set until they are cleared. RERR joins them when RETRY runs out.
// - A packet that the device has not acknowledged stays in EP2. With none there, an OUT sends an empty one.
// - A packet that EP1 has no room for is lost, with STUFF.
// Left out: CRC errors and LSTSOF, as the bus is perfect and a frame is never late.
import type { Block } from '../../runtime/blocks/block.js';
import type { AttachedDevice, Reply } from './attached-device.js';
import type { MiniHostRegisters } from './mini-host-registers.js';
import type { PacketBuffer } from './packet-buffer.js';
import { transactionTime, type Token } from './protocol.js';

export const SOF_TOKEN = 4;
const TOKENS: readonly (Token | undefined)[] = [undefined, 'setup', 'in', 'out'];
const HANDSHAKE_CODES = { ack: 0, nak: 1, stall: 2, silence: 3 };
const NO_REPLY: Reply = { handshake: 'silence', data: [], outOfStep: false };

const IDLE = {
  /** When the token in progress next needs attention. */
  dueAt: null as number | null,
  /** Null until the transaction has started. */
  reply: null as Reply | null,
  retryUntil: 0,
};

export class HostTokens {
  private readonly state: typeof IDLE;

  constructor(
    private readonly block: Block,
    private readonly registers: MiniHostRegisters,
    private readonly device: AttachedDevice,
    private readonly buffers: { readonly receiver: PacketBuffer; readonly sender: PacketBuffer },
  ) {
    this.state = block.state(IDLE, { name: 'hostToken' });
  }

  get dueAt(): number | null {
    return this.state.dueAt;
  }

  begin(now: number): void {
    const { htoken, hrtimer, hstate } = this.registers;
    if (!TOKENS[htoken.TKNEN]) {
      this.block.report('guest-error', `HTOKEN: ${htoken.TKNEN} is not a token`);
      return this.abandon();
    }
    if (!hstate.CLKSEL)
      this.block.report('not-modelled', 'HSTATE: CLKSEL = 0 asks for low speed; the bus stays at full');
    const retryTime = hrtimer.reduceRight((time, { D }) => (time << 8) | D, 0);
    Object.assign(this.state, { dueAt: now, retryUntil: now + retryTime });
  }

  abandon(): void {
    Object.assign(this.state, IDLE);
    this.registers.htoken.TKNEN = 0;
  }

  /** `frameEndsAt` is Infinity without frames. */
  proceed(now: number, frameEndsAt: number): void {
    const { state } = this;
    const { hcnt, hirq, heof } = this.registers;
    if (state.reply) {
      this.finish(state.reply, now);
    } else if (frameEndsAt - now > heof.D) {
      this.start(now);
    } else if (hcnt.CANCEL) {
      hirq.TCAN = 1;
      this.abandon();
    } else {
      state.dueAt = frameEndsAt;
    }
  }

  private start(now: number): void {
    const { block, state } = this;
    const { htoken, hadr, hstate } = this.registers;
    const token = TOKENS[htoken.TKNEN] as Token;
    const data = token === 'in' ? [] : (this.buffers.sender.outgoing ?? []);
    const transaction = { token, address: hadr.D, endpoint: htoken.ENDPT, data };
    const reply = hstate.CSTAT ? this.device.transact(transaction, htoken.TGGL === 1) : NO_REPLY;
    if (reply.outOfStep && token === 'out') {
      block.report('guest-error', `HTOKEN: endpoint ${htoken.ENDPT} has dropped a packet with the wrong toggle`);
    }
    state.reply = reply;
    state.dueAt = now + transactionTime(data.length + reply.data.length);
  }

  private finish({ handshake, data, outOfStep }: Reply, now: number): void {
    const { state } = this;
    const { hcnt, hirq, herr, htoken } = this.registers;
    const { receiver, sender } = this.buffers;
    state.reply = null;
    const receives = TOKENS[htoken.TKNEN] === 'in' && handshake === 'ack';
    const failed = handshake === 'nak' || handshake === 'silence' || (receives && outOfStep);
    if (failed && hcnt.RETRY && now < state.retryUntil) return;

    if (failed && hcnt.RETRY) herr.RERR = 1;
    if (handshake === 'silence') herr.TOUT = 1;
    if (!receives) {
      if (handshake === 'ack' && sender.outgoing) sender.sent();
    } else if (outOfStep) {
      herr.TGERR = 1;
    } else if (!receiver.shape.sends() && receiver.hasRoom && data.length <= receiver.shape.packetSize()) {
      receiver.receive(data);
    } else {
      herr.STUFF = 1;
      this.block.report('guest-error', 'EP1S: the Mini-HOST has lost a packet, as EP1 has no room to receive it');
    }
    herr.HS = HANDSHAKE_CODES[handshake];
    hirq.CMPIRQ = 1;
    this.abandon();
  }
}

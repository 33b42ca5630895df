// USB function: chapter 31, which our copy of the manual lacks. Layouts, and the way firmware uses the flags, follow the
// vendor's USB library. Reset values and the bus events are recalled.
// Chosen:
// - A SETUP is always taken. It clears EP0C.STAL and empties both of endpoint 0's buffers.
// - Firmware takes part in the status stage of its requests: it receives an empty packet, or sends one by clearing DRQI.
// - The status stage of a read drops whatever is still unsent.
// - CLEAR_FEATURE lifts a halt that the host set, but not STAL.
// - A bus reset leaves the buffers alone, and clears CONFN without setting CONF.
// - SPK requests the status interrupt, and a remote wake-up does not set WKUP.
// Left out: data toggles (so RFBK is only stored) and bus errors.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { bit, bits, flag, register, type Fields } from '../../runtime/registers/layout.js';
import type { DmaWires } from '../dma/requests.js';
import { Endpoint } from './endpoint.js';
import { addDataRegisters, PacketBuffer } from './packet-buffer.js';
import { decodeRequest, ENDPOINT_NUMBER, isRead, TO_HOST, type Handshake, type Token } from './protocol.js';
import { answerRequest, isForFirmware, UNADDRESSED, type Answer, type DeviceState } from './standard-requests.js';

const control = register(
  8,
  { RST: bit(7), RESUM: bit(6), HCONX: bit(5), USTP: bit(4), RFBK: bit(1), PWC: bit(0) },
  { reset: 0xa0 },
);
const endpoint0Control = register(16, { STAL: bit(9), PKS: bits(6, 0) }, { reset: 0x0040 });
const timeStamp = register(16, { TMSP: bits(10, 0, 'read-only') });
const events = register(8, {
  SUSP: flag(5, 'write-0-to-clear'),
  SOF: flag(4, 'write-0-to-clear'),
  BRST: flag(3, 'write-0-to-clear'),
  WKUP: flag(2, 'write-0-to-clear'),
  SETP: flag(1, 'write-0-to-clear'),
  CONF: flag(0, 'write-0-to-clear'),
});
const enables = register(8, {
  SUSPIE: bit(5),
  SOFIE: bit(4),
  BRSTIE: bit(3),
  WKUPIE: bit(2),
  CONFN: bit(1, 'read-only'),
  CONFIE: bit(0),
});

const INTERRUPTING_EVENTS = events.maskOf('SUSP', 'SOF', 'BRST', 'WKUP', 'CONF');

/** A transaction as the host sends it. `data` is empty for an IN. */
export interface Transaction {
  readonly token: Token;
  readonly address: number;
  readonly endpoint: number;
  readonly data: readonly number[];
}

/** The control transfer in progress. `answer` is null if the firmware is to give it. */
const NO_CONTROL_TRANSFER = { reads: false, answer: null as Answer | null };

export interface UsbWires {
  /** High when the bus has done something that ends standby. */
  readonly wake: Signal;
  /** Those of endpoints 1 to 5. */
  readonly dma: readonly Required<DmaWires>[];
}

export class UsbFunction {
  readonly udcc: Fields<typeof control>;
  readonly udcs: Fields<typeof events>;
  readonly endpoints: readonly Endpoint[];
  readonly device: DeviceState;
  private readonly transfer: typeof NO_CONTROL_TRANSFER;
  private readonly udcie: Fields<typeof enables>;
  private readonly ep0c: Fields<typeof endpoint0Control>;
  private readonly tmsp: Fields<typeof timeStamp>;
  private readonly controlIn: PacketBuffer;
  private readonly controlOut: PacketBuffer;
  private readonly buffers: readonly PacketBuffer[];
  private readonly signals: Record<'endpoints' | 'status' | 'wake', Signal>;

  constructor(block: Block, wires: UsbWires) {
    this.device = block.state(UNADDRESSED, { name: 'device' });
    this.transfer = block.state(NO_CONTROL_TRANSFER, { name: 'controlTransfer' });
    this.udcc = block.register('UDCC', control, { afterWrite: () => void (this.udcc.RST && this.holdInReset()) });
    this.udcs = block.register('UDCS', events);
    this.udcie = block.register('UDCIE', enables);
    this.tmsp = block.register('TMSP', timeStamp, { read: () => this.tmsp.value });
    this.ep0c = block.register('EP0C', endpoint0Control, {
      afterWrite: () => {
        if (this.ep0c.PKS < 8 || this.ep0c.PKS > 64)
          block.report('guest-error', 'EP0C: the packet size must be 8 to 64');
      },
    });
    const isHeldInReset = (): boolean => this.udcc.RST === 1;
    const shape = { buffers: 1, packetSize: () => this.ep0c.PKS, usesDma: () => false, isHeldInReset } as const;
    this.controlIn = new PacketBuffer(block, { ...shape, name: 'EP0IS', sends: () => true });
    this.controlOut = new PacketBuffer(block, { ...shape, name: 'EP0OS', sends: () => false });
    addDataRegisters(block, 0, this.controlOut, this.controlIn);
    this.endpoints = wires.dma.map((dma, index) => new Endpoint(block, index + 1, dma, isHeldInReset));
    this.buffers = [this.controlIn, this.controlOut, ...this.endpoints.map(({ buffer }) => buffer)];
    this.signals = {
      endpoints: block.interrupt('usb.endpoints'),
      status: block.interrupt('usb.function'),
      wake: block.output(wires.wake),
    };
  }

  /** What the answer would be, without carrying the transaction out. */
  handshakeFor({ token, address, endpoint, data }: Transaction): Handshake {
    if (address !== this.device.address) return 'silence';
    if (token === 'setup') return 'ack';
    const { answer } = this.transfer;
    if (endpoint === 0 && answer) return answer.data ? 'ack' : 'stall';
    const stalled = endpoint === 0 ? this.ep0c.STAL === 1 : this.isStalled(endpoint | (token === 'in' ? TO_HOST : 0));
    if (stalled !== false) return stalled ? 'stall' : 'silence';
    const buffer = this.bufferFor(token, endpoint);
    if (data.length > buffer.shape.packetSize()) return 'silence';
    return (token === 'in' ? buffer.outgoing : buffer.hasRoom) ? 'ack' : 'nak';
  }

  /** What an IN would bring. */
  outgoing(endpoint: number): readonly number[] {
    return (endpoint === 0 && this.transfer.answer?.data) || (this.bufferFor('in', endpoint).outgoing ?? []);
  }

  /** For a transaction whose handshake is `ack`. */
  carryOut({ token, endpoint, data }: Transaction): void {
    if (token === 'setup') return this.setUp(data);
    const { answer, reads } = this.transfer;
    const isStatusStage = endpoint === 0 && reads === (token === 'out');
    if (isStatusStage) this.controlIn.empty();
    if (endpoint === 0 && answer) {
      if (!isStatusStage) return;
      Object.assign(this.device, answer.changes);
      if ('configuration' in answer.changes) this.udcs.CONF = 1;
    } else if (token === 'in') {
      this.bufferFor(token, endpoint).sent();
    } else {
      this.bufferFor(token, endpoint).receive(data);
    }
  }

  resetByBus(): void {
    this.forgetHost();
    this.udcs.BRST = 1;
  }

  startFrame(number: number): void {
    this.tmsp.TMSP = number;
    this.udcs.SOF = 1;
  }

  updateBuffers(): void {
    for (const buffer of this.buffers) buffer.update();
  }

  /** `busyEndpoint` is the one that a transaction is using. */
  updateOutputs(busyEndpoint: number | undefined): void {
    const { udcs, udcie, signals } = this;
    udcie.CONFN = Number(this.device.configuration !== 0);
    let [forEndpoints, forStatus] = [0, udcs.value & udcie.value & INTERRUPTING_EVENTS];
    for (const { number, buffer } of this.endpoints) buffer.status.BUSY = Number(number === busyEndpoint);
    for (const { status, shape } of this.buffers) {
      if (shape.buffers === 1) forStatus |= status.DRQ & status.DRQIE;
      else forEndpoints |= status.DRQ & status.DRQIE;
      forStatus |= status.SPK & status.SPKIE;
    }
    signals.endpoints.set(forEndpoints !== 0);
    signals.status.set(forStatus !== 0);
    signals.wake.set((udcs.WKUP & udcie.WKUPIE) === 1);
  }

  private bufferFor(token: Token, endpoint: number): PacketBuffer {
    if (endpoint > 0) return this.endpoints[endpoint - 1].buffer;
    return token === 'in' ? this.controlIn : this.controlOut;
  }

  /** Undefined if no such endpoint is in service. */
  private isStalled(endpointAddress: number): boolean | undefined {
    const number = endpointAddress & ENDPOINT_NUMBER;
    if (number === 0) return false;
    const control = this.endpoints.at(number - 1)?.control;
    const direction = endpointAddress & TO_HOST ? 1 : 0;
    if (!this.device.configuration || !control?.EPEN || control.DIR !== direction) return undefined;
    return control.STAL === 1 || this.device.halted.includes(number);
  }

  private setUp(packet: readonly number[]): void {
    const request = decodeRequest(packet);
    const traits = { selfPowered: this.udcc.PWC, isStalled: (address: number) => this.isStalled(address) };
    const answer = isForFirmware(request) ? null : answerRequest(request, this.device, traits);
    this.transfer.reads = isRead(request);
    this.transfer.answer = answer && { ...answer, data: answer.data?.slice(0, request.length) ?? null };
    this.ep0c.STAL = 0;
    this.controlIn.empty();
    if (answer) return;
    this.controlOut.empty();
    this.controlOut.receive(packet);
    this.udcs.SETP = 1;
  }

  private holdInReset(): void {
    this.forgetHost();
    this.udcs.value = this.tmsp.value = 0;
  }

  private forgetHost(): void {
    Object.assign(this.device, UNADDRESSED);
    Object.assign(this.transfer, NO_CONTROL_TRANSFER);
  }
}

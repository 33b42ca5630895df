// The queues of the computer on the bus: which transaction goes next, and what it learns from those that are over.
// A NAK changes nothing that the guest can see, so a transaction that would get one, or no answer, is not sent at all. It
// waits for the firmware, and a machine that waits for the host is idle.
import type { Block } from '../../runtime/blocks/block.js';
import { EVERY_RESET } from '../../runtime/registers/layout.js';
import type { Transaction, UsbFunction } from './function.js';
import * as usb from './protocol.js';
import { advance, hasBegun, newTransfer, nextStep } from './transfer.js';
import type { Transfer, TransferEnd, TransferOrder } from './transfer.js';

const UNKNOWN_ENDPOINT: usb.EndpointDescription = { packetSize: 64, interval: 0 };

interface Pipe {
  endpoint: number;
  transfers: Transfer[];
  servedAt: number;
}

const EMPTY = {
  /** The one served longest ago comes first. */
  pipes: [] as Pipe[],
  nextId: 1,
  onTheBus: null as { endpoint: number; endsAt: number } | null,
  deviceAddress: 0,
  /** From the descriptors that have gone by. */
  endpoints: {} as Record<number, usb.EndpointDescription>,
};

export class Pipes {
  onEnd: (transfer: Transfer, end: TransferEnd) => void = () => {};
  private readonly state: typeof EMPTY;

  constructor(
    block: Block,
    private readonly device: UsbFunction,
  ) {
    this.state = block.state(EMPTY, { name: 'pipes', survives: EVERY_RESET });
  }

  get pending(): Transfer[] {
    return this.state.pipes.flatMap(({ transfers }) => transfers).sort((a, b) => a.id - b.id);
  }

  get busyEndpoint(): number | undefined {
    return this.state.onTheBus ? this.state.onTheBus.endpoint & usb.ENDPOINT_NUMBER : undefined;
  }

  add(order: TransferOrder): Transfer {
    const { state } = this;
    const { endpoint } = order;
    const transfer = newTransfer(state.nextId++, order);
    if (!this.pipeOf(endpoint)) state.pipes.unshift({ endpoint, transfers: [], servedAt: -1 });
    this.pipeOf(endpoint)?.transfers.push(transfer);
    return transfer;
  }

  end(transfer: Transfer, end: TransferEnd): void {
    const { state } = this;
    const transfers = this.pipeOf(transfer.endpoint)?.transfers ?? [];
    const index = transfers.indexOf(transfer);
    if (index < 0) return;
    if (index === 0 && state.onTheBus?.endpoint === transfer.endpoint) state.onTheBus = null;
    transfers.splice(index, 1);
    this.onEnd(transfer, end);
  }

  /** The device is new to the host again. Transfers that have not begun stay queued. */
  forgetDevice(): void {
    Object.assign(this.state, { onTheBus: null, deviceAddress: 0 });
    for (const transfer of this.pending.filter(hasBegun)) this.end(transfer, 'aborted');
  }

  /** It will be sent again. */
  dropTransaction(): void {
    this.state.onTheBus = null;
  }

  handshakeFor(transfer: Transfer): usb.Handshake {
    return this.device.handshakeFor(this.transactionOf(transfer));
  }

  /** Starts a transaction if it can. Returns when there will next be something to do. */
  schedule(now: number): number {
    const { state } = this;
    if (state.onTheBus) return state.onTheBus.endsAt;
    let soonest = Infinity;
    for (const pipe of state.pipes) {
      if (pipe.transfers.length === 0) continue;
      const transaction = this.transactionOf(pipe.transfers[0]);
      const handshake = this.device.handshakeFor(transaction);
      if (handshake === 'nak' || handshake === 'silence') continue;
      const turn = this.turnOf(pipe, now);
      soonest = Math.min(soonest, turn);
      if (turn > now) continue;
      const endsAt = now + usb.transactionTime(this.packetOf(transaction).length);
      state.onTheBus = { endpoint: pipe.endpoint, endsAt };
      return endsAt;
    }
    return soonest;
  }

  /** A transaction takes effect as it ends. */
  finishTransaction(now: number): void {
    const { state, device } = this;
    const pipe = state.onTheBus && state.onTheBus.endsAt <= now && this.pipeOf(state.onTheBus.endpoint);
    if (!pipe) return;
    state.onTheBus = null;
    state.pipes = [...state.pipes.filter((other) => other !== pipe), pipe];
    pipe.servedAt = now;
    const [transfer] = pipe.transfers;
    const transaction = this.transactionOf(transfer);
    const handshake = device.handshakeFor(transaction);
    if (handshake === 'stall') this.end(transfer, 'stalled');
    if (handshake !== 'ack') return;
    const packet = this.packetOf(transaction);
    device.carryOut(transaction);
    const end = advance(transfer, transaction.token, packet, this.describe(pipe.endpoint).packetSize);
    if (end === 'done' && transfer.request) this.learn(transfer.request, transfer.received);
    if (end) this.end(transfer, end);
  }

  /** An interrupt endpoint gets one packet in each of its frames. A control transfer never shares a frame with the last. */
  private turnOf({ endpoint, transfers, servedAt }: Pipe, now: number): number {
    const interval = transfers[0].stage === 'setup' ? 1 : this.describe(endpoint).interval;
    if (interval === 0) return now;
    const frame = Math.max(Math.floor(now / usb.FRAME), Math.floor(servedAt / usb.FRAME) + 1);
    return Math.ceil(frame / interval) * interval * usb.FRAME;
  }

  private learn(request: usb.UsbRequest, data: readonly number[]): void {
    const { state } = this;
    const code = usb.standardCodeOf(request);
    if (code === usb.Standard.setAddress) state.deviceAddress = request.value;
    if (code !== usb.Standard.getDescriptor) return;
    const type = request.value >> 8;
    if (type === usb.Descriptor.configuration) Object.assign(state.endpoints, usb.endpointsIn(data));
    if (type === usb.Descriptor.device && data[usb.CONTROL_SIZE_AT]) {
      state.endpoints[0] = { packetSize: data[usb.CONTROL_SIZE_AT], interval: 0 };
    }
  }

  private transactionOf(transfer: Transfer): Transaction {
    return { ...nextStep(transfer, this.describe(transfer.endpoint).packetSize), address: this.state.deviceAddress };
  }

  private packetOf({ token, endpoint, data }: Transaction): readonly number[] {
    return token === 'in' ? this.device.outgoing(endpoint) : data;
  }

  private describe(endpoint: number): usb.EndpointDescription {
    return this.state.endpoints[endpoint] ?? UNKNOWN_ENDPOINT;
  }

  private pipeOf(endpoint: number): Pipe | undefined {
    return this.state.pipes.find((pipe) => pipe.endpoint === endpoint);
  }
}

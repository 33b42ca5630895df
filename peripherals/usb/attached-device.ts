// A device of the user's on the Mini-HOST's bus. This does what a device's own controller would: its address, the stages of
// a control transfer, and data toggles.
import { InputError } from '../../common/input-error.js';
import type { Block } from '../../runtime/blocks/block.js';
import type { HostGateway } from '../../runtime/host/gateway.js';
import { EVERY_RESET } from '../../runtime/registers/layout.js';
import { AFTER_BUS_RESET, StandardRequests } from './device-requests.js';
import type { Transaction } from './function.js';
import * as usb from './protocol.js';
import type { UsbRequest } from './protocol.js';

export interface UsbDevice {
  readonly deviceDescriptor: Uint8Array;
  /** With its interface and endpoint descriptors, which decide the endpoints that answer. */
  readonly configurationDescriptor: Uint8Array;
  /**
   * Answers a control request: with its data, or `true` if it has none for the host. Otherwise a standard request
   * gets the answer that the descriptors imply, and any other stalls. Only SET_INTERFACE can be refused, with `false`. It
   * is not asked for those two descriptors, the address or the configuration.
   */
  control?(request: UsbRequest, data: Uint8Array): Uint8Array | boolean | undefined;
  /** The next packet of an IN endpoint. Nothing means NAK. */
  read?(endpoint: number): Uint8Array | 'stall' | undefined;
  /** Takes a packet on an OUT endpoint, unless it says otherwise. */
  write?(endpoint: number, packet: Uint8Array): unknown;
  /** The firmware has reset the bus. */
  reset?(): void;
}

export interface Reply {
  readonly handshake: usb.Handshake;
  /** For an IN. */
  readonly data: number[];
  /** Whether the data packet's toggle was not the one that its receiver expected. */
  readonly outOfStep: boolean;
}

const AFTER_RESET = {
  ...AFTER_BUS_RESET,
  /** `data` is what is left to send, or what has come. */
  transfer: null as { request: usb.UsbRequest; data: number[] } | null,
};

/** The user's device is not asked about these. */
const OURS_ALONE: (number | undefined)[] = [
  usb.Standard.setAddress,
  usb.Standard.getConfiguration,
  usb.Standard.setConfiguration,
];

function only(handshake: usb.Handshake): Reply {
  return { handshake, data: [], outOfStep: false };
}

export type DeviceCaller = Pick<HostGateway, 'tell' | 'ask'>;

export class AttachedDevice {
  /** Snapshots hold the rest, but not this. */
  model: UsbDevice | undefined;
  private readonly state: typeof AFTER_RESET;

  constructor(
    private readonly block: Block,
    private readonly host: DeviceCaller,
  ) {
    this.state = block.state(AFTER_RESET, { name: 'attachedDevice', survives: EVERY_RESET });
  }

  powerUp(): void {
    Object.assign(this.state, AFTER_RESET);
  }

  resetByBus(): void {
    this.powerUp();
    this.host.tell(() => this.model?.reset?.());
  }

  transact({ token, address, endpoint, data }: Transaction, toggle: boolean): Reply {
    const { model, state, block } = this;
    if (!model)
      block.report('warning', 'the USB device does not answer: attach it again, as snapshots cannot hold one');
    if (!model || address !== state.address) return only('silence');
    if (token === 'setup') return endpoint === 0 ? this.setUp(model, data) : only('silence');

    const pipe = endpoint | (token === 'in' ? usb.TO_HOST : 0);
    const packetSize = endpoint > 0 ? new StandardRequests(model, state).endpointAt(pipe)?.packetSize : 0;
    if (packetSize === undefined) return only('silence');
    if (state.halted.includes(pipe)) return only('stall');
    const outOfStep = toggle !== state.odd.includes(pipe);
    // It looks like a packet sent again, so the device acknowledges and drops it.
    if (outOfStep && token === 'out') return { ...only('ack'), outOfStep };
    const reply = endpoint === 0 ? this.continueControl(model, token, data) : this.move(model, pipe, packetSize, data);
    if (reply.handshake !== 'ack') return reply;
    state.odd = state.odd.includes(pipe) ? state.odd.filter((other) => other !== pipe) : [...state.odd, pipe];
    return { ...reply, outOfStep };
  }

  private move(model: UsbDevice, pipe: number, packetSize: number, data: readonly number[]): Reply {
    const [token, endpoint] = [pipe & usb.TO_HOST ? 'in' : 'out', pipe & usb.ENDPOINT_NUMBER];
    const reply = this.host.ask((): Reply => {
      const answer = token === 'in' ? model.read?.(endpoint) : model.write?.(endpoint, Uint8Array.from(data));
      if (answer === 'stall' || answer === 'nak') return only(answer);
      if (token === 'out') return only('ack');
      if (answer === undefined) return only('nak');
      if (answer instanceof Uint8Array && answer.length <= packetSize) return { ...only('ack'), data: [...answer] };
      throw new InputError(`read(${endpoint}) of a USB device must give a Uint8Array of at most ${packetSize} bytes`);
    });
    const others = this.state.stalled.filter((other) => other !== pipe);
    this.state.stalled = reply?.handshake === 'stall' ? [...others, pipe] : others;
    return reply ?? only('silence');
  }

  private setUp(model: UsbDevice, packet: readonly number[]): Reply {
    if (packet.length !== usb.SETUP_BYTES) return only('silence');
    const { state } = this;
    const request = usb.decodeRequest(packet);
    const data = usb.isRead(request) ? this.answer(model, request, []) : [];
    state.transfer = data ? { request, data: data.slice(0, request.length) } : null;
    state.odd = [...new Set([...state.odd, 0, usb.TO_HOST])];
    return only('ack');
  }

  private continueControl(model: UsbDevice, token: usb.Token, packet: readonly number[]): Reply {
    const { state } = this;
    if (!state.transfer) return only('stall');
    const { request, data } = state.transfer;
    const reads = usb.isRead(request);
    if (reads && token === 'in') {
      return { ...only('ack'), data: data.splice(0, model.deviceDescriptor[usb.CONTROL_SIZE_AT]) };
    }
    if (!reads && token === 'out') return only(data.push(...packet) > request.length ? 'stall' : 'ack');
    state.transfer = null;
    return only(reads || this.answer(model, request, data) ? 'ack' : 'stall');
  }

  /** Undefined to stall. */
  private answer(model: UsbDevice, request: usb.UsbRequest, data: readonly number[]): number[] | undefined {
    const code = usb.standardCodeOf(request);
    const standard = new StandardRequests(model, this.state).answer(request);
    const isOurs = OURS_ALONE.includes(code) || (code === usb.Standard.getDescriptor && standard !== undefined);
    const { host } = this;
    const answer = isOurs ? undefined : host.ask(() => model.control?.({ ...request }, Uint8Array.from(data)));
    if (answer === false && code === usb.Standard.setInterface) return undefined;
    Object.assign(this.state, standard?.changes);
    if (answer instanceof Uint8Array) return [...answer];
    return standard?.data ?? (answer === true ? [] : undefined);
  }
}

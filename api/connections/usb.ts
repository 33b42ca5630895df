import { InputError } from '../../common/input-error.js';
import type { UsbDevice } from '../../peripherals/usb/attached-device.js';
import { CONTROL_SIZE_AT, Descriptor, Standard, TO_HOST, type UsbRequest } from '../../peripherals/usb/protocol.js';
import type { Transfer, TransferOrder } from '../../peripherals/usb/transfer.js';
import type { Usb as UsbBlock } from '../../peripherals/usb/usb.js';
import type { Stop } from '../../runtime/run/stop.js';
import type { System } from '../../runtime/system.js';
import { checkOptions, checkWhole } from '../checks.js';
import type { RunOptions } from '../run/running.js';
import { describeTransfer, UsbTransfer, type UsbWaitOptions } from './usb-transfer.js';

type UsbParts = Pick<System, 'runner' | 'host' | 'chip'>;

const DEVICE_DESCRIPTOR_BYTES = 18;
const CONFIGURATION_HEADER_BYTES = 9;

function checkBytes(name: string, bytes: unknown, least = 0): number[] {
  if (bytes instanceof Uint8Array && bytes.length >= least) return [...bytes];
  throw new InputError(`${name} must be a Uint8Array${least ? ` of at least ${least} bytes` : ''}`);
}

function describeStop(stop: Stop, timeout: number): string {
  if (stop.reason === 'limit') return `${timeout} s of guest time have passed`;
  if (stop.reason === 'fault') return `the firmware has faulted (${stop.message.replace(/\s+/g, ' ')})`;
  return `the machine has stopped (${stop.reason})`;
}

/** The other end of the USB cable: a computer for the firmware's USB function, or a device for its Mini-HOST. */
export class Usb {
  readonly #run: (options: RunOptions) => Stop;
  readonly #system: UsbParts;
  readonly #usb: UsbBlock;
  readonly #handles = new Map<Transfer, UsbTransfer>();

  /** @internal */
  constructor(run: (options: RunOptions) => Stop, system: UsbParts, usb: UsbBlock | undefined) {
    if (!usb) throw new InputError(`the ${system.chip.name} chip has no USB`);
    this.#run = run;
    this.#system = system;
    this.#usb = usb;
    usb.computer.pipes.onEnd = (transfer, end) => {
      const listeners = this.#handles.get(transfer)?.end(end, transfer.received) ?? [];
      this.#handles.delete(transfer);
      for (const listener of listeners) system.host.tell(listener);
    };
    usb.onRestored = () => {
      for (const handle of this.#handles.values()) handle.end('cancelled', []);
      this.#handles.clear();
    };
  }

  /** The transfers that have not ended, oldest first. A restore cancels earlier handles; its own transfers are here. */
  get pending(): UsbTransfer[] {
    return this.#usb.computer.pipes.pending.map((transfer) => this.#handleOf(transfer));
  }

  /** Plugs the chip into the computer, which resets the bus whenever the firmware connects. */
  connect(): void {
    if (this.#usb.miniHost.hasDevice) throw new InputError('a USB device is attached: disconnect it first');
    this.#edit(() => this.#usb.computer.plug());
  }

  /** Plugs a device into the Mini-HOST. */
  attach(device: UsbDevice): void {
    const { block, computer, miniHost } = this.#usb;
    checkBytes('deviceDescriptor', device?.deviceDescriptor, DEVICE_DESCRIPTOR_BYTES);
    checkBytes('configurationDescriptor', device.configurationDescriptor, CONFIGURATION_HEADER_BYTES);
    checkWhole(device.deviceDescriptor[CONTROL_SIZE_AT], "the device's packet size for endpoint 0", 8, 64);
    if (computer.isPlugged || (miniHost.hasDevice && miniHost.device.model)) {
      throw new InputError('the USB port is in use: disconnect it first');
    }
    this.#system.host.rebuild(() => block.act(() => miniHost.attach(device)));
  }

  /** Unplugs the computer or the device. */
  disconnect(): void {
    const { block, computer, miniHost } = this.#usb;
    const unplug = (): void => {
      miniHost.detach();
      computer.unplug();
    };
    if (miniHost.hasDevice) this.#system.host.rebuild(() => block.act(unplug));
    else this.#edit(unplug);
  }

  /** Has the computer reset the bus. */
  reset(): void {
    this.#edit(() => this.#usb.computer.reset());
  }

  /** Has the computer stop its frames and transfers. */
  suspend(): void {
    const { computer } = this.#usb;
    this.#edit(() => {
      if (!computer.suspend()) throw new InputError('the USB bus is not running, so it cannot be suspended');
    });
  }

  /** Ends a suspend: the computer's own, or the Mini-HOST's, as a remote wake-up from the device. */
  resume(): void {
    const { computer, miniHost } = this.#usb;
    this.#edit(() => (miniHost.hasDevice ? miniHost.wake() : computer.resume()));
  }

  /** Queues a control transfer. `length` is how much to read; a request that writes takes `data` instead. */
  control(
    request: Pick<UsbRequest, 'requestType' | 'request'> & Partial<UsbRequest>,
    data: Uint8Array = new Uint8Array(),
  ): UsbTransfer {
    checkOptions(request, 'control', ['requestType', 'request', 'value', 'index', 'length']);
    const { requestType } = request;
    checkWhole(requestType, 'requestType', 0, 0xff);
    checkWhole(request.request, 'request', 0, 0xff);
    const bytes = checkBytes('data', data);
    const { value = 0, index = 0, length = bytes.length } = request;
    for (const [name, word] of Object.entries({ value, index, length })) checkWhole(word, name, 0, 0xffff);
    if (bytes.length !== (requestType & TO_HOST ? 0 : length)) {
      throw new InputError('a request with bit 7 of its type set takes a length, and any other takes data');
    }
    const setup = { requestType, request: request.request, value, index, length };
    return this.#queue({ endpoint: 0, request: setup, data: bytes, length });
  }

  /** Queues a bulk or interrupt transfer to an endpoint. No empty packet is added: send one if the protocol needs it. */
  send(endpoint: number, data: Uint8Array): UsbTransfer {
    checkWhole(endpoint, 'an endpoint', 1, 15);
    return this.#queue({ endpoint, request: null, data: checkBytes('data', data), length: data.length });
  }

  /** Queues a bulk or interrupt transfer from an endpoint, which ends at `length` bytes or a short packet. */
  receive(endpoint: number, length: number): UsbTransfer {
    checkWhole(endpoint, 'an endpoint', 1, 15);
    checkWhole(length, 'length', 0, 2 ** 31);
    return this.#queue({ endpoint: endpoint | TO_HOST, request: null, data: [], length });
  }

  /** Connects, and runs the machine until the firmware has address 1 and its first configuration. */
  enumerate(options: UsbWaitOptions = {}): Pick<UsbDevice, 'deviceDescriptor' | 'configurationDescriptor'> {
    const ask = (requestType: number, request: number, value: number, length = 0): Uint8Array => {
      const transfer = this.control({ requestType, request, value, length });
      try {
        return transfer.wait(options);
      } finally {
        transfer.cancel();
      }
    };
    const describe = (type: keyof typeof Descriptor, length: number): Uint8Array => {
      const bytes = ask(TO_HOST, Standard.getDescriptor, Descriptor[type] << 8, length);
      if (bytes.length === length && bytes[1] === Descriptor[type]) return bytes;
      throw new Error(`the firmware's USB ${type} descriptor is malformed, or shorter than ${length} bytes`);
    };
    checkOptions(options, 'enumerate', ['timeout']);
    this.connect();
    describe('device', CONTROL_SIZE_AT + 1);
    ask(0, Standard.setAddress, 1);
    const deviceDescriptor = describe('device', DEVICE_DESCRIPTOR_BYTES);
    const [, , low, high, , configuration] = describe('configuration', CONFIGURATION_HEADER_BYTES);
    const configurationDescriptor = describe('configuration', low | (high << 8));
    ask(0, Standard.setConfiguration, configuration);
    return { deviceDescriptor, configurationDescriptor };
  }

  #queue(order: TransferOrder): UsbTransfer {
    const { block, computer } = this.#usb;
    return this.#system.host.edit(() => {
      block.settle();
      const handle = this.#handleOf(computer.pipes.add(order));
      block.update();
      return handle;
    });
  }

  #edit(work: () => void): void {
    this.#system.host.edit(() => this.#usb.block.act(work));
  }

  #handleOf(transfer: Transfer): UsbTransfer {
    const { computer } = this.#usb;
    const handle: UsbTransfer =
      this.#handles.get(transfer) ??
      new UsbTransfer(transfer.endpoint, {
        cancel: () => this.#edit(() => computer.pipes.end(transfer, 'cancelled')),
        wait: (timeout) => this.#runUntilEnd(transfer, handle, timeout),
      });
    this.#handles.set(transfer, handle);
    return handle;
  }

  #runUntilEnd(transfer: Transfer, handle: UsbTransfer, timeout: number): void {
    const { runner } = this.#system;
    if (runner.running) throw new InputError('wait cannot be called from a callback while the machine runs');
    const unwatch = handle.watch(() => runner.requestBreak());
    try {
      const stop = this.#run({ seconds: timeout, untilIdle: true });
      if (handle.status !== 'pending') return;
      const cause = this.#usb.computer.describeWait(transfer);
      throw new Error(`${describeTransfer(handle)} has not ended: ${describeStop(stop, timeout)}, and ${cause}`);
    } finally {
      unwatch();
    }
  }
}

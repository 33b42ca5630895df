import type { Hardware } from '../../chips/hardware.js';
import { InputError } from '../../common/input-error.js';
import type { Listeners } from '../../common/listeners.js';
import type { SerialChannel } from '../../peripherals/serial/channel.js';
import type { TransferResult } from '../../peripherals/serial/far-end.js';
import type { HostGateway } from '../../runtime/host/gateway.js';
import type { Pad } from '../../runtime/pins/pad.js';
import { checkChoice, checkFunction, checkOptions, checkWhole } from '../checks.js';
import { nanosecondsOf, type When } from '../run/when.js';
import { addressOf, bitRateOf, wordsOf, type SerialData } from './serial-arguments.js';
import { SerialDevices, type SerialDeviceParts, type I2cDevice, type SpiDevice } from './serial-devices.js';

interface WriteOptions extends When {
  /** By default each frame waits until the guest can take it. With `false` they come back to back, and may be lost. */
  readonly paced?: boolean;
  /** Spoils each frame. */
  readonly error?: 'parity' | 'framing';
}

interface SpiTransferOptions extends When {
  /** The default is 100 kHz. It is rounded to whole PCLK periods. */
  readonly hertz?: number;
  /** By default each frame waits until the guest can take it. With `false` they come back to back, and may be lost. */
  readonly paced?: boolean;
}

interface I2cTransferOptions extends When {
  readonly write?: SerialData;
  /** How many bytes to read, after a repeated start if any were written. */
  readonly read?: number;
  /** The default is 100 kHz. It is rounded to whole PCLK periods. */
  readonly hertz?: number;
  /** Ends with a stop in the middle of a further byte. */
  readonly error?: 'bus';
}

const DEFAULT_HERTZ = 100_000;
const LONGEST_READ = 1 << 24;

/** @internal */
export function serialChannelOf(
  { serial }: Hardware,
  chipName: string,
  number: number,
  what = 'a serial channel',
): SerialChannel {
  if (serial.length === 0) throw new InputError(`the ${chipName} chip has no serial channels`);
  const channel = serial[checkWhole(number, what, 0, serial.length - 1)];
  if (!channel) throw new InputError(`the ${chipName} chip has no serial channel ${number}`);
  return channel;
}

/**
 * The far end of a serial channel. It follows the format that the firmware has set, and works whether or not the pins are
 * routed. What it has yet to send outlasts resets and is part of snapshots; listeners are not. Each method that adds a
 * listener or a device returns a function that removes it.
 */
export class SerialPort {
  readonly #host: HostGateway;
  readonly #channel: SerialChannel;
  readonly #devices: SerialDevices;
  readonly #padNamed: (name: string) => Pad;

  /** @internal */
  constructor(system: SerialDeviceParts, channel: SerialChannel, padNamed: (name: string) => Pad) {
    this.#host = system.host;
    this.#channel = channel;
    this.#devices = new SerialDevices(system, channel.farEnd, channel.number);
    this.#padNamed = padNamed;
  }

  /** How many of the words given to this port have yet to be sent. */
  get pending(): number {
    return this.#channel.farEnd.queue.pending;
  }

  /** How many words the channel has received that the guest has yet to read. */
  get unread(): number {
    return this.#channel.buffers.unread;
  }

  /** Whether the UART has room for a word, none is on its way, and it has itself been silent for a frame's time. */
  get awaitsInput(): boolean {
    return this.#channel.awaitsInput;
  }

  /** Sends to the UART. In multiprocessor mode, bit 8 of a word marks an address. */
  write(data: SerialData, options: WriteOptions = {}): void {
    checkOptions(options, 'write', ['at', 'paced', 'error']);
    const { at, paced = true, error } = options;
    if (error !== undefined) checkChoice(error, 'error', ['parity', 'framing']);
    const [words, time] = [wordsOf(data), nanosecondsOf({ at })];
    const request = { words, paced: Boolean(paced), error };
    if (words.length === 0) return;
    const { farEnd, number: channel } = this.#channel;
    this.#host.input({ kind: 'serial', channel, ...request }, time, () =>
      farEnd.queue.add({ kind: 'uart', ...request }, time),
    );
  }

  /** Hears each word that the UART sends, as its frame ends. */
  onData(listener: (word: number) => void): () => void {
    return this.#add(this.#channel.farEnd.output, listener);
  }

  /** Called each time that `awaitsInput` becomes true. */
  onAwaitInput(listener: () => void): () => void {
    const remove = this.#add(this.#channel.farEnd.inputAwaited, listener);
    this.#channel.block.refresh();
    return remove;
  }

  /** Puts a device on the bus of a CSIO master. It is selected while the `select` pin is low, or always if there is none. */
  attachSpi(device: SpiDevice, options: { readonly select?: string } = {}): () => void {
    checkOptions(options, 'attachSpi', ['select']);
    const { select } = options;
    return this.#devices.attachSpi(device, select === undefined ? undefined : this.#padNamed(select));
  }

  /** Puts a device on the bus of an I2C master, at a 7-bit address. */
  attachI2c(device: I2cDevice, options: { readonly address: number }): () => void {
    this.#requireI2c();
    checkOptions(options, 'attachI2c', ['address']);
    return this.#devices.attachI2c(device, addressOf(options.address));
  }

  /** Clocks words through a CSIO slave, as its master. `onTransfer` hears what came back. */
  transferSpi(data: SerialData, options: SpiTransferOptions = {}): void {
    checkOptions(options, 'transferSpi', ['at', 'hertz', 'paced']);
    const { at, hertz = DEFAULT_HERTZ, paced = true } = options;
    const request = { words: wordsOf(data), hertz: bitRateOf(hertz), paced: Boolean(paced) };
    if (request.words.length === 0) throw new InputError('an SPI transfer needs at least one word');
    const time = nanosecondsOf({ at });
    this.#host.edit(() => this.#channel.farEnd.queue.add({ kind: 'spi', ...request }, time));
  }

  /** Writes to an I2C slave, reads from it, or both, as its master, once it is enabled. `onTransfer` hears the outcome. */
  transferI2c(address: number, options: I2cTransferOptions = {}): void {
    this.#requireI2c();
    checkOptions(options, 'transferI2c', ['at', 'write', 'read', 'hertz', 'error']);
    const { at, write = [], read = 0, hertz = DEFAULT_HERTZ, error } = options;
    if (error !== undefined) checkChoice(error, 'error', ['bus']);
    const request = {
      address: addressOf(address),
      words: wordsOf(write, 0xff),
      readCount: checkWhole(read, 'read', 0, LONGEST_READ),
      hertz: bitRateOf(hertz),
      error,
    };
    const time = nanosecondsOf({ at });
    this.#host.edit(() => this.#channel.farEnd.queue.add({ kind: 'i2c', ...request }, time));
  }

  /** Called as each `transferSpi` or `transferI2c` ends. */
  onTransfer(listener: (result: TransferResult) => void): () => void {
    return this.#add(this.#channel.farEnd.transfers, listener);
  }

  #add<Value>(listeners: Listeners<Value>, listener: (value: Value) => void): () => void {
    checkFunction(listener, 'the listener');
    return listeners.add((value) => this.#host.tell(() => listener(value)));
  }

  #requireI2c(): void {
    if (this.#channel.number === 0) throw new InputError('serial channel 0 has no I2C: use 1 to 11');
  }
}

// The host's end of a channel: what it sends, who hears the answers, and the devices that it has attached.
import { Listeners } from '../../common/listeners.js';
import type { Block } from '../../runtime/blocks/block.js';
import { HostQueue } from './host-queue.js';

/** What the guest answered in a transfer of which the host was the master. */
export interface TransferResult {
  readonly received: number[];
  /** False if an I2C slave refused its address or a byte, which ends the transfer. Always true of SPI. */
  readonly acknowledged: boolean;
}

export interface SpiTarget {
  selected: boolean;
  /** Both are `length` bits in the order of sending, the first one lowest. */
  exchange(bits: number, length: number): number;
}

export interface I2cTarget {
  start(reading: boolean): boolean;
  write(byte: number): boolean;
  read(): number;
  stop(): void;
}

export class FarEnd {
  readonly queue: HostQueue;
  /** Each word that the UART has sent. */
  readonly output = new Listeners<number>();
  readonly inputAwaited = new Listeners<undefined>();
  readonly transfers = new Listeners<TransferResult>();
  readonly spiTargets = new Set<SpiTarget>();
  /** By 7-bit address. */
  readonly i2cTargets = new Map<number, I2cTarget>();

  constructor(block: Block) {
    this.queue = block.keep('hostInput', new HostQueue(block));
  }
}

// An example I2C device: a 24-series EEPROM, model-recalled. A write sets the address, and any further bytes go into one
// page, wrapping within it. They are stored at the stop, after which it refuses its address for a while.
import type { Bytes } from '../../common/bytes.js';
import { checkOptions, checkWhole } from '../checks.js';
import type { I2cDevice } from '../connections/serial-devices.js';
import {
  checkDuration,
  checkSize,
  createMemory,
  packMemory,
  unpackMemory,
  type PackedMemory,
} from './device-memory.js';

interface I2cEepromOptions {
  /** In bytes: a power of two from 128 to 65,536. The default is 256. */
  readonly size?: number;
  /**
   * The default is 1 up to a size of 256, and 2 above. A 24C04 to 24C16 takes 1, and answers at 2 to 8 bus addresses in a
   * row, which select its blocks of 256 bytes.
   */
  readonly addressBytes?: 1 | 2;
  /** The default is 8 bytes. */
  readonly pageSize?: number;
  /** The default is 5 ms. */
  readonly writeSeconds?: number;
}

const BLOCK = 256;
const MOST_BLOCKS = 8;

/** `unstored` has the bytes of the write under way, by address. */
const READY = { address: 0, block: 0, addressBytesDue: 0, unstored: {} as Record<number, number>, busyUntil: 0 };

export class I2cEeprom implements I2cDevice {
  /** Read or change it at any time. It starts as all FF. */
  readonly memory: Bytes;
  readonly addressCount: number;
  readonly #addressBytes: number;
  readonly #pageSize: number;
  readonly #writeSeconds: number;
  #state = structuredClone(READY);

  constructor(options: I2cEepromOptions = {}) {
    checkOptions(options, 'I2cEeprom', ['size', 'addressBytes', 'pageSize', 'writeSeconds']);
    const { size = 256, addressBytes = size > BLOCK ? 2 : 1, pageSize = 8, writeSeconds = 0.005 } = options;
    this.memory = createMemory(size, 128, 1 << 16);
    this.#addressBytes = checkWhole(addressBytes, 'addressBytes', size > MOST_BLOCKS * BLOCK ? 2 : 1, 2);
    this.addressCount = addressBytes === 1 ? Math.ceil(size / BLOCK) : 1;
    this.#pageSize = checkSize('pageSize', pageSize, 1, size);
    this.#writeSeconds = checkDuration('writeSeconds', writeSeconds);
  }

  start(reading: boolean, seconds: number, block = 0): boolean {
    const state = this.#state;
    state.unstored = {};
    state.addressBytesDue = reading ? 0 : this.#addressBytes;
    state.block = block;
    return seconds >= state.busyUntil;
  }

  write(byte: number): boolean {
    const state = this.#state;
    const { address } = state;
    if (state.addressBytesDue > 0) {
      state.addressBytesDue--;
      state.address = (((this.#addressBytes === 1 ? state.block : address) << 8) | byte) % this.memory.length;
    } else {
      state.unstored[address] = byte;
      state.address = address - (address % this.#pageSize) + ((address + 1) % this.#pageSize);
    }
    return true;
  }

  read(): number {
    const { address } = this.#state;
    this.#state.address = (address + 1) % this.memory.length;
    return this.memory[address];
  }

  stop(seconds: number): void {
    const state = this.#state;
    const bytes = Object.entries(state.unstored);
    for (const [address, byte] of bytes) this.memory[Number(address)] = byte;
    if (bytes.length > 0) state.busyUntil = seconds + this.#writeSeconds;
    state.unstored = {};
  }

  save(): unknown {
    return { state: structuredClone(this.#state), memory: packMemory(this.memory) };
  }

  restore(saved: unknown): void {
    const { state, memory } = saved as { state: typeof READY; memory: PackedMemory };
    unpackMemory(memory, this.memory, 'I2C EEPROM');
    this.#state = structuredClone({ ...READY, ...state });
  }
}

// An example I2C device: a 24-series EEPROM, model-recalled. A write sets the address, and any further bytes go into one
// page, wrapping within it. They are stored at the stop, after which it refuses its address for a while.
import {
  checkDuration,
  checkSize,
  createMemory,
  packMemory,
  unpackMemory,
  type PackedMemory,
} from './device-memory.js';
import type { Bytes } from '../../runtime/bytes.js';
import { checkOptions } from '../checks.js';
import type { I2cDevice } from '../serial-devices.js';

interface I2cEepromOptions {
  /** In bytes: a power of two from 128 to 65,536. Addresses take one byte up to 256, the default, and two above. */
  readonly size?: number;
  /** The default is 8 bytes. */
  readonly pageSize?: number;
  /** The default is 5 ms. */
  readonly writeSeconds?: number;
}

/** `unstored` has the bytes of the write under way, by address. */
const READY = { address: 0, addressBytesDue: 0, unstored: {} as Record<number, number>, busyUntil: 0 };

export class I2cEeprom implements I2cDevice {
  /** Read or change it at any time. It starts as all FF. */
  readonly memory: Bytes;
  readonly #pageSize: number;
  readonly #writeSeconds: number;
  #state = structuredClone(READY);

  constructor(options: I2cEepromOptions = {}) {
    checkOptions(options, 'I2cEeprom', ['size', 'pageSize', 'writeSeconds']);
    const { size = 256, pageSize = 8, writeSeconds = 0.005 } = options;
    this.memory = createMemory(size, 128, 1 << 16);
    this.#pageSize = checkSize('pageSize', pageSize, 1, size);
    this.#writeSeconds = checkDuration('writeSeconds', writeSeconds);
  }

  start(reading: boolean, seconds: number): boolean {
    const state = this.#state;
    state.unstored = {};
    state.addressBytesDue = reading ? 0 : this.memory.length > 256 ? 2 : 1;
    return seconds >= state.busyUntil;
  }

  write(byte: number): boolean {
    const state = this.#state;
    const { address } = state;
    if (state.addressBytesDue > 0) {
      state.addressBytesDue--;
      state.address = ((address << 8) | byte) % this.memory.length;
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
    this.#state = structuredClone(state);
  }
}

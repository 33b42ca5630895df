// An example SPI device: a 25-series NOR flash with 3-byte addresses. The commands are those common to the family, model-recalled.
// Left out: block protection, so a write to a status register changes no bit; power-down; and the dual and quad
// modes. Any other command is ignored.
import type { Bytes } from '../../common/bytes.js';
import { InputError } from '../../common/input-error.js';
import { checkOptions } from '../checks.js';
import { wordsOf } from '../connections/serial-arguments.js';
import type { SpiDevice } from '../connections/serial-devices.js';
import { checkDuration, createMemory, packMemory, unpackMemory, type PackedMemory } from './device-memory.js';

interface SpiFlashOptions {
  /** In bytes: a power of two from 64 KiB to 16 MiB. The default is 1 MiB. */
  readonly size?: number;
  /** What command 9F answers. The default is EF 40 and the size's logarithm, as on the W25Q series. */
  readonly id?: readonly number[];
  /** How long it is busy after programming a page or a status register, and after any erase. The defaults are 1 ms and 50 ms. */
  readonly programSeconds?: number;
  readonly eraseSeconds?: number;
}

const Command = {
  program: 0x02,
  read: 0x03,
  writeDisable: 0x04,
  readStatus: 0x05,
  writeEnable: 0x06,
  fastRead: 0x0b,
  readId: 0x9f,
} as const;
/** By command. Infinity is the whole chip, which takes no address. */
const ERASE_SIZES: Partial<Record<number, number>> = {
  0x20: 0x1000,
  0x52: 0x8000,
  0xd8: 0x10000,
  0x60: Infinity,
  0xc7: Infinity,
};
/** These write status registers 1, 2 and 3. */
const WRITE_STATUS = [0x01, 0x31, 0x11];
const [BUSY, WRITE_ENABLED] = [1, 2];
const PAGE = 256;
const ADDRESS_BYTES = 3;
const IGNORED = -1;
const NO_ANSWER = 0xff;

/** `count` is of the bytes since it was selected, and `page` has those to be programmed, by their offset in the page. */
const READY = { command: IGNORED, count: 0, address: 0, page: [] as number[], writeEnabled: false, busyUntil: 0 };

export class SpiFlash implements SpiDevice {
  /** Read or change it at any time. It starts erased. */
  readonly memory: Bytes;
  readonly #id: readonly number[];
  readonly #programSeconds: number;
  readonly #eraseSeconds: number;
  #state = structuredClone(READY);

  constructor(options: SpiFlashOptions = {}) {
    checkOptions(options, 'SpiFlash', ['size', 'id', 'programSeconds', 'eraseSeconds']);
    const { size = 1 << 20, id, programSeconds = 0.001, eraseSeconds = 0.05 } = options;
    this.memory = createMemory(size, 1 << 16, 1 << 24);
    if (id !== undefined && !Array.isArray(id)) throw new InputError('id must be an array of bytes');
    this.#id = id ? wordsOf(id, 0xff) : [0xef, 0x40, Math.log2(size)];
    this.#programSeconds = checkDuration('programSeconds', programSeconds);
    this.#eraseSeconds = checkDuration('eraseSeconds', eraseSeconds);
  }

  exchange(byte: number, seconds: number): number {
    const state = this.#state;
    const { memory } = this;
    const index = state.count++;
    const busy = seconds < state.busyUntil;
    if (index === 0) {
      state.command = busy && byte !== Command.readStatus ? IGNORED : byte;
      return NO_ANSWER;
    }
    if (state.command === Command.readId) return this.#id[index - 1] ?? NO_ANSWER;
    if (state.command === Command.readStatus)
      return busy ? BUSY | WRITE_ENABLED : state.writeEnabled ? WRITE_ENABLED : 0;
    if (index <= ADDRESS_BYTES) {
      state.address = ((state.address << 8) | byte) % memory.length;
      return NO_ANSWER;
    }
    const address = state.address + index - 1 - ADDRESS_BYTES;
    if (state.command === Command.read) return memory[address % memory.length];
    if (state.command === Command.fastRead && address > state.address) return memory[(address - 1) % memory.length];
    if (state.command === Command.program) {
      if (state.page.length === 0) state.page = new Array<number>(PAGE).fill(0xff);
      state.page[address % PAGE] = byte;
    }
    return NO_ANSWER;
  }

  deselect(seconds: number): void {
    const { command, count, address, page, writeEnabled } = this.#state;
    const { memory } = this;
    const eraseSize = ERASE_SIZES[command];
    Object.assign(this.#state, { command: IGNORED, count: 0, address: 0, page: [] });
    if (command === Command.writeEnable || command === Command.writeDisable) {
      this.#state.writeEnabled = command === Command.writeEnable;
    } else if (writeEnabled && WRITE_STATUS.includes(command) && count > 1) {
      this.#workUntil(seconds + this.#programSeconds);
    } else if (writeEnabled && page.length > 0) {
      page.forEach((byte, offset) => (memory[address - (address % PAGE) + offset] &= byte));
      this.#workUntil(seconds + this.#programSeconds);
    } else if (writeEnabled && eraseSize && count === (eraseSize === Infinity ? 1 : 1 + ADDRESS_BYTES)) {
      const start = address - (address % eraseSize);
      memory.fill(0xff, start, start + eraseSize);
      this.#workUntil(seconds + this.#eraseSeconds);
    }
  }

  save(): unknown {
    return { state: structuredClone(this.#state), memory: packMemory(this.memory) };
  }

  restore(saved: unknown): void {
    const { state, memory } = saved as { state: typeof READY; memory: PackedMemory };
    unpackMemory(memory, this.memory, 'SPI flash');
    this.#state = structuredClone(state);
  }

  #workUntil(busyUntil: number): void {
    Object.assign(this.#state, { writeEnabled: false, busyUntil });
  }
}

import { bytesOf, type Bytes } from '../../common/bytes.js';
import { hex } from '../../common/hex.js';
import { InputError } from '../../common/input-error.js';
import type { FlashRange } from '../../peripherals/flash/contents.js';
import type { Flash as FlashBlock } from '../../peripherals/flash/flash.js';
import { decodeFlashImage, encodeFlashImage } from '../../runtime/state/flash-image.js';
import type { System } from '../../runtime/system.js';
import { checkFunction } from '../checks.js';

type FlashParts = Pick<System, 'runner' | 'host' | 'chip' | 'reset'>;

function describeRange({ address, size }: FlashRange): string {
  return `${hex(address)}-${hex(address + size - 1)}`;
}

/** The built-in flash, as a programmer sees it: its true contents, even while it is busy or patched by wild registers. */
export class Flash {
  readonly #system: FlashParts;
  readonly #block: FlashBlock;

  /** @internal */
  constructor(system: FlashParts, block: FlashBlock | undefined) {
    if (!block) throw new InputError(`the ${system.chip.name} chip has no flash`);
    this.#system = system;
    this.#block = block;
  }

  /** What the firmware can erase at a time, lowest first. */
  get sectors(): FlashRange[] {
    return this.#block.contents.sectors.map((sector) => ({ ...sector }));
  }

  read(address: number, size: number): Bytes {
    this.#check({ address, size });
    return this.#block.contents.read(address, size) as Bytes;
  }

  /** Replaces bytes at once, with no need to erase. */
  write(address: number, bytes: Uint8Array): void {
    if (!(bytes instanceof Uint8Array)) throw new InputError('the bytes to write must be a Uint8Array');
    this.#check({ address, size: bytes.length });
    this.#system.host.edit(() => this.#block.contents.write(address, bytes));
  }

  /** Tells of each halfword that the firmware programs and each sector that it erases, until the result is called. */
  watch(listener: (range: FlashRange) => void): () => void {
    checkFunction(listener, 'the listener');
    const watcher = (range: FlashRange): void => this.#system.host.tell(() => listener(range));
    this.#block.watchers.add(watcher);
    return () => void this.#block.watchers.delete(watcher);
  }

  /** The whole contents as a flash image: what `fr80 run --flash` keeps. */
  save(): Bytes {
    const { address, size } = this.#block.contents;
    return encodeFlashImage({ chip: this.#system.chip.name, address, contents: this.read(address, size) }) as Bytes;
  }

  /** Replaces the whole contents with a flash image of the same chip, and resets the machine. An error changes nothing. */
  load(image: Uint8Array | ArrayBufferLike): void {
    if (this.#system.runner.running)
      throw new InputError('load cannot be called from a callback while the machine runs');
    const { chip, address, contents } = decodeFlashImage(bytesOf(image) as Uint8Array);
    const { name } = this.#system.chip;
    if (chip !== name) {
      throw new InputError(`the flash image is of chip ${JSON.stringify(chip)}, and this machine is "${name}"`);
    }
    const [theirs, ours] = [describeRange({ address, size: contents.length }), describeRange(this.#block.contents)];
    if (theirs !== ours) throw new InputError(`the flash image covers ${theirs}, and this machine's flash is ${ours}`);
    this.#system.host.rebuild(() => {
      this.#block.contents.write(address, contents);
      this.#system.reset('power-on');
    });
  }

  #check({ address, size }: FlashRange): void {
    const { contents } = this.#block;
    if (!Number.isInteger(address) || !Number.isInteger(size) || size < 0) {
      throw new InputError('an address and a size must be whole numbers');
    }
    if (address < contents.address || address + size > contents.address + contents.size) {
      throw new InputError(`${size} bytes at ${hex(address)} are not all in the flash (${describeRange(contents)})`);
    }
  }
}

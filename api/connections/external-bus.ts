import { InputError } from '../../common/input-error.js';
import type { AttachedDevice } from '../../peripherals/external-bus/attachments.js';
import type { ExternalBusController } from '../../peripherals/external-bus/controller.js';
import type { ExternalBusCycle } from '../../peripherals/external-bus/pins.js';
import type { System } from '../../runtime/system.js';
import { checkFunction, checkOptions } from '../checks.js';

type ExternalBusParts = Pick<System, 'host'>;

export type { ExternalBusCycle };

export interface ExternalMemoryOptions {
  /** The chip select that it is wired to: 0 to 3. */
  readonly area: number;
  /** Where the firmware will put it, and so where `load` finds it. A multiple of the size. */
  readonly address: number;
  /** In bytes: a power of two from 256 to 32 MB. */
  readonly size: number;
}

/**
 * Something of your own on a chip select. It is called once for each bus cycle, with the offset in bytes within the
 * area. Of two bytes, the one with the lower offset is the high half of the value.
 */
export interface ExternalDevice {
  read(offset: number, size: 1 | 2): number;
  write(offset: number, value: number, size: 1 | 2): void;
  /** For how many bus clocks it holds RDY low, up to 65,535. It is asked only where the firmware has enabled RDY. */
  waitClocks?(offset: number, direction: 'read' | 'write'): number;
}

const LONGEST_WAIT = 0xffff;

function checked(result: number, method: string, expected: string, isValid: boolean): number {
  if (isValid) return result;
  throw new InputError(`an external device's ${method} must return ${expected}, not ${String(result)}`);
}

/** The board's side of the external bus. What is attached stays through loads and resets. */
export class ExternalBus {
  readonly #bus: ExternalBusController;
  readonly #system: ExternalBusParts;

  /** @internal */
  constructor(bus: ExternalBusController, system: ExternalBusParts) {
    this.#bus = bus;
    this.#system = system;
  }

  /** It starts as zeros. */
  attachRam(options: ExternalMemoryOptions): void {
    this.#attachMemory('ram', options);
  }

  /** It starts as all ones, and only `load` changes it. */
  attachRom(options: ExternalMemoryOptions): void {
    this.#attachMemory('rom', options);
  }

  /** The device's own state is not in snapshots. */
  attachDevice(area: number, device: ExternalDevice): void {
    const methods = [device?.read, device?.write, device?.waitClocks ?? device?.read];
    if (methods.some((method) => typeof method !== 'function')) {
      throw new InputError('an external device needs the methods read and write, and may have waitClocks');
    }
    const { host } = this.#system;
    const guarded: AttachedDevice = {
      read: (offset, size) =>
        host.ask(() => {
          const value = device.read(offset, size);
          return checked(value, 'read', 'a whole number', Number.isInteger(value));
        }) ?? -1,
      write: (offset, value, size) => host.tell(() => device.write(offset, value, size)),
      waitClocks: (offset, direction) =>
        host.ask(() => {
          const clocks = device.waitClocks?.(offset, direction) ?? 0;
          const isValid = Number.isInteger(clocks) && clocks >= 0 && clocks <= LONGEST_WAIT;
          return checked(clocks, 'waitClocks', `a whole number from 0 to ${LONGEST_WAIT}`, isValid);
        }) ?? 0,
    };
    host.rebuild(() => this.#bus.attachments.addDevice(area, guarded));
  }

  /** Tells of each bus cycle as it starts, until the returned function is called. Meanwhile external code is interpreted. */
  onCycle(listener: (cycle: ExternalBusCycle) => void): () => void {
    checkFunction(listener, 'the listener');
    const { host } = this.#system;
    // The bus plays its cycles on its pins only while it is observed. That changes saved state, so listening is an edit.
    const remove = host.edit(() => this.#bus.pins.listen((cycle) => host.tell(() => listener({ ...cycle }))));
    return () => host.edit(remove);
  }

  #attachMemory(kind: 'ram' | 'rom', options: ExternalMemoryOptions): void {
    checkOptions(options, 'external memory', ['area', 'address', 'size']);
    this.#system.host.rebuild(() => {
      this.#bus.attachments.addMemory({ ...options, kind });
      this.#bus.update();
    });
  }
}

// Puts the user's SPI and I2C devices on a channel.
import { hex } from '../../common/hex.js';
import { InputError } from '../../common/input-error.js';
import type { FarEnd, I2cTarget, SpiTarget } from '../../peripherals/serial/far-end.js';
import { inLineOrder } from '../../peripherals/serial/frame.js';
import type { Pad, PadListener } from '../../runtime/pins/pad.js';
import type { System } from '../../runtime/system.js';
import { checkAnswering, checkWhole } from '../checks.js';

/** A device with both methods is part of snapshots, which then restore only where a device is attached in its place. */
interface Device {
  /** Its state, as plain JSON that it will not change afterwards. */
  save?(): unknown;
  restore?(saved: unknown): void;
}

/** `seconds` is the guest time of each call. */
export interface SpiDevice extends Device {
  /** Whether it sends and receives the lowest bit first. Most devices do not. */
  readonly lsbFirst?: boolean;
  select?(seconds: number): void;
  /** Called as a frame begins, with the master's word. Returns the word that the device sends meanwhile. */
  exchange(word: number, seconds: number): number;
  deselect?(seconds: number): void;
}

/** `seconds` is the guest time of each call. */
export interface I2cDevice extends Device {
  /** How many addresses in a row it answers at, from the one at which it is attached. The default is 1. */
  readonly addressCount?: number;
  /** It has been addressed, after a start or a repeated start: `index` says at which of those. Return false to refuse. */
  start?(reading: boolean, seconds: number, index?: number): boolean;
  /** Return false to refuse the byte. */
  write(byte: number, seconds: number): boolean;
  read(seconds: number): number;
  /** Ends a transfer whose last address it acknowledged. */
  stop?(seconds: number): void;
}

function requireMethods(device: unknown, kind: string, names: readonly string[]): void {
  const has = (name: string): boolean => typeof (device as Record<string, unknown> | null)?.[name] === 'function';
  const missing = names.find((name) => !has(name));
  if (missing) throw new InputError(`an ${kind} device needs a method named ${missing}`);
  for (const name of ['start', 'exchange', 'read', 'write', 'save'].filter(has)) {
    checkAnswering((device as Record<string, unknown>)[name], `an ${kind} device's ${name}`);
  }
  if (has('save') !== has('restore')) throw new InputError('a device needs both save and restore, or neither');
}

export type SerialDeviceParts = Pick<System, 'host' | 'state' | 'timeline'>;

/** The devices of one channel. Each `attach` returns a function that detaches. */
export class SerialDevices {
  private readonly places = new Set<string>();

  constructor(
    private readonly system: SerialDeviceParts,
    private readonly farEnd: FarEnd,
    private readonly channel: number,
  ) {}

  /** With no pad, it is always selected. A pin that floats does not select it. */
  attachSpi(device: SpiDevice, pad: Pad | undefined): () => void {
    requireMethods(device, 'SPI', ['exchange']);
    const leave = this.occupy(`spi.${pad?.name ?? 'always'}`, device, `SPI select ${pad?.name ?? 'tied low'}`);
    const msbFirst = !device.lsbFirst;
    const target: SpiTarget = {
      selected: false,
      exchange: (bits, length) => {
        const answer = this.call(device, (seconds) => device.exchange(inLineOrder(bits, length, msbFirst), seconds));
        return inLineOrder(answer ?? -1, length, msbFirst);
      },
    };
    const watcher: PadListener = {
      attentive: true,
      notice: (level, quiet) => {
        if (target.selected === (level === false)) return;
        target.selected = level === false;
        if (!quiet)
          this.call(device, (seconds) => (level === false ? device.select?.(seconds) : device.deselect?.(seconds)));
      },
    };
    this.farEnd.spiTargets.add(target);
    if (pad) {
      pad.watchers = [...pad.watchers, watcher];
      pad.net.update();
    } else {
      watcher.notice(false, false);
    }
    return () => {
      if (!leave()) return;
      this.farEnd.spiTargets.delete(target);
      if (pad) pad.watchers = pad.watchers.filter((other) => other !== watcher);
      pad?.net.update();
    };
  }

  attachI2c(device: I2cDevice, address: number): () => void {
    requireMethods(device, 'I2C', ['write', 'read']);
    const { i2cTargets } = this.farEnd;
    const count = checkWhole(device.addressCount ?? 1, "an I2C device's addressCount", 1, 0x80 - address);
    const addresses = Array.from({ length: count }, (_, index) => address + index);
    const taken = addresses.find((each) => i2cTargets.has(each));
    if (taken !== undefined) {
      throw new InputError(`serial channel ${this.channel} already has a device at I2C address ${hex(taken, 2)}`);
    }
    const leave = this.occupy(`i2c.${hex(address, 2)}`, device, `I2C address ${hex(address, 2)}`);
    const targetAt = (index: number): I2cTarget => ({
      start: (reading) => this.call(device, (seconds) => device.start?.(reading, seconds, index) !== false) ?? false,
      write: (byte) => this.call(device, (seconds) => device.write(byte, seconds) !== false) ?? false,
      read: () => (this.call(device, (seconds) => device.read(seconds)) ?? 0xff) & 0xff,
      stop: () => this.call(device, (seconds) => device.stop?.(seconds)),
    });
    for (const [index, each] of addresses.entries()) i2cTargets.set(each, targetAt(index));
    return () => {
      if (leave()) for (const each of addresses) i2cTargets.delete(each);
    };
  }

  private call<Result>(device: Device, method: (seconds: number) => Result): Result | undefined {
    const { host, timeline } = this.system;
    const callback = (): Result => method(timeline.secondsAsNumber);
    return device.save ? host.callModel(callback) : host.ask(callback);
  }

  /** Returns a function that frees the place, and is false if it already had. */
  private occupy(place: string, device: Device, description: string): () => boolean {
    const { places, system, channel } = this;
    if (places.has(place)) throw new InputError(`serial channel ${channel} already has a device at ${description}`);
    const name = `serial${channel}.${place}`;
    system.host.rebuild(() => {
      places.add(place);
      if (device.save)
        system.state.add(name, { save: () => device.save?.() ?? null, restore: (saved) => device.restore?.(saved) });
    });
    let attached = true;
    return () => {
      if (!attached) return false;
      attached = false;
      system.host.rebuild(() => system.state.remove(name));
      return places.delete(place);
    };
  }
}

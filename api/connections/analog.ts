import type { AnalogBlocks } from '../../chips/wiring/analog.js';
import { InputError } from '../../common/input-error.js';
import type { Dac } from '../../peripherals/analog/dac.js';
import { ANALOG_INPUTS } from '../../peripherals/analog/voltages.js';
import type { System } from '../../runtime/system.js';
import { checkFunction } from '../checks.js';
import { nanosecondsOf, type When } from '../run/when.js';

type AnalogParts = Pick<System, 'scheduler' | 'timeline' | 'host' | 'chip'>;

export interface AnalogChange {
  /** Undefined when the output has been turned off. */
  readonly volts: number | undefined;
  /** Guest time, and the CPU cycle. */
  readonly seconds: number;
  readonly cycle: number;
}

const SUPPLIES = ['AVRH', 'AVCC'];
const INPUTS = Array.from({ length: ANALOG_INPUTS }, (_, channel) => `AN${channel}`);

/** @internal Checks too that it can take `volts`. */
export function analogInputNamed(pin: string, volts: unknown): string {
  const name = String(pin).toUpperCase();
  const isSupply = SUPPLIES.includes(name);
  if (!isSupply && !INPUTS.includes(name)) {
    throw new InputError(`unknown analog input ${JSON.stringify(pin)}: use AN0 to AN23, AVRH or AVCC`);
  }
  const isVoltage = typeof volts === 'number' && Number.isFinite(volts) && (volts > 0 || !isSupply);
  if (isVoltage || (typeof volts === 'function' && !isSupply)) return name;
  throw new InputError(`${name} takes a number of volts${isSupply ? ' above 0' : ', or a function of time'}`);
}

/** The pins of the A/D and D/A converters. Voltages outlast resets and are part of snapshots; functions are not. */
export class Analog {
  readonly #system: AnalogParts;
  readonly #blocks: AnalogBlocks;

  /** @internal */
  constructor(system: AnalogParts, blocks: AnalogBlocks | undefined) {
    if (!blocks) throw new InputError(`the ${system.chip.name} chip has no analog pins`);
    this.#system = system;
    this.#blocks = blocks;
  }

  /**
   * Sets the voltage on `AN0` to `AN23`, which start at 0, or on `AVRH` or `AVCC`, which start at 3.3. An input can instead
   * follow a function of guest time, until a voltage takes over.
   */
  set(pin: string, volts: number | ((seconds: number) => number), when: When = {}): void {
    const name = analogInputNamed(pin, volts);
    const nanoseconds = nanosecondsOf(when);
    if (typeof volts === 'function') {
      if (nanoseconds !== undefined) throw new InputError('a function of time applies from now on, so it takes no at');
      return this.#system.host.rebuild(() => this.#blocks.voltages.follow(name, () => this.#sample(name, volts)));
    }
    const input = { kind: 'voltage', pin: name, volts } as const;
    this.#system.host.input(input, nanoseconds, () => this.#blocks.voltages.set(name, volts, nanoseconds));
  }

  /** The voltage on `DA0`, `DA1` or `DA2`, or undefined while that output is off. */
  output(pin: string): number | undefined {
    return this.#dacAt(pin).volts;
  }

  /** Calls `listener` at each change of a D/A output. Returns a function that removes it. */
  watch(pin: string, listener: (change: AnalogChange) => void): () => void {
    const { watchers } = this.#dacAt(pin);
    checkFunction(listener, 'the listener');
    const { host, timeline, scheduler } = this.#system;
    const watcher = (volts: number | undefined): void =>
      host.tell(() => listener({ volts, seconds: timeline.secondsAsNumber, cycle: scheduler.now }));
    watchers.add(watcher);
    return () => void watchers.delete(watcher);
  }

  #dacAt(pin: string): Dac {
    const dac = this.#blocks.dacs.find((_, channel) => String(pin).toUpperCase() === `DA${channel}`);
    if (!dac) throw new InputError(`unknown analog output ${JSON.stringify(pin)}: use DA0, DA1 or DA2`);
    return dac;
  }

  #sample(name: string, source: (seconds: number) => number): number {
    const { host, timeline } = this.#system;
    const volts = host.ask(() => {
      const volts = source(timeline.secondsAsNumber);
      if (!Number.isFinite(volts))
        throw new InputError(`the function for ${name} gave ${String(volts)}, not a voltage`);
      return volts;
    });
    return volts ?? 0;
  }
}

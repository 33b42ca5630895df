import type { Hardware } from '../../chips/hardware.js';
import { MODE_PINS, type PackagePin } from '../../chips/pinout.js';
import { InputError } from '../../common/input-error.js';
import type { Board } from '../../runtime/pins/board.js';
import type { Drive, Pad, PadListener } from '../../runtime/pins/pad.js';
import type { System } from '../../runtime/system.js';
import { checkFunction, checkOptions } from '../checks.js';
import { nanosecondsOf, type When } from '../run/when.js';
import { startPinMeter, type PinMeter } from './pin-meter.js';

type PinsParts = Pick<System, 'scheduler' | 'timeline' | 'host' | 'chip'>;

export interface PinEdge {
  readonly level: boolean;
  readonly floating: boolean;
  /** Guest time, and the CPU cycle. */
  readonly seconds: number;
  readonly cycle: number;
}

const PULLS = { up: true, down: false, none: null };

/** @internal */
export function checkLevel(level: boolean | 0 | 1): boolean {
  if (![true, false, 0, 1].includes(level)) throw new InputError('a level is true, false, 1 or 0');
  return Boolean(level);
}

/** A pin of the package. What the host does to it outlasts resets, and is part of snapshots; listeners are not. */
export class Pin {
  readonly name: string;
  /** On the LQFP-120 package. The pins of a chip file's ports are numbered from 1. */
  readonly number: number;
  /** What else the pin can carry, by the manual's names. */
  readonly functions: readonly string[];
  readonly #pins: Pins;
  readonly #pad: Pad;

  /** @internal */
  constructor(pins: Pins, { name, number, functions }: PackagePin) {
    this.name = name;
    this.number = number;
    this.functions = functions;
    this.#pins = pins;
    this.#pad = pins.board.pad(name);
  }

  /** True for high. A pin that floats is low. */
  get level(): boolean {
    return this.#pad.net.level === true;
  }

  /** Whether nothing drives it or pulls it. */
  get floating(): boolean {
    return this.#pad.net.level === null;
  }

  drive(level: boolean | 0 | 1, when: When = {}): void {
    this.#drive(checkLevel(level), when);
  }

  /** Stops driving it. */
  release(when: When = {}): void {
    this.#drive(null, when);
  }

  /** Fits or removes a resistor. It beats the chip's own pull-up, and gives way to any output. */
  pull(direction: 'up' | 'down' | 'none'): void {
    if (!Object.hasOwn(PULLS, direction)) throw new InputError('pull takes "up", "down" or "none"');
    const { system, board } = this.#pins;
    const level = PULLS[direction];
    system.host.input({ kind: 'pull', pin: this.name, level }, undefined, () => board.pull(this.#pad, level));
  }

  /** Wires it to another pin of the same machine, and so to all that that pin is wired to. */
  connect(other: Pin | string): void {
    const pin = other instanceof Pin ? other : this.#pins.named(other);
    if (pin.#pins !== this.#pins) throw new InputError('only pins of the same machine can be wired together');
    this.#pins.system.host.edit(() => this.#pins.board.connect(this.#pad, pin.#pad));
  }

  /** Takes it off its wire. The other pins there stay connected. */
  disconnect(): void {
    this.#pins.system.host.edit(() => this.#pins.board.disconnect(this.#pad));
  }

  /**
   * Calls `listener` at each change of level, and with `floating` also when a low pin starts or stops floating. Returns a
   * function that removes it.
   */
  watch(listener: (edge: PinEdge) => void, options: { readonly floating?: boolean } = {}): () => void {
    checkFunction(listener, `the listener for ${this.name}`);
    checkOptions(options, 'watch', ['floating']);
    const { floating = false } = options;
    const pad = this.#pad;
    const { host, timeline, scheduler } = this.#pins.system;
    const seenAs = (level: Drive): Drive => (floating ? level : level === true);
    let last = seenAs(pad.net.level);
    const watcher: PadListener = {
      attentive: true,
      notice(level, quiet) {
        if (seenAs(level) === last) return;
        last = seenAs(level);
        if (quiet) return;
        const seconds = timeline.secondsAsNumber;
        const edge = { level: level === true, floating: level === null, seconds, cycle: scheduler.now };
        host.tell(() => listener(edge));
      },
    };
    pad.watchers = [...pad.watchers, watcher];
    pad.net.update();
    return () => {
      pad.watchers = pad.watchers.filter((other) => other !== watcher);
      pad.net.update();
    };
  }

  /** Starts to measure its period and duty. */
  measure(): PinMeter {
    return startPinMeter(this);
  }

  #drive(level: Drive, when: When): void {
    const { system, board } = this.#pins;
    const at = nanosecondsOf(when);
    system.host.input({ kind: 'pin', pin: this.name, level }, at, () =>
      at === undefined ? board.drive(this.#pad, level) : board.driveAt(this.#pad, level, at),
    );
  }
}

/** @internal */
export class Pins {
  readonly all: readonly Pin[];
  readonly board: Board;
  private readonly modePins: readonly Pin[];

  constructor(
    readonly system: PinsParts,
    { board, pinout }: Hardware,
  ) {
    if (!board) throw new InputError(`the ${system.chip.name} chip has no pins`);
    this.board = board;
    this.all = Object.freeze(pinout.map((pin) => new Pin(this, pin)));
    this.modePins = MODE_PINS.filter(({ name }) => board.pads.has(name)).map((pin) => new Pin(this, pin));
  }

  named(name: string): Pin {
    const key = String(name).toUpperCase();
    const pin = [...this.all, ...this.modePins].find((pin) => pin.name === key || pin.functions.includes(key));
    if (pin) return pin;
    const examples = this.board.pads.has('INIT') ? 'P00, INIT or TMO0' : this.all[0].name;
    throw new InputError(`unknown pin ${JSON.stringify(name)}: use a name such as ${examples}`);
  }
}

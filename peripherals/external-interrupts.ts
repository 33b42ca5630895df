// External interrupt controllers, eight inputs each: manual chapter 16.
// Chosen where the manual is unclear:
// - An edge or level sets its flag at once, since the manual gives no lag. A pulse that is too short does so too, and is
//   reported if its input is enabled.
// - In standby only enabled inputs are detected, so the others need no forcing to 0 while the pins float.
// - Changing ELVR makes no false edge.
import type { Block } from '../runtime/blocks/block.js';
import type { Signal } from '../runtime/blocks/signal.js';
import { bit, flag, register, type Field, type RegisterLayout } from '../runtime/registers/layout.js';
import type { DividedClock } from '../runtime/time/divided-clock.js';
import type { Alarm } from '../runtime/time/scheduler.js';
import { PulseWidths } from './pulse-widths.js';

const [LOW, HIGH, RISING, FALLING] = [0, 1, 2, 3];
/** 16.4.1, in periods of PCLK. */
const SHORTEST_PULSE = 4;
const INPUTS = [0, 1, 2, 3, 4, 5, 6, 7];

function layoutsOf(unit: number): Record<'flags' | 'enables' | 'levels', RegisterLayout> {
  const fields = (name: string, make: (input: number) => Field): Record<string, Field> =>
    Object.fromEntries(INPUTS.map((input) => [`${name}${8 * unit + input}`, make(input)]));
  return {
    flags: register(
      8,
      fields('ER', (input) => flag(input, 'write-0-to-clear')),
    ),
    enables: register(
      8,
      fields('EN', (input) => bit(input)),
    ),
    levels: register(16, {
      ...fields('LB', (input) => bit(2 * input + 1)),
      ...fields('LA', (input) => bit(2 * input)),
    }),
  };
}

const LAYOUTS = [0, 1, 2, 3].map(layoutsOf);

export class ExternalInterrupts {
  private readonly eirr: { value: number };
  private readonly enir: { value: number };
  private readonly elvr: { value: number };
  private readonly pins: Signal[];
  private readonly requests: Signal[];
  private readonly unwatch: ((() => void) | undefined)[] = [];
  private readonly widths: PulseWidths;
  /** A bit for each input whose latest edge may have set its flag, so that the end of that pulse is still awaited. */
  private readonly state: { inPulse: number };
  private readonly standby: Signal;
  /** For a level that comes while the oscillator settles, and may still be there afterwards. */
  private readonly clockBack: Alarm;

  constructor(
    private readonly block: Block,
    private readonly unit: number,
    private readonly pclk: DividedClock,
    standby: Signal,
  ) {
    this.eirr = block.register(`EIRR${unit}`, LAYOUTS[unit].flags);
    this.enir = block.register(`ENIR${unit}`, LAYOUTS[unit].enables);
    this.elvr = block.register(`ELVR${unit}`, LAYOUTS[unit].levels);
    this.pins = INPUTS.map((input) => block.input(`INT${8 * unit + input}`));
    this.requests = INPUTS.map((input) =>
      block.interrupt(`external${8 * unit + input}`, () => (this.eirr.value &= ~(1 << input))),
    );
    this.widths = new PulseWidths(block, pclk, 'PCLK');
    this.state = block.state({ inPulse: 0 });
    this.standby = block.input(standby);
    // Inputs that are left low keep every flag set, and then standby changes nothing.
    this.standby.watch(() => this.eirr.value !== 0xff && block.refresh());
    this.clockBack = block.alarm('clock-back', pclk);
    block.hooks = { update: () => this.update() };
  }

  /** 16.5.2: nothing is detected between standby and the return of the clock. */
  private get deaf(): boolean {
    return !this.standby.level && (!this.pclk.running || this.clockBack.armed);
  }

  private conditionOf(input: number): number | undefined {
    const selected = (this.elvr.value >> (2 * input)) & 3;
    if (!this.standby.level) return selected;
    if (!(this.enir.value & (1 << input))) return undefined;
    // With no clock, INT0 to INT7 take the level from before the edge in place of the edge.
    return this.unit === 0 ? selected & HIGH : selected;
  }

  private edge(input: number, level: boolean): void {
    const { eirr, state } = this;
    const mask = 1 << input;
    const isEnabled = (this.enir.value & mask) !== 0;
    if (isEnabled) this.widths.edge(this.pins[input].name, SHORTEST_PULSE);
    state.inPulse = isEnabled && !(eirr.value & mask) ? state.inPulse | mask : state.inPulse & ~mask;
    if (!this.deaf && this.conditionOf(input) === (level ? RISING : FALLING)) eirr.value |= mask;
  }

  private update(): void {
    const { eirr, enir, pins } = this;
    for (let input = 0, mask = 1; input < pins.length; input++, mask <<= 1) {
      if (!(eirr.value & mask) && this.conditionOf(input) === (pins[input].level ? HIGH : LOW)) {
        if (!this.deaf) eirr.value |= mask;
        else if (!this.clockBack.armed) this.clockBack.setAfter(1);
      }
      this.listen(input, !(eirr.value & mask) || (this.state.inPulse & mask) !== 0);
      this.requests[input].set((eirr.value & enir.value & mask) !== 0);
    }
  }

  /**
   * A flag that is set cannot change until it is cleared. So once the pulse that set it has been measured, an output that
   * shares the pin need not schedule edges.
   */
  private listen(input: number, wanted: boolean): void {
    const { unwatch } = this;
    if (wanted === (unwatch[input] !== undefined)) return;
    unwatch[input]?.();
    unwatch[input] = wanted ? this.block.watch(this.pins[input], (level) => this.edge(input, level)) : undefined;
  }
}

// 8-bit D/A converter: chapter 27, which our copy of the manual lacks. DAE's effect on the pins is from chapter 15; the
// layout and the formula are recalled.
// Left out: settling time. The output follows a write at once.
import type { Block } from '../../runtime/blocks/block.js';
import { bit, bits, register, type Fields } from '../../runtime/registers/layout.js';
import type { Voltages } from './voltages.js';

export const DAC_CHANNELS = 3;
const control = register(8, { DAE: bit(0) });
const data = register(8, { DA: bits(7, 0) });

export class Dac {
  readonly watchers = new Set<(volts: number | undefined) => void>();
  private readonly dacr: Fields<typeof control>;
  private readonly dadr: Fields<typeof data>;
  private announced: number | undefined;

  constructor(
    readonly block: Block,
    channel: number,
    private readonly voltages: Voltages,
  ) {
    this.dacr = block.register(`DACR${channel}`, control);
    this.dadr = block.register(`DADR${channel}`, data);
    const enable = block.output(`DA${channel}.enable`);
    block.isSelfContained = true;
    block.hooks = {
      restored: () => void (this.announced = this.volts),
      update: () => {
        enable.set(this.dacr.DAE === 1);
        this.announce();
      },
    };
  }

  /** Undefined while the output is off. */
  get volts(): number | undefined {
    return this.dacr.DAE ? (this.dadr.DA / 256) * this.voltages.of('AVCC') : undefined;
  }

  private announce(): void {
    const { volts } = this;
    if (volts === this.announced) return;
    this.announced = volts;
    if (this.watchers.size > 0) for (const watcher of [...this.watchers]) watcher(volts);
  }
}

// Extended port function registers: manual 15.4.3.
// Chosen where the manual is unclear:
// - A prohibited code connects no pin.
// - Fields of one channel that choose different groups are reported and obeyed. An input left on group 0 is not reported,
//   since firmware that does not use the input has no reason to move it.
import type { Block } from '../../runtime/blocks/block.js';
import { bit, bits, register, type FieldValues, type RegisterLayout } from '../../runtime/registers/layout.js';
import type { PinFunction, PinSelector } from './pin-function.js';

const CRYSTAL_EPFR = 19;

export interface EpfrLayout {
  readonly layout: RegisterLayout;
  /** One function for each field. */
  readonly functions: readonly PinFunction[];
}

/** The layouts of the registers that these functions' selectors are in. Machines share them. */
export function epfrLayouts(functions: readonly PinFunction[]): EpfrLayout[] {
  const byRegister: Map<PinSelector, PinFunction>[] = [];
  for (const one of functions) if (one.selector) (byRegister[one.selector.epfr] ??= new Map()).set(one.selector, one);
  return byRegister.map((selectors, number) => {
    const fields = Object.fromEntries(
      [...selectors.keys()].map(({ name, low, width }) => [name, bits(low + width - 1, low)]),
    );
    const layout =
      number === CRYSTAL_EPFR ? register(8, { ...fields, XAE: bit(0) }, { reset: 1 }) : register(8, fields);
    return { layout, functions: [...selectors.values()] };
  });
}

export class Selectors {
  private readonly registers: FieldValues<string>[];

  constructor(
    private readonly block: Block,
    layouts: readonly EpfrLayout[],
    onChange: () => void,
  ) {
    this.registers = layouts.map(({ layout, functions }, number) =>
      block.register(`EPFR${number}`, layout, {
        afterWrite: ({ written, before }) => {
          this.check(`EPFR${number}`, functions);
          if (written.value !== before.value) onChange();
        },
      }),
    );
  }

  /** XAE: the sub clock's pins do not reach their port. */
  get crystalInputCut(): boolean {
    return this.registers[CRYSTAL_EPFR].XAE === 1;
  }

  /** Where the function's output goes. For an input, this is the pin that its selector names, if any. */
  pinOf(one: PinFunction): string | undefined {
    return one.pins[this.groupOf(one)];
  }

  /** A two-way function whose output is off still listens to group 0. */
  inputPinOf(one: PinFunction): string | undefined {
    return one.direction === 'both' && this.codeOf(one) === 0 ? one.pins[0] : this.pinOf(one);
  }

  private codeOf({ selector }: PinFunction): number {
    return selector ? (this.registers[selector.epfr].value >> selector.low) & ((1 << selector.width) - 1) : 0;
  }

  private groupOf(one: PinFunction): number {
    const code = this.codeOf(one);
    if (!one.selector?.enablesOutput) return code;
    return code & (code - 1) ? -1 : 31 - Math.clz32(code);
  }

  private check(name: string, functions: readonly PinFunction[]): void {
    const chosen = new Map<string | undefined, PinFunction>();
    for (const one of functions) {
      const [{ selector }, code] = [one, this.codeOf(one)];
      if (!selector || code === 0) continue;
      const other = selector.channel === undefined ? undefined : chosen.get(selector.channel);
      if (this.pinOf(one) === undefined) {
        const digits = code.toString(2).padStart(selector.width, '0');
        this.block.report('guest-error', `${name}: ${selector.name} = ${digits} is prohibited`);
      } else if (other && this.groupOf(other) !== this.groupOf(one)) {
        this.block.report('guest-error', `${name}: ${other.signal} and ${one.signal} must use pins of the same group`);
      } else {
        chosen.set(selector.channel, one);
      }
    }
  }
}

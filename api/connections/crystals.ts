import { isMb91660 } from '../../chips/parts.js';
import type { Crystals } from '../../chips/wiring/clocks.js';
import { InputError } from '../../common/input-error.js';
import type { ChipDescription } from '../../runtime/chip.js';
import { checkWhole } from '../checks.js';

export interface CrystalOptions {
  /** The main clock's crystal. The default is 4 MHz, which starts the CPU at 2 MHz. */
  readonly mainCrystalHertz?: number;
  /** The sub clock's crystal. The default is 32,768 Hz. */
  readonly subCrystalHertz?: number;
}

/** The fastest that the manual's tables allow for. */
export const FASTEST_CRYSTAL_HERTZ = 48e6;

export function crystalsOf(options: CrystalOptions, chip: ChipDescription): Crystals {
  function hertzOf(name: keyof CrystalOptions, usual: number): number {
    const hertz = options[name];
    if (hertz === undefined) return usual;
    if (!isMb91660(chip)) throw new InputError(`the ${chip.name} chip has no crystals to set`);
    return checkWhole(hertz, name, 1, FASTEST_CRYSTAL_HERTZ);
  }
  return { main: hertzOf('mainCrystalHertz', 4e6), sub: hertzOf('subCrystalHertz', 32768) };
}

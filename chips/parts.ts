// The chips that can be emulated. Memory maps: manual 3.1.
import { InputError } from '../common/input-error.js';
import type { ChipDescription, Evidenced } from '../runtime/chip.js';
import { IO_MAP } from './io-map.js';
import { VECTORS } from './vectors.js';

export type ChipName = 'mb91f662' | 'mb91661' | 'mb91664' | 'flat' | 'bare';

/** The fastest that the real CPU may be clocked (manual 1.1). */
export const TOP_HERTZ = 33e6;
/** Half of a 4 MHz main clock (manual 4.5). */
const RESET_HERTZ = 2e6;
export const RAM_END = 0x40000;
const PROGRAM_END = 0x100000;
const MANUAL: Evidenced = { evidence: 'exact', source: 'manual 3.1' };

function mb91660(
  name: ChipName,
  kind: 'flash' | 'rom',
  programKilobytes: number,
  ramKilobytes: number,
): ChipDescription {
  const [programSize, ramSize] = [programKilobytes * 1024, ramKilobytes * 1024];
  return {
    name,
    hertz: RESET_HERTZ,
    memory: [
      { name: 'RAM', kind: 'ram', start: RAM_END - ramSize, size: ramSize, ...MANUAL },
      {
        name: kind === 'flash' ? 'flash' : 'ROM',
        kind,
        start: PROGRAM_END - programSize,
        size: programSize,
        ...MANUAL,
      },
    ],
    registers: IO_MAP,
    vectors: VECTORS,
  };
}

const CHIPS: Record<ChipName, ChipDescription> = {
  mb91f662: mb91660('mb91f662', 'flash', 512, 48),
  mb91661: mb91660('mb91661', 'rom', 384, 32),
  mb91664: mb91660('mb91664', 'rom', 128, 16),
  flat: { name: 'flat', hertz: TOP_HERTZ, memory: 'flat', registers: [], vectors: [] },
  // An FR core with only the memory and the blocks that a chip file gives it.
  bare: { name: 'bare', hertz: TOP_HERTZ, memory: [], registers: [], vectors: [], peripherals: [] },
};

export const CHIP_NAMES = Object.keys(CHIPS) as ChipName[];
export const DEFAULT_CHIP: ChipName = 'mb91f662';

export function chipNamed(name: string = DEFAULT_CHIP): ChipDescription {
  const key = String(name).toLowerCase();
  if (Object.hasOwn(CHIPS, key)) return CHIPS[key as ChipName];
  throw new InputError(`unknown chip ${JSON.stringify(name)}: use ${CHIP_NAMES.join(', ')}`);
}

export function isMb91660({ name }: ChipDescription): boolean {
  return name !== 'flat' && name !== 'bare';
}

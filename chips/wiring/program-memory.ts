// The flash or mask ROM, and the wild registers that patch it.
import { addMaskRomControl, Flash } from '../../peripherals/flash/flash.js';
import { addWildRegisters } from '../../peripherals/wild-registers.js';
import { RESET_VECTOR } from '../../runtime/cpu/cpu-state.js';
import type { System } from '../../runtime/system.js';

type Parts = Pick<System, 'block' | 'chip' | 'memory' | 'bus' | 'cpu' | 'diagnostics' | 'pipeline'>;

/** Returns the flash, if the part has one. */
export function wireProgramMemory(system: Parts): Flash | undefined {
  const regions = system.chip.memory === 'flat' ? [] : system.chip.memory;
  const program = regions.find(
    ({ kind, start, size }) => kind !== 'ram' && start <= RESET_VECTOR && RESET_VECTOR < start + size,
  );
  addWildRegisters(system.block('wild-registers'), system, program);
  const block = system.block('flash');
  const onWaitSetting = (flashWaitSetting: number): void => system.pipeline?.setConditions({ flashWaitSetting });
  if (program?.kind === 'flash') return new Flash(block, system, program, onWaitSetting);
  addMaskRomControl(block, onWaitSetting);
  return undefined;
}

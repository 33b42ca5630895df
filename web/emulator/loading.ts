import { createMachine, suggestChip, type FirmwareFile, type Machine, type MachineOptions } from 'fr80';
import type { ChipChoice } from './choices.js';

/** With `auto`, a chip file says which chip it extends. Without one, the chip is chosen as `fr80 run` chooses it. */
export async function loadMachine(
  files: readonly FirmwareFile[],
  choice: ChipChoice,
  options: MachineOptions,
): Promise<Machine> {
  const named = choice === 'auto' ? undefined : choice;
  const chip = options.chipFile === undefined ? (named ?? suggestChip(files)) : named;
  const machine = await createMachine({ ...options, chip });
  machine.load(files);
  return machine;
}

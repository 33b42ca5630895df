// What the user chooses about the machine. The page imports this too, so it must not bring in the emulator.
import type { ChipName } from 'fr80';

export type ChipChoice = ChipName | 'auto';

export const CHIP_CHOICES: readonly ChipChoice[] = ['auto', 'mb91f662', 'mb91661', 'mb91664', 'flat'];

export interface ChipFileText {
  readonly name: string;
  readonly text: string;
}

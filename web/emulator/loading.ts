import { createMachine, InputError, type FirmwareFile, type Machine, type MachineOptions } from 'fr80';
import type { ChipChoice } from './choices.js';

const RESET_VECTOR = 0xffffc;

function isElf({ bytes }: FirmwareFile): boolean {
  return String.fromCharCode(...bytes.subarray(0, 4)) === '\x7fELF';
}

async function loadInto(options: MachineOptions, files: readonly FirmwareFile[]): Promise<Machine> {
  const machine = await createMachine(options);
  machine.load(files);
  return machine;
}

/** `auto` is the MB91F662, or the flat chip for stock GCC output: an ELF file that neither fits nor has a reset vector. */
export async function loadMachine(
  files: readonly FirmwareFile[],
  chip: ChipChoice,
  options: MachineOptions,
): Promise<Machine> {
  // A chip file says which chip it extends.
  if (options.chipFile !== undefined) return loadInto({ ...options, chip: chip === 'auto' ? undefined : chip }, files);
  try {
    return await loadInto({ ...options, chip: chip === 'auto' ? 'mb91f662' : chip }, files);
  } catch (error) {
    if (!(error instanceof InputError && chip === 'auto' && files.some(isElf))) throw error;
    const flat = await loadInto({ ...options, chip: 'flat' }, files);
    if (flat.memory.read32(RESET_VECTOR) !== 0) throw error;
    return flat;
  }
}

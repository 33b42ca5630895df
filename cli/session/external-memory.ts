// The options that attach memory to the external bus.
import { InputError, type ExternalMemoryOptions, type Machine } from '../../index.js';
import type { OptionTable, OptionValues, ValueType } from '../options.js';
import { ADDRESS } from '../values.js';

const UNITS: Record<string, number> = { '': 1, k: 1 << 10, m: 1 << 20 };

function parseMemory(text: string): ExternalMemoryOptions | undefined {
  const [, area, start = '', count = '', unit = ''] =
    /^cs([0-3]):([^:]+):([^:]+?)(?:([km])b?)?$/.exec(text.toLowerCase()) ?? [];
  const [address, size] = [ADDRESS.parse(start), ADDRESS.parse(count)];
  if (address === undefined || size === undefined) return undefined;
  return { area: Number(area), address, size: size * UNITS[unit] };
}

const MEMORIES: ValueType<ExternalMemoryOptions[]> = {
  placeholder: 'SPEC',
  expected: 'a chip select, an address and a size, such as CS1:0x1000000:512K, or several with commas between',
  parse(text) {
    const memories = text.split(',').map(parseMemory);
    return memories.every((memory) => memory !== undefined) ? memories : undefined;
  },
};

export const EXTERNAL_MEMORY_OPTIONS = {
  'external-ram': { value: MEMORIES, help: 'Attach RAM to the external bus, as in CS1:0x1000000:512K' },
  'external-rom': { value: MEMORIES, help: 'Attach ROM likewise. Firmware files load into both' },
} satisfies OptionTable;

export function attachExternalMemory(machine: Machine, values: OptionValues<typeof EXTERNAL_MEMORY_OPTIONS>): void {
  for (const [option, attach] of [
    ['external-ram', 'attachRam'],
    ['external-rom', 'attachRom'],
  ] as const) {
    try {
      for (const memory of values[option] ?? []) machine.externalBus[attach](memory);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`--${option}: ${error.message}`) : error;
    }
  }
}

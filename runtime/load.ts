import { hex } from '../isa/hex.js';
import { InputError } from '../isa/input-error.js';
import type { Segment } from '../isa/image.js';
import type { ChipDescription } from './chip.js';
import { RESET_VECTOR } from './cpu.js';
import type { Firmware } from './loaders/index.js';
import type { OffChipMemory } from './memory.js';
import type { System } from './system.js';

/** Where GCC links for a bare machine. */
const FLAT_BASE = 0x10000;

/** Where assembly source goes unless it says: the start of program memory. */
export function assemblyBaseOf({ memory }: ChipDescription): number {
  return memory === 'flat' ? FLAT_BASE : (memory.find(({ kind }) => kind !== 'ram')?.start ?? FLAT_BASE);
}

export function hasResetVector(segments: readonly Segment[]): boolean {
  return segments.some(({ address, bytes }) => address <= RESET_VECTOR && address + bytes.length >= RESET_VECTOR + 4);
}

function isWithinRegion({ memory }: ChipDescription, address: number, length: number): boolean {
  return memory !== 'flat' && memory.some(({ start, size }) => address >= start && address + length <= start + size);
}

function describeMemory(system: System): string {
  const { memory } = system.chip;
  return [...(memory === 'flat' ? [] : memory), ...system.offChipMemory()]
    .map(({ name, start, size }) => `${name} ${hex(start)}-${hex(start + size - 1)}`)
    .join(', ');
}

/** Cuts a segment where it enters or leaves memory that is off the chip. */
function place(
  { address, bytes }: Segment,
  offChip: readonly OffChipMemory[],
): (Segment & { target?: OffChipMemory })[] {
  const end = address + bytes.length;
  const edges = offChip.flatMap(({ start, size }) => [start, start + size]).filter((at) => at > address && at < end);
  const cuts = [...new Set([address, ...edges])].sort((a, b) => a - b);
  return cuts.map((at, index) => ({
    address: at,
    bytes: bytes.subarray(at - address, (cuts[index + 1] ?? end) - address),
    target: offChip.find(({ start, size }) => at >= start && at < start + size),
  }));
}

/** Puts firmware in memory and, if it has any code or data, resets the machine. On an error nothing has changed. */
export function loadFirmware(system: System, firmware: Firmware): void {
  const { chip, memory, flat } = system;
  const { segments, symbols, entry } = firmware;
  const offChip = system.offChipMemory();
  const parts = segments.flatMap((segment) => place(segment, offChip));
  if (flat) {
    if (!flat.touchAll(segments)) throw new InputError('the firmware needs more RAM than a machine may have');
  } else {
    for (const { address, bytes, target } of parts) {
      // Flash is unmapped while it is busy, which the reset will end.
      if (target || isWithinRegion(chip, address, bytes.length)) continue;
      const gap = memory.findGap(address, bytes.length);
      if (gap === undefined) continue;
      throw new InputError(
        `${firmware.describeOrigin(gap)}: data at ${hex(gap)} is outside the ${chip.name} (${describeMemory(system)})`,
      );
    }
  }
  for (const warning of firmware.warnings) system.diagnostics.report('warning', warning);
  system.flowLog.drain();
  system.symbols.add(symbols, segments);
  system.symbols.sources.add(firmware.debugInfo, segments, (message) => system.diagnostics.report('warning', message));
  system.flowLog.markFunctions();
  if (segments.length === 0) return;
  system.jit?.flush();
  for (const { address, bytes, target } of parts) {
    if (target) target.write(address, bytes);
    else memory.writeBytes(address, bytes);
  }
  if (flat && (entry !== undefined || hasResetVector(segments))) system.entry = entry;
  else if (flat && !(memory.isReadable(RESET_VECTOR) && memory.read(RESET_VECTOR, 4)))
    system.entry ??= segments[0].address;
  system.reset('power-on');
}

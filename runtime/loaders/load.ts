import { advice } from '../../common/advice.js';
import { hex } from '../../common/hex.js';
import type { Segment } from '../../common/image.js';
import { InputError } from '../../common/input-error.js';
import type { ChipDescription } from '../chip.js';
import { RESET_VECTOR } from '../cpu/cpu-state.js';
import type { OffChipMemory } from '../memory/guest-memory.js';
import type { System } from '../system.js';
import type { Firmware } from './index.js';

type LoadParts = Pick<
  System,
  'core' | 'start' | 'jit' | 'memory' | 'flat' | 'bus' | 'flowLog' | 'symbols' | 'diagnostics' | 'chip' | 'reset'
>;

/** Where GCC links for a bare machine. */
const FLAT_BASE = 0x10000;
/** What Softune's start-up code and GCC's call their first instruction. */
const START_SYMBOLS = ['__start', '_start'];

/** Where assembly source goes unless it says: the start of program memory. */
export function assemblyBaseOf({ memory }: ChipDescription): number {
  return memory === 'flat'
    ? FLAT_BASE
    : ((memory.find(({ kind }) => kind !== 'ram') ?? memory.at(0))?.start ?? FLAT_BASE);
}

export function hasResetVector(segments: readonly Segment[]): boolean {
  return segments.some(({ address, bytes }) => address <= RESET_VECTOR && address + bytes.length >= RESET_VECTOR + 4);
}

function isWithinRegion({ memory }: ChipDescription, address: number, length: number): boolean {
  return memory !== 'flat' && memory.some(({ start, size }) => address >= start && address + length <= start + size);
}

function describeMemory(system: LoadParts): string {
  const { memory } = system.chip;
  return (
    [...(memory === 'flat' ? [] : memory), ...system.bus.offChipMemory]
      .map(({ name, start, size }) => `${name} ${hex(start)}-${hex(start + size - 1)}`)
      .join(', ') || 'which has no memory until a chip file adds some'
  );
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

/** Sets where the CPU starts, once the firmware is in memory. Returns whether that is no more than a guess. */
function chooseStart(
  { start, symbols, flat, chip }: LoadParts,
  firmware: Firmware,
  entry: number | undefined,
): boolean {
  const { segments } = firmware;
  if (entry !== undefined) start.entry = entry;
  else if (segments.length > 0 && !flat) start.entry = undefined;
  else if (flat && (firmware.entry !== undefined || hasResetVector(segments))) start.entry = firmware.entry;

  const named = START_SYMBOLS.flatMap((name) => symbols.addressOf(name) ?? []).find((at) => start.holdsCode(at));
  const firstInstruction = chip.peripherals ? firmware.entry : undefined;
  const earlier = hasResetVector(segments) ? undefined : start.fallback;
  start.fallback = firmware.statedEntry ?? named ?? firstInstruction ?? earlier;
  if (!flat || start.address !== undefined || segments.length === 0) return false;
  start.fallback = segments[0].address;
  return true;
}

/** The flat and bare chips are not real ones, so on those a missing reset vector is nothing to remark on. */
function describeStart({ start, symbols, chip }: LoadParts, isGuess: boolean): string | undefined {
  if (!start.usesFallback || start.fallback === undefined) return undefined;
  const address = hex(start.fallback);
  if (isGuess) {
    return `the firmware gives no entry point, so it is run from its lowest address, ${address}; if that is wrong, ${advice('entryPoint')}`;
  }
  if (start.vector === undefined && (chip.memory === 'flat' || chip.peripherals)) return undefined;
  const problem =
    start.vector === undefined ? 'has no reset vector' : `has no code at its reset vector's ${hex(start.vector)}`;
  const symbol = symbols.describe(start.fallback);
  return `the firmware ${problem}, so it starts at ${address}${symbol ? ` <${symbol}>` : ''}`;
}

/**
 * Puts firmware in memory, and resets the machine if that gives it code, data or a place to start. `entry` is the user's
 * own entry point. On an error nothing has changed.
 */
export function loadFirmware(system: LoadParts, firmware: Firmware, entry?: number): void {
  const { chip, memory, flat } = system;
  const { segments, symbols } = firmware;
  const offChip = system.bus.offChipMemory;
  const parts = segments.flatMap((segment) => place(segment, offChip));
  if (flat) {
    if (!flat.touchAll(segments)) throw new InputError('the firmware needs more RAM than a machine may have');
  } else {
    for (const { address, bytes, target } of parts) {
      // Flash is unmapped while it is busy, which the reset will end.
      if (target || isWithinRegion(chip, address, bytes.length)) continue;
      const gap = memory.findGap(address, bytes.length);
      if (gap === undefined) continue;
      const name = chip.name === 'bare' ? 'bare chip' : chip.name;
      const problem = `data at ${hex(gap)} is outside the ${name} (${describeMemory(system)})`;
      throw new InputError(`${firmware.describeOrigin(gap)}: ${problem}; ${advice('otherMemory')}`);
    }
  }
  for (const warning of firmware.warnings) system.diagnostics.report('warning', warning);
  system.flowLog.drain();
  system.symbols.add(symbols, segments);
  system.symbols.sources.add(firmware.debugInfo, segments, (message) => system.diagnostics.report('warning', message));
  system.flowLog.markFunctions();
  if (segments.length > 0) system.jit?.flush();
  for (const { address, bytes, target } of parts) {
    if (target) target.write(address, bytes);
    else memory.writeBytes(address, bytes);
  }
  const before = system.start.address;
  const isGuess = chooseStart(system, firmware, entry);
  // A link map that follows its image may be what gives it a start, but names alone never disturb a guest that has run.
  const hasNewStart = system.start.address !== before && system.core.instructions === 0;
  if (segments.length === 0 && entry === undefined && !hasNewStart) return;
  system.reset('power-on');
  const warning = describeStart(system, isGuess);
  if (warning) system.diagnostics.report('warning', warning);
}

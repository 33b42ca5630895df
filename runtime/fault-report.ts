import { advice } from '../isa/advice.js';
import { hex } from '../isa/hex.js';
import { RESET_VECTOR } from './cpu.js';
import { disassembleAt } from './disassembly.js';
import type { GuestFault } from './fault.js';
import type { Stop } from './stop.js';
import type { System } from './system.js';

/** Such as "0x00080012 <main+0x12>". */
export function describeAddress({ symbols }: System, address: number): string {
  const symbol = symbols.describe(address);
  return symbol ? `${hex(address)} <${symbol}>` : hex(address);
}

/** Whether a chip's CPU is still where a zero or erased reset vector has put it. */
function lacksResetVector({ cpu, flat, memory }: System): boolean {
  if (flat || !memory.isReadable(RESET_VECTOR)) return false;
  const vector = memory.read(RESET_VECTOR, 4);
  return (vector === 0 || vector === 0xffffffff) && cpu.pc >>> 1 === vector >>> 1;
}

export function faultStop(system: System, { message, address }: GuestFault): Stop {
  const { pc, rp } = system.cpu;
  if (lacksResetVector(system)) {
    const problem = `the firmware has no reset vector at ${hex(RESET_VECTOR)}, so the ${system.chip.name} cannot start`;
    return {
      reason: 'fault',
      message: `${problem}; to run it from its entry point, ${advice('flatChip')}`,
      address,
      pc,
    };
  }
  const text = disassembleAt(system, pc)?.text;
  // Where the PC has left memory, the last call is the best clue to how it got there.
  const context = text === undefined ? `\n  RP ${describeAddress(system, rp)}` : `: ${text}`;
  return { reason: 'fault', message: `${message}\n  PC ${describeAddress(system, pc)}${context}`, address, pc };
}

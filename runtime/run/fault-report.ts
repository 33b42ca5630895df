// Turns a fault into a report: what went wrong, where, and the likely cause where the machine's state shows one.
import { advice } from '../../common/advice.js';
import { hex } from '../../common/hex.js';
import { describeForeignOpcode } from '../../isa/other-cpus.js';
import type { ChipDescription } from '../chip.js';
import { RESET_VECTOR, SP, type Cpu } from '../cpu/cpu-state.js';
import { disassembleAt, type NamedMemory } from '../debug/disassembly.js';
import type { StartAddress } from '../loaders/start-address.js';
import type { FlatMemory } from '../memory/flat-memory.js';
import type { GuestMemory } from '../memory/guest-memory.js';
import type { GuestFault } from './fault.js';
import type { Stop } from './stop.js';

const ERASED = 0xffff;
/** This many zero halfwords in a row are not code. Each is a harmless load, so the CPU runs through them. */
const ZERO_RUN = 8;
/** How far from the stack pointer one instruction can reach: ENTER takes up to 1,020 bytes. */
const STACK_REACH = 1024;
const STACK_INSTRUCTION = /@-r15|@r15|@\(r1[45],|^(stm|ldm|enter|leave|reti|int)/;

/** Enough of a machine to say where its CPU is. */
interface CpuInMemory extends NamedMemory {
  readonly cpu: Cpu;
}

interface FaultedMachine extends CpuInMemory {
  readonly chip: ChipDescription;
  readonly memory: GuestMemory;
  readonly flat: FlatMemory | undefined;
  readonly start: StartAddress;
  readonly userStartAddress: number;
}

/** Such as "0x00080012 <main+0x12>". */
export function describeAddress({ symbols }: Pick<NamedMemory, 'symbols'>, address: number): string {
  const symbol = symbols.describe(address);
  return symbol ? `${hex(address)} <${symbol}>` : hex(address);
}

/** Such as " at main.c:12", or nothing if the line is not known. */
function lineSuffix({ symbols }: Pick<NamedMemory, 'symbols'>, address: number): string {
  const line = symbols.sources.describeLine(address);
  return line ? ` at ${line}` : '';
}

/** Such as "PC 0x00080012 <main+0x12>: ld @r1,r2 at main.c:12". */
export function describePc(machine: CpuInMemory): string {
  const { pc } = machine.cpu;
  const text = disassembleAt(machine, pc)?.text;
  return `PC ${describeAddress(machine, pc)}${text === undefined ? '' : `: ${text}`}${lineSuffix(machine, pc)}`;
}

/** Where the PC has left the program, the last call is the best clue to how it got there. */
function describeLastCall(machine: CpuInMemory): string {
  const { rp } = machine.cpu;
  return `RP ${describeAddress(machine, rp)}${lineSuffix(machine, (rp - 2) >>> 0)}`;
}

function halfwordAt({ memory }: NamedMemory, address: number): number | undefined {
  return address >= 0 && memory.isReadable(address) ? memory.read(address, 2) : undefined;
}

/** Whether a chip's CPU is still where a missing, zero or erased reset vector has put it. */
function lacksResetVector({ cpu, flat, start, userStartAddress }: FaultedMachine): boolean {
  return !flat && start.address === undefined && cpu.pc >>> 1 === userStartAddress >>> 1;
}

/** An erased halfword is a delayed branch, so a second one faults in its delay slot. */
function erasedMemoryReport(machine: FaultedMachine): string[] | undefined {
  const { cpu, chip } = machine;
  if (halfwordAt(machine, cpu.pc) !== ERASED) return undefined;
  const start = halfwordAt(machine, cpu.pc - 2) === ERASED ? cpu.pc - 2 : cpu.pc;
  const regions = chip.memory === 'flat' ? [] : chip.memory;
  const kind = regions.find((region) => start >= region.start && start < region.start + region.size)?.kind;
  const what = kind === 'flash' ? 'erased flash' : 'blank memory';
  return [
    `the CPU has run into ${what} at ${hex(start)}`,
    `PC ${describeAddress(machine, cpu.pc)}`,
    describeLastCall(machine),
  ];
}

function hasRunThroughZeros(machine: FaultedMachine): boolean {
  const before = Array.from({ length: ZERO_RUN }, (_, index) => halfwordAt(machine, machine.cpu.pc - 2 * (index + 1)));
  return before.every((halfword) => halfword === 0);
}

function stackHint(machine: FaultedMachine, address: number, { entry }: GuestFault): string | undefined {
  const { cpu, memory } = machine;
  const usesStack = entry !== undefined || STACK_INSTRUCTION.test(disassembleAt(machine, cpu.pc)?.text ?? '');
  const stackPointer = entry === undefined ? cpu.r[SP] : cpu.ssp;
  const isNear = Math.abs((address - stackPointer) | 0) <= STACK_REACH;
  if (!usesStack || !isNear || memory.isWritable(address)) return undefined;
  const cause = stackPointer === 0 ? 'has never been set' : 'has left RAM, as after a stack overflow';
  return `the stack pointer, ${hex(stackPointer)}, ${cause}`;
}

function linesOf(machine: FaultedMachine, fault: GuestFault): string[] {
  const { message, address, entry } = fault;
  const { pc } = machine.cpu;
  if (lacksResetVector(machine)) {
    const problem = `the firmware has no reset vector at ${hex(RESET_VECTOR)}, so the ${machine.chip.name} chip cannot start`;
    return [`${problem}: ${advice('entryPoint')}`];
  }
  if (
    !machine.flat &&
    pc === machine.start.vector &&
    machine.start.entry === undefined &&
    !machine.start.holdsCode(pc)
  ) {
    return [`the reset vector leads to ${hex(pc)}, where the firmware has no code: ${advice('entryPoint')}`];
  }
  const hint = stackHint(machine, address, fault) ?? [];
  if (entry !== undefined) {
    const place = `PC ${describeAddress(machine, pc)}${lineSuffix(machine, pc)}`;
    return [`${message}, during the entry to interrupt ${entry}`, place, hint].flat();
  }

  const opcode = halfwordAt(machine, pc);
  const erased = address === pc ? erasedMemoryReport(machine) : undefined;
  if (erased) return erased;
  if (hasRunThroughZeros(machine)) {
    return [
      message,
      describePc(machine),
      describeLastCall(machine),
      'the CPU came here through memory that is all zeros',
    ];
  }
  if (opcode === undefined) return [message, describePc(machine), describeLastCall(machine)];
  const foreign = describeForeignOpcode(opcode);
  return [message, describePc(machine), foreign ? `${hex(opcode, 4)} is ${foreign}` : hint].flat();
}

export function faultStop(machine: FaultedMachine, fault: GuestFault): Stop {
  return { reason: 'fault', message: linesOf(machine, fault).join('\n  '), address: fault.address, pc: machine.cpu.pc };
}

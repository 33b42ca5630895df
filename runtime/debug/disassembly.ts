import { branchTarget, decode, type Instruction } from '../../isa/decode.js';
import { formatInstruction } from '../../isa/disassemble.js';
import { dataAddressOf } from '../../isa/operand-address.js';
import type { GuestMemory } from '../memory/guest-memory.js';
import type { SymbolTable } from '../source/symbols.js';

export interface DisassembledInstruction {
  readonly address: number;
  /** Bytes. */
  readonly size: number;
  readonly text: string;
}

/** Code, and the names to show in it. */
export interface NamedMemory {
  readonly memory: Pick<GuestMemory, 'isReadable' | 'read'>;
  readonly symbols: SymbolTable;
}

/** Gives undefined outside plain memory, since reading a device to show its code could change the device. */
export function disassembleAt({ memory, symbols }: NamedMemory, address: number): DisassembledInstruction | undefined {
  if (!memory.isReadable(address)) return undefined;
  const decodeAt = (start: number): Instruction =>
    decode(start, (at) => (memory.isReadable(at) ? memory.read(at, 2) : 0));
  const instruction = decodeAt(address);
  const dataAddress = dataAddressOf(instruction, (at) => (memory.isReadable(at) ? decodeAt(at) : undefined));
  const dataName = dataAddress === undefined ? undefined : symbols.nameOfConstant(dataAddress);
  // A constant that merely lies near a symbol is unlikely to mean it, but a branch target does.
  const exactName = (target: number): string | undefined =>
    symbols.nearest(target)?.offset ? undefined : symbols.describe(target);
  const target = instruction.encoding?.operands === '$t' ? branchTarget(instruction) : undefined;
  const near = target === undefined || exactName(target) ? undefined : symbols.describe(target);
  return {
    address,
    size: instruction.size,
    text: formatInstruction(instruction, exactName, dataName) + (near ? ` <${near}>` : ''),
  };
}

import { branchTarget, decode, type Instruction } from '../../isa/decode.js';
import { formatInstruction } from '../../isa/disassemble.js';
import { dataAddressOf } from '../../isa/operand-address.js';
import type { System } from '../system.js';

export interface DisassembledInstruction {
  readonly address: number;
  /** Bytes. */
  readonly size: number;
  readonly text: string;
}

/** Absent outside plain memory, since reading a device to show its code could change it. */
export function disassembleAt({ memory, symbols }: System, address: number): DisassembledInstruction | undefined {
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

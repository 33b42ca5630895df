// Builds the tables in which the core looks up an opcode, from the instruction set in isa/. See core-as/layout.ts.
import { DISPATCH_NO_SLOT, DISPATCH_UNEVEN, REGISTER_USE_SHIFT } from '../../core-as/layout.js';
import { cyclesOf, fitsDelaySlot, forEachOpcode, operandOf } from '../../isa/decode.js';
import { registerUseOf } from '../../isa/register-use.js';
import { ENCODINGS, type Encoding } from '../../isa/table.js';

function dispatchEntry(encoding: Encoding, opcode: number): number {
  const { op, size } = encoding;
  const cycles = cyclesOf(encoding, opcode);
  const flags = (fitsDelaySlot({ op, opcode }) ? 0 : DISPATCH_NO_SLOT) | (2 * cycles === size ? 0 : DISPATCH_UNEVEN);
  return (operandOf(encoding, opcode) << 16) | flags | (cycles << 8) | op;
}

export function buildDispatchTable(): Int32Array {
  const table = new Int32Array(0x10000).fill(1 << 8);
  for (const encoding of ENCODINGS) {
    // Opcodes that differ only below their operand share an entry. Using that takes a tenth off a short run.
    const field = encoding.dedicated ?? encoding.number;
    const alike = field ? 1 << field.shift : encoding.mask & -encoding.mask;
    const enter = (opcode: number): void => {
      table[opcode] = dispatchEntry(encoding, opcode);
      if (alike > 1) table.fill(table[opcode], opcode, opcode + alike);
    };
    forEachOpcode(encoding, enter, alike);
  }
  return table;
}

export function buildRegisterUseTable(): Int32Array {
  const wordsPerOpcode = (1 << REGISTER_USE_SHIFT) / 4;
  const table = new Int32Array(0x10000 * wordsPerOpcode);
  for (const encoding of ENCODINGS) {
    forEachOpcode(encoding, (opcode) => {
      const operands = { op: encoding.op, i: opcode & 15, j: (opcode >> 4) & 15, operand: operandOf(encoding, opcode) };
      const { reads, writes, late } = registerUseOf(operands);
      table[opcode * wordsPerOpcode] = reads;
      table[opcode * wordsPerOpcode + 1] = writes;
      table[opcode * wordsPerOpcode + 2] = late;
    });
  }
  return table;
}

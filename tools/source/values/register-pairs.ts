// Finds the 64-bit variables that have lost one of their two registers.
//
// GCC may put one register of a pair to another use, and still say that the pair holds the variable.
import type { GuestMemory } from '../../../runtime/memory/guest-memory.js';
import type { Location } from '../../../runtime/source/model.js';
import { instructionsIn, readsRegister, registersWrittenBy } from '../instructions.js';

const [DW_OP_REG0, DW_OP_REG15, DW_OP_PIECE] = [0x50, 0x5f, 0x93];
/** A register's operation, then `DW_OP_piece`, then its size. */
const PIECE_BYTES = 3;

/** The register that holds the piece of a value which an expression describes at an offset, if that is a register. */
export function registerOfPiece(expression: Uint8Array, at: number): number | undefined {
  const isRegister = expression[at] >= DW_OP_REG0 && expression[at] <= DW_OP_REG15;
  return isRegister && expression[at + 1] === DW_OP_PIECE ? expression[at] - DW_OP_REG0 : undefined;
}

function pairIn(expression: Uint8Array): number[] {
  const [high, low] = [registerOfPiece(expression, 0), registerOfPiece(expression, PIECE_BYTES)];
  return expression.length === 2 * PIECE_BYTES && high !== undefined && low !== undefined ? [high, low] : [];
}

/** Whether just one register of a pair has been overwritten, between the start of its location and an address. */
export function isHalfOverwritten(memory: GuestMemory, { expression, range }: Location, address: number): boolean {
  const pair = pairIn(expression);
  if (!range || pair.length === 0) return false;
  const before = [...instructionsIn(memory, [{ start: range.start, end: address }])];
  const overwritten = pair.filter((register) =>
    before.some(
      (instruction) => registersWrittenBy(instruction).includes(register) && !readsRegister(instruction, register),
    ),
  );
  return overwritten.length === 1;
}

// Finds the 64-bit variables that have lost one of their two registers.
//
// GCC may put one register of a pair to another use, and still say that the pair holds the variable.
import type { GuestMemory } from '../../../runtime/memory/guest-memory.js';
import type { Location } from '../../../runtime/source/model.js';
import { instructionsIn, readsRegister, registersWrittenBy } from '../instructions.js';

const [DW_OP_REG0, DW_OP_REG15, DW_OP_PIECE] = [0x50, 0x5f, 0x93];
/** A register's operation, then `DW_OP_piece`, then its size. */
const PIECE_BYTES = 3;

function pairIn(expression: Uint8Array): number[] {
  const isRegisterAt = (at: number): boolean =>
    expression[at] >= DW_OP_REG0 && expression[at] <= DW_OP_REG15 && expression[at + 1] === DW_OP_PIECE;
  const isPair = expression.length === 2 * PIECE_BYTES && isRegisterAt(0) && isRegisterAt(PIECE_BYTES);
  return isPair ? [expression[0] - DW_OP_REG0, expression[PIECE_BYTES] - DW_OP_REG0] : [];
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

// Finds the variables whose location is only part of a 64-bit product.
//
// GCC multiplies the two low words with MULU, copies the result to a pair of registers, and then adds the other partial
// products to its high word. Where that sum goes to another register, it still says that the pair has the variable.
import { Dedicated, Op } from '../../../isa/op.js';
import type { GuestMemory } from '../../../runtime/memory/guest-memory.js';
import type { AddressRange, Variable } from '../../../runtime/source/model.js';
import { instructionsIn, registersWrittenBy } from '../instructions.js';
import { registerOfPiece } from './register-pairs.js';

/** How many instructions after the copy of the high word to look for the sum. */
const MAX_DISTANCE = 6;

export interface PartialProduct {
  /** Just after the sum. */
  readonly address: number;
  /** The register that is left with the high word from before the sum. */
  readonly register: number;
}

export function partialProductsIn(memory: GuestMemory, ranges: readonly AddressRange[]): PartialProduct[] {
  const instructions = [...instructionsIn(memory, ranges)];
  return instructions.flatMap(({ op, operand, i: register }, index) => {
    if (op !== Op.MoveFromDedicated || operand !== Dedicated.MDH) return [];
    for (const next of instructions.slice(index + 1, index + 1 + MAX_DISTANCE)) {
      if (registersWrittenBy(next).includes(register)) break;
      const isSum = (next.op === Op.Add || next.op === Op.AddNoFlags) && next.j === register;
      if (isSum) return [{ address: next.address + next.size, register }];
    }
    return [];
  });
}

/** GCC goes on to track the wrong word as it is moved about, so none of such a variable's locations can be trusted. */
export function isPartialProduct(variable: Variable, products: readonly PartialProduct[]): boolean {
  return products.some(({ address, register }) => {
    const expression = variable.locationAt(address)?.expression;
    return expression !== undefined && registerOfPiece(expression, 0) === register;
  });
}

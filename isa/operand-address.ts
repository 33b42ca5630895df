// Tells an operand that is an address from a number that only happens to equal one.
import { transfersControl, hasDelaySlot, registerList, type Instruction } from './decode.js';
import { Op } from './op.js';

/** Compilers load an address a few instructions before they use it. */
const LOOKAHEAD = 6;
const INDEX_REGISTER = 13;

function usesAsAddress({ encoding, op, i, j }: Instruction, register: number): boolean {
  const operands = encoding?.operands ?? '';
  if (operands.includes('@(r13,$j)')) return register === j || register === INDEX_REGISTER;
  if (operands.includes('@r13+')) return register === INDEX_REGISTER;
  if (operands.includes('@$j')) return register === j;
  return operands.includes('@$i') && !transfersControl(op) && register === i;
}

function overwrites({ encoding, op, i, operand }: Instruction, register: number): boolean {
  if (op === Op.PopLow || op === Op.PopHigh) return registerList(op, operand).includes(register);
  const { operands = '', mnemonic = '' } = encoding ?? {};
  if (operands.endsWith(',r13')) return register === INDEX_REGISTER;
  return /(^|,)\$i$/.test(operands) && !/^(cmp|mul|div)/.test(mnemonic) && register === i;
}

/**
 * The address of the data that an instruction names: a direct address, or a constant that it loads and that the code just
 * after it accesses memory through. `decodeAt` gives undefined where there is no more code.
 */
export function dataAddressOf(
  instruction: Instruction,
  decodeAt: (address: number) => Instruction | undefined,
): number | undefined {
  const { encoding, op, i: register, operand } = instruction;
  if (encoding?.operands.includes('@$n')) return operand;
  if (op !== Op.Immediate8 && op !== Op.Immediate20 && op !== Op.Immediate32) return undefined;

  let next: Instruction | undefined = instruction;
  for (let left = LOOKAHEAD; left > 0 && (next = decodeAt(next.address + next.size)); left--) {
    if (usesAsAddress(next, register)) return operand >>> 0;
    if (overwrites(next, register)) break;
    // Only the delay slot of a branch is sure to run next.
    if (transfersControl(next.op)) left = Math.min(left, hasDelaySlot(next.op) ? 2 : 1);
  }
  return undefined;
}

/** By value. Of several constants with one value, the first that has the fewest leading underscores is used. */
export function constantNames(
  symbols: Iterable<{ name: string; address: number; kind?: string }>,
): Map<number, string> {
  const underscores = (name: string): number => name.search(/[^_]|$/);
  const names = new Map<number, string>();
  for (const { name, address, kind } of symbols) {
    const rival = names.get(address);
    if (kind === 'constant' && (rival === undefined || underscores(name) < underscores(rival)))
      names.set(address, name);
  }
  return names;
}

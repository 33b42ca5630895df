// What the source debugger needs to know of the instructions in memory.
import { branchTarget, decode, hasDelaySlot, registerList, type Instruction } from '../../isa/decode.js';
import { Dedicated, Op } from '../../isa/op.js';
import type { GuestMemory } from '../../runtime/memory/guest-memory.js';
import { Register, type AddressRange } from '../../runtime/source/model.js';

const ACCUMULATOR = 13;
/** Conditions, as branches encode them. */
const [ALWAYS, NEVER] = [0, 1];

/** GCC's numbers for the dedicated registers that it uses. */
export const DEDICATED_NUMBERS: Partial<Record<Dedicated, number>> = {
  [Dedicated.RP]: Register.rp,
  [Dedicated.MDH]: Register.mdh,
  [Dedicated.MDL]: Register.mdl,
};

type CodeMemory = Pick<GuestMemory, 'isReadable' | 'read'>;

/** Undefined outside plain memory. */
export function instructionAt(memory: CodeMemory, address: number): Instruction | undefined {
  if (address < 0 || address % 2 !== 0 || !memory.isReadable(address)) return undefined;
  return decode(address, (at) => (memory.isReadable(at) ? memory.read(at, 2) : 0));
}

export function* instructionsIn(memory: CodeMemory, ranges: readonly AddressRange[]): Generator<Instruction> {
  for (const { start, end } of ranges) {
    for (
      let address = start, instruction;
      address < end && (instruction = instructionAt(memory, address));
      address += instruction.size
    )
      yield instruction;
  }
}

export function isCall(op: Op): boolean {
  return op === Op.Call || op === Op.CallDelayed || op === Op.CallIndirect || op === Op.CallIndirectDelayed;
}

export function isConditionalBranch({ op, opcode }: Instruction): boolean {
  return (op === Op.Branch || op === Op.BranchDelayed) && ((opcode >> 8) & 15) > NEVER;
}

/** Whether its target is in a register or on the stack. */
export function leavesIndirectly(op: Op): boolean {
  return [Op.Jump, Op.JumpDelayed, Op.Return, Op.ReturnDelayed, Op.ReturnFromInterrupt].includes(op);
}

/** The address after an instruction and any delay slot that it has. */
export function addressAfter({ address, size, op }: Instruction): number {
  return address + size + (hasDelaySlot(op) ? 2 : 0);
}

/** Where the same function goes on after an instruction and its slot, as far as the instruction itself says. */
export function successorsOf(instruction: Instruction): number[] {
  const { op, opcode } = instruction;
  if (leavesIndirectly(op) || op === Op.Undefined) return [];
  if (isConditionalBranch(instruction)) return [branchTarget(instruction), addressAfter(instruction)];
  const isTaken = (op === Op.Branch || op === Op.BranchDelayed) && ((opcode >> 8) & 15) === ALWAYS;
  return [isTaken ? branchTarget(instruction) : addressAfter(instruction)];
}

/** The address of the call that returns to an address, if there is one. */
export function callBefore(memory: CodeMemory, returnAddress: number): number | undefined {
  return [returnAddress - 2, returnAddress - 4].find((address) => {
    const instruction = instructionAt(memory, address);
    return instruction && isCall(instruction.op) && addressAfter(instruction) === returnAddress;
  });
}

/** The registers that an instruction gives a result in. What it does to SP, FP or RP along the way is not counted. */
export function registersWrittenBy({ op, i, operand }: Instruction): number[] {
  const isWithin = (first: Op, last: Op): boolean => op >= first && op <= last;
  const writesRi =
    isWithin(Op.Add, Op.SubtractNoFlags) ||
    isWithin(Op.And, Op.Eor) ||
    isWithin(Op.ShiftLeft, Op.SearchChange) ||
    isWithin(Op.Immediate8, Op.MoveFromDedicated) ||
    isWithin(Op.LoadWord, Op.LoadByte) ||
    isWithin(Op.LoadIndexedWord, Op.LoadIndexedByte) ||
    isWithin(Op.LoadFrameWord, Op.LoadFrameByte) ||
    [Op.MoveFromStatus, Op.LoadStack, Op.Pop, Op.ExchangeByte].includes(op);
  if (writesRi) return [i];
  if (isWithin(Op.Multiply, Op.DivideFixSign)) return [Register.mdh, Register.mdl];
  if (isWithin(Op.LoadDirectWord, Op.LoadDirectByte) || isWithin(Op.CopyFromDirectWord, Op.CopyToDirectByte))
    return [ACCUMULATOR];
  if (op === Op.PopLow || op === Op.PopHigh) return registerList(op, operand);
  if (op !== Op.MoveToDedicated && op !== Op.PopDedicated) return [];
  const dedicated = operand === Dedicated.SSP ? Register.sp : DEDICATED_NUMBERS[operand as Dedicated];
  return dedicated === undefined ? [] : [dedicated];
}

/** Whether the instruction has a general register among its operands. */
export function namesRegister({ encoding, i, j }: Instruction, register: number): boolean {
  const operands = encoding?.operands ?? '';
  return (operands.includes('$i') && i === register) || (operands.includes('$j') && j === register);
}

/** Whether the instruction uses the value of a general register that it names. */
export function readsRegister(instruction: Instruction, register: number): boolean {
  const { op, i, j, encoding } = instruction;
  if (encoding?.operands.includes('$j') && j === register) return true;
  // The arithmetic comes first in the list of operations. It combines its result with what the register held.
  const onlyWrites = op >= Op.Immediate8 && op !== Op.ExchangeByte && registersWrittenBy(instruction).includes(i);
  return namesRegister(instruction, register) && !onlyWrites;
}

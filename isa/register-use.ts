// Which registers each instruction reads and writes, for the interlocks of the pipeline timing model.
import { registerList, type Instruction } from './decode.js';
import { Dedicated, Op } from './op.js';

/** Masks with a bit for each of R0 to R15, and then for TBR, RP, MDH and MDL. The flags are bypassed, and have none. */
export interface RegisterUse {
  readonly reads: number;
  readonly writes: number;
  /**
   * The one register whose new value comes too late for the next instruction: a load's destination, or R15 after a
   * change of stacks. An instruction of several cycles has none, since it waits for its own reads.
   */
  readonly late: number;
}

type Operands = Pick<Instruction, 'op' | 'i' | 'j' | 'operand'>;

const [AC, FP, SP, TBR, RP, MDH, MDL] = [13, 14, 15, 16, 17, 18, 19].map((index) => 1 << index);
const S_FLAG = 0x20;

/** Either stack pointer counts as R15, whichever of them is in use. */
const DEDICATED: Record<Dedicated, number> = {
  [Dedicated.TBR]: TBR,
  [Dedicated.RP]: RP,
  [Dedicated.SSP]: SP,
  [Dedicated.USP]: SP,
  [Dedicated.MDH]: MDH,
  [Dedicated.MDL]: MDL,
};

const use = (reads: number, writes = 0): RegisterUse => ({ reads, writes, late: 0 });
const load = (reads: number, late: number, alsoWrites = 0): RegisterUse => ({ reads, writes: late | alsoWrites, late });

function maskOfList({ op, operand }: Operands): number {
  return registerList(op, operand).reduce((mask, register) => mask | (1 << register), 0);
}

// prettier-ignore
export function registerUseOf(instruction: Operands): RegisterUse {
  const { op, operand } = instruction;
  const [ri, rj, dedicated] = [1 << instruction.i, 1 << instruction.j, DEDICATED[operand as Dedicated]];
  switch (op) {
    case Op.Add: case Op.AddNoFlags: case Op.AddCarry: case Op.Subtract: case Op.SubtractCarry: case Op.SubtractNoFlags:
    case Op.And: case Op.Or: case Op.Eor: case Op.ShiftLeft: case Op.ShiftRight: case Op.ShiftSigned: case Op.ExchangeByte:
      return use(ri | rj, ri);
    case Op.AddImmediate: case Op.AddNoFlagsImmediate:
    case Op.ShiftLeftImmediate: case Op.ShiftRightImmediate: case Op.ShiftSignedImmediate:
    case Op.ExtendSignedByte: case Op.ExtendByte: case Op.ExtendSignedHalf: case Op.ExtendHalf:
    case Op.SearchZero: case Op.SearchOne: case Op.SearchChange:
      return use(ri, ri);
    case Op.Compare: case Op.StoreWord: case Op.StoreHalf: case Op.StoreByte:
    case Op.AndWord: case Op.AndHalf: case Op.AndByte: case Op.OrWord: case Op.OrHalf: case Op.OrByte:
    case Op.EorWord: case Op.EorHalf: case Op.EorByte:
      return use(ri | rj);
    case Op.CompareImmediate: case Op.Jump: case Op.JumpDelayed:
    case Op.BitAndLow: case Op.BitAndHigh: case Op.BitOrLow: case Op.BitOrHigh: case Op.BitEorLow: case Op.BitEorHigh:
    case Op.BitTestLow: case Op.BitTestHigh:
      return use(ri);

    case Op.Multiply: case Op.MultiplyUnsigned: return use(ri | rj, MDH | MDL);
    case Op.MultiplyHalf: case Op.MultiplyHalfUnsigned: return use(ri | rj, MDL);
    case Op.DivideSetUpSigned: return use(ri | MDL, MDH);
    case Op.DivideSetUp: return use(0, MDH);
    case Op.DivideStep: return use(ri | MDH | MDL, MDH | MDL);
    case Op.DivideFixRemainder: return use(ri | MDH, MDH);
    case Op.DivideFixQuotient: case Op.DivideFixSign: return use(MDL, MDL);

    case Op.Immediate8: case Op.Immediate20: case Op.Immediate32: case Op.MoveFromStatus: return use(0, ri);
    case Op.Move: return use(rj, ri);
    case Op.MoveFromDedicated: return use(dedicated, ri);
    case Op.MoveToDedicated: return use(ri, dedicated);

    case Op.LoadWord: case Op.LoadHalf: case Op.LoadByte: return load(rj, ri);
    case Op.LoadIndexedWord: case Op.LoadIndexedHalf: case Op.LoadIndexedByte: return load(AC | rj, ri);
    case Op.LoadFrameWord: case Op.LoadFrameHalf: case Op.LoadFrameByte: return load(FP, ri);
    case Op.LoadStack: return load(SP, ri);
    case Op.LoadDirectWord: case Op.LoadDirectHalf: case Op.LoadDirectByte: return load(0, AC);
    case Op.Pop: return load(SP, ri, SP);
    case Op.PopDedicated: return load(SP, dedicated, SP);
    case Op.Leave: return load(FP, FP, SP);

    case Op.StoreIndexedWord: case Op.StoreIndexedHalf: case Op.StoreIndexedByte: return use(ri | AC | rj);
    case Op.StoreFrameWord: case Op.StoreFrameHalf: case Op.StoreFrameByte: return use(ri | FP);
    case Op.StoreStack: return use(ri | SP);
    case Op.StoreDirectWord: case Op.StoreDirectHalf: case Op.StoreDirectByte: return use(AC);
    case Op.Push: return use(ri | SP, SP);
    case Op.PushDedicated: return use(dedicated | SP, SP);
    case Op.PopLow: case Op.PopHigh: return use(SP, maskOfList(instruction) | SP);
    case Op.PushLow: case Op.PushHigh: return use(maskOfList(instruction) | SP, SP);
    case Op.CopyFromDirectWord: case Op.CopyFromDirectHalf: case Op.CopyFromDirectByte:
    case Op.CopyToDirectWord: case Op.CopyToDirectHalf: case Op.CopyToDirectByte:
      return use(AC, AC);
    case Op.Enter: return use(FP | SP, FP | SP);
    case Op.PopStatus: case Op.PushStatus: case Op.PushDirect: case Op.PopDirect: case Op.AddStackPointer:
    case Op.Trap: case Op.DebugTrap: case Op.ReturnFromInterrupt:
      return use(SP, SP);

    case Op.MoveToStatus: return load(ri, SP);
    case Op.AndConditions: return load(0, operand & S_FLAG ? 0 : SP);
    case Op.OrConditions: return load(0, operand & S_FLAG ? SP : 0);

    case Op.Call: case Op.CallDelayed: return use(0, RP);
    case Op.CallIndirect: case Op.CallIndirectDelayed: return use(ri, RP);
    case Op.Return: case Op.ReturnDelayed: return use(RP);
    case Op.Branch: case Op.BranchDelayed: case Op.SetLevelMask: case Op.Nop: case Op.Undefined: return use(0);
  }
}

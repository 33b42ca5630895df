// The general path for instructions that transfer no control. It passes the simplest ones on to straight-line.ts.
import { Op } from '../isa/op';
import {
  addWithCarry,
  divideFixRemainder,
  divideSetUp,
  divideSetUpSigned,
  divideStep,
  multiply,
  multiplyUnsigned,
  subtractWithCarry,
} from './arithmetic';
import { flags, test } from './flags';
import { CONTROL, FETCHED, ILM_SHIFT, MDL, PS_D1, PS_ILM, PS_Z } from './layout';
import { fetch, read, storeAt, write } from './memory';
import { AC, dedicatedField, FP, get, reg, set, setReg, SP } from './state';
import { status, writeStatus } from './status';
import { runStraight } from './straight-line';
import {
  copyFromDirect,
  copyToDirect,
  enterFrame,
  exchangeByte,
  leaveFrame,
  modify,
  modifyAndTest,
  pop,
  popDirect,
  popList,
  push,
  pushList,
} from './transfers';

/** Executes the instruction at `pc`, and returns its size. */
// prettier-ignore
export function execute(op: Op, opcode: i32, operand: i32, pc: i32): i32 {
  const i = opcode & 15;
  const ri = reg(i);
  const rj = reg((opcode >> 4) & 15);
  switch (op) {
    case Op.AddCarry: setReg(i, addWithCarry(ri, rj)); break;
    case Op.SubtractCarry: setReg(i, subtractWithCarry(ri, rj)); break;

    case Op.AndWord: modifyAndTest(ri, 4, Op.And, rj); break;
    case Op.AndHalf: modifyAndTest(ri, 2, Op.And, rj); break;
    case Op.AndByte: modifyAndTest(ri, 1, Op.And, rj); break;
    case Op.OrWord: modifyAndTest(ri, 4, Op.Or, rj); break;
    case Op.OrHalf: modifyAndTest(ri, 2, Op.Or, rj); break;
    case Op.OrByte: modifyAndTest(ri, 1, Op.Or, rj); break;
    case Op.EorWord: modifyAndTest(ri, 4, Op.Eor, rj); break;
    case Op.EorHalf: modifyAndTest(ri, 2, Op.Eor, rj); break;
    case Op.EorByte: modifyAndTest(ri, 1, Op.Eor, rj); break;
    case Op.BitAndLow: modify(ri, 1, Op.And, operand | 0xf0); break;
    case Op.BitAndHigh: modify(ri, 1, Op.And, (operand << 4) | 0x0f); break;
    case Op.BitOrLow: modify(ri, 1, Op.Or, operand); break;
    case Op.BitOrHigh: modify(ri, 1, Op.Or, operand << 4); break;
    case Op.BitEorLow: modify(ri, 1, Op.Eor, operand); break;
    case Op.BitEorHigh: modify(ri, 1, Op.Eor, operand << 4); break;
    case Op.BitTestLow: test(read(ri, 1) & operand); break;
    case Op.BitTestHigh: test((read(ri, 1) << 24) & (operand << 28)); break;

    case Op.SearchZero: setReg(i, clz(~ri)); break;
    case Op.SearchOne: setReg(i, clz(ri)); break;
    case Op.SearchChange: setReg(i, clz(ri ^ (ri >> 31))); break;

    case Op.Multiply: multiply(ri, rj); break;
    case Op.MultiplyUnsigned: multiplyUnsigned(ri, rj); break;
    case Op.MultiplyHalf: set(MDL, test(i32(i16(ri)) * i32(i16(rj)))); break;
    case Op.MultiplyHalfUnsigned: set(MDL, test((ri & 0xffff) * (rj & 0xffff))); break;
    case Op.DivideSetUpSigned: divideSetUpSigned(ri); break;
    case Op.DivideSetUp: divideSetUp(); break;
    case Op.DivideStep: divideStep(ri); break;
    case Op.DivideFixRemainder: divideFixRemainder(ri); break;
    case Op.DivideFixQuotient: if (flags() & PS_Z) set(MDL, get(MDL) + 1); break;
    case Op.DivideFixSign: if (get(CONTROL) & PS_D1) set(MDL, -get(MDL)); break;

    case Op.Immediate20: setReg(i, (operand << 16) | fetch(pc + 2)); return 4;
    case Op.Immediate32: setReg(i, (fetch(pc + 2) << 16) | fetch(pc + 4)); return 6;
    case Op.MoveFromStatus: setReg(i, status()); break;
    case Op.MoveToStatus: writeStatus(ri); break;

    case Op.LoadWord: setReg(i, read(rj, 4)); break;
    case Op.LoadHalf: setReg(i, read(rj, 2)); break;
    case Op.LoadByte: setReg(i, read(rj, 1)); break;
    case Op.StoreWord: write(rj, 4, ri); break;
    case Op.StoreHalf: write(rj, 2, ri); break;
    case Op.StoreByte: write(rj, 1, ri); break;
    case Op.LoadIndexedWord: setReg(i, read(reg(AC) + rj, 4)); break;
    case Op.LoadIndexedHalf: setReg(i, read(reg(AC) + rj, 2)); break;
    case Op.LoadIndexedByte: setReg(i, read(reg(AC) + rj, 1)); break;
    case Op.StoreIndexedWord: write(reg(AC) + rj, 4, ri); break;
    case Op.StoreIndexedHalf: write(reg(AC) + rj, 2, ri); break;
    case Op.StoreIndexedByte: write(reg(AC) + rj, 1, ri); break;
    case Op.LoadFrameWord: setReg(i, read(reg(FP) + operand, 4)); break;
    case Op.LoadFrameHalf: setReg(i, read(reg(FP) + operand, 2)); break;
    case Op.LoadFrameByte: setReg(i, read(reg(FP) + operand, 1)); break;
    case Op.StoreFrameWord: write(reg(FP) + operand, 4, ri); break;
    case Op.StoreFrameHalf: write(reg(FP) + operand, 2, ri); break;
    case Op.StoreFrameByte: write(reg(FP) + operand, 1, ri); break;
    case Op.LoadStack: setReg(i, read(reg(SP) + operand, 4)); break;
    case Op.StoreStack: write(reg(SP) + operand, 4, ri); break;

    case Op.Pop: setReg(i, pop()); break;
    case Op.PopDedicated: set(dedicatedField(operand), pop()); break;
    case Op.PopStatus: writeStatus(pop()); break;
    case Op.Push: push(ri); break;
    case Op.PushDedicated: push(get(dedicatedField(operand))); break;
    case Op.PushStatus: push(status()); break;
    case Op.PopLow: popList(0, operand); break;
    case Op.PopHigh: popList(8, operand); break;
    case Op.PushLow: pushList(7, operand); break;
    case Op.PushHigh: pushList(15, operand); break;

    case Op.LoadDirectWord: setReg(AC, read(operand, 4)); break;
    case Op.LoadDirectHalf: setReg(AC, read(operand, 2)); break;
    case Op.LoadDirectByte: setReg(AC, read(operand, 1)); break;
    case Op.StoreDirectWord: write(operand, 4, reg(AC)); break;
    case Op.StoreDirectHalf: write(operand, 2, reg(AC)); break;
    case Op.StoreDirectByte: write(operand, 1, reg(AC)); break;
    case Op.CopyFromDirectWord: copyFromDirect(operand, 4); break;
    case Op.CopyFromDirectHalf: copyFromDirect(operand, 2); break;
    case Op.CopyFromDirectByte: copyFromDirect(operand, 1); break;
    case Op.CopyToDirectWord: copyToDirect(operand, 4); break;
    case Op.CopyToDirectHalf: copyToDirect(operand, 2); break;
    case Op.CopyToDirectByte: copyToDirect(operand, 1); break;
    case Op.PushDirect: push(read(operand, 4)); break;
    case Op.PopDirect: popDirect(operand); break;

    case Op.ExchangeByte: setReg(i, exchangeByte(rj, ri)); break;
    case Op.Enter: enterFrame(operand); break;
    case Op.Leave: leaveFrame(); break;
    case Op.AndConditions: writeStatus(status() & (operand | ~0xff)); break;
    case Op.OrConditions: writeStatus(status() | operand); break;
    case Op.SetLevelMask: writeStatus((status() & ~PS_ILM) | (operand << ILM_SHIFT)); break;

    case Op.Undefined: break;
    default:
      storeAt(FETCHED, 2, opcode);
      runStraight(FETCHED, FETCHED + 2, false);
  }
  return 2;
}

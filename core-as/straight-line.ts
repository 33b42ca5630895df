// Runs the commonest instructions, as long as their accesses are to plain memory. It makes no calls.
import { Op } from '../isa/op';
import { shiftAndTrySubtracting, shiftLeft, shiftRight, shiftSigned } from './arithmetic';
import { add, subtract, test } from './flags';
import { FAST_READ, BUDGET, REGISTERS } from './layout';
import { isFast, isFastWrite, loadAt, storeAt } from './memory';
import { budget } from './budget';
import { evenOpOf, operandOf, opOf } from './opcodes';
import { AC, dedicatedField, FP, get, reg, set, setReg, SP } from './state';

function ri(opcode: i32): i32 {
  return load<i32>((opcode << 2) & 60, REGISTERS);
}

function rj(opcode: i32): i32 {
  return load<i32>((opcode >>> 2) & 60, REGISTERS);
}

function setRi(opcode: i32, value: i32): void {
  store<i32>((opcode << 2) & 60, value, REGISTERS);
}

function tryLoad(opcode: i32, address: i32, width: i32): bool {
  if (!isFast(address, width, FAST_READ)) return false;
  setRi(opcode, loadAt(address, width));
  return true;
}

function tryStore(opcode: i32, address: i32, width: i32): bool {
  if (!isFastWrite(address, width)) return false;
  storeAt(address, width, ri(opcode));
  return true;
}

function tryPush(value: i32): bool {
  const top = reg(SP) - 4;
  if (!isFastWrite(top, 4)) return false;
  storeAt(top, 4, value);
  setReg(SP, top);
  return true;
}

function tryPop(field: i32): bool {
  const top = reg(SP);
  if (!isFast(top, 4, FAST_READ)) return false;
  setReg(SP, top + 4);
  set(field, loadAt(top, 4));
  return true;
}

/** The caller counts an instruction for each halfword, which is too many for a long one. */
function uncount(halfwords: i32): void {
  store<i64>(BUDGET, budget() + halfwords);
}

/**
 * Runs the code from offset `at` in the core's memory up to `end`, and returns how far it got. It stops early at an
 * instruction that it does not know or cannot finish. With `evenOnly` it also stops at one that the table does not give
 * a cycle for each halfword, so the caller can work out the cycles from the distance.
 */
// prettier-ignore
export function runStraight(at: i32, end: i32, evenOnly: bool): i32 {
  do {
    const opcode = loadAt(at, 2);
    at += 2;
    switch (evenOnly ? evenOpOf(opcode) : opOf(opcode)) {
      case Op.Add: setRi(opcode, add(ri(opcode), rj(opcode))); continue;
      case Op.AddImmediate: setRi(opcode, add(ri(opcode), operandOf(opcode))); continue;
      case Op.AddNoFlags: setRi(opcode, ri(opcode) + rj(opcode)); continue;
      case Op.AddNoFlagsImmediate: setRi(opcode, ri(opcode) + operandOf(opcode)); continue;
      case Op.Subtract: setRi(opcode, subtract(ri(opcode), rj(opcode))); continue;
      case Op.SubtractNoFlags: setRi(opcode, ri(opcode) - rj(opcode)); continue;
      case Op.Compare: subtract(ri(opcode), rj(opcode)); continue;
      case Op.CompareImmediate: subtract(ri(opcode), operandOf(opcode)); continue;
      case Op.And: setRi(opcode, test(ri(opcode) & rj(opcode))); continue;
      case Op.Or: setRi(opcode, test(ri(opcode) | rj(opcode))); continue;
      case Op.Eor: setRi(opcode, test(ri(opcode) ^ rj(opcode))); continue;
      case Op.ShiftLeft: setRi(opcode, shiftLeft(ri(opcode), rj(opcode) & 31)); continue;
      case Op.ShiftLeftImmediate: setRi(opcode, shiftLeft(ri(opcode), operandOf(opcode))); continue;
      case Op.ShiftRight: setRi(opcode, shiftRight(ri(opcode), rj(opcode) & 31)); continue;
      case Op.ShiftRightImmediate: setRi(opcode, shiftRight(ri(opcode), operandOf(opcode))); continue;
      case Op.ShiftSigned: setRi(opcode, shiftSigned(ri(opcode), rj(opcode) & 31)); continue;
      case Op.ShiftSignedImmediate: setRi(opcode, shiftSigned(ri(opcode), operandOf(opcode))); continue;
      case Op.ExtendSignedByte: setRi(opcode, i32(i8(ri(opcode)))); continue;
      case Op.ExtendByte: setRi(opcode, ri(opcode) & 0xff); continue;
      case Op.ExtendSignedHalf: setRi(opcode, i32(i16(ri(opcode)))); continue;
      case Op.ExtendHalf: setRi(opcode, ri(opcode) & 0xffff); continue;
      case Op.Immediate8: setRi(opcode, operandOf(opcode)); continue;
      case Op.Move: setRi(opcode, rj(opcode)); continue;
      case Op.AddStackPointer: setReg(SP, reg(SP) + operandOf(opcode)); continue;
      case Op.MoveFromDedicated: setRi(opcode, get(dedicatedField(operandOf(opcode)))); continue;
      case Op.MoveToDedicated: set(dedicatedField(operandOf(opcode)), ri(opcode)); continue;
      case Op.Nop: continue;

      case Op.LoadWord: if (tryLoad(opcode, rj(opcode), 4)) continue; break;
      case Op.LoadHalf: if (tryLoad(opcode, rj(opcode), 2)) continue; break;
      case Op.LoadByte: if (tryLoad(opcode, rj(opcode), 1)) continue; break;
      case Op.StoreWord: if (tryStore(opcode, rj(opcode), 4)) continue; break;
      case Op.StoreHalf: if (tryStore(opcode, rj(opcode), 2)) continue; break;
      case Op.StoreByte: if (tryStore(opcode, rj(opcode), 1)) continue; break;
      case Op.LoadIndexedWord: if (tryLoad(opcode, reg(AC) + rj(opcode), 4)) continue; break;
      case Op.LoadIndexedHalf: if (tryLoad(opcode, reg(AC) + rj(opcode), 2)) continue; break;
      case Op.LoadIndexedByte: if (tryLoad(opcode, reg(AC) + rj(opcode), 1)) continue; break;
      case Op.StoreIndexedWord: if (tryStore(opcode, reg(AC) + rj(opcode), 4)) continue; break;
      case Op.StoreIndexedHalf: if (tryStore(opcode, reg(AC) + rj(opcode), 2)) continue; break;
      case Op.StoreIndexedByte: if (tryStore(opcode, reg(AC) + rj(opcode), 1)) continue; break;
      case Op.LoadFrameWord: if (tryLoad(opcode, reg(FP) + operandOf(opcode), 4)) continue; break;
      case Op.LoadFrameHalf: if (tryLoad(opcode, reg(FP) + operandOf(opcode), 2)) continue; break;
      case Op.LoadFrameByte: if (tryLoad(opcode, reg(FP) + operandOf(opcode), 1)) continue; break;
      case Op.StoreFrameWord: if (tryStore(opcode, reg(FP) + operandOf(opcode), 4)) continue; break;
      case Op.StoreFrameHalf: if (tryStore(opcode, reg(FP) + operandOf(opcode), 2)) continue; break;
      case Op.StoreFrameByte: if (tryStore(opcode, reg(FP) + operandOf(opcode), 1)) continue; break;
      case Op.LoadStack: if (tryLoad(opcode, reg(SP) + operandOf(opcode), 4)) continue; break;
      case Op.StoreStack: if (tryStore(opcode, reg(SP) + operandOf(opcode), 4)) continue; break;

      case Op.Push: if (tryPush(ri(opcode))) continue; break;
      case Op.PushDedicated: if (tryPush(get(dedicatedField(operandOf(opcode))))) continue; break;
      case Op.Pop: if (tryPop(REGISTERS + 4 * (opcode & 15))) continue; break;
      case Op.PopDedicated: if (tryPop(dedicatedField(operandOf(opcode)))) continue; break;

      case Op.DivideStep:
        // Another step is sure to follow, and to overwrite the flags. The last of a run takes the general path.
        if (at >= end || loadAt(at, 2) != opcode) break;
        inline.always(shiftAndTrySubtracting(ri(opcode)));
        continue;

      case Op.Immediate20:
        if (at + 2 > end) break;
        setRi(opcode, (operandOf(opcode) << 16) | loadAt(at, 2));
        at += 2;
        uncount(1);
        continue;
      case Op.Immediate32:
        if (at + 4 > end) break;
        setRi(opcode, (loadAt(at, 2) << 16) | loadAt(at + 2, 2));
        at += 4;
        uncount(2);
        continue;
    }
    return at - 2;
  } while (at < end);
  return at;
}

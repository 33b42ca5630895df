// Lowers the instructions that reach memory, the dedicated registers or PS.
import { CONTROL, ILM_SHIFT, OTHER_SP, PS_ILM, PS_S, TBR } from '../../core-as/layout.js';
import { registerList } from '../../isa/decode.js';
import { Dedicated, Op } from '../../isa/op.js';
import type { SiteInstruction } from '../code.js';
import {
  add,
  and,
  binary,
  constant,
  field,
  load,
  or,
  select,
  shl,
  unary,
  type Expression,
  type Location,
} from '../ir.js';
import type { Pointer } from './access.js';
import type { Lowering, Lowerings } from './arithmetic.js';
import type { Builder } from './builder.js';
import { packedFlags, setResultFlags } from './flags.js';
import { AC, FLAG_REGISTERS, FP, MDH, MDL, RP, SP } from './locals.js';
import { access } from './memory.js';

type Width = Location['width'];
type Source = (b: Builder, instruction: SiteInstruction) => Expression;
type Sink = (b: Builder, instruction: SiteInstruction, value: Expression) => void;

const ri: Source = (b, { i }) => b.get(i);
const rj: Source = (b, { j }) => b.get(j);
const indexed: Source = (b, { j }) => add(b.get(AC), b.get(j));
const inFrame: Source = (b, { operand }) => add(b.get(FP), operand);
const inStack: Source = (b, { operand }) => add(b.get(SP), operand);
const number =
  (compute = (operand: number): number => operand): Source =>
  (_, { operand }) =>
    constant(compute(operand));
const toRi: Sink = (b, { i }, value) => b.set(i, value);
const highNibble = (nibble: number): number => nibble << 4;
const lowMask = (nibble: number): number => nibble | 0xf0;
const highMask = (nibble: number): number => (nibble << 4) | 0x0f;

const CACHED_DEDICATED: Partial<Record<Dedicated, number>> = {
  [Dedicated.RP]: RP,
  [Dedicated.MDH]: MDH,
  [Dedicated.MDL]: MDL,
};

/** Gives `active` if the stack pointer `which` is the one in R15 when the code runs, and `inactive` otherwise. */
function ifActive(which: Dedicated, active: Expression, inactive: Expression): Expression {
  const usesUserStack = and(load(field(CONTROL)), PS_S);
  return which === Dedicated.USP ? select(usesUserStack, active, inactive) : select(usesUserStack, inactive, active);
}

const dedicated: Source = (b, { operand }) => {
  const register = CACHED_DEDICATED[operand as Dedicated];
  if (register !== undefined) return b.get(register);
  return operand === Dedicated.TBR ? load(field(TBR)) : ifActive(operand, b.get(SP), load(field(OTHER_SP)));
};

const toDedicated: Sink = (b, { operand }, value) => {
  const register = CACHED_DEDICATED[operand as Dedicated];
  if (register !== undefined) return b.set(register, value);
  if (operand === Dedicated.TBR) return b.emit({ kind: 'store', ...field(TBR), value });
  b.emit({ kind: 'store', ...field(OTHER_SP), value: ifActive(operand, load(field(OTHER_SP)), value) });
  b.set(SP, ifActive(operand, value, b.get(SP)));
};

const status = (b: Builder): Expression => or(load(field(CONTROL)), packedFlags(b));

function writeStatus(b: Builder, value: Expression): void {
  b.callHelper('tryWriteStatus', [value], FLAG_REGISTERS, (helper) => b.bailIf(unary('eqz', helper)));
}

/**
 * An access that never takes the slow path. That path charges wait cycles at once, so an instruction that bails
 * afterwards would be charged for them twice.
 */
function fastAccess(b: Builder, ...how: [Expression, Width, 'read' | 'write']): Pointer {
  b.slow = false;
  return access(b, ...how);
}

function loadFrom(address: Source, width: Width, register?: number): Lowering {
  return (b, instruction) => b.set(register ?? instruction.i, access(b, address(b, instruction), width, 'read').read());
}

function storeTo(address: Source, width: Width, register?: number): Lowering {
  return (b, instruction) => access(b, address(b, instruction), width, 'write').write(b.get(register ?? instruction.i));
}

function modify(op: 'and' | 'or' | 'xor', width: Width, source: Source, setsFlags: boolean): Lowering {
  return (b, instruction) => {
    const pointer = access(b, ri(b, instruction), width, 'modify');
    const result = b.hold(binary(op, pointer.read(), source(b, instruction)));
    pointer.write(result);
    if (setsFlags) setResultFlags(b, shl(result, 32 - 8 * width));
  };
}

const combine = (op: 'and' | 'or' | 'xor', width: Width): Lowering => modify(op, width, rj, true);

function testBits(shift: number): Lowering {
  return (b, { i, operand }) =>
    setResultFlags(b, and(shl(access(b, b.get(i), 1, 'read').read(), 24), operand << (24 + shift)));
}

function bump(b: Builder, register: number, amount: number): void {
  b.set(register, add(b.get(register), amount));
}

function push(source: Source): Lowering {
  return (b, instruction) => {
    access(b, add(b.get(SP), -4), 4, 'write').write(source(b, instruction));
    bump(b, SP, -4);
  };
}

function pop(sink: Sink): Lowering {
  return (b, instruction) => {
    const value = b.hold(access(b, b.get(SP), 4, 'read').read());
    bump(b, SP, 4);
    sink(b, instruction, value);
  };
}

const pushList: Lowering = (b, { op, operand }) => {
  const registers = registerList(op, operand).reverse();
  if (registers.length === 0) return;
  const pointer = access(b, add(b.get(SP), -4 * registers.length), 4, 'write', registers.length);
  for (const [index, register] of registers.entries()) pointer.write(b.get(register), index);
  bump(b, SP, -4 * registers.length);
};

const popList: Lowering = (b, { op, operand }) => {
  const registers = registerList(op, operand);
  if (registers.length === 0) return;
  const pointer = access(b, b.get(SP), 4, 'read', registers.length);
  for (const [index, register] of registers.entries()) b.set(register, pointer.read(index));
  if (!registers.includes(SP)) bump(b, SP, 4 * registers.length);
};

/** Lowers a copy from memory to memory, which adds `step` to `register` afterwards. */
function copy(from: Source, to: Source, width: Width, register: number, step: number): Lowering {
  return (b, instruction) => {
    const source = fastAccess(b, from(b, instruction), width, 'read');
    fastAccess(b, to(b, instruction), width, 'write').write(source.read());
    bump(b, register, step);
  };
}

const copyFromDirect = (width: Width): Lowering => copy(number(), (b) => b.get(AC), width, AC, width);
const copyToDirect = (width: Width): Lowering => copy((b) => b.get(AC), number(), width, AC, width);

export const TRANSFERS: Lowerings = {
  [Op.LoadWord]: loadFrom(rj, 4),
  [Op.LoadHalf]: loadFrom(rj, 2),
  [Op.LoadByte]: loadFrom(rj, 1),
  [Op.StoreWord]: storeTo(rj, 4),
  [Op.StoreHalf]: storeTo(rj, 2),
  [Op.StoreByte]: storeTo(rj, 1),
  [Op.LoadIndexedWord]: loadFrom(indexed, 4),
  [Op.LoadIndexedHalf]: loadFrom(indexed, 2),
  [Op.LoadIndexedByte]: loadFrom(indexed, 1),
  [Op.StoreIndexedWord]: storeTo(indexed, 4),
  [Op.StoreIndexedHalf]: storeTo(indexed, 2),
  [Op.StoreIndexedByte]: storeTo(indexed, 1),
  [Op.LoadFrameWord]: loadFrom(inFrame, 4),
  [Op.LoadFrameHalf]: loadFrom(inFrame, 2),
  [Op.LoadFrameByte]: loadFrom(inFrame, 1),
  [Op.StoreFrameWord]: storeTo(inFrame, 4),
  [Op.StoreFrameHalf]: storeTo(inFrame, 2),
  [Op.StoreFrameByte]: storeTo(inFrame, 1),
  [Op.LoadStack]: loadFrom(inStack, 4),
  [Op.StoreStack]: storeTo(inStack, 4),

  [Op.LoadDirectWord]: loadFrom(number(), 4, AC),
  [Op.LoadDirectHalf]: loadFrom(number(), 2, AC),
  [Op.LoadDirectByte]: loadFrom(number(), 1, AC),
  [Op.StoreDirectWord]: storeTo(number(), 4, AC),
  [Op.StoreDirectHalf]: storeTo(number(), 2, AC),
  [Op.StoreDirectByte]: storeTo(number(), 1, AC),
  [Op.CopyFromDirectWord]: copyFromDirect(4),
  [Op.CopyFromDirectHalf]: copyFromDirect(2),
  [Op.CopyFromDirectByte]: copyFromDirect(1),
  [Op.CopyToDirectWord]: copyToDirect(4),
  [Op.CopyToDirectHalf]: copyToDirect(2),
  [Op.CopyToDirectByte]: copyToDirect(1),
  [Op.PushDirect]: copy(number(), (b) => add(b.get(SP), -4), 4, SP, -4),
  [Op.PopDirect]: copy((b) => b.get(SP), number(), 4, SP, 4),

  [Op.AndWord]: combine('and', 4),
  [Op.AndHalf]: combine('and', 2),
  [Op.AndByte]: combine('and', 1),
  [Op.OrWord]: combine('or', 4),
  [Op.OrHalf]: combine('or', 2),
  [Op.OrByte]: combine('or', 1),
  [Op.EorWord]: combine('xor', 4),
  [Op.EorHalf]: combine('xor', 2),
  [Op.EorByte]: combine('xor', 1),
  [Op.BitAndLow]: modify('and', 1, number(lowMask), false),
  [Op.BitAndHigh]: modify('and', 1, number(highMask), false),
  [Op.BitOrLow]: modify('or', 1, number(), false),
  [Op.BitOrHigh]: modify('or', 1, number(highNibble), false),
  [Op.BitEorLow]: modify('xor', 1, number(), false),
  [Op.BitEorHigh]: modify('xor', 1, number(highNibble), false),
  [Op.BitTestLow]: testBits(0),
  [Op.BitTestHigh]: testBits(4),
  [Op.ExchangeByte](b, { i, j }): void {
    const pointer = access(b, b.get(j), 1, 'modify');
    const old = b.hold(pointer.read());
    pointer.write(b.get(i));
    b.set(i, old);
  },

  [Op.Push]: push(ri),
  [Op.PushDedicated]: push(dedicated),
  [Op.PushStatus]: push(status),
  [Op.Pop]: pop(toRi),
  [Op.PopDedicated]: pop(toDedicated),
  [Op.PopStatus](b): void {
    writeStatus(b, fastAccess(b, b.get(SP), 4, 'read').read());
    bump(b, SP, 4);
  },
  [Op.PushLow]: pushList,
  [Op.PushHigh]: pushList,
  [Op.PopLow]: popList,
  [Op.PopHigh]: popList,
  [Op.AddStackPointer]: (b, { operand }) => bump(b, SP, operand),
  [Op.Enter](b, { operand }): void {
    access(b, add(b.get(SP), -4), 4, 'write').write(b.get(FP));
    b.set(FP, add(b.get(SP), -4));
    bump(b, SP, -operand);
  },
  [Op.Leave](b): void {
    const pointer = access(b, b.get(FP), 4, 'read');
    b.set(SP, add(b.get(FP), 4));
    b.set(FP, pointer.read());
  },

  [Op.MoveFromDedicated]: (b, instruction) => b.set(instruction.i, dedicated(b, instruction)),
  [Op.MoveToDedicated]: (b, instruction) => toDedicated(b, instruction, ri(b, instruction)),
  [Op.MoveFromStatus]: (b, { i }) => b.set(i, status(b)),
  [Op.MoveToStatus]: (b, { i }) => writeStatus(b, b.get(i)),
  [Op.AndConditions]: (b, { operand }) => writeStatus(b, and(status(b), operand | ~0xff)),
  [Op.OrConditions]: (b, { operand }) => writeStatus(b, or(status(b), operand)),
  [Op.SetLevelMask]: (b, { operand }) => writeStatus(b, or(and(status(b), ~PS_ILM), operand << ILM_SHIFT)),
};

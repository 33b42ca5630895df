import { CYCLES_PER_LISTED_REGISTER, TAKEN_BRANCH_CYCLES } from './costs.js';
import { Op } from './op.js';
import { DEDICATED_NAMES, ENCODINGS, type BitField, type Encoding } from './table.js';

export interface Instruction {
  readonly address: number;
  /** The first halfword. */
  readonly opcode: number;
  /** Absent for an undefined instruction. */
  readonly encoding: Encoding | undefined;
  readonly op: Op;
  readonly size: number;
  /** Without the extra cycle of a taken branch. */
  readonly cycles: number;
  readonly i: number;
  readonly j: number;
  /** The number, dedicated register or register list that the instruction holds, scaled and sign-extended. */
  readonly operand: number;
}

function extract(opcode: number, { shift, bits }: BitField): number {
  return (opcode >> shift) & ((1 << bits) - 1);
}

/** Calls `visit` with each first halfword that belongs to `encoding`, or with every `step`th. */
export function forEachOpcode(encoding: Encoding, visit: (opcode: number) => void, step = 1): void {
  const { match, mask, dedicated } = encoding;
  // Every format has its fixed bits above its fields, so an encoding's opcodes are consecutive.
  for (let opcode = match; (opcode & mask) === match && opcode <= 0xffff; opcode += step) {
    if (!dedicated || extract(opcode, dedicated) < DEDICATED_NAMES.length) visit(opcode);
  }
}

let encodingsByOpcode: (Encoding | undefined)[] | undefined;

export function encodingOf(opcode: number): Encoding | undefined {
  if (!encodingsByOpcode) {
    const table = new Array<Encoding | undefined>(0x10000);
    for (const encoding of ENCODINGS) forEachOpcode(encoding, (each) => (table[each] = encoding));
    encodingsByOpcode = table;
  }
  return encodingsByOpcode[opcode];
}

/** The part of the operand that the first halfword holds. */
export function operandOf({ dedicated, number }: Encoding, opcode: number): number {
  if (dedicated) return extract(opcode, dedicated);
  if (!number) return 0;
  const spare = number.signed ? 32 - number.bits : 0;
  return ((extract(opcode, number) << spare) >> spare) * number.scale + number.bias;
}

function hasRegisterList(op: Op): boolean {
  return op >= Op.PopLow && op <= Op.PushHigh;
}

export function cyclesOf({ op, cycles }: Encoding, opcode: number): number {
  if (!hasRegisterList(op)) return cycles;
  for (let list = opcode & 0xff; list !== 0; list &= list - 1) cycles += CYCLES_PER_LISTED_REGISTER;
  return cycles;
}

/** What a branch adds to its `cycles` when it is taken. Every other way of changing the flow has that in its row. */
export function extraCyclesIfTaken({ op }: Pick<Instruction, 'op'>): number {
  return op === Op.Branch ? TAKEN_BRANCH_CYCLES : 0;
}

/** The registers that LDM or STM transfers, in the order it does so. */
export function registerList(op: Op, list: number): number[] {
  const first = op === Op.PopHigh || op === Op.PushHigh ? 8 : 0;
  const pushes = op === Op.PushLow || op === Op.PushHigh;
  return [0, 1, 2, 3, 4, 5, 6, 7].filter((k) => list & (1 << k)).map((k) => first + (pushes ? 7 - k : k));
}

export function transfersControl(op: Op): boolean {
  return op >= Op.Branch;
}

export function hasDelaySlot(op: Op): boolean {
  return (
    op === Op.BranchDelayed ||
    op === Op.CallDelayed ||
    op === Op.JumpDelayed ||
    op === Op.CallIndirectDelayed ||
    op === Op.ReturnDelayed
  );
}

/** The runs of operations, first to last, that manual 3.10.1 keeps out of a delay slot. */
const BARRED_FROM_SLOTS: readonly (readonly [Op, Op])[] = [
  [Op.AndWord, Op.BitTestHigh],
  [Op.Multiply, Op.MultiplyHalfUnsigned],
  [Op.Immediate20, Op.Immediate32],
  [Op.PopStatus, Op.PopStatus],
  [Op.CopyFromDirectWord, Op.Enter],
  [Op.Branch, Op.ReturnFromInterrupt],
];

/** A set, because building the core's table asks about thousands of opcodes at every start. */
const barredFromSlots = new Set<Op>(
  BARRED_FROM_SLOTS.flatMap(([first, last]) => Array.from({ length: last - first + 1 }, (_, index) => first + index)),
);

/** An undefined instruction is allowed in a delay slot, and acts as NOP there. So does an LDM or STM of no registers. */
export function fitsDelaySlot({ op, opcode }: Pick<Instruction, 'op' | 'opcode'>): boolean {
  if (hasRegisterList(op)) return (opcode & 0xff) === 0;
  return !barredFromSlots.has(op);
}

/** Where a PC-relative branch or call goes. */
export function branchTarget({ address, operand }: Instruction): number {
  return (address + 2 + operand) >>> 0;
}

/** Decodes the instruction at `address`, reading only the halfwords that it occupies. */
export function decode(address: number, readHalfword: (address: number) => number): Instruction {
  const opcode = readHalfword(address);
  const encoding = encodingOf(opcode);
  const size = encoding?.size ?? 2;
  let operand = encoding ? operandOf(encoding, opcode) : 0;
  for (let offset = 2; offset < size; offset += 2) operand = (operand << 16) | readHalfword((address + offset) >>> 0);
  return {
    address,
    opcode,
    encoding,
    op: encoding?.op ?? Op.Undefined,
    size,
    cycles: encoding ? cyclesOf(encoding, opcode) : 1,
    i: opcode & 15,
    j: (opcode >> 4) & 15,
    operand,
  };
}

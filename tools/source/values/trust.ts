// Where GCC's locations for this CPU are wrong. A value that we cannot vouch for is shown as optimised out.
import { hasDelaySlot, transfersControl, type Instruction } from '../../../isa/decode.js';
import type { GuestMemory } from '../../../runtime/memory/guest-memory.js';
import {
  CALLEE_SAVED,
  contains,
  Register,
  type Location,
  type Scope,
  type Variable,
} from '../../../runtime/source/model.js';
import type { Frame } from '../frames/frames.js';
import { callBefore, instructionAt, isCall, namesRegister, registersWrittenBy } from '../instructions.js';
import { speculatedRegisters } from './speculation.js';
import { isPartialProduct, partialProductsIn, type PartialProduct } from './wide-products.js';

/** How far ahead to look for the branch that ends a run of straight code. */
const MAX_STRAIGHT_INSTRUCTIONS = 64;
const DW_OP_STACK_VALUE = 0x9f;

const speculations = new WeakMap<Scope, Map<number, Set<number>>>();

function isSpeculated(memory: GuestMemory, { holder, activation }: Frame, register: number): boolean {
  if (!holder) return false;
  const spoiled = speculations.get(holder) ?? speculatedRegisters(memory, holder.ranges);
  speculations.set(holder, spoiled);
  return spoiled.get(register)?.has(activation.address) ?? false;
}

/**
 * GCC works out locations before it fills delay slots. So between the place that an instruction was taken from and the
 * slot that it was moved to, its result is said to be in a register that does not have it yet.
 */
function awaitsDelaySlot(memory: GuestMemory, pc: number, register: number, { range }: Location): boolean {
  const isSlot = hasDelaySlot(instructionAt(memory, pc - 2)?.op ?? 0);
  let instruction: Instruction | undefined = instructionAt(memory, isSlot ? pc - 2 : pc);
  for (let count = 0; instruction && !transfersControl(instruction.op); count++) {
    // No instruction is moved past one that uses its register.
    if (count === MAX_STRAIGHT_INSTRUCTIONS || namesRegister(instruction, register)) return false;
    instruction = instructionAt(memory, instruction.address + instruction.size);
  }
  const slot = instruction && hasDelaySlot(instruction.op) ? instructionAt(memory, instruction.address + 2) : undefined;
  if (!instruction || !slot || !registersWrittenBy(slot).includes(register)) return false;
  // A location that ends before the branch is about the register's old value. One at a call ends a byte short.
  return !range || range.end > (isCall(instruction.op) ? slot.address : instruction.address);
}

/**
 * The delay slot of a call may hold an instruction from after the call. Unless a location is known to go on past the
 * call, it is then about a value that the slot has already overwritten.
 */
function isLostInSlotOfCall(
  memory: GuestMemory,
  returnAddress: number,
  register: number,
  { range }: Location,
): boolean {
  const hasSlot = callBefore(memory, returnAddress) === returnAddress - 4;
  const slot = hasSlot ? instructionAt(memory, returnAddress - 2) : undefined;
  if (!slot) return false;
  const outlastsCall = range !== undefined && range.end > returnAddress;
  return !outlastsCall && registersWrittenBy(slot).includes(register);
}

/** Whether a frame's register is what a location takes it to be. */
export function canUseRegister(memory: GuestMemory, frame: Frame, register: number, location: Location): boolean {
  const { isCalling, analysis, address, pc } = frame.activation;
  if (isSpeculated(memory, frame, register)) return false;
  if (isCalling) return !isLostInSlotOfCall(memory, pc, register, location);
  if (analysis) {
    const { state, deepestSp } = analysis;
    // Locations that count from SP assume that the whole frame is there, even in the prologue and the epilogue.
    if (register === Register.sp) return state.spOffset === undefined || state.spOffset === deepestSp;
    // The function has yet to use the register, or has already given the caller's value back.
    if (CALLEE_SAVED.includes(register) && state.layout.unchanged.has(register)) return false;
  }
  return !awaitsDelaySlot(memory, address, register, location);
}

/** Whether a variable is really in the stack word that its location names. */
export function canUseMemory({ activation }: Frame, address: number, variable: Variable): boolean {
  const { analysis, cfa, isCalling } = activation;
  if (isCalling || !analysis || cfa === undefined) return true;
  const { state, deepestSp } = analysis;
  const offset = address - cfa;
  if (offset >= 0 || offset < deepestSp) return true;
  const isOutsideFrame = offset < (state.spOffset ?? deepestSp);
  return !isOutsideFrame && !(variable.isParameter && state.isUnwritten(offset));
}

/**
 * A location that begins at a line's address may already show the line's own assignment, since GCC does not say whether
 * it holds before the line or after it. That happens to lines with no code, and to values that are worked out.
 */
export function canUseLocation({ activation, statement }: Frame, { range, expression }: Location): boolean {
  if (!statement || range?.start !== activation.address) return true;
  const isWorkedOut = expression.at(-1) === DW_OP_STACK_VALUE;
  return statement.isLast && !(isWorkedOut && (statement.isAlone || !statement.hasCode));
}

/** At the start of a statement, a block can be in scope before its code begins. Its variables are nowhere yet. */
export function hasBlockBegun({ scopes, activation }: Frame, variable: Variable): boolean {
  const block = scopes.find(({ variables }) => variables.includes(variable));
  return !block || contains(block.ranges, activation.address);
}

const partialProducts = new WeakMap<Scope, PartialProduct[]>();

/** Whether GCC has given a variable of 64 bits the wrong high word. */
export function hasWrongHighWord(memory: GuestMemory, { holder }: Frame, variable: Variable): boolean {
  if (!holder) return false;
  const products = partialProducts.get(holder) ?? partialProductsIn(memory, holder.ranges);
  partialProducts.set(holder, products);
  return isPartialProduct(variable, products);
}

// The guest's stacks: how much of each has been used, and whether SP has left the object that it was in.
import { hex } from '../../common/hex.js';
import type { ImageSymbol } from '../../common/image.js';
import { hasDelaySlot } from '../../isa/decode.js';
import { Dedicated, Op } from '../../isa/op.js';
import { SP } from '../../runtime/cpu/cpu-state.js';
import type { SourceLine } from '../../runtime/source/model.js';
import type { System } from '../../runtime/system.js';
import { instructionAt, registersWrittenBy, successorsOf } from '../source/instructions.js';

type StacksParts = Pick<System, 'memory' | 'symbols'>;

export interface StackOverflow {
  /** When the call, return or interrupt came that showed it. SP went out at some time since the one before. */
  readonly cycle: number;
  /** The object that SP was in then, if it was in any. */
  readonly into?: string;
  /** The task's calls, innermost first. Each has the line of its call, and the innermost has its own first line. */
  readonly backtrace: readonly { readonly name: string; readonly line?: SourceLine }[];
}

export interface StackRow {
  /** The object that it is in, or else the label at its top, or else the address of its top. */
  readonly name: string;
  /** The address from which it grows down. */
  readonly top: number;
  /** The bytes from its top to the start of its object, if it is in one. */
  readonly sizeBytes?: number;
  readonly peakBytes: number;
  /** The first time that SP left its object or, if it has none, grew into one. */
  readonly overflow?: StackOverflow;
}

export interface Stack {
  readonly top: number;
  readonly object: ImageSymbol | undefined;
  /** An SP below this is an overflow. */
  readonly floor: number;
  /** Of SP. */
  lowest: number;
  overflow?: StackOverflow;
}

/** Before SP has been set. */
export const NO_STACK: Stack = { top: 0, object: undefined, floor: 0, lowest: 0 };

/** A stack that begins this near the end of an object has all of it. Otherwise the object may hold several. */
const MAX_UNUSED_TOP_BYTES = 32;
/** Any more are measured, but not listed. */
const MAX_STACKS = 256;
/** How much of a function is searched for an instruction that loads SP. */
const MAX_SEARCHED_INSTRUCTIONS = 2000;
/** The S flag, in the operand of ANDCCR or ORCCR. */
const STACK_FLAG = 0x20;

export class Stacks {
  private readonly byTop = new Map<number, Stack>();
  private readonly switchers = new Map<number, boolean>();

  constructor(private readonly system: StacksParts) {}

  /** The stack of a task that starts with an SP. */
  startingAt(sp: number): Stack {
    if (sp === 0) return NO_STACK;
    const object = this.objectAt(sp - 1);
    const end = object && object.address + (object.size ?? 0);
    const top = end !== undefined && end - sp <= MAX_UNUSED_TOP_BYTES ? end : sp;
    const stack = this.byTop.get(top) ?? {
      top,
      object,
      floor: object?.address ?? this.endOfObjectBelow(sp),
      lowest: top,
    };
    if (this.byTop.size < MAX_STACKS) this.byTop.set(top, stack);
    return stack;
  }

  /** The stack that code has loaded SP with, which may be one that is already in use. */
  holding(sp: number): Stack {
    const above = [...this.byTop.values()].filter(
      ({ object, lowest, top }) => sp <= top && sp > (object?.address ?? lowest - 1),
    );
    return above.sort((a, b) => a.top - b.top).at(0) ?? this.startingAt(sp);
  }

  /** Whether a function can put SP on another stack, rather than only move it along one. */
  switchesStacks(entry: number): boolean {
    const known = this.switchers.get(entry) ?? this.searchForSwitch(entry);
    this.switchers.set(entry, known);
    return known;
  }

  objectAt(address: number): ImageSymbol | undefined {
    return this.system.symbols
      .all()
      .findLast(
        (symbol) => isObject(symbol) && address >= symbol.address && address < symbol.address + (symbol.size ?? 0),
      );
  }

  /** From the highest address down. */
  rows(): StackRow[] {
    return [...this.byTop.values()].sort((a, b) => b.top - a.top).map((stack) => this.rowOf(stack));
  }

  rowOf({ top, object, overflow, lowest }: Stack): StackRow {
    const sizeBytes = object && top - object.address;
    const label = this.system.symbols
      .all()
      .findLast(({ address, size, kind }) => address === top && !size && kind !== 'function');
    const name = !object
      ? (label?.name ?? hex(top))
      : sizeBytes === object.size
        ? object.name
        : `${object.name}+${hex(sizeBytes ?? 0, 1)}`;
    return { name, top, ...(object && { sizeBytes }), peakBytes: top - lowest, ...(overflow && { overflow }) };
  }

  private endOfObjectBelow(address: number): number {
    const ends = this.system.symbols
      .all()
      .filter(isObject)
      .map(({ address: start, size = 0 }) => start + size);
    return ends.reduce((highest, end) => (end <= address ? Math.max(highest, end) : highest), 0);
  }

  private searchForSwitch(entry: number): boolean {
    const { memory } = this.system;
    let loadsSp = false;
    const reached = new Set([entry]);
    for (const address of reached) {
      const instruction = reached.size > MAX_SEARCHED_INSTRUCTIONS ? undefined : instructionAt(memory, address);
      const slot = instruction && hasDelaySlot(instruction.op) ? instructionAt(memory, address + 2) : undefined;
      for (const part of [instruction, slot].filter((each) => each !== undefined)) {
        const { op, operand } = part;
        const writesSp = registersWrittenBy(part).includes(SP);
        // A function that subtracts from SP makes a large frame or an array, and only loads SP to give that up.
        if (writesSp && (op === Op.Subtract || op === Op.SubtractNoFlags)) return false;
        const flipsStackFlag =
          (op === Op.OrConditions && operand & STACK_FLAG) || (op === Op.AndConditions && ~operand & STACK_FLAG);
        loadsSp ||=
          (writesSp && op >= Op.Immediate8) ||
          Boolean(flipsStackFlag) ||
          (op === Op.MoveToDedicated && operand === Dedicated.USP);
      }
      for (const next of instruction ? successorsOf(instruction) : []) reached.add(next);
    }
    return loadsSp;
  }
}

function isObject({ size, kind }: ImageSymbol): boolean {
  return Boolean(size) && kind !== 'function' && kind !== 'constant';
}

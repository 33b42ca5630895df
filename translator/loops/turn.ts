// Follows one turn of a loop with symbols in place of values. It gives up on anything but sums, moves and plain accesses.
import { Op } from '../../isa/op.js';
import type { SiteInstruction } from '../code.js';
import { AC, FP, SP } from '../lower/locals.js';
import { constantOf, fixed, plus, variable, type Linear, type Variable } from './linear.js';

type Width = 1 | 2 | 4;

/** Stands for the value that a turn of a copying loop has loaded. */
export const LOADED = 'loaded';
export type Value = Linear | typeof LOADED;

/** The flags of `left - right`, or of an addition that had the result `left` and added `right`. */
export interface Flags {
  readonly isAddition: boolean;
  readonly left: Linear;
  readonly right: Linear;
}

export interface StreamAccess {
  readonly address: Linear;
  readonly width: Width;
}

export const FIRST_CELL: Variable = 16;

/** Stands for the value that the turn has read from a timer's count. */
export const COUNT: Variable = -1;

/**
 * How a turn's accesses are modelled. `cells` are words at fixed addresses, which act as extra variables. `streams`
 * move through arrays. `counter` is a single read of a timer's count.
 */
export type MemoryUse = 'cells' | 'streams' | 'counter';

type Addressing = 'register' | 'indexed' | 'frame' | 'stack';

const ACCESSES: Partial<Record<Op, readonly [isStore: boolean, Addressing, Width]>> = {
  [Op.LoadWord]: [false, 'register', 4],
  [Op.LoadHalf]: [false, 'register', 2],
  [Op.LoadByte]: [false, 'register', 1],
  [Op.StoreWord]: [true, 'register', 4],
  [Op.StoreHalf]: [true, 'register', 2],
  [Op.StoreByte]: [true, 'register', 1],
  [Op.LoadIndexedWord]: [false, 'indexed', 4],
  [Op.LoadIndexedHalf]: [false, 'indexed', 2],
  [Op.LoadIndexedByte]: [false, 'indexed', 1],
  [Op.StoreIndexedWord]: [true, 'indexed', 4],
  [Op.StoreIndexedHalf]: [true, 'indexed', 2],
  [Op.StoreIndexedByte]: [true, 'indexed', 1],
  [Op.LoadFrameWord]: [false, 'frame', 4],
  [Op.StoreFrameWord]: [true, 'frame', 4],
  [Op.LoadStack]: [false, 'stack', 4],
  [Op.StoreStack]: [true, 'stack', 4],
};

export class Turn {
  /** What the turn has put in each variable so far. */
  readonly assigned = new Map<Variable, Value>();
  /** The variables whose values at the start of the turn it has used. */
  readonly inputs = new Set<Variable>();
  /** The addresses of the words of memory that are variables, from FIRST_CELL up. They differ only by constants. */
  readonly cells: Linear[] = [];
  load: StreamAccess | undefined;
  store: (StreamAccess & { readonly value: Value }) | undefined;
  flags: Flags | undefined;
  /**
   * For each value derived from a truncated one: `known` masks the bits for which its linear form is still right, and
   * `isCut` says whether all its other bits are zero.
   */
  readonly precisions = new Map<Linear, { readonly known: number; readonly isCut: boolean }>();

  constructor(private readonly memoryUse: MemoryUse) {}

  /** Applies one instruction to the symbolic state. It returns false if the instruction cannot be modelled. */
  follow(instruction: SiteInstruction): boolean {
    const { op, i, j, operand, patchedAt } = instruction;
    switch (op) {
      case Op.Nop:
        return true;
      case Op.Immediate8:
      case Op.Immediate20:
      case Op.Immediate32:
        return patchedAt === undefined && this.set(i, fixed(operand));
      case Op.Move:
        return this.set(i, this.get(j));
      case Op.ExtendSignedByte:
      case Op.ExtendByte:
      case Op.ExtendHalf:
        return this.extend(op, i);
      case Op.Add:
      case Op.AddNoFlags:
      case Op.Subtract:
      case Op.SubtractNoFlags:
      case Op.Compare:
        return this.calculate(op, i, this.get(j));
      case Op.AddImmediate:
        return this.calculate(Op.Add, i, fixed(operand));
      case Op.AddNoFlagsImmediate:
        return this.calculate(Op.AddNoFlags, i, fixed(operand));
      case Op.CompareImmediate:
        return this.calculate(Op.Compare, i, fixed(operand));
      default:
        return this.access(instruction);
    }
  }

  private get(name: Variable): Value {
    const value = this.assigned.get(name);
    if (value === undefined) this.inputs.add(name);
    return value ?? variable(name);
  }

  private set(name: Variable, value: Value): true {
    this.assigned.set(name, value);
    return true;
  }

  private extend(op: Op, register: Variable): boolean {
    const value = this.get(register);
    if (value === LOADED)
      return op !== Op.ExtendSignedByte && (this.load?.width ?? 4) <= (op === Op.ExtendByte ? 1 : 2);
    if (value.factors.has(COUNT) && op !== Op.ExtendSignedByte)
      return this.cut(register, value, op === Op.ExtendByte ? 0xff : 0xffff);
    const known = constantOf(value);
    if (known === undefined) return false;
    return this.set(
      register,
      fixed(op === Op.ExtendSignedByte ? (known << 24) >> 24 : known & (op === Op.ExtendByte ? 0xff : 0xffff)),
    );
  }

  private knownBitsOf(value: Linear): number {
    return this.precisions.get(value)?.known ?? -1;
  }

  private cut(register: Variable, value: Linear, mask: number): boolean {
    const result = { ...value };
    const known = this.knownBitsOf(value) & mask;
    this.precisions.set(result, { known, isCut: known === mask });
    return this.set(register, result);
  }

  private calculate(op: Op, register: Variable, right: Value): boolean {
    const left = this.get(register);
    if (left === LOADED || right === LOADED) return false;
    const adds = op === Op.Add || op === Op.AddNoFlags;
    const result = plus(left, right, adds ? 1 : -1);
    const mask = this.knownBitsOf(left) & this.knownBitsOf(right);
    if (mask !== -1) this.precisions.set(result, { known: mask, isCut: false });
    if (op !== Op.AddNoFlags && op !== Op.SubtractNoFlags)
      this.flags = { isAddition: adds, left: adds ? result : left, right };
    return op === Op.Compare || this.set(register, result);
  }

  private addressOf({ j, operand }: SiteInstruction, addressing: Addressing): Linear | undefined {
    const base = this.get(addressing === 'frame' ? FP : addressing === 'stack' ? SP : j);
    const offset = addressing === 'indexed' ? this.get(AC) : fixed(addressing === 'register' ? 0 : operand);
    return base === LOADED || offset === LOADED ? undefined : plus(base, offset);
  }

  private access(instruction: SiteInstruction): boolean {
    const form = ACCESSES[instruction.op];
    if (!form) return false;
    const [isStore, addressing, width] = form;
    const address = this.addressOf(instruction, addressing);
    if (!address) return false;
    const { i } = instruction;
    if (this.memoryUse === 'cells') {
      const cell = width === 4 ? this.cellAt(address) : undefined;
      return cell !== undefined && (isStore ? this.set(cell, this.get(i)) : this.set(i, this.get(cell)));
    }
    if (this.memoryUse === 'counter') {
      if (isStore || this.load) return false;
      this.load = { address, width };
      return width === 4 ? this.set(i, variable(COUNT)) : this.cut(i, variable(COUNT), (1 << (8 * width)) - 1);
    }
    if (this.store || (this.load && !isStore)) return false;
    if (isStore) this.store = { address, width, value: this.get(i) };
    else this.load = { address, width };
    return isStore || this.set(i, LOADED);
  }

  /** The variable for the word at an address. It is undefined if that word might overlap an earlier cell by chance. */
  private cellAt(address: Linear): Variable | undefined {
    const distances = this.cells.map((cell) => constantOf(plus(address, cell, -1)));
    const isPlain = [...address.factors.keys()].every((name) => name < FIRST_CELL);
    if (!isPlain || distances.some((distance) => distance === undefined || distance % 4 !== 0)) return undefined;
    return FIRST_CELL + (distances.includes(0) ? distances.indexOf(0) : this.cells.push(address) - 1);
  }
}

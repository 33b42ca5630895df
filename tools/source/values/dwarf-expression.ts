// Runs the stack programs by which DWARF says where a value is (DWARF 5, 2.5 and 2.6).
import { DwarfError, Reader } from '../../../runtime/source/dwarf/reader.js';
import { OptimisedOut } from './value.js';

/** Each of these throws OptimisedOut if it cannot be sure. */
export interface ExpressionContext {
  register(register: number): number;
  frameBase(): number;
  cfa(): number;
  load(address: number, size: number): number;
}

export type Whereabouts =
  | { readonly kind: 'memory'; readonly address: number }
  | { readonly kind: 'register'; readonly register: number }
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'bytes'; readonly bytes: Uint8Array }
  | { readonly kind: 'missing' };

/** A value that is all in one place is one piece, with no size. */
export type Piece = Whereabouts & { readonly size?: number };

enum Operation {
  Addr = 0x03,
  Deref = 0x06,
  Const1u = 0x08,
  Const1s,
  Const2u,
  Const2s,
  Const4u,
  Const4s,
  Constu = 0x10,
  Consts,
  Dup,
  Drop,
  Over,
  Pick,
  Swap,
  Rot,
  PlusUconst = 0x23,
  Bra = 0x28,
  Skip = 0x2f,
  Lit0,
  Reg0 = 0x50,
  Breg0 = 0x70,
  Regx = 0x90,
  Fbreg,
  Bregx,
  Piece,
  DerefSize,
  Nop = 0x96,
  CallFrameCfa = 0x9c,
  ImplicitValue = 0x9e,
  StackValue,
}

function divisor(value: number): number {
  if (value === 0) throw new OptimisedOut();
  return value;
}

/** By opcode. Operands are signed 32-bit numbers. */
const UNARY: Partial<Record<number, (a: number) => number>> = { 0x19: Math.abs, 0x1f: (a) => -a, 0x20: (a) => ~a };
const BINARY: Partial<Record<number, (a: number, b: number) => number | boolean>> = {
  0x1a: (a, b) => a & b,
  0x1b: (a, b) => a / divisor(b),
  0x1c: (a, b) => a - b,
  0x1d: (a, b) => (a >>> 0) % (divisor(b) >>> 0),
  0x1e: Math.imul,
  0x21: (a, b) => a | b,
  0x22: (a, b) => a + b,
  0x24: (a, b) => (b >>> 0 > 31 ? 0 : a << b),
  0x25: (a, b) => (b >>> 0 > 31 ? 0 : a >>> b),
  0x26: (a, b) => a >> Math.min(b >>> 0, 31),
  0x27: (a, b) => a ^ b,
  0x29: (a, b) => a === b,
  0x2a: (a, b) => a >= b,
  0x2b: (a, b) => a > b,
  0x2c: (a, b) => a <= b,
  0x2d: (a, b) => a < b,
  0x2e: (a, b) => a !== b,
};
/** The literals, registers and based registers each have this many opcodes. */
const FAMILY_SIZE = 32;
/** An expression can branch backwards. */
const MAX_STEPS = 10_000;

class Evaluation {
  private readonly stack: number[] = [];
  private readonly pieces: Piece[] = [];
  /** Set by the operations that say that the value is not at the address on the stack. */
  private whereabouts: Whereabouts | undefined;

  constructor(
    private readonly reader: Reader,
    private readonly context: ExpressionContext,
  ) {}

  run(): Piece[] {
    for (let steps = 0; !this.reader.atEnd; steps++) {
      if (steps === MAX_STEPS) throw new OptimisedOut();
      this.step(this.reader.u8());
    }
    return this.pieces.length > 0 ? this.pieces : [this.takeWhereabouts()];
  }

  private takeWhereabouts(): Whereabouts {
    const { whereabouts, stack } = this;
    this.whereabouts = undefined;
    return whereabouts ?? (stack.length > 0 ? { kind: 'memory', address: this.pop() >>> 0 } : { kind: 'missing' });
  }

  private peek(depth: number): number {
    if (depth >= this.stack.length) throw new OptimisedOut();
    return this.stack[this.stack.length - 1 - depth];
  }

  private pop(): number {
    const top = this.peek(0);
    this.stack.pop();
    return top;
  }

  private step(opcode: Operation): void {
    const { reader, stack } = this;
    if (opcode >= Operation.Reg0 && opcode < Operation.Reg0 + FAMILY_SIZE)
      this.whereabouts = { kind: 'register', register: opcode - Operation.Reg0 };
    else if (opcode === Operation.Regx) this.whereabouts = { kind: 'register', register: reader.uleb() };
    else if (opcode === Operation.StackValue) this.whereabouts = { kind: 'number', value: this.pop() >>> 0 };
    else if (opcode === Operation.ImplicitValue)
      this.whereabouts = { kind: 'bytes', bytes: reader.bytes(reader.uleb()) };
    else if (opcode === Operation.Piece) this.pieces.push({ ...this.takeWhereabouts(), size: reader.uleb() });
    else if (opcode === Operation.Skip || opcode === Operation.Bra) {
      const distance = reader.signed(2);
      if (opcode === Operation.Skip || this.pop() !== 0) reader.offset += distance;
    } else if (opcode === Operation.Drop) this.pop();
    else if (opcode === Operation.Swap) stack.push(this.pop(), this.pop());
    else if (opcode === Operation.Rot) {
      const [top, second, third] = [this.pop(), this.pop(), this.pop()];
      stack.push(top, third, second);
    } else if (opcode !== Operation.Nop) stack.push(Number(this.compute(opcode)) | 0);
  }

  /** The result of an operation that pushes one number. */
  private compute(opcode: Operation): number | boolean {
    const { reader, context } = this;
    const [unary, binary] = [UNARY[opcode], BINARY[opcode]];
    if (unary) return unary(this.pop());
    if (binary) {
      const right = this.pop();
      return binary(this.pop(), right);
    }
    if (opcode >= Operation.Lit0 && opcode < Operation.Lit0 + FAMILY_SIZE) return opcode - Operation.Lit0;
    if (opcode >= Operation.Breg0 && opcode < Operation.Breg0 + FAMILY_SIZE)
      return context.register(opcode - Operation.Breg0) + reader.sleb();
    switch (opcode) {
      case Operation.Addr:
      case Operation.Const4u:
      case Operation.Const4s:
        return reader.u32();
      case Operation.Const1u:
        return reader.u8();
      case Operation.Const1s:
        return reader.signed(1);
      case Operation.Const2u:
        return reader.u16();
      case Operation.Const2s:
        return reader.signed(2);
      case Operation.Constu:
      case Operation.Consts:
        return Number(BigInt.asIntN(32, reader.bigLeb(opcode === Operation.Consts)));
      case Operation.Dup:
        return this.peek(0);
      case Operation.Over:
        return this.peek(1);
      case Operation.Pick:
        return this.peek(reader.u8());
      case Operation.PlusUconst:
        return this.pop() + reader.uleb();
      case Operation.Deref:
        return context.load(this.pop() >>> 0, 4);
      case Operation.DerefSize:
        return context.load(this.pop() >>> 0, Math.min(reader.u8(), 4));
      case Operation.Fbreg:
        return context.frameBase() + reader.sleb();
      case Operation.Bregx:
        return context.register(reader.uleb()) + reader.sleb();
      case Operation.CallFrameCfa:
        return context.cfa();
      default:
        // Entry values, implicit pointers and typed arithmetic all describe values that are not in the machine.
        throw new OptimisedOut();
    }
  }
}

/** Throws OptimisedOut if the expression is damaged, or needs something that is not known. */
export function evaluateLocation(expression: Uint8Array, context: ExpressionContext): Piece[] {
  try {
    return new Evaluation(new Reader(expression, 'an expression'), context).run();
  } catch (error) {
    throw error instanceof DwarfError ? new OptimisedOut() : error;
  }
}

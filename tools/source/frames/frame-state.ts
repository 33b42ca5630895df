// What is known of a function's registers and stack at one instruction, whichever way the function came there.
import { registerList, type Instruction } from '../../../isa/decode.js';
import { Op, type Dedicated } from '../../../isa/op.js';
import { CALLEE_SAVED, Register, type FrameLayout } from '../../../runtime/source/model.js';
import { DEDICATED_NUMBERS, registersWrittenBy } from '../instructions.js';

/** A number, an offset from the CFA, or what the register numbered `value` held when the function began. */
interface Known {
  readonly kind: 'number' | 'stack' | 'original';
  readonly value: number;
}

const { fp: FP, sp: SP } = Register;
const REGISTER_COUNT = Register.mdl + 1;
const WORD = 4;

function isSame(a: Known | undefined, b: Known | undefined): boolean {
  return a?.kind === b?.kind && a?.value === b?.value;
}

function plus(known: Known | undefined, amount: Known | number | undefined): Known | undefined {
  if (typeof amount === 'object' && amount.kind === 'stack')
    return known?.kind === 'number' ? plus(amount, known) : undefined;
  const step = typeof amount === 'number' ? amount : amount?.kind === 'number' ? amount.value : undefined;
  if (!known || known.kind === 'original' || step === undefined) return undefined;
  return { kind: known.kind, value: (known.value + step) | 0 };
}

export class FrameState {
  private constructor(
    private readonly registers: (Known | undefined)[],
    /** Which register's original value each stack word holds, by its offset from the CFA. */
    private readonly saves: Map<number, number>,
    /** The offsets of the stack words that may have been written. Undefined once any of them may have been. */
    private written: Set<number> | undefined,
  ) {}

  static atEntry(): FrameState {
    const registers = Array.from({ length: REGISTER_COUNT }, (_, value): Known => ({ kind: 'original', value }));
    registers[SP] = { kind: 'stack', value: 0 };
    return new FrameState(registers, new Map(), new Set());
  }

  /** SP's offset from the CFA. */
  get spOffset(): number | undefined {
    return this.stackOffsetIn(SP);
  }

  get layout(): FrameLayout {
    const register = [SP, FP].find((candidate) => this.stackOffsetIn(candidate) !== undefined);
    const numbers = [...this.registers.keys()];
    return {
      cfa: register === undefined ? undefined : { register, offset: -(this.stackOffsetIn(register) ?? 0) },
      // The first save of a register is the prologue's, so it goes last and wins.
      saved: new Map([...this.saves].reverse().map(([offset, saved]) => [saved, offset])),
      unchanged: new Set(numbers.filter((value) => isSame(this.registers[value], { kind: 'original', value }))),
    };
  }

  /** Whether the function has certainly not yet written the stack word at an offset from the CFA. */
  isUnwritten(offset: number): boolean {
    return offset < 0 && this.written?.has(offset & -WORD) === false;
  }

  copy(): FrameState {
    return new FrameState([...this.registers], new Map(this.saves), this.written && new Set(this.written));
  }

  /** Keeps only what also holds on another way to the same instruction. Returns whether anything was lost. */
  merge(other: FrameState): boolean {
    const differing = [...this.registers.keys()].filter(
      (register) => this.registers[register] && !isSame(this.registers[register], other.registers[register]),
    );
    for (const register of differing) this.registers[register] = undefined;
    const unshared = [...this.saves].filter(([offset, register]) => other.saves.get(offset) !== register);
    for (const [offset] of unshared) this.saves.delete(offset);
    // Only a prologue's stores are of interest, so where two ways differ we stop counting them.
    const stopsCounting =
      this.written !== undefined && [...(other.written ?? [NaN])].some((offset) => !this.written?.has(offset));
    if (stopsCounting) this.written = undefined;
    return differing.length > 0 || unshared.length > 0 || stopsCounting;
  }

  /** Forgets all that the calling convention lets a callee change. */
  afterCall(): void {
    for (const register of this.registers.keys())
      if (register !== SP && !CALLEE_SAVED.includes(register)) this.registers[register] = undefined;
    this.written = undefined;
  }

  /** Takes account of an instruction, apart from where it branches to. */
  apply(instruction: Instruction): void {
    const { registers } = this;
    const { op, i, j, operand } = instruction;
    const dedicated = DEDICATED_NUMBERS[operand as Dedicated];
    switch (op) {
      case Op.Push:
        return this.push(registers[i]);
      case Op.PushDedicated:
        return this.push(dedicated === undefined ? undefined : registers[dedicated]);
      case Op.PushStatus:
      case Op.PushDirect:
        return this.push(undefined);
      case Op.PushLow:
      case Op.PushHigh:
        return registerList(op, operand).forEach((register) => this.push(registers[register]));
      case Op.Pop:
      case Op.PopLow:
      case Op.PopHigh:
        return registersWrittenBy(instruction).forEach((register) => (registers[register] = this.pop()));
      case Op.PopDedicated:
      case Op.PopStatus:
      case Op.PopDirect:
        return this.setResult(instruction, this.pop());
      case Op.Enter:
        this.push(registers[FP]);
        registers[FP] = registers[SP];
        return void (registers[SP] = plus(registers[SP], WORD - operand));
      case Op.Leave:
        registers[SP] = registers[FP];
        return void (registers[FP] = this.pop());
      case Op.AddStackPointer:
        return void (registers[SP] = plus(registers[SP], operand));
      case Op.StoreWord:
      case Op.StoreHalf:
      case Op.StoreByte:
        return this.store(registers[j]);
      case Op.StoreIndexedWord:
      case Op.StoreIndexedHalf:
      case Op.StoreIndexedByte:
        return this.store(plus(registers[13], registers[j]));
      case Op.StoreFrameWord:
      case Op.StoreFrameHalf:
      case Op.StoreFrameByte:
        return this.store(plus(registers[FP], operand));
      case Op.StoreStack:
        return this.store(plus(registers[SP], operand));
      default:
        return this.setResult(instruction, this.resultOf(instruction));
    }
  }

  /** Only the arithmetic by which GCC works out stack addresses is followed. */
  private resultOf({ op, i, j, operand }: Instruction): Known | undefined {
    const [target, source] = [this.registers[i], this.registers[j]];
    switch (op) {
      case Op.Immediate8:
      case Op.Immediate20:
      case Op.Immediate32:
        return { kind: 'number', value: operand | 0 };
      case Op.ExtendSignedByte:
        return target?.kind === 'number' ? { kind: 'number', value: (target.value << 24) >> 24 } : undefined;
      case Op.Move:
        return source;
      case Op.Add:
      case Op.AddNoFlags:
        return plus(target, source);
      case Op.AddImmediate:
      case Op.AddNoFlagsImmediate:
        return plus(target, operand);
      case Op.Subtract:
      case Op.SubtractNoFlags:
        return source?.kind === 'number' ? plus(target, -source.value) : undefined;
      default:
        return undefined;
    }
  }

  private setResult(instruction: Instruction, result: Known | undefined): void {
    for (const register of registersWrittenBy(instruction)) this.registers[register] = result;
  }

  private stackOffsetIn(register: number): number | undefined {
    const known = this.registers[register];
    return known?.kind === 'stack' ? known.value : undefined;
  }

  private store(address: Known | undefined): void {
    if (address?.kind === 'stack') {
      this.written?.add(address.value & -WORD);
      this.saves.delete(address.value & -WORD);
    } else if (address?.kind !== 'number' && address?.kind !== 'original') {
      this.written = undefined;
    }
  }

  private push(value: Known | undefined): void {
    this.registers[SP] = plus(this.registers[SP], -WORD);
    this.store(this.registers[SP]);
    if (value?.kind === 'original' && this.spOffset !== undefined) this.saves.set(this.spOffset, value.value);
  }

  private pop(): Known | undefined {
    const offset = this.spOffset ?? NaN;
    const saved = this.saves.get(offset);
    this.saves.delete(offset);
    this.registers[SP] = plus(this.registers[SP], WORD);
    return saved === undefined ? undefined : { kind: 'original', value: saved };
  }
}

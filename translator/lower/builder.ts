import { BAIL, EXIT_REASON, BUDGET_SHIFT } from '../../core-as/layout.js';
import type { SiteInstruction } from '../code.js';
import {
  constant,
  expression,
  field,
  helper,
  onlyIf,
  type Expression,
  type Helper,
  type Leave,
  type Operand,
  type Origin,
  type Statement,
} from '../ir.js';
import type { IoAccesses } from './access.js';
import { reload, valueOf, writeBack, type KnownState } from './known-state.js';
import { END_OF_TEMPORARIES, FIRST_TEMPORARY, FLAG_MODE, registersIn } from './locals.js';

type SetStatement = Extract<Statement, { kind: 'set' }>;

let lastSymbol = 0;

export function unknownOrigin(): Origin {
  return { symbol: ++lastSymbol, offset: 0 };
}

/**
 * Collects the IR statements of one basic block. It loads a cached register into its local at the first use, and writes
 * the register back to memory only where other code could look at it.
 */
export class Builder {
  readonly statements: Statement[] = [];
  /** Whether the current instruction has been seen to reach memory that has no fast path. */
  slow = false;
  /** Called with the address of each access of the current instruction. It returns a detour if that may be I/O. */
  detourFor: (address: Expression) => IoAccesses | undefined = () => undefined;
  /** Gives statements that must run only if the current instruction bails. */
  beforeBail: () => Statement[] = () => [];
  /** A mask of the cached registers that the current instruction has set. */
  written = 0;
  /** The address at which the interpreter takes over after a bail, and the value of `known.spent` at that address. */
  private restart = { address: 0, spent: 0 };
  private nextTemporary = FIRST_TEMPORARY;
  /**
   * The last assignment to each register, if nothing has read it yet. Such an assignment is dropped when the register
   * is set again, which removes most of the work on flags.
   */
  private unread: (SetStatement | undefined)[] = [];

  /** `cyclesToNextCheck` is the most cycles that can pass between the current instruction and the next budget check. */
  constructor(
    readonly known: KnownState,
    public cyclesToNextCheck = 0,
  ) {}

  /**
   * Starts an instruction. A bail makes the interpreter run it again from the beginning, so until its last `bailIf` the
   * instruction may make only changes that are harmless to repeat.
   */
  begin(instruction: SiteInstruction): void {
    this.restart = { address: instruction.address, spent: this.known.spent };
    this.beginSlot(instruction);
  }

  /** Starts the instruction in a delay slot. A bail from it makes the interpreter start again at the branch. */
  beginSlot({ slow, cost }: SiteInstruction): void {
    this.slow = slow;
    this.written = 0;
    this.nextTemporary = FIRST_TEMPORARY;
    this.cyclesToNextCheck -= cost;
    this.known.spent += (cost << BUDGET_SHIFT) + 1;
  }

  emit(...statements: Statement[]): void {
    this.statements.push(...statements);
  }

  /** Returns an expression for a register's value. It reads the local, so use it before the register is next set. */
  get(register: number): Expression {
    const { known } = this;
    if ((known.origins[register] ??= unknownOrigin()).symbol !== 0) {
      if (!known.cachingLoop) this.emit(...reload((1 << register) & ~known.loaded));
      (known.cachingLoop ?? known).loaded |= 1 << register;
      this.unread[register] = undefined;
    }
    return valueOf(known, register);
  }

  set(register: number, operand: Operand): void {
    const { known } = this;
    const value = expression(operand);
    const overwritten = this.unread[register];
    if (overwritten) overwritten.dead = true;
    this.emit((this.unread[register] = { kind: 'set', local: register, value }));
    known.origins[register] = value.origin;
    this.written |= 1 << register;
    const masks = known.cachingLoop ?? known;
    masks.loaded |= 1 << register;
    masks.dirty |= 1 << register;
  }

  /** Evaluates `value` into a local now, and returns an expression that is valid to the end of the instruction. */
  hold(value: Expression, local: number = this.temporary()): Expression {
    if (value.kind === 'const') return value;
    this.emit({ kind: 'set', local, value });
    return { kind: 'get', local, origin: value.origin ?? unknownOrigin() };
  }

  /** A local for the current instruction to set and read as it likes. */
  temporary(): number {
    if (this.nextTemporary >= END_OF_TEMPORARIES)
      throw new Error('an instruction needs more temporaries than there are');
    return this.nextTemporary++;
  }

  /** Writes the registers in a mask back to the core's memory. A mask of -1 means all of them. */
  commit(registers: number): void {
    const { known } = this;
    // In a caching loop, code that has not been lowered yet may have changed a register in the previous turn.
    if (known.cachingLoop) known.cachingLoop.loaded |= registers;
    else registers &= known.dirty;
    this.emit(...writeBack(known, registers));
    known.dirty &= ~registers;
    for (const register of registersIn(registers))
      if (known.origins[register]?.symbol !== 0) this.unread[register] = undefined;
  }

  /** Keeps the assignments so far from being dropped as unread, since an exit may write their results to memory. */
  keepAssignments(): void {
    this.unread = [];
  }

  /** Prepares to leave the region for `pc`. */
  leave(pc: Expression, spent: number = this.known.spent): Leave {
    const { cachingLoop } = this.known;
    if (cachingLoop) this.keepAssignments();
    else this.commit(-1);
    return { pc, spent, cachingLoop };
  }

  /** Prepares to hand the current instruction to the interpreter. */
  bail(): Leave {
    return { ...this.leave(constant(this.restart.address | BAIL), this.restart.spent), first: this.beforeBail() };
  }

  bailIf(condition: Expression): void {
    this.emit({ kind: 'leaveIf', condition, ...this.bail() });
  }

  /** Takes `leave` if `condition` holds, and gives one of the core's EXIT_ values as the reason. */
  leaveFor(reason: number, condition: Expression, leave: Leave): void {
    const giveReason: Statement = { kind: 'store', ...field(EXIT_REASON), value: constant(reason) };
    this.emit(onlyIf(condition, [giveReason, { kind: 'leaveIf', condition: constant(1), ...leave }]));
  }

  /** Calls a function of the core that reads or changes `registers` in memory. `use` emits the calling statement. */
  callHelper(
    name: Helper,
    args: Operand[],
    registers: number,
    use = (call: Expression): void => this.emit({ kind: 'run', helper: call }),
  ): void {
    const { known } = this;
    this.commit(registers);
    use(helper(name, ...args));
    for (const register of registersIn(registers)) known.origins[register] = this.unread[register] = undefined;
    if (registers & (1 << FLAG_MODE)) known.nzSource = undefined;
    if (known.cachingLoop) this.emit(...reload(registers));
    known.loaded &= ~registers;
  }
}

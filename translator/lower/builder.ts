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
import type { Detour } from './io.js';
import { reload, valueOf, writeBack, type KnownState } from './known-state.js';
import { END_OF_TEMPORARIES, FIRST_TEMPORARY, FLAG_MODE, registersIn } from './locals.js';

type SetStatement = Extract<Statement, { kind: 'set' }>;

let lastSymbol = 0;

export function unknownOrigin(): Origin {
  return { symbol: ++lastSymbol, offset: 0 };
}

/** Collects a block's statements. Slots are loaded when first used, and written back when they could be seen. */
export class Builder {
  readonly statements: Statement[] = [];
  /** Whether the current instruction is at a slow site. */
  slow = false;
  /** Offered each access of the current instruction. Returns the detour to make it through, if it is I/O. */
  detourFor: (address: Expression) => Detour | undefined = () => undefined;
  /** Gives what has to be done on the way to a bail, and on no other. */
  beforeBail: () => Statement[] = () => [];
  /** The registers that the current instruction has set. */
  written = 0;
  /** Where the interpreter takes over if the current instruction cannot go on, and what had been spent before it. */
  private restart = { address: 0, spent: 0 };
  private nextTemporary = FIRST_TEMPORARY;
  /** Assignments that nothing has read yet. Most flags are overwritten in this state. */
  private unread: (SetStatement | undefined)[] = [];

  /** `cyclesToNextCheck` is the most that can pass, after the current instruction, before the budget is next checked. */
  constructor(
    readonly known: KnownState,
    public cyclesToNextCheck = 0,
  ) {}

  /** Until the instruction has passed its last `bailIf`, it may change nothing that running it again would not redo. */
  begin(instruction: SiteInstruction): void {
    this.restart = { address: instruction.address, spent: this.known.spent };
    this.beginSlot(instruction);
  }

  /** As `begin`, but a bail goes back to the branch. */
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

  /** The result reads the register's local, so use it before the register is next set. */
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

  /** Evaluates `value` now, and returns something that holds it to the end of the instruction. */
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

  /** Makes memory current for these registers. */
  commit(registers: number): void {
    const { known } = this;
    // In a cachingLoop, a register may have been changed further on, in an earlier turn of the loop.
    if (known.cachingLoop) known.cachingLoop.loaded |= registers;
    else registers &= known.dirty;
    this.emit(...writeBack(known, registers));
    known.dirty &= ~registers;
    for (const register of registersIn(registers))
      if (known.origins[register]?.symbol !== 0) this.unread[register] = undefined;
  }

  /** Keeps the assignments so far from being dropped as unread, since a way out may store what they have set. */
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

  /** Calls a function of the core that reads or changes `registers` in memory. `use` emits the statement that calls it. */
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

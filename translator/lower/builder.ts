import { BAIL, EXIT_REASON, METER_SHIFT } from '../../core-as/layout.js';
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
import { reload, valueOf, writeBack, type Knowledge } from './knowledge.js';
import { END_OF_TEMPORARIES, FIRST_TEMPORARY, FLAG_MODE, slotsIn } from './slots.js';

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
  /** The slots that the current instruction has set. */
  written = 0;
  /** Where the interpreter takes over if the current instruction cannot go on, and what had been spent before it. */
  private restart = { address: 0, spent: 0 };
  private nextTemporary = FIRST_TEMPORARY;
  /** Assignments that nothing has read yet. Most flags are overwritten in this state. */
  private unread: (SetStatement | undefined)[] = [];

  /** `cyclesToNextCheck` is the most that can pass, after the current instruction, before the meter is next checked. */
  constructor(
    readonly known: Knowledge,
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
    this.known.spent += (cost << METER_SHIFT) + 1;
  }

  emit(...statements: Statement[]): void {
    this.statements.push(...statements);
  }

  /** The result reads the slot's local, so use it before the slot is next set. */
  get(slot: number): Expression {
    const { known } = this;
    if ((known.origins[slot] ??= unknownOrigin()).symbol !== 0) {
      if (!known.zone) this.emit(...reload((1 << slot) & ~known.loaded));
      (known.zone ?? known).loaded |= 1 << slot;
      this.unread[slot] = undefined;
    }
    return valueOf(known, slot);
  }

  set(slot: number, operand: Operand): void {
    const { known } = this;
    const value = expression(operand);
    const overwritten = this.unread[slot];
    if (overwritten) overwritten.dead = true;
    this.emit((this.unread[slot] = { kind: 'set', local: slot, value }));
    known.origins[slot] = value.origin;
    this.written |= 1 << slot;
    const masks = known.zone ?? known;
    masks.loaded |= 1 << slot;
    masks.dirty |= 1 << slot;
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

  /** Makes memory current for these slots. */
  commit(slots: number): void {
    const { known } = this;
    // In a zone, a slot may have been changed further on, in an earlier turn of the loop.
    if (known.zone) known.zone.loaded |= slots;
    else slots &= known.dirty;
    this.emit(...writeBack(known, slots));
    known.dirty &= ~slots;
    for (const slot of slotsIn(slots)) if (known.origins[slot]?.symbol !== 0) this.unread[slot] = undefined;
  }

  /** Keeps the assignments so far from being dropped as unread, since a way out may store what they have set. */
  keepAssignments(): void {
    this.unread = [];
  }

  /** Prepares to leave the region for `pc`. */
  leave(pc: Expression, spent: number = this.known.spent): Leave {
    const { zone } = this.known;
    if (zone) this.keepAssignments();
    else this.commit(-1);
    return { pc, spent, zone };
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

  /** Calls a function of the core that reads or changes `slots` in memory. `use` emits the statement that calls it. */
  callHelper(
    name: Helper,
    args: Operand[],
    slots: number,
    use = (call: Expression): void => this.emit({ kind: 'run', helper: call }),
  ): void {
    const { known } = this;
    this.commit(slots);
    use(helper(name, ...args));
    for (const slot of slotsIn(slots)) known.origins[slot] = this.unread[slot] = undefined;
    if (slots & (1 << FLAG_MODE)) known.nzSource = undefined;
    if (known.zone) this.emit(...reload(slots));
    known.loaded &= ~slots;
  }
}

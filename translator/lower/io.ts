// Lowers accesses to I/O registers. A register that the runtime has published is served without calling the host. Any
// other access takes a detour: the core's general path runs the whole instruction, and the region then goes on unless
// an interrupt is due, the budget has run short or the host has changed something that the region relies on.
import { IN_SLOT, BUDGET_SHIFT, SLOT_TARGET, VALUE_READ } from '../../core-as/layout.js';
import { Op } from '../../isa/op.js';
import { registerUseOf } from '../../isa/register-use.js';
import type { SiteInstruction } from '../code.js';
import {
  constant,
  expression,
  field,
  helper,
  load,
  local,
  unary,
  type Expression,
  type Location,
  type Statement,
} from '../ir.js';
import type { PipelineTimer } from '../pipeline/timer.js';
import type { IoAccesses, Pointer, Use } from './access.js';
import type { Builder } from './builder.js';
import { reload, writeBack } from './known-state.js';
import { PublishedRecord, recordBase } from './published.js';

type Width = Location['width'];

/** A delayed branch whose slot is being lowered. */
export interface PendingBranch {
  readonly opcode: number;
  readonly target: Expression;
}

/** Lowers one I/O instruction as an attempt to use a published register, with the detour as the fallback. */
export class Detour implements IoAccesses {
  private readonly firstStatement: number;
  private readonly loadedBefore: number;
  private readonly saveState: Statement[];

  constructor(
    private readonly b: Builder,
    private readonly instruction: SiteInstruction,
    private readonly branch: PendingBranch | undefined,
    private readonly timer: PipelineTimer | undefined,
  ) {
    const { known } = b;
    b.keepAssignments();
    this.firstStatement = b.statements.length;
    this.loadedBefore = known.loaded;
    this.saveState = known.cachingLoop
      ? [{ kind: 'writeBackLoop', cachingLoop: known.cachingLoop }]
      : writeBack(known, known.dirty);
  }

  pointer(address: Expression, width: Width, use: Use): Pointer {
    const { b } = this;
    const held = b.hold(address);
    const record = new PublishedRecord(held, width, b.hold(recordBase(held)));
    if (this.timer) return this.timedPointer(this.timer, record, use);
    const value = use === 'write' ? constant(0) : this.read(record, use === 'modify');
    return { read: () => value, write: (operand) => this.write(record, b.hold(expression(operand))) };
  }

  /** Lowers the access under pipeline timing. An instruction that has reached only memory skips the in-line attempt. */
  private timedPointer(timer: PipelineTimer, record: PublishedRecord, use: Use): Pointer {
    const { b, instruction } = this;
    const { address, width } = record;
    const mayBePublished = instruction.reachesIo || !instruction.slow;
    // A memory-to-memory DMOV always takes the detour. If its second access needed the host, its first could not be
    // undone.
    if (instruction.op >= Op.CopyFromDirectWord) b.emit({ kind: 'detourIf', condition: constant(1) });
    if (use === 'read') {
      const { late } = registerUseOf(instruction);
      const served = record.servedRead(false, (value) => ({ kind: 'store', ...field(VALUE_READ), value }));
      timer.access(
        instruction,
        mayBePublished ? { use: late ? 'load' : use, ...served } : undefined,
        'timedRead',
        address,
        width,
        late,
      );
    }
    const valueRead = use === 'modify' ? this.read(record, true) : load(field(VALUE_READ));
    return {
      read: () => valueRead,
      write(operand): void {
        const value = b.hold(expression(operand));
        const served = mayBePublished
          ? ({ use: use === 'modify' ? use : 'write', ...record.servedWrite(value) } as const)
          : undefined;
        timer.access(instruction, served, 'timedWrite', address, width, value, Number(use === 'modify'));
      },
    };
  }

  private read(record: PublishedRecord, isModifying: boolean): Expression {
    const result = this.b.temporary();
    const keep = (value: Expression): Statement => ({ kind: 'set', local: result, value });
    const { isOffered, statements } = record.servedRead(isModifying, keep);
    const call = helper('quickRead', record.address, record.width, Number(isModifying));
    this.b.emit({
      kind: 'if',
      condition: isOffered,
      then: statements,
      otherwise: [...this.askCore(call), keep(load(field(VALUE_READ)))],
    });
    return local(result);
  }

  private write(record: PublishedRecord, value: Expression): void {
    const { isOffered, statements } = record.servedWrite(value);
    const call = helper('quickWrite', record.address, record.width, value);
    this.b.emit({ kind: 'if', condition: isOffered, then: statements, otherwise: this.askCore(call) });
  }

  private askCore(call: Expression): Statement[] {
    // The access happens as the instruction starts, but after any wait for fetching it.
    const spent = this.b.known.spent - (this.instruction.cycles << BUDGET_SHIFT) - 1;
    return [
      { kind: 'saveBudget', spent },
      { kind: 'detourIf', condition: unary('eqz', call) },
    ];
  }

  /** Wraps the statements emitted since the constructor with their fallback. Call it after lowering the instruction. */
  finish(): void {
    const { b, instruction, branch } = this;
    const { known, written } = b;
    const inSlot: Statement[] = branch
      ? [
          { kind: 'store', ...field(IN_SLOT), value: constant(branch.opcode) },
          { kind: 'store', ...field(SLOT_TARGET), value: branch.target },
        ]
      : [];
    const fallback: Statement[] = [
      ...this.saveState,
      ...inSlot,
      { kind: 'saveBudget', spent: known.spent - (instruction.cost << BUDGET_SHIFT) - 1 },
      { kind: 'returnIf', condition: helper('detour', instruction.address, b.cyclesToNextCheck + 1) },
      { kind: 'loadBudget', spent: known.spent },
      ...reload(written | (known.cachingLoop ? 0 : known.loaded & ~this.loadedBefore)),
    ];
    b.emit({ kind: 'detour', attempt: b.statements.splice(this.firstStatement), fallback });
  }
}

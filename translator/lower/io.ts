// Accesses to I/O registers. The core serves those that the runtime has published. Any other takes a detour: the core's
// general path runs the whole instruction, and the region goes on afterwards unless something has happened meanwhile.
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
import type { Builder } from './builder.js';
import { reload, writeBack } from './known-state.js';
import type { Pointer, Use } from './memory.js';
import { PublishedRecord, recordBase } from './published.js';

type Width = Location['width'];

/** A delayed branch whose slot is being lowered. */
export interface PendingBranch {
  readonly opcode: number;
  readonly target: Expression;
}

/** Collects the quick way to run one instruction, and wraps it with the detour that it falls back on. */
export class Detour {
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

  /** Under pipeline timing. A site that has reached only memory goes straight to the core. */
  private timedPointer(timer: PipelineTimer, record: PublishedRecord, use: Use): Pointer {
    const { b, instruction } = this;
    const { address, width } = record;
    const mayBePublished = instruction.reachesIo || !instruction.slow;
    // The core could not take back the first of two accesses if the second had to go to the host.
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

  /** Call once the instruction has been lowered. */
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

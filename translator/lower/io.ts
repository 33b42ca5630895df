// Accesses to I/O registers. The core serves those that the runtime has published. Any other takes a detour: the core's
// general path runs the whole instruction, and the region goes on afterwards unless something has happened meanwhile.
import {
  LATCH_FIXED_BITS,
  LATCH_VALUE,
  MODIFY_LATCH_BITS,
  MODIFY_VALUE,
  OFFERS_COUNTER,
  OFFERS_LATCH,
  OFFERS_MODIFY,
  OFFERS_READ,
  READ_LATCH_BITS,
  READ_VALUE,
  RECORD_INDEX_BITS,
  RECORD_SHIFT,
  RECORD_TAG,
  RECORDS_PER_WIDTH,
} from '../../core-as/io-layout.js';
import {
  CORE_IO_READS,
  CORE_IO_WRITES,
  IN_SLOT,
  LATCH_WRITTEN,
  METER_SHIFT,
  PUBLISHED,
  SLOT_TARGET,
  VALUE_READ,
} from '../../core-as/layout.js';
import { Op } from '../../isa/op.js';
import { registerUseOf } from '../../isa/register-use.js';
import type { SiteInstruction } from '../code.js';
import {
  and,
  binary,
  constant,
  expression,
  field,
  helper,
  load,
  local,
  or,
  shl,
  unary,
  xor,
  type Expression,
  type Location,
  type Statement,
} from '../ir.js';
import type { PipelineTimer } from '../pipeline/timer.js';
import type { Builder } from './builder.js';
import { reload, writeBack } from './knowledge.js';
import type { Pointer, Use } from './memory.js';

type Width = Location['width'];

/** A delayed branch whose slot is being lowered. */
export interface PendingBranch {
  readonly opcode: number;
  readonly target: Expression;
}

/** The loads, stores and read-modify-writes. Instructions that use the stack, and XCHB, bail instead. */
export function mayDetour({ op }: SiteInstruction): boolean {
  return (
    (op >= Op.AndWord && op <= Op.BitTestHigh) ||
    (op >= Op.LoadWord && op <= Op.StoreStack) ||
    (op >= Op.LoadDirectWord && op <= Op.CopyToDirectByte)
  );
}

function recordBase(address: Expression): Expression {
  return shl(and(address, RECORD_INDEX_BITS), RECORD_SHIFT);
}

/** The record of core-as/io-layout.ts that an access would use. */
class PublishedRecord {
  constructor(
    readonly address: Expression,
    readonly width: Width,
    private readonly base = recordBase(address),
  ) {}

  field(offset: number): Location {
    const table = PUBLISHED + (((this.width >> 1) * RECORDS_PER_WIDTH) << RECORD_SHIFT);
    return { width: 4, base: this.base, offset: table + offset };
  }

  get(offset: number): Expression {
    return load(this.field(offset));
  }

  offers(offer: number): Expression {
    const wanted = or(and(this.address, ~RECORD_INDEX_BITS), offer);
    return binary('eq', and(this.get(RECORD_TAG), ~RECORD_INDEX_BITS | offer), wanted);
  }
}

export function offersCounter(address: Expression, width: Width): Expression {
  return new PublishedRecord(address, width).offers(OFFERS_COUNTER);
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
    timer?.commitBranch();
    b.keepAssignments();
    this.firstStatement = b.statements.length;
    this.loadedBefore = known.loaded;
    this.saveState = known.zone ? [{ kind: 'writeBackZone', zone: known.zone }] : writeBack(known, known.dirty);
  }

  pointer(address: Expression, width: Width, use: Use): Pointer {
    const { b } = this;
    const held = b.hold(address);
    const record = new PublishedRecord(held, width, b.hold(recordBase(held)));
    if (this.timer) return this.timedPointer(this.timer, record, use);
    const value = use === 'write' ? constant(0) : this.read(record, use === 'modify');
    return { read: () => value, write: (operand) => this.write(record, b.hold(expression(operand))) };
  }

  /** Under pipeline timing the core makes the access, since it has to put that on the bus too. */
  private timedPointer(timer: PipelineTimer, record: PublishedRecord, use: Use): Pointer {
    const { b, instruction } = this;
    const { address, width } = record;
    // The core could not take back the first of two accesses if the second had to go to the host.
    if (instruction.op >= Op.CopyFromDirectWord) b.emit({ kind: 'detourIf', condition: constant(1) });
    if (use === 'read') timer.callForAccess('timedRead', address, width, registerUseOf(instruction).late);
    const value = use === 'modify' ? this.read(record, true) : load(field(VALUE_READ));
    return {
      read: () => value,
      write: (operand) => timer.callForAccess('timedWrite', address, width, operand, Number(use === 'modify')),
    };
  }

  /** Steady values and plain latches are served in line, as core-as/published.ts serves them. */
  private read(record: PublishedRecord, isModifying: boolean): Expression {
    const { b } = this;
    const result = b.temporary();
    const [offer, value, latchBits] = isModifying
      ? [OFFERS_MODIFY, MODIFY_VALUE, MODIFY_LATCH_BITS]
      : [OFFERS_READ, READ_VALUE, READ_LATCH_BITS];
    const published = or(record.get(value), and(record.get(LATCH_VALUE), record.get(latchBits)));
    b.emit({
      kind: 'if',
      condition: record.offers(offer),
      then: [
        { kind: 'set', local: result, value: published },
        { kind: 'count', statistic: CORE_IO_READS },
      ],
      otherwise: [
        ...this.askCore(helper('quickRead', record.address, record.width, Number(isModifying))),
        { kind: 'set', local: result, value: load(field(VALUE_READ)) },
      ],
    });
    return local(result);
  }

  private write(record: PublishedRecord, value: Expression): void {
    const changesFixedBits = and(xor(value, record.get(LATCH_VALUE)), record.get(LATCH_FIXED_BITS));
    this.b.emit({
      kind: 'if',
      condition: and(record.offers(OFFERS_LATCH), unary('eqz', changesFixedBits)),
      then: [
        { kind: 'store', ...record.field(LATCH_VALUE), value },
        { kind: 'store', ...field(LATCH_WRITTEN), value: constant(1) },
        { kind: 'count', statistic: CORE_IO_WRITES },
      ],
      otherwise: this.askCore(helper('quickWrite', record.address, record.width, value)),
    });
  }

  private askCore(call: Expression): Statement[] {
    // The access happens as the instruction starts, but after any wait for fetching it.
    const spent = this.b.known.spent - (this.instruction.cycles << METER_SHIFT) - 1;
    return [
      { kind: 'saveMeter', spent },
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
      { kind: 'saveMeter', spent: known.spent - (instruction.cost << METER_SHIFT) - 1 },
      { kind: 'returnIf', condition: helper('detour', instruction.address, b.cyclesToNextCheck + 1) },
      { kind: 'loadMeter', spent: known.spent },
      ...reload(written | (known.zone ? 0 : known.loaded & ~this.loadedBefore)),
    ];
    b.emit({ kind: 'detour', attempt: b.statements.splice(this.firstStatement), fallback });
  }
}

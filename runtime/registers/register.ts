import type { Access } from '../memory/access.js';
import type { DiagnosticKind } from '../run/diagnostics.js';
import type { Saveable } from '../state/store.js';
import type { Clock } from '../time/scheduler.js';
import { storageOf, type FieldValues, type RegisterLayout, type ResetCause, type Storage } from './layout.js';

export interface RegisterWrite<Name extends string> {
  /** What was on the bus, strobes included. Bytes outside the access are as they were held. */
  readonly written: FieldValues<Name>;
  readonly before: FieldValues<Name>;
  /** The bits that the access covered. */
  readonly lanes: number;
  readonly access: Access;
}

/** How a register that counts will go on from its present value, unless an alarm or a write intervenes. */
export interface Counting {
  readonly clock: Clock;
  /** What each count adds. */
  readonly step: 1 | -1;
  readonly ticksPerCount: number;
  /** Ticks since the last count. */
  readonly ticksIntoCount: number;
  /** How many more counts follow this rule, before the counter wraps or reloads. */
  readonly countsLeft: number;
}

/** The request that wins in the interrupt controller. */
export interface Choice {
  readonly level: number;
  readonly vector: number;
}

/** Which writes to a latch are quiet at present, and how they show in reads. */
export interface LatchTerms {
  /** A quiet write may change these bits at will, and must invert those. It leaves all others as they are. */
  readonly freeBits: number;
  readonly invertedBits: number;
  /** The bits that a read takes straight from the register. */
  readonly readBits: number;
  /** What a read gives in the other bits, if that is known without making one. */
  readonly otherBitsRead: number | undefined;
  /**
   * For the one latch that may drive an interrupt request: its bit, which must be the only free one, and what the CPU is
   * offered at each level of it.
   */
  readonly request: { readonly bit: number; readonly ifClear: Choice; readonly ifSet: Choice } | undefined;
}

/** For a register whose writes can be quiet: of any series of those, only the last one and its time matter. */
export interface Latch {
  /** Undefined while no write is quiet. */
  terms(): LatchTerms | undefined;
  /**
   * Called in place of `afterWrite` and the block's hooks. If the terms invert bits or drive a request, that is in the
   * cycle of the last write that changed the register. Otherwise it may be at any time, and nothing may have changed.
   */
  afterQuietWrites(changed: number): void;
}

export interface RegisterHooks<Name extends string> {
  /** Computes the value in place of the stored one. Debuggers call it too, so it must have no side effects. */
  read?(access: Access): number;
  /**
   * Whether what `read` gives changes only with an alarm or a write, as a stored value must. The CPU may then reuse the
   * value without calling `read` again, and a loop that polls only such registers is skipped up to the next alarm.
   */
  readonly steady?: boolean;
  /** The side effects of a read. Return false if there were none this time. */
  afterRead?(access: Access, lanes: number): boolean | undefined;
  /** The bits that ignore this write. */
  locked?(written: FieldValues<Name>): number;
  afterWrite?(write: RegisterWrite<Name>): void;
  /** Where registers share an address: whether this is the one that the access reaches. */
  selected?(direction: 'read' | 'write'): boolean;
  /** Lets the core work out further reads of a counter by itself. */
  counting?(): Counting | undefined;
  /** Whether a write of the value that it holds does nothing at all, so that the block need not hear of it. */
  readonly ignoresRewrite?: boolean;
  /** Lets the core take quiet writes by itself. */
  readonly latch?: Latch;
}

/** The block that a register belongs to. */
export interface RegisterOwner {
  /** See `Block`. */
  readonly isSelfContained: boolean;
  readonly seesEveryRead: boolean;
  settle(): void;
  update(): void;
  report(kind: DiagnosticKind, message: string): void;
}

/** What a read has shown about the next one. Each is less predictable than the one before. */
export enum ReadKind {
  /** It would give the same value until an alarm or a write. */
  Steady,
  /** The value may change as time passes. */
  Changing,
  /** The read has changed the peripheral. */
  SideEffect,
}

/** What the write hooks are given. Each register reuses one, since making the two views takes longer than a write. */
class WriteInProgress<Name extends string> implements RegisterWrite<Name> {
  readonly written: FieldValues<Name>;
  readonly before: FieldValues<Name>;
  readonly writtenStorage: Storage;
  readonly beforeStorage: Storage;
  lanes = 0;

  constructor(
    layout: RegisterLayout<Name>,
    public access: Access,
  ) {
    this.writtenStorage = storageOf((this.written = layout.decode(0)));
    this.beforeStorage = storageOf((this.before = layout.decode(0)));
  }
}

/** One register as the bus sees it. Its peripheral sees only `fields`. */
export class Register<Name extends string = string> implements Saveable<number> {
  readonly fields: FieldValues<Name>;
  /** Every hook is present, if only as undefined, so that the engine sees one shape for all registers. */
  readonly hooks: RegisterHooks<Name>;
  readonly storage: Storage;
  readonly writable: number;
  /** The access widths that it allows, in bytes, combined as bits. */
  readonly widths: number;
  lastRead = ReadKind.Steady;
  /** The bits that read as 0 whatever they hold. */
  readonly hidden: number;
  private readonly ones: number;
  private readonly reserved: number;
  private readonly clearedByZero: number;
  private readonly clearedByOne: number;
  /** Absent while it is in use, since a hook may lead to another write of the same register. */
  private spareWrite: WriteInProgress<Name> | undefined = undefined;

  constructor(
    readonly name: string,
    readonly layout: RegisterLayout<Name>,
    {
      read,
      steady = !read,
      afterRead,
      locked,
      afterWrite,
      selected,
      counting,
      ignoresRewrite = false,
      latch,
    }: RegisterHooks<Name>,
    readonly owner: RegisterOwner,
  ) {
    const { reset = 0, ones = 0, reserved = 0, widths } = layout.options;
    const masks = layout.modeMasks;
    this.hooks = { read, steady, afterRead, locked, afterWrite, selected, counting, ignoresRewrite, latch };
    this.fields = layout.decode(reset);
    this.storage = storageOf(this.fields);
    this.writable = masks['read-write'] | masks['write-only'];
    this.widths = widths ? widths.reduce((all: number, bits) => all | (bits >> 3), 0) : 1 | 2 | 4;
    this.hidden = masks['write-only'] | masks.strobe;
    this.ones = ones | 0;
    this.reserved = reserved | 0;
    this.clearedByZero = masks['write-0-to-clear'];
    this.clearedByOne = masks['write-1-to-clear'];
  }

  read(lanes: number, access: Access): number {
    const { hooks } = this;
    this.owner.settle();
    const value = this.asRead(
      hooks.read ? hooks.read(access) : this.storage.bits & ~this.hidden,
      access.readModifyWrite,
    );
    this.lastRead = hooks.steady ? ReadKind.Steady : ReadKind.Changing;
    if (hooks.afterRead && access.origin !== 'debugger' && hooks.afterRead(access, lanes >>> 0) !== false) {
      this.owner.update();
      this.lastRead = ReadKind.SideEffect;
    }
    return value & lanes;
  }

  /** What a read gives, if the register shows `bits`. */
  asRead(bits: number, readModifyWrite: boolean): number {
    return readModifyWrite ? (bits | this.ones | this.clearedByZero) & ~this.clearedByOne : bits | this.ones;
  }

  write(value: number, lanes: number, access: Access): void {
    const { hooks, owner } = this;
    if (hooks.ignoresRewrite && access.width * 8 === this.layout.width && value === this.storage.bits) return;
    owner.settle();
    if (value & lanes & this.reserved) this.reportReserved();
    if (hooks.locked || hooks.afterWrite) this.writeThroughHooks(value, lanes, access);
    else this.store(this.storage.bits, value, lanes);
    owner.update();
  }

  private reportReserved(): void {
    this.owner.report('guest-error', `${this.name}: reserved bits must be written as 0`);
  }

  private writeThroughHooks(value: number, lanes: number, access: Access): void {
    const { hooks } = this;
    const before = this.storage.bits;
    const write = this.spareWrite ?? new WriteInProgress(this.layout, access);
    this.spareWrite = undefined;
    write.beforeStorage.bits = before;
    write.writtenStorage.bits = (before & ~lanes) | (value & lanes);
    write.lanes = lanes >>> 0;
    write.access = access;
    this.store(before, value, hooks.locked ? lanes & ~hooks.locked(write.written) : lanes);
    hooks.afterWrite?.(write);
    this.spareWrite = write;
  }

  /** `open` has the bits that the write may change. */
  private store(before: number, value: number, open: number): void {
    const cleared = ((this.clearedByZero & ~value) | (this.clearedByOne & value)) & open;
    const replaced = this.writable & open;
    this.storage.bits = (before & ~replaced & ~cleared) | (value & replaced);
  }

  wouldBeQuiet(value: number, { freeBits, invertedBits }: LatchTerms): boolean {
    return ((this.storage.bits ^ value) & this.writable & ~freeBits) === invertedBits;
  }

  /** Takes the last of a series of quiet writes. */
  writeQuietly(value: number): void {
    const changed = (this.storage.bits ^ value) & this.writable;
    this.storage.bits ^= changed;
    this.hooks.latch?.afterQuietWrites(changed);
  }

  reset(cause: ResetCause): void {
    const { reset = 0, survives } = this.layout.options;
    if (!survives?.includes(cause)) this.storage.bits = reset | 0;
  }

  save(): number {
    return this.storage.bits >>> 0;
  }

  restore(value: number): void {
    this.storage.bits = value | 0;
  }
}

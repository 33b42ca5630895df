// .debug_frame, which says where each function keeps its caller's registers (DWARF 5, 6.4).
import { hex } from '../../../common/hex.js';
import { rangeAt } from '../../../common/search.js';
import { CALLEE_SAVED, Register, type AddressRange, type FrameLayout } from '../model.js';
import type { Reader } from './reader.js';
import type { Sections } from './sections.js';

/** A frame description entry, which covers one function. */
interface Description extends AddressRange {
  /** The offset of the common information entry that it builds on. */
  readonly common: number;
  readonly instructions: { readonly offset: number; readonly end: number };
}

/** A row of the table that the instructions describe. A register with no rule is as the calling convention says. */
interface Row {
  cfaRegister: number;
  cfaOffset: number;
  /** An offset from the CFA, or `elsewhere` for any rule that we do not follow. */
  readonly rules: Map<number, number | 'elsewhere'>;
}

/** The call frame instructions. The first three have an operand in their low six bits. */
enum Cfa {
  AdvanceLoc = 0x40,
  Offset = 0x80,
  Restore = 0xc0,
  Nop = 0x00,
  SetLoc,
  AdvanceLoc1,
  AdvanceLoc2,
  AdvanceLoc4,
  OffsetExtended,
  RestoreExtended,
  Undefined,
  SameValue,
  Register,
  RememberState,
  RestoreState,
  DefCfa,
  DefCfaRegister,
  DefCfaOffset,
  OffsetExtendedSf = 0x11,
  DefCfaSf,
  DefCfaOffsetSf,
  GnuArgsSize = 0x2e,
}

const COMMON_ID = 0xffffffff;
const MAX_REGISTERS = 64;

const copyOf = (row: Row): Row => ({ ...row, rules: new Map(row.rules) });

/** Carries out call frame instructions until it has the row for one address. */
class RowBuilder {
  row: Row = { cfaRegister: Register.sp, cfaOffset: 0, rules: new Map() };
  private initial = copyOf(this.row);
  private readonly remembered: Row[] = [];

  constructor(
    private location: number,
    private readonly codeFactor: number,
    private readonly dataFactor: number,
  ) {}

  run(common: Reader, own: Reader, address: number): void {
    while (!common.atEnd) this.step(common);
    this.initial = copyOf(this.row);
    while (!own.atEnd && this.location <= address) this.step(own);
  }

  private step(reader: Reader): unknown {
    const { row, codeFactor, dataFactor } = this;
    if (row.rules.size > MAX_REGISTERS) throw reader.error('too many registers');
    const byte = reader.u8();
    const low = byte & 0x3f;
    switch (byte & 0xc0 || byte) {
      case Cfa.AdvanceLoc:
        return (this.location += low * codeFactor);
      case Cfa.AdvanceLoc1:
      case Cfa.AdvanceLoc2:
      case Cfa.AdvanceLoc4:
        return (this.location += reader.unsigned(1 << (byte - Cfa.AdvanceLoc1)) * codeFactor);
      case Cfa.SetLoc:
        return (this.location = reader.u32());
      case Cfa.Offset:
        return row.rules.set(low, reader.uleb() * dataFactor);
      case Cfa.OffsetExtended:
        return row.rules.set(reader.uleb(), reader.uleb() * dataFactor);
      case Cfa.OffsetExtendedSf:
        return row.rules.set(reader.uleb(), reader.sleb() * dataFactor);
      case Cfa.Restore:
        return this.restore(low);
      case Cfa.RestoreExtended:
        return this.restore(reader.uleb());
      case Cfa.SameValue:
        return row.rules.delete(reader.uleb());
      case Cfa.Undefined:
        return row.rules.set(reader.uleb(), 'elsewhere');
      case Cfa.Register:
        row.rules.set(reader.uleb(), 'elsewhere');
        return reader.uleb();
      case Cfa.RememberState:
        return this.remembered.push(copyOf(row));
      case Cfa.RestoreState:
        return (this.row = this.remembered.pop() ?? row);
      case Cfa.DefCfa:
        return ([row.cfaRegister, row.cfaOffset] = [reader.uleb(), reader.uleb()]);
      case Cfa.DefCfaSf:
        return ([row.cfaRegister, row.cfaOffset] = [reader.uleb(), reader.sleb() * dataFactor]);
      case Cfa.DefCfaRegister:
        return (row.cfaRegister = reader.uleb());
      case Cfa.DefCfaOffset:
        return (row.cfaOffset = reader.uleb());
      case Cfa.DefCfaOffsetSf:
        return (row.cfaOffset = reader.sleb() * dataFactor);
      case Cfa.GnuArgsSize:
        return reader.uleb();
      case Cfa.Nop:
        return undefined;
      default:
        throw reader.error(`a call frame instruction that we do not read (${hex(byte, 2)})`);
    }
  }

  private restore(register: number): void {
    const rule = this.initial.rules.get(register);
    if (rule === undefined) this.row.rules.delete(register);
    else this.row.rules.set(register, rule);
  }
}

export class CallFrames {
  private readonly descriptions: Description[] = [];

  constructor(private readonly sections: Sections) {
    sections.attempt(() => {
      for (const reader = sections.reader('frame'); !reader.atEnd;) this.add(reader.record());
    });
    this.descriptions.sort((a, b) => a.start - b.start);
  }

  layoutAt(address: number): FrameLayout | undefined {
    const description = rangeAt(this.descriptions, address);
    const row = description && this.sections.attempt(() => this.rowAt(description, address));
    if (!row) return undefined;
    return {
      cfa: { register: row.cfaRegister, offset: row.cfaOffset },
      saved: new Map([...row.rules].filter((rule): rule is [number, number] => rule[1] !== 'elsewhere')),
      unchanged: new Set(CALLEE_SAVED.filter((register) => !row.rules.has(register))),
    };
  }

  private add(record: Reader): void {
    const common = record.atEnd ? COMMON_ID : record.u32();
    if (common === COMMON_ID) return;
    const [start, size] = [record.u32(), record.u32()];
    if (this.sections.holdsCode(start))
      this.descriptions.push({ start, end: start + size, common, instructions: record });
  }

  private rowAt({ start, common: offset, instructions }: Description, address: number): Row {
    const common = this.sections.reader('frame', offset).record();
    if (common.u32() !== COMMON_ID) throw common.error('no common information entry');
    const version = common.u8();
    if (common.string() !== '') throw common.error('an augmentation that we do not read');
    // The sizes of an address and of a segment selector.
    if (version >= 4) common.skip(2);
    const builder = new RowBuilder(start, common.uleb(), common.sleb());
    // The column of the return address. GCC makes it a copy of RP, and then says only where RP is saved.
    common.uleb();
    builder.run(common, this.sections.reader('frame', instructions.offset, instructions.end), address);
    return builder.row;
  }
}

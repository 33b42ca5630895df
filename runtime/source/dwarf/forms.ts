// The encodings that the value of an attribute can have (DWARF 5, 7.5.5).
import { hex } from '../../../common/hex.js';
import { Form } from './codes.js';
import type { Reader } from './reader.js';
import type { Sections } from './sections.js';

/** A constant is a bigint only if a number cannot hold it. A reference is an offset in .debug_info. */
export type AttributeValue =
  number | bigint | string | Uint8Array | { readonly address: number } | { readonly reference: number };

export function narrow(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** `unitOffset` is what references within a unit count from. */
export function readForm(form: Form, reader: Reader, sections: Sections, unitOffset = 0): AttributeValue {
  switch (form) {
    case Form.Addr:
      return { address: reader.u32() };
    case Form.Data1:
    case Form.Flag:
      return reader.u8();
    case Form.Data2:
      return reader.u16();
    case Form.Data4:
    case Form.SecOffset:
      return reader.u32();
    case Form.Data8:
      return narrow((BigInt(reader.u32()) << 32n) | BigInt(reader.u32()));
    case Form.Data16:
      return reader.bytes(16);
    case Form.Sdata:
      return narrow(reader.bigLeb(true));
    case Form.Udata:
      return narrow(reader.bigLeb(false));
    case Form.FlagPresent:
      return 1;
    case Form.String:
      return reader.string();
    case Form.Strp:
      return sections.string('str', reader.u32());
    case Form.LineStrp:
      return sections.string('line_str', reader.u32());
    case Form.Block1:
      return reader.bytes(reader.u8());
    case Form.Block2:
      return reader.bytes(reader.u16());
    case Form.Block4:
      return reader.bytes(reader.u32());
    case Form.Block:
    case Form.Exprloc:
      return reader.bytes(reader.uleb());
    case Form.Ref1:
      return { reference: unitOffset + reader.u8() };
    case Form.Ref2:
      return { reference: unitOffset + reader.u16() };
    case Form.Ref4:
      return { reference: unitOffset + reader.u32() };
    case Form.RefUdata:
      return { reference: unitOffset + reader.uleb() };
    case Form.RefAddr:
      return { reference: reader.u32() };
    default:
      throw reader.error(`a form that we do not read (${hex(form, 2)})`);
  }
}

// Turns the entries that describe C's types into ours (DWARF 5, chapter 5).
import { arrayOf, pointerTo, VOID } from '../c-types.js';
import type { ArrayBound, Member, Type, Variable } from '../model.js';
import { once } from '../once.js';
import { Attribute, Tag } from './codes.js';
import type { Entry } from './entries.js';
import { DwarfError, Reader } from './reader.js';

enum Encoding {
  Boolean = 2,
  Float = 4,
  Signed,
  SignedChar,
  Unsigned,
  UnsignedChar,
}

const QUALIFIERS: Partial<Record<Tag, string>> = {
  [Tag.ConstType]: 'const',
  [Tag.VolatileType]: 'volatile',
  [Tag.RestrictType]: 'restrict',
  [Tag.AtomicType]: '_Atomic',
};
const KEYWORDS: Partial<Record<Tag, string>> = {
  [Tag.StructureType]: 'struct',
  [Tag.UnionType]: 'union',
  [Tag.EnumerationType]: 'enum',
};
const DAMAGED: Type = { kind: 'unsupported', name: '(damaged type)', size: 0 };
const DW_OP_PLUS_UCONST = 0x23;
const INTEGER_SIZES = [1, 2, 4, 8];
/** Only a structure can refer to itself, and its members are read on demand. So a longer chain is a damaged file's loop. */
const MAX_CHAIN = 64;
/** A function's name has those of its parameters, so names could otherwise double at each link of a chain. */
const MAX_NAME_LENGTH = 500;

/** The name by which C refers to the type that an entry defines, if it defines one. */
export function typeNameOf(entry: Entry): string | undefined {
  const name = entry.string(Attribute.Name);
  if (entry.tag === Tag.Typedef || entry.tag === Tag.BaseType) return name;
  const keyword = KEYWORDS[entry.tag];
  return keyword && `${keyword} ${name ?? '{...}'}`;
}

export class TypeReader {
  private readonly known = new Map<Entry, Type>();

  /** `readVariable` is for the hidden variable that holds the length of an array. */
  constructor(private readonly readVariable: (entry: Entry) => Variable) {}

  /** The type that an entry defines. */
  definedBy(entry: Entry): Type {
    return entry.unit.sections.attempt(() => this.read(entry, 0)) ?? DAMAGED;
  }

  /** The type of a variable or a member, or of a function's result. */
  of(entry: Entry): Type {
    return entry.unit.sections.attempt(() => this.referredToBy(entry, 0)) ?? DAMAGED;
  }

  private referredToBy(entry: Entry, depth: number): Type {
    const target = entry.holderOf(Attribute.Type)?.reference(Attribute.Type);
    return target ? this.read(target, depth + 1) : VOID;
  }

  private read(entry: Entry, depth: number): Type {
    if (depth > MAX_CHAIN) throw new DwarfError('.debug_info has a type that is defined by itself');
    const type = this.known.get(entry) ?? this.build(entry, depth);
    this.known.set(entry, type);
    return type;
  }

  private build(entry: Entry, depth: number): Type {
    const name = typeNameOf(entry) ?? '(unknown type)';
    const size = Math.max(entry.number(Attribute.ByteSize) ?? 0, 0);
    const inner = (): Type => this.referredToBy(entry, depth);
    const qualifier = QUALIFIERS[entry.tag];
    if (qualifier) return qualified(inner(), qualifier);
    switch (entry.tag) {
      case Tag.BaseType:
        return baseType(name, size, entry.number(Attribute.Encoding));
      case Tag.Typedef:
        return { ...inner(), name };
      case Tag.PointerType:
        return pointerTo(inner());
      case Tag.EnumerationType:
        return enumeration(entry, name, size);
      case Tag.ArrayType:
        return entry.children
          .filter(({ tag }) => tag === Tag.SubrangeType)
          .slice(0, MAX_CHAIN)
          .reduceRight((element, subrange) => arrayOf(element, this.lengthOf(subrange)), inner());
      case Tag.StructureType:
      case Tag.UnionType:
        return {
          kind: 'struct',
          name,
          size,
          members: once(() => entry.unit.sections.attempt(() => this.members(entry))),
        };
      case Tag.SubroutineType: {
        const parameters = entry.children.map((child) =>
          child.tag === Tag.UnspecifiedParameters ? '...' : this.referredToBy(child, depth).name,
        );
        const list = parameters.join(', ').slice(0, MAX_NAME_LENGTH) || 'void';
        return { kind: 'function', name: `${inner().name} (${list})`, size: 1 };
      }
      default:
        return { kind: 'unsupported', name, size };
    }
  }

  private lengthOf(subrange: Entry): number | ArrayBound | undefined {
    const bound = subrange.value(Attribute.UpperBound);
    // GCC gives an array with no elements an upper bound of -1, as an unsigned number.
    if (typeof bound === 'number') return (bound + 1) >>> 0;
    if (bound instanceof Uint8Array) return { expression: bound };
    const holder = subrange.reference(Attribute.UpperBound);
    return holder ? { variable: this.readVariable(holder) } : subrange.number(Attribute.Count);
  }

  private members(structure: Entry): Member[] | undefined {
    if (structure.number(Attribute.Declaration)) return undefined;
    return structure.children
      .filter(({ tag }) => tag === Tag.Member)
      .map((entry) => ({
        name: entry.name ?? '',
        type: this.of(entry),
        // Before DWARF 4 a bit field's offset counts from the top of its word, which is the first bit on this CPU too.
        bitOffset:
          entry.number(Attribute.DataBitOffset) ?? 8 * byteOffsetOf(entry) + (entry.number(Attribute.BitOffset) ?? 0),
        bitSize: entry.number(Attribute.BitSize),
      }));
  }
}

function qualified(type: Type, qualifier: string): Type {
  if (type.name.split(' ').includes(qualifier) && type.kind === 'array') return type;
  return { ...type, name: type.name.endsWith('*') ? `${type.name} ${qualifier}` : `${qualifier} ${type.name}` };
}

function baseType(name: string, size: number, encoding: Encoding | undefined): Type {
  if (encoding === Encoding.Float && (size === 4 || size === 8)) return { kind: 'float', name, size };
  if (!INTEGER_SIZES.includes(size)) return { kind: 'unsupported', name, size };
  switch (encoding) {
    case Encoding.Boolean:
      return { kind: 'integer', name, size, isSigned: false, style: 'boolean' };
    case Encoding.SignedChar:
    case Encoding.UnsignedChar:
      return { kind: 'integer', name, size, isSigned: encoding === Encoding.SignedChar, style: 'character' };
    case Encoding.Signed:
    case Encoding.Unsigned:
      return { kind: 'integer', name, size, isSigned: encoding === Encoding.Signed };
    default:
      return { kind: 'unsupported', name, size };
  }
}

function enumeration(entry: Entry, name: string, size: number): Type {
  if (!INTEGER_SIZES.includes(size)) return { kind: 'unsupported', name, size };
  const enumerators = new Map<string, bigint>();
  for (const child of entry.children) {
    const value = child.value(Attribute.ConstValue);
    if (typeof value === 'number' || typeof value === 'bigint') enumerators.set(child.name ?? '', BigInt(value));
  }
  // GCC makes an enumeration unsigned unless it has a negative constant.
  return { kind: 'enum', name, size, enumerators, isSigned: [...enumerators.values()].some((value) => value < 0n) };
}

/** DWARF 2 gives a member's offset as an expression that adds it to the structure's address. */
function byteOffsetOf(member: Entry): number {
  const location = member.value(Attribute.DataMemberLocation);
  if (!(location instanceof Uint8Array)) return member.number(Attribute.DataMemberLocation) ?? 0;
  const reader = new Reader(location, "a member's location");
  if (reader.u8() !== DW_OP_PLUS_UCONST) throw reader.error('an operation that we do not read');
  return reader.uleb();
}

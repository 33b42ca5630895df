// The units of .debug_info, and the tree of entries in each (DWARF 5, 7.5).
import { escapeInvisible } from '../../../common/escape.js';
import { rangeAt } from '../../../common/search.js';
import { once } from '../once.js';
import { Attribute, Form, type Tag } from './codes.js';
import { narrow, readForm, type AttributeValue } from './forms.js';
import { readLineProgram, type LineProgram } from './line-program.js';
import { ADDRESS_BYTES, DwarfError, type Reader } from './reader.js';
import type { Sections } from './sections.js';

/** What entries of one shape have in common. */
interface Abbreviation {
  readonly tag: Tag;
  readonly hasChildren: boolean;
  readonly attributes: readonly { readonly name: Attribute; readonly form: Form; readonly constant?: AttributeValue }[];
}

const DW_UT_COMPILE = 1;
/** The code that walks the tree is recursive. */
const MAX_NESTING = 200;
/**
 * How many references to follow for an inherited attribute: a concrete instance refers to an abstract one, and that to
 * a declaration.
 */
const MAX_ORIGINS = 4;

/** A debugging information entry. A getter gives undefined if the attribute is missing or of another class. */
export class Entry {
  readonly children: Entry[] = [];

  constructor(
    readonly unit: Unit,
    private readonly shape: Abbreviation,
    private readonly values: readonly AttributeValue[],
  ) {}

  get tag(): Tag {
    return this.shape.tag;
  }

  get hasChildren(): boolean {
    return this.shape.hasChildren;
  }

  get name(): string | undefined {
    return this.holderOf(Attribute.Name)?.string(Attribute.Name);
  }

  value(attribute: Attribute): AttributeValue | undefined {
    return this.values[this.shape.attributes.findIndex(({ name }) => name === attribute)];
  }

  number(attribute: Attribute): number | undefined {
    const value = this.value(attribute);
    return typeof value === 'number' ? value : undefined;
  }

  /** Invisible characters are escaped, so the text is safe to print. */
  string(attribute: Attribute): string | undefined {
    const value = this.value(attribute);
    return typeof value === 'string' ? escapeInvisible(value) : undefined;
  }

  /** Not escaped, since the backslash of an escape would pass for a Windows separator. Empty if it is missing. */
  path(attribute: Attribute): string {
    const value = this.value(attribute);
    return typeof value === 'string' ? value : '';
  }

  address(attribute: Attribute): number | undefined {
    const value = this.value(attribute);
    return typeof value === 'object' && 'address' in value ? value.address : undefined;
  }

  reference(attribute: Attribute): Entry | undefined {
    const value = this.value(attribute);
    return typeof value === 'object' && 'reference' in value ? this.unit.entryAt(value.reference) : undefined;
  }

  /** This entry if it has the attribute, or else the one that it inherits the attribute from. */
  holderOf(attribute: Attribute, hops = MAX_ORIGINS): Entry | undefined {
    if (this.value(attribute) !== undefined) return this;
    const origin = this.reference(Attribute.AbstractOrigin) ?? this.reference(Attribute.Specification);
    return hops > 0 ? origin?.holderOf(attribute, hops - 1) : undefined;
  }
}

/** A unit of .debug_info. The constructor reads only the header and the first entry, and the rest is read on demand. */
export class Unit {
  readonly version: number;
  readonly end: number;
  /** The entry for the unit itself. `children` has the entries under it. */
  readonly root: Entry;
  private readonly abbreviations = new Map<number, Abbreviation>();
  private readonly unreadAbbreviations: Reader;

  constructor(
    readonly sections: Sections,
    readonly start: number,
    private readonly body: Reader,
    private readonly siblings: readonly Unit[],
  ) {
    this.end = body.end;
    this.version = body.u16();
    if (this.version < 2 || this.version > 5) throw body.error(`DWARF version ${this.version}`);
    if (this.version === 5 && body.u8() !== DW_UT_COMPILE) throw body.error('a split or type unit');
    const [addressBytes, abbreviationOffset] =
      this.version === 5 ? [body.u8(), body.u32()] : [body.u32(), body.u8()].reverse();
    if (addressBytes !== ADDRESS_BYTES) throw body.error(`addresses of ${addressBytes} bytes`);
    this.unreadAbbreviations = sections.reader('abbrev', abbreviationOffset);
    this.root = this.readEntry(body.uleb());
  }

  readonly lineProgram = once((): LineProgram | undefined => {
    const offset = this.root.number(Attribute.StmtList);
    const folder = this.root.path(Attribute.CompDir);
    return offset === undefined
      ? undefined
      : this.sections.attempt(() => readLineProgram(this.sections, offset, folder));
  });

  /**
   * The entries by offset. A damaged tree is dropped whole, since a part of one could resolve a name to the wrong
   * thing.
   */
  private readonly entries = once(() => this.sections.attempt(() => this.readTree()));

  get children(): readonly Entry[] {
    return this.entries() ? this.root.children : [];
  }

  entryAt(offset: number): Entry {
    const entry = rangeAt(this.siblings, offset)?.entries()?.get(offset);
    if (!entry) throw new DwarfError(`.debug_info refers to offset ${offset}, where there is no entry`);
    return entry;
  }

  private readTree(): Map<number, Entry> {
    const { body, root } = this;
    const entries = new Map<number, Entry>();
    for (const open = root.hasChildren ? [root] : []; open.length > 0;) {
      const { offset } = body;
      const code = body.uleb();
      if (code === 0) {
        open.pop();
        continue;
      }
      const entry = this.readEntry(code);
      entries.set(offset, entry);
      open[open.length - 1].children.push(entry);
      if (entry.hasChildren && open.push(entry) > MAX_NESTING) throw body.error('entries that are nested too deeply');
    }
    return entries;
  }

  private readEntry(code: number): Entry {
    const shape = this.abbreviation(code);
    this.sections.spend(shape.attributes.length);
    const values = shape.attributes.map(
      ({ form, constant }) => constant ?? readForm(form, this.body, this.sections, this.start),
    );
    return new Entry(this, shape, values);
  }

  /** Reads on in the table only as far as this code. */
  private abbreviation(code: number): Abbreviation {
    for (;;) {
      const known = this.abbreviations.get(code);
      if (known) return known;
      const next = this.unreadAbbreviations.uleb();
      if (next === 0) throw this.body.error(`an unknown abbreviation (${code})`);
      const abbreviation = readAbbreviation(this.unreadAbbreviations);
      this.sections.spend(1 + abbreviation.attributes.length);
      this.abbreviations.set(next, abbreviation);
    }
  }
}

function readAbbreviation(reader: Reader): Abbreviation {
  const [tag, hasChildren] = [reader.uleb(), reader.u8() !== 0];
  const attributes = [];
  for (;;) {
    const [name, form] = [reader.uleb(), reader.uleb()];
    if (name === 0 && form === 0) return { tag, hasChildren, attributes };
    attributes.push({ name, form, constant: form === Form.ImplicitConst ? narrow(reader.bigLeb(true)) : undefined });
  }
}

/** A damaged unit is left out. One with a damaged length also hides those after it. */
export function readUnits(sections: Sections): Unit[] {
  const units: Unit[] = [];
  sections.attempt(() => {
    for (const reader = sections.reader('info'); !reader.atEnd;) {
      const [start, body] = [reader.offset, reader.record()];
      sections.attempt(() => units.push(new Unit(sections, start, body, units)));
    }
  });
  return units;
}

// Lists of address ranges and of locations. DWARF 5 changed their format, and the sections that hold them (2.6.2, 2.17).
import type { AddressRange, Location } from '../model.js';
import { Attribute } from './codes.js';
import type { Entry, Unit } from './entries.js';
import type { Reader } from './reader.js';

/** An item of a list: a range, a new base for the ranges after it, or the end of the list. */
type Item = AddressRange | { readonly base: number } | undefined;

const OLD_BASE_MARK = 0xffffffff;
const END_OF_LIST = 0;
const OFFSET_PAIR = 4;
/** Location lists have one more kind of item than range lists, so the later kinds differ by one. */
const RANGE_KINDS = { baseAddress: 5, startEnd: 6, startLength: 7 };
const LOCATION_KINDS = { baseAddress: 6, startEnd: 7, startLength: 8 };

function readOldItem(reader: Reader, base: number): Item {
  const [start, end] = [reader.u32(), reader.u32()];
  if (start === 0 && end === 0) return undefined;
  return start === OLD_BASE_MARK ? { base: end } : { start: base + start, end: base + end };
}

function readItem(reader: Reader, base: number, kinds: typeof RANGE_KINDS): Item {
  const kind = reader.u8();
  if (kind === END_OF_LIST) return undefined;
  if (kind === OFFSET_PAIR) return { start: base + reader.uleb(), end: base + reader.uleb() };
  if (kind === kinds.baseAddress) return { base: reader.u32() };
  if (kind === kinds.startEnd) return { start: reader.u32(), end: reader.u32() };
  if (kind !== kinds.startLength) throw reader.error(`a kind of list entry that we do not read (${kind})`);
  const start = reader.u32();
  return { start, end: start + reader.uleb() };
}

/** Yields after reading each range, so that the caller can read the data that follows it from the same reader. */
function* rangesIn(unit: Unit, reader: Reader, kinds: typeof RANGE_KINDS): Generator<AddressRange> {
  let base = unit.root.address(Attribute.LowPc) ?? 0;
  for (let item; (item = unit.version === 5 ? readItem(reader, base, kinds) : readOldItem(reader, base));) {
    unit.sections.spend(1);
    if ('base' in item) base = item.base;
    else yield item;
  }
}

function declaredRanges(entry: Entry): AddressRange[] {
  const { unit } = entry;
  const offset = entry.number(Attribute.Ranges);
  if (offset !== undefined)
    return [...rangesIn(unit, unit.sections.reader(unit.version === 5 ? 'rnglists' : 'ranges', offset), RANGE_KINDS)];
  const start = entry.address(Attribute.LowPc);
  if (start === undefined) return [];
  return [{ start, end: entry.address(Attribute.HighPc) ?? start + (entry.number(Attribute.HighPc) ?? 0) }];
}

/** The code of a unit, a function or a block. */
export function rangesOf(entry: Entry): AddressRange[] {
  return declaredRanges(entry).filter(({ start, end }) => start < end && entry.unit.sections.holdsCode(start));
}

export function locationsOf(entry: Entry, attribute: Attribute): Location[] {
  const { unit } = entry;
  const value = entry.value(attribute);
  if (value instanceof Uint8Array) return [{ expression: value }];
  if (typeof value !== 'number') return [];
  const reader = unit.sections.reader(unit.version === 5 ? 'loclists' : 'loc', value);
  return Array.from(rangesIn(unit, reader, LOCATION_KINDS), (range) => ({
    range,
    expression: reader.bytes(unit.version === 5 ? reader.uleb() : reader.u16()),
  }));
}

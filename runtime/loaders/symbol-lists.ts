// The GNU tools' lists of symbols: the linker's map (ld -Map), and the output of nm.
import { escapeInvisible } from '../../common/escape.js';
import type { ImageSymbol, Segment } from '../../common/image.js';
import { InputError } from '../../common/input-error.js';
import { checkLimit } from './limits.js';
import type { Contents } from './pieces.js';
import { decodeText } from './text.js';

/** A linker for a 64-bit host pads addresses to 16 digits, and may extend their sign. */
const NUMBER = String.raw`(?:0{8}|f{8})?([\da-f]{8})`;
/** A symbol's row is an address and then a name or an assignment. A section's row has a size in that place. */
const MAP_ROW = new RegExp(String.raw`^0x${NUMBER}\s+([a-z_.$].*)`, 'i');
const MAP_ASSIGNMENT = /^(?:(?:PROVIDE|PROVIDE_HIDDEN|HIDDEN) \()?([^\s(]+) = (.*)/;
/** An expression that has the location counter in it gives an address, and any other a constant. */
const LOCATION_COUNTER = /(?:^|[\s(])\.(?:$|[\s),])/;
const MAP_STATEMENT = /^(?:ASSERT \(|\S+ \S{1,2}= )/;

/** The usual form, with the file's name in front (-A) and a size (-S) or without. */
const NM_ROW = new RegExp(String.raw`^(?:\S*:)?${NUMBER}\s+(?:${NUMBER}\s+)?([a-z?-])\s+(\S[^\t]*)`, 'i');
const NM_POSIX_ROW = /^(?:\S*: )?(\S+)\s+([a-z?-])\s+([\da-f]{1,8})(?:\s+([\da-f]{1,8}))?$/i;
/** A symbol that is not defined, or the name of the file whose symbols follow. */
const NM_OTHER_ROW = /^(?:\S*:\s*)?[Uwv]\s+\S|^\S+\s+[Uwv]$|:$/;

function* linesOf(bytes: Uint8Array): Iterable<[number: number, line: string]> {
  let number = 0;
  for (const [text] of decodeText(bytes, 'shift_jis').matchAll(/[^\r\n]*(?:\r\n?|\n|$)/g)) {
    const line = text.replace(/\p{Zs}/gu, ' ').trim();
    number++;
    if (line) yield [number, line];
  }
}

/** Gathers a file's symbols within our limits. */
class SymbolList {
  readonly symbols: ImageSymbol[] = [];
  private nameBytes = 0;

  constructor(private readonly file: string) {}

  add(symbol: ImageSymbol): void {
    checkLimit('symbols', this.symbols.length + 1, this.file);
    checkLimit('nameBytes', (this.nameBytes += symbol.name.length), this.file);
    this.symbols.push({ ...symbol, name: escapeInvisible(symbol.name) });
  }
}

/** A map has only global symbols, and no sizes. */
export function readGnuMap(bytes: Uint8Array, file: string): Contents {
  const list = new SymbolList(file);
  for (const [, line] of linesOf(bytes)) {
    const [, digits, rest] = MAP_ROW.exec(line) ?? [];
    if (!digits || MAP_STATEMENT.test(rest)) continue;
    const [, name = rest, expression] = MAP_ASSIGNMENT.exec(rest) ?? [];
    const isConstant = expression !== undefined && !LOCATION_COUNTER.test(expression);
    if (name !== '.') list.add({ name, address: parseInt(digits, 16), ...(isConstant && { kind: 'constant' }) });
  }
  if (list.symbols.length === 0) throw new InputError(`${file}: this link map has no symbols`);
  return { pieces: [], symbols: list.symbols };
}

interface NmRow {
  readonly name: string;
  readonly type: string;
  readonly address: string;
  readonly size?: string;
}

function nmRowIn(line: string): NmRow | undefined {
  const usual = NM_ROW.exec(line);
  if (usual) return { address: usual[1], size: usual[2], type: usual[3], name: usual[4].trimEnd() };
  const posix = NM_POSIX_ROW.exec(line);
  return posix ? { name: posix[1], type: posix[2], address: posix[3], size: posix[4] } : undefined;
}

export function isNmRow(line: string): boolean {
  return NM_ROW.test(line) || /^\S+ [TtDdBbRrAa] [\da-f]{1,8}( [\da-f]{1,8})?$/.test(line);
}

/** nm does not say which symbols are functions or objects, but a compiler gives a size to those and to no label. */
function symbolOf({ name, type, address, size: digits = '0' }: NmRow): ImageSymbol {
  const size = parseInt(digits, 16);
  const symbol = { name, address: parseInt(address, 16) };
  if (/a/i.test(type)) return { ...symbol, kind: 'constant' };
  return size > 0 ? { ...symbol, size, kind: /[tw]/i.test(type) ? 'function' : 'object' } : symbol;
}

export function readNmOutput(bytes: Uint8Array, file: string): Contents {
  const rows: NmRow[] = [];
  const unread: number[] = [];
  for (const [number, line] of linesOf(bytes)) {
    const row = nmRowIn(line);
    checkLimit('symbols', rows.length + unread.length + 1, file);
    // The types N, - and ? are for debug information, and are not addresses in memory.
    if (row && !/[NU?-]/.test(row.type)) rows.push(row);
    else if (!row && !NM_OTHER_ROW.test(line)) unread.push(number);
  }
  // Of two symbols with one name the later wins, and that should be the global one, whose type is a capital.
  const isGlobal = ({ type }: NmRow): number => Number(type < 'a');
  const list = new SymbolList(file);
  for (const row of rows.sort((a, b) => isGlobal(a) - isGlobal(b))) list.add(symbolOf(row));
  const others = unread.length > 1 ? `, nor are ${unread.length - 1} more after it` : '';
  const warnings = unread.length > 0 ? [`${file} line ${unread[0]}: this is not a row of nm's output${others}`] : [];
  return { pieces: [], symbols: list.symbols, warnings };
}

/**
 * Some of nm's options print decimal, octal or a size where the address belongs, and such a row looks like any other. What
 * gives it away is that the addresses miss the image. Returns a warning if they all do.
 */
export function checkNmFitsImage(
  symbols: readonly ImageSymbol[],
  segments: readonly Segment[],
  file: string,
): string[] {
  const addresses = symbols.filter(({ kind }) => kind !== 'constant').map(({ address }) => address);
  if (addresses.length === 0 || segments.length === 0) return [];
  // Both lists are in order of address, so one pass over them is enough.
  let index = 0;
  for (const address of addresses.sort((a, b) => a - b)) {
    while (index < segments.length && segments[index].address + segments[index].bytes.length <= address) index++;
    if (index < segments.length && segments[index].address <= address) return [];
  }
  return [`${file}: none of its symbols is in the image; make it from the same program with nm -S, and no -t option`];
}

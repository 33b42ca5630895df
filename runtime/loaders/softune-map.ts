import { escapeInvisible } from '../../common/escape.js';
import type { ImageSymbol } from '../../common/image.js';
import { InputError } from '../../common/input-error.js';
import { checkLimit } from './limits.js';
import type { Contents } from './pieces.js';
import { decodeText } from './text.js';

const PAGE_HEADER = /SOFTUNE\s+Linker\s+(\w+)/i;
/**
 * Value, type, origin and name, as in ` 00081318(ABS)  Addr.  OM/LM @_InitPorts` or `(U;04C7)  EQU  OM/LM @_kick`. A value
 * in the second form has 2, 4 or 8 digits.
 */
const ROW = /^(?:([\dA-F]{1,8})\(ABS\)|\(U;([\dA-F]{1,8})\))\s+(\S+)\s+\S+\s+@?([^\s(]+)/i;
/** The list also has headings, and lines that only repeat a name. A row starts with a value, or has a known type. */
const ROW_IN_ANY_FORM = /^(?:[\dA-F]*\(|[\dA-F]{8}\s)|\s(?:Addr\.|EQU)\s/i;

/** Reads the symbols of a Softune link map (.mp1). */
export function readSoftuneMap(bytes: Uint8Array, file: string): Contents {
  const symbols: ImageSymbol[] = [];
  const unread = { count: 0, firstLine: 0 };
  let inSymbolList = false;
  let nameBytes = 0;
  let lineNumber = 0;
  for (const [text] of decodeText(bytes, 'shift_jis').matchAll(/[^\r\n]*(?:\r\n?|\n|$)/g)) {
    lineNumber++;
    const line = text.trim();
    const list = PAGE_HEADER.exec(line)?.[1];
    if (list) inSymbolList = /^symbol$/i.test(list);
    if (list || !inSymbolList) continue;

    const [, address, constant, type, name] = ROW.exec(line) ?? [];
    if (name) {
      checkLimit('symbols', symbols.length + 1, file);
      checkLimit('nameBytes', (nameBytes += name.length), file);
      const symbol = { name: escapeInvisible(name), address: parseInt(address ?? constant, 16) };
      symbols.push(constant || /^(EQU|Const)/i.test(type) ? { ...symbol, kind: 'constant' } : symbol);
    } else if (ROW_IN_ANY_FORM.test(line) && unread.count++ === 0) {
      unread.firstLine = lineNumber;
    }
  }

  const others = unread.count > 1 ? `, nor ${unread.count - 1} more after it` : '';
  const warning = `${file} line ${unread.firstLine}: this row of the symbol list cannot be read${others}`;
  if (symbols.length === 0) {
    const advice = `${file}: this link map has no symbols; have the linker include its "Symbol List" pages`;
    throw new InputError(unread.count > 0 ? warning : advice);
  }
  return { pieces: [], symbols: [...symbols, ...cNames(symbols)], warnings: unread.count > 0 ? [warning] : [] };
}

/** The compiler puts an underscore before each C name. These are the names as the source has them. */
function cNames(symbols: readonly ImageSymbol[]): ImageSymbol[] {
  const taken = new Set(symbols.map(({ name }) => name));
  return symbols
    .filter(({ name }) => /^_./.test(name) && !taken.has(name.slice(1)))
    .map((symbol) => ({ ...symbol, name: symbol.name.slice(1) }));
}

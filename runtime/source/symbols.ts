import { hex } from '../../common/hex.js';
import type { ImageSymbol, Segment } from '../../common/image.js';
import { lastAtOrBelow } from '../../common/search.js';
import { constantNames } from '../../isa/operand-address.js';
import { Sources } from './sources.js';

/** How far a symbol of unknown size is taken to reach: beyond nearly any function, but not across the memory map. */
const UNSIZED_REACH = 0x4000;

/** The addresses that a symbol may name: from its own up to `end`. */
interface Span {
  readonly symbol: ImageSymbol;
  readonly end: number;
  /** The symbol of known size that this one lies in. */
  readonly outer: Span | undefined;
}

/** Names for addresses and addresses for names. Most runs ask for neither, so each index is built on first use. */
export class SymbolTable {
  /** Lines, types and variables. */
  readonly sources = new Sources();
  private symbols: readonly ImageSymbol[] = [];
  /** Whether any code or data has been loaded. */
  hasData = false;
  /** The symbols of a link map that was loaded before its image. Loading that image must not remove them. */
  private readonly awaitingData = new WeakSet<ImageSymbol>();
  private byName?: Map<string, number>;
  private spans?: readonly Span[];
  private constants?: ReadonlyMap<number, string>;

  /** Adds what was loaded with `segments`. Earlier symbols go if their name is defined again, or their bytes replaced. */
  add(symbols: readonly ImageSymbol[], segments: readonly Segment[] = []): void {
    const names = new Set(this.symbols.length > 0 ? symbols.map(({ name }) => name) : []);
    const isReplaced = (symbol: ImageSymbol): boolean =>
      names.has(symbol.name) || (covers(segments, symbol) && !this.awaitingData.delete(symbol));
    this.symbols = this.symbols.filter((symbol) => !isReplaced(symbol)).concat(symbols);
    if (segments.length === 0 && !this.hasData) for (const symbol of symbols) this.awaitingData.add(symbol);
    this.hasData ||= segments.length > 0;
    this.byName = this.spans = this.constants = undefined;
  }

  all(): readonly ImageSymbol[] {
    return this.symbols;
  }

  /** Of symbols with one name the last wins: a later file's, and in an ELF file the global one. */
  addressOf(name: string): number | undefined {
    this.byName ??= new Map(this.symbols.map((symbol) => [symbol.name, symbol.address]));
    return this.byName.get(name);
  }

  /** The name of a constant, such as a register's address in a link map, that has a value. */
  nameOfConstant(value: number): string | undefined {
    this.constants ??= constantNames(this.symbols);
    return this.constants.get(value);
  }

  /** The closest symbol at or below an address that could cover it. */
  nearest(address: number): { symbol: ImageSymbol; offset: number } | undefined {
    this.spans ??= spansOf(this.symbols);
    const span = enclosing(
      lastAtOrBelow(this.spans, address, ({ symbol }) => symbol.address),
      address,
    );
    return span && { symbol: span.symbol, offset: address - span.symbol.address };
  }

  /** An address as "main" or "main+0x1C". */
  describe(address: number): string | undefined {
    const found = this.nearest(address);
    if (!found) return undefined;
    return found.offset === 0 ? found.symbol.name : `${found.symbol.name}+${hex(found.offset, 1)}`;
  }

  /** As `describe`. A function's last call may be one that never returns, and then its return address lies beyond it. */
  describeReturn(address: number): string | undefined {
    const caller = this.nearest(address - 2);
    const isPastEnd = caller?.symbol.size === (caller?.offset ?? 0) + 2;
    return isPastEnd ? `${caller.symbol.name}+${hex(caller.offset + 2, 1)}` : this.describe(address);
  }
}

/** Sorted by address, with one symbol for each. */
function spansOf(symbols: readonly ImageSymbol[]): Span[] {
  const best = new Map<number, ImageSymbol>();
  for (const symbol of symbols) {
    if (symbol.kind === 'constant') continue;
    const rival = best.get(symbol.address);
    if (!rival || comparePreference(symbol, rival) >= 0) best.set(symbol.address, symbol);
  }

  let lastSized: Span | undefined;
  return [...best.values()]
    .sort((a, b) => a.address - b.address)
    .map((symbol) => {
      const outer = enclosing(lastSized, symbol.address);
      const end = symbol.size ? symbol.address + symbol.size : (outer?.end ?? symbol.address + UNSIZED_REACH);
      const span = { symbol, end, outer };
      lastSized = symbol.size ? span : outer;
      return span;
    });
}

/** Positive if `a` is the better name: a function or object, then one with a size, then the less internal-looking. */
function comparePreference(a: ImageSymbol, b: ImageSymbol): number {
  return (
    Number(a.kind !== undefined) - Number(b.kind !== undefined) ||
    Number(Boolean(a.size)) - Number(Boolean(b.size)) ||
    b.name.search(/[^_.]|$/) - a.name.search(/[^_.]|$/)
  );
}

/** The innermost of a span and those around it that reaches an address. */
function enclosing(innermost: Span | undefined, address: number): Span | undefined {
  let span = innermost;
  while (span && address >= span.end) span = span.outer;
  return span;
}

function covers(segments: readonly Segment[], { address, kind }: ImageSymbol): boolean {
  const segment = kind === 'constant' ? undefined : lastAtOrBelow(segments, address, (other) => other.address);
  return segment !== undefined && address < segment.address + segment.bytes.length;
}

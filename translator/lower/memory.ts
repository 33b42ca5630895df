// Lowers accesses to guest memory. An access that turns out not to be to plain memory bails, so the usual path contains
// no call. Only an instruction that is known to reach slow memory or I/O gets code for those. Accesses at nearby
// offsets from one value share a single check, which is placed at the first of them.
import {
  FAST_READ,
  FAST_WRITE,
  GRANULE_SHIFT,
  GRANULE_SIZE,
  GRANULES,
  LOWEST_FAST_ADDRESS,
  READABLE,
  WRITABLE,
} from '../../core-as/layout.js';
import {
  add,
  and,
  binary,
  expression,
  helper,
  load,
  or,
  shr,
  unary,
  xor,
  type Expression,
  type Location,
  type Statement,
} from '../ir.js';
import type { CheckedRange, Pointer, Span, Use, Width } from './access.js';
import type { Builder } from './builder.js';
import { FP, SP } from './locals.js';

export function granuleFlags(address: Expression): Expression {
  return load({ width: 1, base: shr(address, GRANULE_SHIFT), offset: GRANULES });
}

function checkOf({ base, low, high, alignment, alignedAt, writes, bail }: CheckedRange): Statement[] {
  let flags = granuleFlags(add(base, low));
  const inOneGranule = high - low <= alignment && (low - alignedAt) % alignment === 0;
  if (!inOneGranule) flags = and(flags, granuleFlags(add(base, high - 1)));
  const failures = [unary('eqz', and(flags, writes ? FAST_WRITE : FAST_READ))];
  if (alignment > 1) failures.push(and(add(base, alignedAt & (alignment - 1)), alignment - 1));
  // If the bail has statements of its own, the conditions are joined so that those are emitted only once.
  const conditions = bail.first?.length ? [failures.reduce((a, b) => or(a, b))] : failures;
  return conditions.map((condition) => ({ kind: 'leaveIf', condition, ...bail }));
}

/**
 * The smallest span that includes both. It is undefined if testing two granules and one alignment would not cover it.
 */
function union(a: Span, b: Span): Span | undefined {
  const [coarse, fine] = a.alignment >= b.alignment ? [a, b] : [b, a];
  const [low, high] = [Math.min(a.low, b.low), Math.max(a.high, b.high)];
  if (high - low > GRANULE_SIZE || (coarse.alignedAt - fine.alignedAt) % fine.alignment !== 0) return undefined;
  return { low, high, alignment: coarse.alignment, alignedAt: coarse.alignedAt, writes: a.writes || b.writes };
}

function ensureChecked(b: Builder, address: Expression, symbol: number, wanted: Span): CheckedRange {
  const { origins, checked } = b.known;
  // Widening the check of an earlier basic block makes it bail for an access that might never have been made. That risk
  // is taken only for the stack, where such a check nearly always passes.
  const isStack = symbol !== 0 && (symbol === origins[SP]?.symbol || symbol === origins[FP]?.symbol);
  for (const range of checked) {
    const joined = range.symbol === symbol && union(range, wanted);
    if (!joined) continue;
    const { low, high, alignment, writes } = joined;
    if (low === range.low && high === range.high && alignment === range.alignment && writes === range.writes)
      return range;
    if (range.builder !== b && !isStack) continue;
    range.check.statements = checkOf(Object.assign(range, joined));
    return range;
  }
  const range: CheckedRange = {
    ...wanted,
    symbol,
    base: add(address, -wanted.low),
    check: { kind: 'group', statements: [] },
    bail: b.bail(),
    builder: b,
  };
  range.check.statements = checkOf(range);
  b.emit(range.check);
  b.known.checked = [...checked.slice(-15), range];
  return range;
}

/**
 * Moves a small constant from the address into the offset field of the WebAssembly load or store. That field does not
 * wrap around at 2^32, which is safe because a checked address is at least LOWEST_FAST_ADDRESS.
 */
function locate(address: Expression, width: Width): Location {
  if (address.kind === 'binary' && address.op === 'add' && address.right.kind === 'const') {
    const offset = address.right.value;
    if (offset > 0 && offset <= LOWEST_FAST_ADDRESS) return { width, base: address.left, offset };
  }
  return { width, base: address, offset: 0 };
}

function pointerTo(b: Builder, locationOf: (index: number) => Location): Pointer {
  return {
    read: (index = 0) => load(locationOf(index)),
    write: (value, index = 0) => b.emit({ kind: 'store', ...locationOf(index), value: expression(value) }),
  };
}

/** Asks the core where the memory is. That also covers pool pages, wait cycles and data beside translated code. */
function slowPointer(b: Builder, address: Expression, width: Width, use: Use, count: number): Pointer {
  const rights = (use === 'write' ? 0 : READABLE) | (use === 'read' ? 0 : WRITABLE);
  const { spent } = b.known;
  b.emit({ kind: 'saveBudget', spent });
  const offset = b.hold(helper('resolve', address, width, count, rights));
  b.bailIf(binary('lt_s', offset, 0));
  b.emit({ kind: 'loadBudget', spent });
  return pointerTo(b, (index) => ({ width, base: xor(add(offset, index * width), 4 - width), offset: 0 }));
}

/**
 * Checks `count` units of `width` bytes from `address` up, and returns a pointer to them. The registers that `address`
 * reads must not be set until after the last access through the pointer.
 */
export function access(b: Builder, address: Expression, width: Width, use: Use, count = 1): Pointer {
  const detour = b.detourFor(address);
  if (detour) return detour.pointer(address, width, use);
  if (b.slow) return slowPointer(b, address, width, use, count);
  const { origin } = address;
  if (!origin) return access(b, b.hold(address), width, use, count);
  const start = origin.offset;
  const range = ensureChecked(b, address, origin.symbol, {
    low: start,
    high: start + width * count,
    alignment: width,
    alignedAt: start,
    writes: use !== 'read',
  });
  const wordAlignedAt = range.alignment === 4 ? range.alignedAt : undefined;
  return pointerTo(b, (index) => {
    const unit = add(address, index * width);
    if (wordAlignedAt === undefined) return locate(xor(unit, 4 - width), width);
    const withinWord = (start + index * width - wordAlignedAt) & 3;
    return locate(add(unit, (withinWord ^ (4 - width)) - withinWord), width);
  });
}

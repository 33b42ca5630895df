// The translator's intermediate representation (IR). It is a thin layer over WebAssembly's 32-bit expressions, which
// folds constants and remembers where values came from.
import type { BasicBlock } from './graph/basic-blocks.js';

/**
 * A value described as `symbol + offset`. A symbol is a number that stands for some unknown value, so two addresses
 * with the same symbol are a known distance apart. Symbol 0 stands for zero, which makes the value a constant.
 */
export interface Origin {
  readonly symbol: number;
  readonly offset: number;
}

export type UnaryOp = 'eqz' | 'clz' | 'extend8_s' | 'extend16_s';
export type BinaryOp = keyof typeof FOLDS;
/** The core's exports for translated code: see core-as/index.ts. */
export type Helper =
  | 'resolve'
  | 'quickRead'
  | 'quickWrite'
  | 'timedRead'
  | 'timedWrite'
  | 'detour'
  | 'logFlow'
  | 'tryWriteStatus'
  | 'divideSteps'
  | 'affordableTurns'
  | 'chargeTurns'
  | 'turnsUntilCount'
  | 'fillUnits'
  | 'copyUnits';

export type Expression = { readonly origin?: Origin } & (
  | { readonly kind: 'const'; readonly value: number }
  | { readonly kind: 'get'; readonly local: number }
  /** The whole cycles that are left in the budget once `spent` has been subtracted. */
  | { readonly kind: 'budgetCycles'; readonly spent: number }
  | { readonly kind: 'unary'; readonly op: UnaryOp; readonly operand: Expression }
  | { readonly kind: 'binary'; readonly op: BinaryOp; readonly left: Expression; readonly right: Expression }
  | { readonly kind: 'productHigh'; readonly signed: boolean; readonly left: Expression; readonly right: Expression }
  | {
      readonly kind: 'select';
      readonly condition: Expression;
      readonly ifTrue: Expression;
      readonly ifFalse: Expression;
    }
  | ({ readonly kind: 'load' } & Location)
  | { readonly kind: 'helper'; readonly name: Helper; readonly args: readonly Expression[] }
);

export interface Location {
  readonly width: 1 | 2 | 4;
  readonly base: Expression;
  readonly offset: number;
}

/** Each mask has a bit for each cached register: see lower/locals.ts. */
export interface RegisterMasks {
  /** The registers whose locals hold their values. */
  loaded: number;
  /** The loaded registers whose copies in the core's memory may be out of date. */
  dirty: number;
}

/**
 * A small loop with no calls, which keeps its cached registers in locals and writes them back only when it is left.
 * Other code writes them back before every possible exit. The masks cover the whole loop, and grow as it is lowered.
 */
export type CachingLoop = RegisterMasks;

/** Leaves the region for `pc`. `spent` is what has not yet been taken off the budget. */
export interface Leave {
  readonly pc: Expression;
  readonly spent: number;
  readonly cachingLoop: CachingLoop | undefined;
  /** Statements to run just before leaving. Only a `leaveIf` may have any. */
  readonly first?: readonly Statement[];
}

export type Statement =
  | { readonly kind: 'set'; readonly local: number; readonly value: Expression; dead?: boolean }
  | ({ readonly kind: 'store'; readonly value: Expression } & Location)
  | { readonly kind: 'run'; readonly helper: Expression }
  /** Statements that later ones may still revise. */
  | { readonly kind: 'group'; statements: Statement[] }
  | ({ readonly kind: 'leaveIf'; readonly condition: Expression } & Leave)
  | ({ readonly kind: 'leaveUnlessAffordable'; readonly needed: number } & Leave)
  | {
      readonly kind: 'if';
      readonly condition: Expression;
      readonly then: readonly Statement[];
      readonly otherwise: readonly Statement[];
    }
  /** Adds one to a statistic of core-as/layout.ts. */
  | { readonly kind: 'count'; readonly statistic: number }
  /** Adds to the 64-bit number at an address in the core's memory. */
  | { readonly kind: 'addTo'; readonly counter: Expression; readonly amount: Expression }
  /** Runs `attempt`. If a `detourIf` in it holds, the rest of `attempt` is skipped and `fallback` runs instead. */
  | { readonly kind: 'detour'; readonly attempt: readonly Statement[]; readonly fallback: readonly Statement[] }
  | { readonly kind: 'detourIf'; readonly condition: Expression }
  /** Leaves the region without storing anything, because the registers, the PC and the budget are already in memory. */
  | { readonly kind: 'returnIf'; readonly condition: Expression }
  /** Writes back every register that a caching loop changes. The set is known only once the whole loop is lowered. */
  | { readonly kind: 'writeBackLoop'; readonly cachingLoop: CachingLoop }
  /**
   * `loadBudget` and `saveBudget` copy the budget between memory and its local, whose value is too high by `spent`.
   * `spend` subtracts `spent` from the local.
   */
  | { readonly kind: 'loadBudget' | 'saveBudget' | 'spend'; readonly spent: number }
  /** Takes a number of cycles off the budget that is known only when the code runs. It may be negative. */
  | { readonly kind: 'stall'; readonly cycles: Expression }
  /** As `spend`, for an amount that is known only when the code runs. */
  | { readonly kind: 'charge'; readonly amount: Expression }
  /** A guest call, with all state in memory. The region is left unless it comes back to `returnAddress`. */
  | { readonly kind: 'call'; readonly target: Expression; readonly returnAddress: number };

export interface Edge {
  statements: Statement[];
  readonly to: BasicBlock | Leave;
}

/** A block ends by taking the first case whose value `selector` has, or else `otherwise`. */
export interface LoweredBlock {
  readonly statements: Statement[];
  readonly selector: Expression;
  readonly cases: readonly { readonly value: number; readonly edge: Edge }[];
  readonly otherwise: Edge;
  /** An edge that stands for both sides of the branch, and is tried before the cases: see lower/if-conversion.ts. */
  readonly converted?: { readonly condition: Expression; readonly edge: Edge };
}

export function allEdges({ converted, cases, otherwise }: LoweredBlock): Edge[] {
  return [...(converted ? [converted.edge] : []), ...cases.map(({ edge }) => edge), otherwise];
}

const FOLDS = {
  add: (a: number, b: number): number => a + b,
  sub: (a: number, b: number): number => a - b,
  mul: (a: number, b: number): number => Math.imul(a, b),
  div_u: (a: number, b: number): number => Math.floor((a >>> 0) / (b >>> 0)),
  and: (a: number, b: number): number => a & b,
  or: (a: number, b: number): number => a | b,
  xor: (a: number, b: number): number => a ^ b,
  shl: (a: number, b: number): number => a << b,
  shr_u: (a: number, b: number): number => a >>> b,
  shr_s: (a: number, b: number): number => a >> b,
  eq: (a: number, b: number): number => Number(a === b),
  ne: (a: number, b: number): number => Number(a !== b),
  lt_s: (a: number, b: number): number => Number(a < b),
  le_s: (a: number, b: number): number => Number(a <= b),
  lt_u: (a: number, b: number): number => Number(a >>> 0 < b >>> 0),
  le_u: (a: number, b: number): number => Number(a >>> 0 <= b >>> 0),
};

const ZERO_IS_IDENTITY = new Set<BinaryOp>(['add', 'or', 'xor', 'shl', 'shr_u', 'shr_s']);

export type Operand = Expression | number;

export function constant(value: number): Expression {
  return { kind: 'const', value: value | 0, origin: { symbol: 0, offset: value | 0 } };
}

export function local(index: number): Expression {
  return { kind: 'get', local: index };
}

export function budgetCycles(spent: number): Expression {
  return { kind: 'budgetCycles', spent };
}

export function expression(operand: Operand): Expression {
  return typeof operand === 'number' ? constant(operand) : operand;
}

export function binary(op: BinaryOp, a: Operand, b: Operand): Expression {
  const [left, right] = [expression(a), expression(b)];
  if (right.kind !== 'const') {
    return left.kind === 'const' && (op === 'add' || op === 'or')
      ? binary(op, right, left)
      : { kind: 'binary', op, left, right };
  }
  if (left.kind === 'const') return constant(FOLDS[op](left.value, right.value));
  if (op === 'sub') return binary('add', left, -right.value);
  if (right.value === 0 && ZERO_IS_IDENTITY.has(op)) return left;
  if (op !== 'add') return { kind: 'binary', op, left, right };
  if (left.kind === 'binary' && left.op === 'add' && left.right.kind === 'const')
    return binary(op, left.left, left.right.value + right.value);
  const origin = left.origin && { symbol: left.origin.symbol, offset: (left.origin.offset + right.value) | 0 };
  return { kind: 'binary', op, left, right, origin };
}

export const add = (a: Operand, b: Operand): Expression => binary('add', a, b);
export const sub = (a: Operand, b: Operand): Expression => binary('sub', a, b);
export const and = (a: Operand, b: Operand): Expression => binary('and', a, b);
export const or = (a: Operand, b: Operand): Expression => binary('or', a, b);
export const xor = (a: Operand, b: Operand): Expression => binary('xor', a, b);
export const shl = (a: Operand, b: Operand): Expression => binary('shl', a, b);
export const shr = (a: Operand, b: Operand): Expression => binary('shr_u', a, b);

export function unary(op: UnaryOp, operand: Expression): Expression {
  return op === 'eqz' && operand.kind === 'const' ? constant(Number(!operand.value)) : { kind: 'unary', op, operand };
}

export function select(condition: Expression, ifTrue: Operand, ifFalse: Operand): Expression {
  if (condition.kind === 'const') return expression(condition.value ? ifTrue : ifFalse);
  return { kind: 'select', condition, ifTrue: expression(ifTrue), ifFalse: expression(ifFalse) };
}

/** A word of core-as/layout.ts. */
export function field(address: number): Location {
  return { width: 4, base: constant(address), offset: 0 };
}

export function load(location: Location): Expression {
  return { kind: 'load', ...location };
}

export function helper(name: Helper, ...args: Operand[]): Expression {
  return { kind: 'helper', name, args: args.map(expression) };
}

export function onlyIf(condition: Expression, then: readonly Statement[]): Statement {
  return { kind: 'if', condition, then, otherwise: [] };
}

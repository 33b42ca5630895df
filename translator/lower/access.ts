// The types that describe a guest memory access while it is being lowered.
import type { Expression, Leave, Location, Operand, Statement } from '../ir.js';

export type Width = Location['width'];

export type Use = 'read' | 'write' | 'modify';

/** A range of guest memory, as offsets from a symbol: see `Origin` in ir.ts. */
export interface Span {
  low: number;
  /** The offset just after the range. */
  high: number;
  /** The symbol plus `alignedAt` is a multiple of `alignment`. */
  alignment: Width;
  alignedAt: number;
  writes: boolean;
}

/** A span whose check has been emitted. A later access nearby may widen the span, which rewrites `check` in place. */
export interface CheckedRange extends Span {
  readonly symbol: number;
  /** The symbol's value, at the place of the check. */
  readonly base: Expression;
  readonly check: Extract<Statement, { kind: 'group' }>;
  readonly bail: Leave;
  /** Identifies the basic block that holds the check. */
  readonly builder: object;
}

/** An array of bytes, halfwords or words in guest memory that has been checked, and can be read or written by index. */
export interface Pointer {
  read(index?: number): Expression;
  write(value: Operand, index?: number): void;
}

/** Makes the accesses of an instruction that may reach I/O. `Detour` implements it. */
export interface IoAccesses {
  pointer(address: Expression, width: Width, use: Use): Pointer;
}

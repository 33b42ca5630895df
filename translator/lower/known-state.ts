// What the translator knows about the guest's state at one point in a region, and how that combines where paths meet.
import {
  constant,
  load,
  type Expression,
  type CachingLoop,
  type Origin,
  type RegisterMasks,
  type Statement,
} from '../ir.js';
import type { Bounds } from '../pipeline/bounded.js';
import type { CheckedRange } from './access.js';
import { homeOf, CACHED_REGISTER_COUNT, registersIn } from './locals.js';

export interface KnownState {
  /** The caching loop around this point, if there is one. Its masks are then used in place of `loaded` and `dirty`. */
  cachingLoop: CachingLoop | undefined;
  /** These two mean the same as in `RegisterMasks`. */
  loaded: number;
  dirty: number;
  /** The cost of the instructions that have run but have not yet been subtracted from the budget, in its units. */
  spent: number;
  /** For each cached register, its value as a symbol plus an offset, where that is known. */
  readonly origins: (Origin | undefined)[];
  /** The NZ_SOURCE bits of FLAG_MODE. They are kept apart because they are often known when its other bit is not. */
  nzSource: number | undefined;
  /** The ranges of guest memory that have already passed the check for fast access. */
  checked: readonly CheckedRange[];
  /**
   * For pipeline timing: the bounds of PREFETCHED, and a mask of the registers that may be loading from slow memory.
   */
  prefetched: Bounds;
  slowLoads: number;
}

/** The bounds of PREFETCHED when nothing is known. Every instruction leaves at least one cycle for prefetching. */
export const ANY_PREFETCHED: Bounds = { least: 1, most: Infinity };

export function nothingKnown(cachingLoop: CachingLoop | undefined): KnownState {
  return {
    cachingLoop,
    loaded: 0,
    dirty: 0,
    spent: 0,
    origins: new Array<undefined>(CACHED_REGISTER_COUNT).fill(undefined),
    nzSource: undefined,
    checked: [],
    prefetched: ANY_PREFETCHED,
    slowLoads: 0,
  };
}

export function copyOf(known: KnownState): KnownState {
  return { ...known, origins: [...known.origins] };
}

function masksOf(known: KnownState): RegisterMasks {
  return known.cachingLoop ?? known;
}

function sameOrigin(a: Origin | undefined, b: Origin | undefined): boolean {
  return a?.symbol === b?.symbol && a?.offset === b?.offset;
}

/** Keeps what holds on every edge into a block. A caching loop that an edge leaves must be fully lowered by now. */
export function merge(ways: readonly KnownState[], cachingLoop: CachingLoop | undefined): KnownState {
  const [first] = ways;
  const loaded = ways.reduce((mask, way) => mask & masksOf(way).loaded, -1);
  return {
    cachingLoop,
    loaded,
    dirty: ways.reduce((mask, way) => mask | masksOf(way).dirty, 0) & loaded,
    spent: Math.min(...ways.map((way) => way.spent)),
    origins: first.origins.map((origin, register) =>
      ways.every((way) => sameOrigin(way.origins[register], origin)) ? origin : undefined,
    ),
    nzSource: ways.every((way) => way.nzSource === first.nzSource) ? first.nzSource : undefined,
    checked: first.checked.filter((range) => ways.every((way) => way.checked.includes(range))),
    prefetched: {
      least: Math.min(...ways.map((way) => way.prefetched.least)),
      most: Math.max(...ways.map((way) => way.prefetched.most)),
    },
    slowLoads: ways.reduce((mask, way) => mask | way.slowLoads, 0),
  };
}

/** An expression for a register's value. Unless the value is a known constant, the register must be loaded. */
export function valueOf({ origins }: KnownState, register: number): Expression {
  const origin = origins[register];
  return origin?.symbol === 0 ? constant(origin.offset) : { kind: 'get', local: register, origin };
}

export function writeBack(known: KnownState, registers: number): Statement[] {
  return registersIn(registers).map((register) => ({
    kind: 'store',
    ...homeOf(register),
    value: valueOf(known, register),
  }));
}

export function reload(registers: number): Statement[] {
  return registersIn(registers).map((register) => ({ kind: 'set', local: register, value: load(homeOf(register)) }));
}

/** The loads, stores and budget change that turn the state at an edge's start into the one that its target assumes. */
export function reconcile(from: KnownState, to: KnownState): Statement[] {
  const [have, want] = [masksOf(from), masksOf(to)];
  const spend: Statement[] = from.spent === to.spent ? [] : [{ kind: 'spend', spent: from.spent - to.spent }];
  return [...writeBack(from, have.dirty & ~want.dirty), ...reload(want.loaded & ~have.loaded), ...spend];
}

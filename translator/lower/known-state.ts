// What is known about the guest's state at a point in a region.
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
import type { CheckedRange } from './memory.js';
import { homeOf, CACHED_REGISTER_COUNT, registersIn } from './locals.js';

export interface KnownState {
  /** In a cachingLoop, the cachingLoop's masks stand in for the two below. */
  cachingLoop: CachingLoop | undefined;
  /** The registers whose locals are valid, and those of them whose memory is not. */
  loaded: number;
  dirty: number;
  /** What has been used but not yet taken off the budget. */
  spent: number;
  readonly origins: (Origin | undefined)[];
  /** Known more often than FLAG_MODE as a whole is. */
  nzSource: number | undefined;
  checked: readonly CheckedRange[];
  /** For pipeline timing: the bounds of the PREFETCHED register, and the registers that may be loading from slow memory. */
  prefetched: Bounds;
  slowLoads: number;
}

/** Every instruction gives the prefetching at least one cycle. */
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

/** What holds on all the ways into a block. Any cachingLoops that they come from must be complete. */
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

/** A register's value. Unless it is a constant, its local must be valid. */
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

/** What an edge must do to turn the state that it leaves into the one that its target assumes. */
export function reconcile(from: KnownState, to: KnownState): Statement[] {
  const [have, want] = [masksOf(from), masksOf(to)];
  const spend: Statement[] = from.spent === to.spent ? [] : [{ kind: 'spend', spent: from.spent - to.spent }];
  return [...writeBack(from, have.dirty & ~want.dirty), ...reload(want.loaded & ~have.loaded), ...spend];
}

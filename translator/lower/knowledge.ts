// What is known about the guest's state at a point in a region.
import { constant, load, type Expression, type Origin, type Statement, type Zone } from '../ir.js';
import type { Bounds } from '../pipeline/bounded.js';
import type { CheckedRange } from './memory.js';
import { homeOf, SLOT_COUNT, slotsIn } from './slots.js';

export interface Knowledge {
  /** In a zone, the zone's masks stand in for the two below. */
  zone: Zone | undefined;
  /** The slots whose locals are valid, and those of them whose memory is not. */
  loaded: number;
  dirty: number;
  /** What has been used but not yet taken off the meter. */
  spent: number;
  readonly origins: (Origin | undefined)[];
  /** Known more often than FLAG_MODE as a whole is. */
  nzSource: number | undefined;
  checked: readonly CheckedRange[];
  /** For pipeline timing: the bounds of the PREFETCHED slot, and the registers that may be loading from slow memory. */
  prefetched: Bounds;
  slowLoads: number;
}

/** Every instruction gives the prefetching at least one cycle. */
export const ANY_PREFETCHED: Bounds = { least: 1, most: Infinity };

export function nothingKnown(zone: Zone | undefined): Knowledge {
  return {
    zone,
    loaded: 0,
    dirty: 0,
    spent: 0,
    origins: new Array<undefined>(SLOT_COUNT).fill(undefined),
    nzSource: undefined,
    checked: [],
    prefetched: ANY_PREFETCHED,
    slowLoads: 0,
  };
}

export function copyOf(known: Knowledge): Knowledge {
  return { ...known, origins: [...known.origins] };
}

function masksOf(known: Knowledge): Zone {
  return known.zone ?? known;
}

function sameOrigin(a: Origin | undefined, b: Origin | undefined): boolean {
  return a?.symbol === b?.symbol && a?.offset === b?.offset;
}

/** What holds on all the ways into a block. Any zones that they come from must be complete. */
export function merge(ways: readonly Knowledge[], zone: Zone | undefined): Knowledge {
  const [first] = ways;
  const loaded = ways.reduce((mask, way) => mask & masksOf(way).loaded, -1);
  return {
    zone,
    loaded,
    dirty: ways.reduce((mask, way) => mask | masksOf(way).dirty, 0) & loaded,
    spent: Math.min(...ways.map((way) => way.spent)),
    origins: first.origins.map((origin, slot) =>
      ways.every((way) => sameOrigin(way.origins[slot], origin)) ? origin : undefined,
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

/** A slot's value. Unless it is a constant, its local must be valid. */
export function valueOf({ origins }: Knowledge, slot: number): Expression {
  const origin = origins[slot];
  return origin?.symbol === 0 ? constant(origin.offset) : { kind: 'get', local: slot, origin };
}

export function writeBack(known: Knowledge, slots: number): Statement[] {
  return slotsIn(slots).map((slot) => ({ kind: 'store', ...homeOf(slot), value: valueOf(known, slot) }));
}

export function reload(slots: number): Statement[] {
  return slotsIn(slots).map((slot) => ({ kind: 'set', local: slot, value: load(homeOf(slot)) }));
}

/** What an edge must do to turn the state that it leaves into the one that its target assumes. */
export function reconcile(from: Knowledge, to: Knowledge): Statement[] {
  const [have, want] = [masksOf(from), masksOf(to)];
  const spend: Statement[] = from.spent === to.spent ? [] : [{ kind: 'spend', spent: from.spent - to.spent }];
  return [...writeBack(from, have.dirty & ~want.dirty), ...reload(want.loaded & ~have.loaded), ...spend];
}

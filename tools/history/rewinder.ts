// Moves a recorded machine backwards, without keeping the event loop waiting for long.
import type { Remove } from '../../common/listeners.js';
import type { History } from './history.js';
import { Traveller, type Hit } from './travel.js';

export type ReverseStop =
  /** It has gone as far as was asked. */
  | { readonly reason: 'limit' }
  /** With an `access`, the instruction that makes it is the next to run. */
  | Hit
  | { readonly reason: 'start-of-history' }
  | { readonly reason: 'aborted' };

/** Something to look for in the past, besides the hits of breakpoints and watchpoints. */
export interface Search {
  /** A search replays history in spans, the latest first. This sets the hooks that watch one of those replays. */
  watch?(): Remove[];
  /** Called after each span. Gives the cycle to go to, once that is certain. */
  conclude?(): number | undefined;
  /** The best cycle so far, for when there is nothing earlier to look at. */
  fallback?(): number | undefined;
  /** The search ends at this cycle, as `limit`, if it finds nothing later. */
  readonly floor?: number;
}

export interface RewinderHost {
  /** Lets the event loop turn if it has waited long enough. */
  breathe(): Promise<void>;
  isClosed(): boolean;
}

/** A search looks at a short span first, since a breakpoint that is hit often makes a replay slow. */
const FIRST_SEARCH_CYCLES = 1000;
const SEARCH_GROWTH = 8;
/** Spans stop growing once one takes this long, so that a search can be interrupted. */
const SLOW_SPAN_MS = 50;

export class Rewinder {
  private readonly traveller: Traveller;

  constructor(
    private readonly history: History,
    private readonly host: RewinderHost,
  ) {
    this.traveller = new Traveller(history.system, history);
  }

  step(count: number): ReverseStop {
    const arrived = count === 0 || this.travel(() => this.traveller.stepBack(this.history.system.core.cycles, count));
    return { reason: arrived ? 'limit' : 'start-of-history' };
  }

  seek(cycle: number): void {
    this.travel(() => this.traveller.goTo(cycle));
  }

  /** Goes back to the last hit, or to what the search finds if that is later. */
  async search(
    { watch, conclude, fallback, floor = -1 }: Search,
    signal: AbortSignal | undefined,
  ): Promise<ReverseStop> {
    const { history, traveller, host } = this;
    const { core } = history.system;
    for (let span = FIRST_SEARCH_CYCLES, searched = Infinity; ;) {
      if (signal?.aborted || host.isClosed()) return { reason: 'aborted' };
      const [end, { start }] = [core.cycles, history.extent];
      const before = Math.min(end, searched);
      if (before <= Math.max(start, floor)) return this.endAt(fallback?.(), floor >= start);
      searched = Math.max(before - span, floor, history.checkpointCycleAtOrBefore(before - 1));

      const began = performance.now();
      const last = this.travel(() => traveller.findLastHit(searched, end, watch));
      if (performance.now() - began < SLOW_SPAN_MS) span *= SEARCH_GROWTH;
      const found = conclude?.();
      // A hit ends the search. The machine stops there, unless the search has already found something later.
      const best = found ?? (last && fallback?.());
      if (last && (best === undefined || last.cycle - Number(Boolean(last.hit.access)) >= best))
        return this.travel(() => traveller.goToHit(last));
      if (best !== undefined) return this.endAt(best, true);
      this.seek(searched);
      await host.breathe();
    }
  }

  private endAt(cycle: number | undefined, isComplete: boolean): ReverseStop {
    if (cycle !== undefined) this.seek(cycle);
    return { reason: isComplete || cycle !== undefined ? 'limit' : 'start-of-history' };
  }

  private travel<Result>(move: () => Result): Result {
    const { hooks, core } = this.history.system;
    const result = this.history.travel(move);
    // A breakpoint at this place must not stop the next run before it has begun.
    hooks.arrivedAt = core.cycles;
    return result;
  }
}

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
  /** Sets the hooks that see one stretch of history replayed. Stretches come latest first. */
  watch?(): Remove[];
  /** Called after each stretch. Gives the cycle to go to, once that is certain. */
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

/** A search looks at a short stretch first, since a busy breakpoint makes a replay slow. */
const FIRST_SEARCH_CYCLES = 1000;
const SEARCH_GROWTH = 8;
/** Stretches stop growing once one takes this long, so that a search can be interrupted. */
const SLOW_STRETCH_MS = 50;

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
      if (before <= Math.max(start, floor)) return this.settleFor(fallback?.(), floor >= start);
      searched = Math.max(before - span, floor, history.checkpointCycleAtOrBefore(before - 1));

      const began = performance.now();
      const last = this.travel(() => traveller.findLastHit(searched, end, watch));
      if (performance.now() - began < SLOW_STRETCH_MS) span *= SEARCH_GROWTH;
      const found = conclude?.();
      // A hit cuts the search short, and then the best so far will do if it is later.
      const best = found ?? (last && fallback?.());
      if (last && (best === undefined || last.cycle - Number(Boolean(last.hit.access)) >= best))
        return this.travel(() => traveller.goToHit(last));
      if (best !== undefined) return this.settleFor(best, true);
      this.seek(searched);
      await host.breathe();
    }
  }

  private settleFor(cycle: number | undefined, isComplete: boolean): ReverseStop {
    if (cycle !== undefined) this.seek(cycle);
    return { reason: isComplete || cycle !== undefined ? 'limit' : 'start-of-history' };
  }

  private travel<Result>(move: () => Result): Result {
    const { hooks, core } = this.history.system;
    const result = this.history.travel(move);
    // The next run sets off even if there is a breakpoint here.
    hooks.arrivedAt = core.cycles;
    return result;
  }
}

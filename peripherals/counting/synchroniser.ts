import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Clock } from '../../runtime/time/scheduler.js';

/** Edges as most of the timers' selection fields encode them. */
export const [RISING, FALLING] = [1, 2];

interface State {
  /** The name of the signal on each line that is in use. */
  sources: (string | null)[];
  /** A bit for each line, as the timer sees it. */
  levels: number;
  /** Oldest first. */
  inFlight: { at: number; line: number; level: boolean }[];
}

const UNUSED: State = { sources: [], levels: 0, inFlight: [] };

/**
 * Samples a timer's inputs with its clock, and hands their edges over `lag` ticks later. A pulse that falls between two
 * ticks is lost. Since no edge acts in the cycle in which it comes, the order of alarms within a cycle cannot matter, and a
 * timer may be wired to itself.
 */
export class Synchroniser {
  private readonly state: State;
  private readonly watches: ({ source: string | null; end?: () => void } | undefined)[] = [];
  private readonly signals: ReadonlyMap<string, Signal>;
  private changed = 0;
  /** Told of each edge as it comes, by the name of its signal. */
  onEdge: ((source: string) => void) | undefined;

  constructor(
    private readonly block: Block,
    private readonly clock: Clock,
    private readonly lag: number,
    /** The names of all the wires that `connect` may be given. */
    sources: readonly string[],
  ) {
    this.signals = new Map(sources.map((name) => [name, block.input(name)]));
    this.state = block.state(UNUSED, { name: 'inputs' });
  }

  /** When the next edge is due. The timer must settle up to this tick and then call `deliver`. */
  get nextTick(): number {
    const { inFlight } = this.state;
    return inFlight.length > 0 ? inFlight[0].at : Infinity;
  }

  /** Moves on to `tick`, whose edges `edge` then gives. */
  deliver(tick: number): void {
    const { state } = this;
    const before = state.levels;
    while (this.nextTick <= tick) {
      const [{ line, level }] = state.inFlight.splice(0, 1);
      this.setLevel(line, level);
    }
    this.changed = before ^ state.levels;
  }

  level(line: number): boolean {
    return (this.state.levels & (1 << line)) !== 0;
  }

  /** RISING, FALLING or 0. */
  edge(line: number): number {
    if (!(this.changed & (1 << line))) return 0;
    return this.level(line) ? RISING : FALLING;
  }

  /** Puts the named signal on a line, without making an edge. Pass null while it is not in use, so that its driver can rest. */
  connect(line: number, source: string | null): void {
    const hasEverBeenUsed = this.watches.length > 0 || this.state.sources.length > 0;
    if (source !== null || hasEverBeenUsed) this.reconnect(line, source);
  }

  private reconnect(line: number, source: string | null): void {
    const { block, state, watches } = this;
    if ((watches[line]?.source ?? null) !== source) {
      watches[line]?.end?.();
      // Recorded first, since watching refreshes the driver, which may be this same timer.
      const watch: (typeof watches)[number] = (watches[line] = { source });
      if (source) watch.end = block.watch(this.signalNamed(source), (level) => this.sample(line, level));
    }
    // After a restore the watch is new but the source is not, and its edges in flight must stay.
    if ((state.sources[line] ?? null) === source) return;
    while (state.sources.length < line) state.sources.push(null);
    state.sources[line] = source;
    state.inFlight = state.inFlight.filter((edge) => edge.line !== line);
    this.setLevel(line, source !== null && this.signalNamed(source).level);
  }

  private signalNamed(name: string): Signal {
    const signal = this.signals.get(name);
    if (!signal) throw new Error(`${this.block.name} has not declared ${name} as an input`);
    return signal;
  }

  private sample(line: number, level: boolean): void {
    const { sources, inFlight } = this.state;
    const source = sources[line];
    if (!source) return;
    this.onEdge?.(source);
    const at = this.clock.ticks + this.lag;
    const earlier = inFlight.find((edge) => edge.at === at && edge.line === line);
    if (earlier) earlier.level = level;
    else inFlight.push({ at, line, level });
  }

  private setLevel(line: number, level: boolean): void {
    this.state.levels = (this.state.levels & ~(1 << line)) | (Number(level) << line);
  }
}

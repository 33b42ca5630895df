/** The block that drives a signal, as the signal needs it. */
export interface SignalDriver {
  /** Brings the signal's level up to date. */
  refresh(): void;
}

/**
 * A named wire between blocks: an interrupt request, or a peripheral's side of a pin. While nothing watches it, its
 * driver need not schedule its edges, and is asked for the level only when someone reads it.
 */
export class Signal {
  driver: SignalDriver | undefined = undefined;
  /** The level as last set. Snapshots save and restore it without telling the watchers. */
  stored = false;
  private watchers: readonly ((level: boolean) => void)[] = [];

  /** `onEffect` is called when the signal gains a watcher, and when it tells its watchers of an edge. */
  constructor(
    readonly name: string,
    private readonly onEffect?: () => void,
  ) {}

  get observed(): boolean {
    return this.watchers.length > 0;
  }

  get watcherCount(): number {
    return this.watchers.length;
  }

  get level(): boolean {
    if (!this.observed) this.driver?.refresh();
    return this.stored;
  }

  set(level: boolean): void {
    if (level === this.stored) return;
    this.stored = level;
    if (this.observed) this.announce(level);
  }

  private announce(level: boolean): void {
    const { watchers } = this;
    this.onEffect?.();
    for (let index = 0; index < watchers.length; index++) watchers[index](level);
  }

  /** Calls `watcher` at each edge from now on, until the returned function is called. */
  watch(watcher: (level: boolean) => void): () => void {
    const first = !this.observed;
    this.onEffect?.();
    // Once so that edges already past are not reported, and once so that the next one is scheduled.
    if (first) this.driver?.refresh();
    this.watchers = [...this.watchers, watcher];
    if (first) this.driver?.refresh();
    return () => void (this.watchers = this.watchers.filter((other) => other !== watcher));
  }
}

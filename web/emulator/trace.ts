/**
 * Each level is a bit, so that the levels in an interval can be combined with OR. `unseen` means that the pin was not
 * being watched.
 */
export const Level = { low: 1, high: 2, floating: 4, unseen: 8 } as const;

/** The latest changes of one pin, in a fixed amount of memory. */
export class Trace {
  private readonly times: Float64Array;
  private readonly levels: Uint8Array;
  /** Changes are numbered from the first ever. Those from `first` up to `next` are held. */
  private first = 0;
  private next = 0;

  constructor(private readonly capacity = 16_384) {
    this.times = new Float64Array(capacity);
    this.levels = new Uint8Array(capacity);
  }

  add(time: number, level: number): void {
    if (this.next > this.first && this.levelOf(this.next - 1) === level) return;
    this.times[this.next % this.capacity] = time;
    this.levels[this.next % this.capacity] = level;
    this.first = Math.max(this.first, ++this.next - this.capacity);
  }

  /** Forgets the changes from `time` on. Call it when the guest has gone back in time. */
  dropFrom(time: number): void {
    while (this.next > this.first && this.timeOf(this.next - 1) >= time) this.next--;
  }

  /** The levels in each of `count` equal parts of a window. Before the oldest change held there are none. */
  columns(start: number, end: number, count: number): Uint8Array {
    const columns = new Uint8Array(count);
    const columnOf = (time: number): number => Math.floor(((time - start) / (end - start)) * count);
    this.forEachInterval(start, end, (from, to, level) => {
      const last = Math.min(columnOf(to), count - 1);
      for (let column = Math.min(columnOf(from), last); column <= last; column++) columns[column] |= level;
    });
    return columns;
  }

  /** The share of a window for which the pin was high, leaving out what was not seen. */
  duty(start: number, end: number): number | undefined {
    let [seen, high] = [0, 0];
    this.forEachInterval(start, end, (from, to, level) => {
      if (level !== Level.unseen) seen += to - from;
      if (level === Level.high) high += to - from;
    });
    return seen > 0 ? high / seen : undefined;
  }

  private forEachInterval(start: number, end: number, visit: (from: number, to: number, level: number) => void): void {
    for (let at = Math.max(this.lastAt(start), this.first); at < this.next && this.timeOf(at) <= end; at++) {
      const until = at + 1 < this.next ? Math.min(this.timeOf(at + 1), end) : end;
      visit(Math.max(this.timeOf(at), start), until, this.levelOf(at));
    }
  }

  /** The number of the last change at or before a time, or `first - 1` if there is none. */
  private lastAt(time: number): number {
    let [low, high] = [this.first, this.next];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (this.timeOf(middle) <= time) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  private timeOf(change: number): number {
    return this.times[change % this.capacity];
  }

  private levelOf(change: number): number {
    return this.levels[change % this.capacity];
  }
}

// Under pipeline timing: where the cycles of each source line have gone, from the core's counters for each instruction.
import type { Remove } from '../../common/listeners.js';
import type { RunEvents } from '../../runtime/run/run-events.js';
import type { SourceLine } from '../../runtime/source/model.js';
import type { Sources } from '../../runtime/source/sources.js';
import type { System } from '../../runtime/system.js';
import { addSplits, cyclesIn, NO_CYCLES, type CycleSplit } from '../../runtime/timing/cycle-split.js';
import type { Pipeline } from '../../runtime/timing/pipeline.js';

type LineCyclesParts = Pick<System, 'pipeline' | 'host' | 'runEvents' | 'symbols'>;

/** A line's own instructions, without its callees or the entries of interrupts. */
export interface LineCycles extends SourceLine {
  readonly cycles: number;
  readonly split: CycleSplit;
}

/** Damaged debug information can give a line the whole address space. No real one has this many bytes of code. */
const LONGEST_ROW = 0x10000;

/** The counters belong to the machine and are never cleared, so this keeps what they gain while it is looking. */
export class LineCounter {
  /** The gains of earlier spans of looking, by line number and file. */
  private readonly earlier = new Map<string, LineCycles>();
  /** By address, what the counters held when the present span began. Absent between spans. */
  private atStart: Map<number, CycleSplit> | undefined;
  private readonly stopListening: Remove;

  /** Something else must have the core count stalls meanwhile. Only the addresses that `includes` accepts are reported. */
  constructor(
    private readonly pipeline: Pipeline,
    private readonly sources: Sources,
    runEvents: RunEvents,
    isReplaying: () => boolean,
    private readonly includes: (address: number) => boolean = () => true,
  ) {
    if (!isReplaying()) this.atStart = this.read();
    this.stopListening = runEvents.listen((event) => {
      if (event === 'leave') this.endSpan();
      else if (event === 'arrive' && !isReplaying()) this.atStart ??= this.read();
    });
  }

  /** Most cycles first. */
  rows(): LineCycles[] {
    return [...this.addGains(new Map(this.earlier)).values()].sort((a, b) => b.cycles - a.cycles);
  }

  stop(): void {
    this.endSpan();
    this.stopListening();
  }

  private endSpan(): void {
    this.addGains(this.earlier);
    this.atStart = undefined;
  }

  private addGains(rows: Map<string, LineCycles>): Map<string, LineCycles> {
    for (const [address, now] of this.atStart ? this.read() : []) {
      const gain = addSplits(now, this.atStart?.get(address) ?? NO_CYCLES, -1);
      const line = this.sources.lineAt(address);
      if (!line || cyclesIn(gain) === 0) continue;
      const key = `${line.line} ${line.file}`;
      const split = addSplits(rows.get(key)?.split ?? NO_CYCLES, gain);
      rows.set(key, { ...line, cycles: cyclesIn(split), split });
    }
    return rows;
  }

  private read(): Map<number, CycleSplit> {
    const counters = new Map<number, CycleSplit>();
    for (const { start, end } of this.sources.rangesWithLines()) {
      for (let address = start; address < Math.min(end, start + LONGEST_ROW); address += 2) {
        const split = this.pipeline.cyclesAt(address);
        if (cyclesIn(split) > 0 && this.includes(address)) counters.set(address, split);
      }
    }
    return counters;
  }
}

/** Absent under basic timing. */
export function countLines(system: LineCyclesParts, includes?: (address: number) => boolean): LineCounter | undefined {
  const { pipeline, symbols, runEvents } = system;
  return pipeline && new LineCounter(pipeline, symbols.sources, runEvents, () => system.host.isReplaying, includes);
}

import type { InterruptController } from '../../peripherals/interrupt-controller.js';
import { addSplits, NO_CYCLES } from '../../runtime/timing/cycle-split.js';
import { ContextTree, Label, ROOT } from './context-tree.js';
import { writeCpuProfile } from './cpu-profile.js';
import { Follower, roundSeconds, type FollowerParts } from './follower.js';
import { countLines } from './line-cycles.js';
import { functionRows, nameOf, totalsOf, type ProfileReport } from './report.js';

/** It can be read at any time, and goes on counting until it is stopped. */
export interface Profiler {
  report(): ProfileReport;
  /** The text of a `.cpuprofile` file, in guest time. */
  cpuProfile(): string;
  /** Gives the guest its full speed back. What was counted can still be read. */
  stop(): void;
}

interface VectorTally {
  count: number;
  handler: number;
  worstLatency: number;
  /** A request that was raised before this has already had an entry. */
  lastEntry: number;
}

export function startProfiler(system: FollowerParts, controller: InterruptController | undefined): Profiler {
  const { symbols, core, cpu } = system;
  const tree = new ContextTree();
  const follower = new Follower(system, tree);
  const lines = countLines(system);
  const vectors = new Map<number, VectorTally>();

  function noteEntry(vector: number): void {
    const tally = vectors.get(vector) ?? { count: 0, handler: 0, worstLatency: -Infinity, lastEntry: 0 };
    vectors.set(vector, tally);
    const raisedAt = controller?.raisedAt(vector, tally.lastEntry) ?? Infinity;
    tally.worstLatency = Math.max(tally.worstLatency, core.cycles - raisedAt);
    tally.lastEntry = core.cycles;
    tally.handler = cpu.pc;
    tally.count++;
  }

  const removers = [
    system.hooks.atEntry(noteEntry),
    system.runEvents.listen((event) => {
      if (event === 'arrive') for (const tally of vectors.values()) tally.lastEntry = 0;
    }),
  ];

  return {
    report(): ProfileReport {
      const { peakStackBytes, stacks, ...unspent } = follower.catchUp();
      const totals = totalsOf(tree, unspent);
      const labels = tree.label.subarray(0, tree.size);
      const interrupts = Array.from(vectors, ([vector, { count, handler, worstLatency }]) => ({
        vector,
        handler: nameOf(handler, symbols),
        count,
        cycles: totals.inclusiveCycles[labels.indexOf(Label.firstVector - vector)] ?? 0,
        ...(worstLatency >= 0 && { worstLatencyCycles: worstLatency }),
      }));
      const functions = functionRows(tree, totals, symbols, lines && unspent);
      const split = functions.reduce((sum, row) => addSplits(sum, row.split ?? NO_CYCLES), NO_CYCLES);
      return {
        cycles: totals.inclusiveCycles[ROOT],
        seconds: roundSeconds(totals.inclusiveSeconds[ROOT]),
        peakStackBytes,
        stacks,
        functions,
        interrupts: interrupts.sort((a, b) => a.vector - b.vector),
        ...(lines && { split, lines: lines.rows() }),
      };
    },
    cpuProfile: () => writeCpuProfile(tree, totalsOf(tree, follower.catchUp()), symbols),
    stop(): void {
      follower.stop();
      lines?.stop();
      for (const remove of removers) remove();
    },
  };
}

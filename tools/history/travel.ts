// Finds places in the past by replaying it. A place is the cycle of a boundary between instructions.
import type { Remove } from '../../common/listeners.js';
import type { Stop } from '../../runtime/run/stop.js';
import type { System } from '../../runtime/system.js';
import type { History } from './history.js';

type TravelParts = Pick<System, 'core' | 'cpu' | 'runner' | 'hooks'>;

export type Hit = Extract<Stop, { reason: 'breakpoint' }>;

interface PastHit {
  readonly hit: Hit;
  readonly cycle: number;
  readonly halted: boolean;
}

/** To go back N steps, N times this many cycles are replayed. If they hold too few steps, earlier ones are replayed too. */
const STEP_CYCLES = 32;
const MAX_STEPPED_CYCLES = 20_000;
/** Breakpoints are turned off for a seek longer than this. Doing so drops translations, which a short seek cannot repay. */
const LONG_WAY_CYCLES = 20_000;

/** Moves the machine through its past. Its methods may be called only inside `History.travel`. */
export class Traveller {
  constructor(
    private readonly system: TravelParts,
    private readonly history: History,
  ) {}

  /** Goes to the first boundary at or past a cycle. Returns since when the CPU has been halted, if it is. */
  goTo(cycle: number): number | undefined {
    const { core, hooks, runner } = this.system;
    this.history.rewind(cycle);
    const from = core.cycles;
    const walk = (): void => this.runTo(cycle, () => {});
    if (cycle - from > LONG_WAY_CYCLES) hooks.suspendedDuring(walk);
    else walk();
    return runner.halted ? runner.haltedSince : undefined;
  }

  /** Goes back by steps from the boundary at `origin`. False if history ends first. */
  stepBack(origin: number, count: number): boolean {
    const { start } = this.history.extent;
    let end = origin;
    for (let left = count; end > start;) {
      const from = Math.max(start, end - Math.min(left * STEP_CYCLES, MAX_STEPPED_CYCLES));
      const haltedSince = this.goTo(from);
      const steps = this.stepsUpTo(end);
      if (steps.length >= left) {
        this.goTo(steps[steps.length - left]);
        return true;
      }
      left -= steps.length;
      // The instruction that halted the CPU may have begun in that very cycle.
      end = Math.min(from, haltedSince === undefined ? from : haltedSince + 1);
    }
    this.goTo(start);
    return false;
  }

  /**
   * Replays from one boundary to another, with any hooks that `watch` sets, and returns the last hit. A breakpoint at
   * `end` does not count.
   */
  findLastHit(from: number, end: number, watch?: () => Remove[]): PastHit | undefined {
    const { core, runner } = this.system;
    let last: PastHit | undefined;
    this.goTo(from);
    const removers = watch?.() ?? [];
    try {
      this.runTo(end, (hit) => {
        if (hit.access || core.cycles < end) last = { hit, cycle: core.cycles, halted: runner.halted };
      });
    } finally {
      for (const remove of removers) remove();
    }
    return last;
  }

  /** Goes to a hit. For a watchpoint, that is just before the instruction that made the access. */
  goToHit({ hit, cycle, halted }: PastHit): Hit {
    if (!hit.access) this.goTo(cycle);
    else this.goBefore(cycle, halted && hit.access.origin === 'dma');
    return { ...hit, address: this.system.cpu.pc };
  }

  /** Goes to the boundary before a cycle. A halted CPU has one at every cycle, except while a DMA transfer holds the bus. */
  private goBefore(cycle: number, whileHalted: boolean): void {
    const { start } = this.history.extent;
    for (let back = 1; whileHalted && cycle - back >= start; back *= 2) {
      this.goTo(cycle - back);
      if (this.system.core.cycles < cycle) return;
    }
    this.stepBack(cycle, 1);
  }

  /** The boundaries from here to before `end` at which the CPU did something. */
  private stepsUpTo(end: number): number[] {
    const { core, runner } = this.system;
    const steps = [];
    while (core.cycles < end) {
      if (!runner.halted) steps.push(core.cycles);
      const next = runner.halted ? Math.min(runner.nextEvent, end) : 0;
      this.runTo(Math.max(next, core.cycles + 1), () => {});
    }
    return steps;
  }

  private runTo(cycle: number, onHit: (hit: Hit) => void): void {
    const { core, runner } = this.system;
    for (let stuckAt = -1; ;) {
      const stop = runner.run(cycle, false);
      if (stop.reason === 'breakpoint') onHit(stop);
      // A run that faults has not yet replayed the edits or inputs of its last cycle, so it has to go round again.
      if (core.cycles >= cycle && stop.reason !== 'fault') return;
      if (stop.reason === 'breakpoint') continue;
      if (stuckAt === core.cycles) throw new Error(`the replay has strayed from the recording at cycle ${stuckAt}`);
      stuckAt = core.cycles;
    }
  }
}

// Shows bus cycles on the pins (manual 13.5) and to listeners.
// Chosen:
// - Signals change at whole bus clocks. Between cycles with no gap, a select or strobe is released for no time.
// - The address pins are low between accesses, so that no trace is left of one that nothing observed.
// - SYSCLK is high for the first half of its period: for no time, if that is a single CPU cycle.
// Left out: the data pins are never inputs, since data comes from what is attached.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import { Playback } from '../../runtime/time/playback.js';
import type { Area, Direction, Timing } from './area.js';

/** One cycle of the external bus. An access that is wider than the bus takes several. */
export interface ExternalBusCycle {
  /** The number of the chip select. */
  readonly area: number;
  readonly master: 'cpu' | 'dma';
  readonly direction: Direction;
  /** The guest address of its first byte. */
  readonly address: number;
  readonly size: 1 | 2;
  /** Of two bytes, the one with the lower address is the high half. */
  readonly value: number;
  /** The CPU cycle in which it starts. */
  readonly start: number;
  /** Its length in bus clocks, without the idle ones after it. */
  readonly clocks: number;
  /** How many of those have RD or WR low. */
  readonly strobeClocks: number;
}

/** When, in CPU cycles, the chip select and the strobe are active. */
export interface CycleWindows {
  readonly select: readonly [number, number];
  readonly strobe: readonly [number, number];
}

export function windowsOf(
  { start, clocks, strobeClocks }: ExternalBusCycle,
  timing: Timing,
  period: number,
): CycleWindows {
  const strobe = start + (timing.delay + timing.setup) * period;
  return {
    select: [start + timing.delay * period, start + clocks * period],
    strobe: [strobe, strobe + strobeClocks * period],
  };
}

function numbered(prefix: string, count: number, digits: number, suffix = ''): string[] {
  return Array.from({ length: count }, (_, n) => prefix + String(n).padStart(digits, '0') + suffix);
}

/** Signals that change together, lowest bit first. */
const GROUPS = {
  address: numbered('A', 24, 2),
  data: numbered('D', 16, 2),
  dataEnable: numbered('D', 16, 2, '.enable'),
  select: numbered('CS', 4, 1),
  addressStrobe: ['AS'],
  strobe: ['RD', 'WR0', 'WR1'],
};
type Group = keyof typeof GROUPS;
const [RD, WR0, WR1] = [1, 2, 4];
const [HIGH_LANE, LOW_LANE] = [0xff00, 0x00ff];
const ALL_HIGH = -1;

type Step = { at: number; group: Group; levels: number } | { at: number; cycle: ExternalBusCycle };

export class BusPins {
  /** Called when `observed` has changed. */
  onObservedChange: () => void = () => {};
  /** Whether anything watched the bus when we last looked. The end of a watch is noticed at the next access. */
  observed = false;
  private listeners: readonly ((cycle: ExternalBusCycle) => void)[] = [];
  private isPlaying = false;
  private readonly groups: Record<Group, Signal[]>;
  private readonly signals: Signal[];
  private readonly playback: Playback<Step>;

  constructor(private readonly block: Block) {
    this.groups = Object.fromEntries(
      Object.entries(GROUPS).map(([group, names]) => [group, names.map((name) => block.output(name))]),
    ) as Record<Group, Signal[]>;
    this.signals = Object.values(this.groups).flat();
    this.playback = new Playback(block, (step) => this.play(step));
    block.hooks = { settle: () => this.settle(), update: () => this.update(), reset: () => this.rest() };
  }

  listen(listener: (cycle: ExternalBusCycle) => void): () => void {
    this.block.act(() => (this.listeners = [...this.listeners, listener]));
    return () => this.block.act(() => (this.listeners = this.listeners.filter((other) => other !== listener)));
  }

  /** Takes the cycles of one access. */
  show(cycles: readonly ExternalBusCycle[], area: Area, timing: Timing, period: number): void {
    this.block.act(() => {
      let end = 0;
      for (const cycle of cycles) end = this.addCycle(cycle, area, windowsOf(cycle, timing, period), period);
      this.playback.add({ at: end, group: 'address', levels: 0 });
    });
  }

  /** Returns when the cycle ends. */
  private addCycle(cycle: ExternalBusCycle, area: Area, { select, strobe }: CycleWindows, period: number): number {
    const add = (at: number, group: Group, levels: number): void => this.playback.add({ at, group, levels });
    const { start, size, direction } = cycle;
    const { ASCY, ADCY } = area.awr;
    const wide = area.busBytes === 2;
    const address = cycle.address >>> area.addressShift;
    const lanes = size === 2 ? HIGH_LANE | LOW_LANE : wide && cycle.address & 1 ? LOW_LANE : HIGH_LANE;
    const end = select[1];
    const after = (clocks: number): number => Math.min(end, start + clocks * period);

    this.playback.add({ at: start, cycle });
    add(start, 'address', address);
    if (area.multiplexed) {
      add(start, 'data', wide ? address : address << 8);
      add(start, 'dataEnable', wide ? HIGH_LANE | LOW_LANE : HIGH_LANE);
    }
    // A latch takes the address as AS rises, so that edge comes before the data pins change in the same cycle.
    add(start, 'addressStrobe', 0);
    add(after(1 + ASCY), 'addressStrobe', ALL_HIGH);
    const dataFrom = area.multiplexed ? after(1 + Math.max(ADCY, ASCY)) : start;
    if (direction === 'write') add(dataFrom, 'data', lanes === HIGH_LANE ? cycle.value << 8 : cycle.value);
    add(dataFrom, 'dataEnable', direction === 'write' ? lanes : 0);
    add(select[0], 'select', ~(1 << area.number));
    add(strobe[0], 'strobe', direction === 'read' ? ~RD : ~((lanes & HIGH_LANE && WR0) | (lanes & LOW_LANE && WR1)));
    add(strobe[1], 'strobe', ALL_HIGH);
    add(end, 'select', ALL_HIGH);
    add(end, 'dataEnable', 0);
    add(end, 'data', 0);
    return end;
  }

  /** A watcher that reads another pin asks for this again, and must not see the later edges of the same cycle yet. */
  private settle(): void {
    if (this.isPlaying) return;
    this.isPlaying = true;
    try {
      this.playback.settle();
    } finally {
      this.isPlaying = false;
    }
  }

  private play(step: Step): void {
    if ('cycle' in step) for (const listener of this.listeners) listener(step.cycle);
    else this.drive(step.group, step.levels);
  }

  private drive(group: Group, levels: number): void {
    const signals = this.groups[group];
    for (let bit = 0; bit < signals.length; bit++) signals[bit].set(((levels >> bit) & 1) === 1);
  }

  private rest(): void {
    for (const group of ['strobe', 'select', 'addressStrobe'] as const) this.drive(group, ALL_HIGH);
    for (const group of ['dataEnable', 'data', 'address'] as const) this.drive(group, 0);
  }

  private update(): void {
    const observed = this.listeners.length > 0 || this.signals.some((signal) => signal.observed);
    this.playback.update(observed);
    if (observed === this.observed) return;
    this.observed = observed;
    this.onObservedChange();
  }
}

/** Drives SYSCLK. Call the returned function when the bus clock changes. */
export function addClockOutput(block: Block, tclk: DividedClock): () => void {
  const { scheduler } = block.time;
  const output = block.output('SYSCLK');
  const nextEdge = block.alarm('edge', scheduler, () => {
    if (tclk.divisor === 1) output.set(true);
  });
  block.hooks = {
    update(): void {
      const rise = tclk.cycleOfTick(tclk.ticks + 1);
      const fall = rise - Math.ceil(tclk.divisor / 2);
      const high = tclk.running && scheduler.now < fall;
      output.set(high);
      nextEdge.setAt(output.observed ? (high ? fall : rise) : Infinity);
    },
  };
  return () => block.refresh();
}

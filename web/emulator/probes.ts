// Records pins for the waveforms and the LEDs. Each edge that is watched costs the emulator an event, so a pin has an
// allowance of them. A fast one is sampled in bursts, like an oscilloscope's sweeps, and costs nothing in between.
import type { Machine, Pin, PinEdge } from 'fr80';
import type { PinState, View, Waves } from './frame.js';
import { Level, Trace } from './trace.js';

const MOST_EDGES = 2048;
const EDGES_PER_FRAME = 128;
/** About how long an eye averages a flickering light for. */
const GLOW_SECONDS = 0.05;

function levelOf({ level, floating }: Pin | PinEdge): number {
  return floating ? Level.floating : level ? Level.high : Level.low;
}

class Probe {
  readonly trace = new Trace();
  /** Guest times: when the present burst began, and the last one that ended. */
  private since = 0;
  private lastBurst = { start: 0, end: 0 };
  private allowance = MOST_EDGES;
  private unwatch: (() => void) | undefined;
  /** Set if the present burst has only been put aside, while the machine is in its past. */
  private suspendedAt: number | undefined;

  constructor(private readonly pin: Pin) {}

  /** Call once a frame. */
  listen(now: number): void {
    this.allowance = Math.min(this.allowance + EDGES_PER_FRAME, MOST_EDGES);
    if (!this.unwatch) {
      this.trace.dropFrom(now);
      if (now !== this.suspendedAt) this.since = now;
      this.suspendedAt = undefined;
      this.unwatch = this.pin.watch((edge) => this.note(edge), { floating: true });
    }
    this.trace.add(now, levelOf(this.pin));
  }

  /** The end of the latest burst that lasted for more than `seconds`. Failing that, now. */
  endOfBurst(seconds: number, now: number): number {
    const isInBurst = this.unwatch !== undefined || now <= (this.suspendedAt ?? -1);
    if (isInBurst && now - this.since > seconds) return now;
    const { start, end } = this.lastBurst;
    return end - start > seconds ? Math.min(end, now) : now;
  }

  suspend(now: number): void {
    if (this.unwatch) this.suspendedAt = now;
    this.stop(now);
  }

  stop(now: number): void {
    if (this.unwatch) this.trace.add(now, Level.unseen);
    this.unwatch?.();
    this.unwatch = undefined;
  }

  private note(edge: PinEdge): void {
    if (--this.allowance > 0) return this.trace.add(edge.seconds, levelOf(edge));
    this.lastBurst = { start: this.since, end: edge.seconds };
    this.stop(edge.seconds);
  }
}

export class Probes {
  private readonly probes = new Map<string, Probe>();

  constructor(private readonly machine: Machine) {}

  /** Records these pins from now on, and no others. */
  listen(names: readonly string[]): void {
    const { machine, probes } = this;
    for (const [name, probe] of probes) {
      if (names.includes(name)) continue;
      probe.stop(machine.seconds);
      probes.delete(name);
    }
    for (const pin of machine.pins.filter(({ name }) => names.includes(name))) {
      const probe = probes.get(pin.name) ?? new Probe(pin);
      probes.set(pin.name, probe);
      probe.listen(machine.seconds);
    }
  }

  /** Until the next `listen`. What has been recorded can still be shown. */
  suspend(): void {
    for (const probe of this.probes.values()) probe.suspend(this.machine.seconds);
  }

  /** While the machine runs, an LED shows its pin's recent average. */
  pinStates(running: boolean): Record<string, PinState> {
    const now = this.machine.seconds;
    const states = this.machine.pins.map(({ name, level, floating }) => {
      const probe = running ? this.probes.get(name) : undefined;
      const end = probe?.endOfBurst(0, now) ?? now;
      return [name, { level, floating, brightness: probe?.trace.duty(end - GLOW_SECONDS, end) ?? Number(level) }];
    });
    return Object.fromEntries(states);
  }

  waves({ pins, span, back, columns }: View['waves']): Waves {
    const shown = [...this.probes].filter(([name]) => pins.includes(name));
    // Zoomed in on a fast pin, the present is between its bursts, so the window stays on the last one.
    const now = this.machine.seconds;
    const end = Math.min(now, ...shown.map(([, probe]) => probe.endOfBurst(span / 4, now))) - back;
    return {
      end,
      columns: Object.fromEntries(shown.map(([name, { trace }]) => [name, trace.columns(end - span, end, columns)])),
    };
  }
}

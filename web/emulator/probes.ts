// Records pins for the waveforms and the LEDs. Each edge that is watched costs the emulator an event, so each pin may
// record only so many edges per frame. A pin that uses up this allowance is left unwatched until the next frame. So a
// fast pin is recorded in bursts, like an oscilloscope's sweeps.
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
  /** The guest time at which the current burst began. `lastBurst` is the span of the latest one that has ended. */
  private since = 0;
  private lastBurst = { start: 0, end: 0 };
  private allowance = MOST_EDGES;
  private unwatch: (() => void) | undefined;
  /**
   * The guest time at which the current burst was suspended for a reverse step. It continues if recording resumes at
   * that time.
   */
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

  /** Stops recording until the next `listen`. What has been recorded can still be shown. */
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
    // For a fast pin, the present usually falls between two bursts. So a narrow window shows the latest burst instead.
    const now = this.machine.seconds;
    const end = Math.min(now, ...shown.map(([, probe]) => probe.endOfBurst(span / 4, now))) - back;
    return {
      end,
      columns: Object.fromEntries(shown.map(([name, { trace }]) => [name, trace.columns(end - span, end, columns)])),
    };
  }
}

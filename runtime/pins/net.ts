import { levelOf, type Drive, type Pad, type PadNet } from './pad.js';

/** A listener that answers each edge with another, in no time, would otherwise never let the machine go on. */
const MAX_ROUNDS = 1000;

/** Low wins, as it mostly does between real CMOS outputs. */
function combined(a: Drive, b: Drive): Drive {
  return a === null ? b : b === null ? a : a && b;
}

/** Pads that are wired together. Its level is worked out when asked for, and followed only while someone needs edges. */
export class Net implements PadNet {
  private contentionReported = false;
  private updating = false;
  private stale = false;
  /** Whether a new level from its one pad's port has only to be passed to the pad's watchers. `update` clears it. */
  private hasOnlyWatchers = false;

  constructor(
    readonly pads: readonly Pad[],
    private readonly warn: (message: string) => void,
  ) {}

  /** Outputs beat the far end of a serial link, which beats the host's resistors, which beat the chip's pull-ups. */
  get level(): Drive {
    const { pads } = this;
    const { output, driven } = pads[0];
    // The commonest case, and the one in which edges come fastest.
    if (pads.length === 1 && typeof output === 'boolean' && driven === null) return output;
    let strong: Drive = null;
    let far: Drive = null;
    let weak: Drive = null;
    let pulledUp = false;
    for (const pad of pads) {
      strong = combined(strong, combined(pad.outputLevel, pad.driven));
      if (pad.farEnd) far = combined(far, levelOf(pad.farEnd));
      weak = combined(weak, pad.pulled);
      pulledUp ||= pad.pullUp;
    }
    return strong ?? far ?? weak ?? (pulledUp || null);
  }

  /** The level, for a read by firmware. It then changes only with an alarm, so a loop that polls it can be skipped. */
  poll(): Drive {
    for (const pad of this.pads) {
      if (!pad.peripheral && !pad.farEnd) continue;
      if (!pad.polled) {
        pad.polled = true;
        this.update();
      }
      break;
    }
    return this.level;
  }

  /** Whether it is a single pad whose port can change its level with nothing noticing until the level is asked for. */
  get isUnobserved(): boolean {
    return this.pads.length === 1 && !this.pads[0].attentive && !this.mayContend;
  }

  endPolling(): void {
    for (const pad of this.pads) pad.polled = false;
    this.update();
  }

  /** Tells the listeners. What they change meanwhile makes another round, so that all see the edges in the same order. */
  update(quiet = false): void {
    this.hasOnlyWatchers = false;
    for (const pad of this.pads) pad.onDisturbed();
    this.propagate(quiet);
  }

  /** As `update`, after a write to the data register of a port that has a pad here. */
  updateOutput(): void {
    if (this.pads.length === 1) this.propagate(false);
    else this.update();
  }

  private propagate(quiet: boolean): void {
    this.stale = true;
    if (this.updating) return;
    this.updating = true;
    try {
      for (let round = 0; this.stale; round++) {
        if (round === MAX_ROUNDS) return this.warn(`${this.name} keeps changing with no time passing`);
        this.stale = false;
        if (this.hasOnlyWatchers) this.tellOnlyWatchers();
        else this.announce(quiet);
      }
    } finally {
      this.updating = false;
    }
  }

  private get name(): string {
    return this.pads.length === 1 ? this.pads[0].name : `the net of ${this.pads.map((pad) => pad.name).join(', ')}`;
  }

  private get mayContend(): boolean {
    let drivers = 0;
    for (const pad of this.pads) drivers += Number(pad.output !== null) + Number(pad.driven !== null);
    return drivers > 1 && !this.contentionReported;
  }

  private tellOnlyWatchers(): void {
    const pad = this.pads[0];
    if (pad.watchers.length > 0) pad.tellWatchers(this.level, false);
  }

  private announce(quiet: boolean): void {
    const { pads, mayContend } = this;
    let needsEdges = mayContend;
    for (const pad of pads) needsEdges ||= pad.attentive;
    this.hasOnlyWatchers = pads.length === 1 && !mayContend && !pads[0].inputs.some((input) => input.attentive);
    for (const pad of pads) pad.follow(needsEdges);
    if (!needsEdges && !quiet) return;
    if (mayContend) this.checkContention();
    const { level } = this;
    for (let index = 0; index < pads.length; index++) pads[index].tellInputs(level, quiet);
    for (let index = 0; index < pads.length; index++) pads[index].tellWatchers(level, quiet);
  }

  private checkContention(): void {
    const driverOf = (level: boolean): string | undefined => {
      const pad = this.pads.find((pad) => pad.outputLevel === level);
      if (pad) return pad.peripheral?.signal.name ?? `port ${pad.name}`;
      return this.pads.some((pad) => pad.driven === level) ? 'the host' : undefined;
    };
    const [high, low] = [driverOf(true), driverOf(false)];
    if (!high || !low) return;
    this.contentionReported = true;
    this.warn(`contention on ${this.name}: ${high} drives it high and ${low} drives it low; it reads low`);
  }
}

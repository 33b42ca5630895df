import type { Signal } from '../blocks/signal.js';

/** High, low, or `null` for nothing driving. */
export type Drive = boolean | null;

export interface PeripheralOutput {
  readonly signal: Signal;
  /** Without one, the output is always on. */
  readonly enable?: Signal;
}

export function levelOf({ signal, enable }: PeripheralOutput): Drive {
  return enable?.level === false ? null : signal.level;
}

/** Told a pad's level whenever it may have changed, so it keeps the last one for itself. */
export interface PadListener {
  /** Whether it needs each edge. While none on a net does, the peripherals that drive the net schedule nothing for it. */
  readonly attentive: boolean;
  /** `quiet` is for a restored snapshot, whose levels are not edges. */
  notice(level: Drive, quiet: boolean): void;
}

/** The pads that are wired together with one pad. `Net` implements it, and describes each member. */
export interface PadNet {
  readonly pads: readonly Pad[];
  readonly level: Drive;
  readonly isUnobserved: boolean;
  poll(): Drive;
  endPolling(): void;
  update(quiet?: boolean): void;
  updateOutput(): void;
}

/** One package pin: what the chip does to it, and what the host does. After a change, call `net.update()`. */
export class Pad {
  net: PadNet;
  /** The chip's side. */
  output: Drive | PeripheralOutput = null;
  pullUp = false;
  /** The chip's inputs read 0, whatever the pin's level. */
  inputCut = false;
  /** The host's side. */
  driven: Drive = null;
  pulled: Drive = null;
  /** What the host's end of a serial link sends to a channel that reads this pin. */
  farEnd: PeripheralOutput | undefined = undefined;
  /** Firmware has read the level and may be polling it, so a peripheral's next edge must have an alarm. */
  polled = false;
  /** During a restore: the chip's side is still that of the old state. */
  outdated = false;
  /** Peripherals' inputs, in a fixed order. */
  readonly inputs: PadListener[] = [];
  watchers: readonly PadListener[] = [];
  /** Called when anything but its own port's data may have changed the pad's level, or who listens to it. */
  onDisturbed: () => void = () => {};
  private followed: { output?: PeripheralOutput; farEnd?: PeripheralOutput; unwatch: (() => void)[] } | undefined =
    undefined;

  constructor(
    readonly name: string,
    ownNet: (pad: Pad) => PadNet,
  ) {
    this.net = ownNet(this);
  }

  get peripheral(): PeripheralOutput | undefined {
    return typeof this.output === 'boolean' ? undefined : (this.output ?? undefined);
  }

  /** What the chip drives. */
  get outputLevel(): Drive {
    const { output } = this;
    if (output === null || typeof output === 'boolean') return output;
    return levelOf(output);
  }

  get attentive(): boolean {
    if (this.polled || this.watchers.length > 0) return true;
    for (const input of this.inputs) if (input.attentive) return true;
    return false;
  }

  tellInputs(level: Drive, quiet: boolean): void {
    for (const input of this.inputs) input.notice(level, quiet);
  }

  tellWatchers(level: Drive, quiet: boolean): void {
    for (const watcher of this.watchers) watcher.notice(level, quiet);
  }

  /** Starts or stops watching the peripheral and the far end that drive this pad. */
  follow(wanted: boolean): void {
    const output = wanted ? this.peripheral : undefined;
    const farEnd = wanted ? this.farEnd : undefined;
    if (output === this.followed?.output && farEnd === this.followed?.farEnd) return;
    for (const unwatch of this.followed?.unwatch ?? []) unwatch();
    const onEdge = (): void => this.net.endPolling();
    const signals = [output?.signal, output?.enable, farEnd?.signal, farEnd?.enable];
    this.followed = { output, farEnd, unwatch: signals.flatMap((signal) => signal?.watch(onEdge) ?? []) };
  }
}

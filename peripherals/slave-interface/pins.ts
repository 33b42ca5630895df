// Accesses made through the slave interface's pins: manual 14.3 and 14.6.1.
// Chosen, since the waveforms are lost:
// - SIFCS, SIFWR and SIFRD are active low, and an access lasts while SIFCS and its strobe are both low.
// - A write takes SIFA and the data as they were before the cycle in which it ends. A read takes SIFA as it is at the end
//   of the cycle in which it begins. So the order of the edges within one cycle makes no difference.
// - An access that is too short is reported, and carried out all the same.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import type { Alarm } from '../../runtime/time/scheduler.js';
import { PulseWidths } from '../pulse-widths.js';
import { READ_CLOCKS, WRITE_CLOCKS, type SlaveInterface, type SlaveTarget } from './slave-interface.js';

/** What the external CPU has on SIFA and the data pins. */
interface Sample {
  target: SlaveTarget;
  halfword: number;
}

interface PinsState {
  /** The halfword on the data pins during a read. */
  driven: number | null;
  /** During a write: the pins as they are now, and as they were before the cycle of their latest change. */
  write: { latest: Sample; before: Sample | null; changedAt: number } | null;
  reading: boolean;
}

export class SlavePins {
  private readonly state: PinsState;
  private readonly widths: PulseWidths;
  /** Takes the halfword that a read has shown, once the other edges of its cycle have come. */
  private readonly takeRead: Alarm;
  private readonly select: Signal;
  private readonly address: Signal;
  private readonly writeStrobe: Signal;
  private readonly readStrobe: Signal;
  private readonly data: readonly { input: Signal; output: Signal; enable: Signal }[];
  private readonly unwatchers = new Map<Signal, () => void>();

  constructor(
    private readonly block: Block,
    private readonly slave: SlaveInterface,
    hclk: DividedClock,
  ) {
    this.state = block.state<PinsState>({ driven: null, write: null, reading: false });
    this.widths = new PulseWidths(block, hclk, 'HCLK');
    this.takeRead = block.alarm('take-read', block.time.scheduler, () => slave.read(this.target), true);
    [this.select, this.address, this.writeStrobe, this.readStrobe] = ['SIFCS', 'SIFA', 'SIFWR', 'SIFRD'].map((name) =>
      block.input(name),
    );
    this.data = Array.from({ length: 16 }, (_, bit) => ({
      input: block.input(`SIFD${bit}.in`),
      output: block.output(`SIFD${bit}`),
      enable: block.output(`SIFD${bit}.enable`),
    }));
    for (const request of [slave.receiveRequest, slave.transmitRequest]) block.watch(request, () => {});
    block.hooks = { update: () => this.update() };
  }

  private get target(): SlaveTarget {
    return this.address.level ? 'fifo' : 'register';
  }

  private sample(): Sample {
    const halfword = this.data.reduce((value, { input }, bit) => value | (Number(input.level) << bit), 0);
    return { target: this.target, halfword };
  }

  private followWrite(signal: Signal): void {
    const { state, widths } = this;
    const { now } = this.block.time.scheduler;
    const { write } = state;
    const isActive = !this.select.level && !this.writeStrobe.level;
    if (!write) {
      // A write that began before the interface was listening, or before an older snapshot, still ends with its strobe.
      if (signal === this.writeStrobe && signal.level && !this.select.level) this.store(this.sample());
      if (!isActive || !this.slave.receiveRequest.stored) return;
      state.write = { latest: this.sample(), before: null, changedAt: now };
      return widths.begin('SIFWR');
    }
    if (write.changedAt !== now) write.before = write.latest;
    write.latest = this.sample();
    write.changedAt = now;
    if (isActive) return;
    state.write = null;
    widths.edge('SIFWR', WRITE_CLOCKS);
    this.store(write.before ?? write.latest);
  }

  private store({ target, halfword }: Sample): void {
    this.slave.write(target, halfword);
  }

  private followRead(): void {
    const { state, slave, takeRead, widths } = this;
    const isActive = !this.select.level && !this.readStrobe.level;
    if (isActive && !state.reading) {
      state.reading = true;
      widths.begin('SIFRD');
      takeRead.setAfter(0);
    }
    if (isActive && takeRead.armed) state.driven = slave.peek(this.target) ?? null;
    if (isActive || !(state.reading || state.driven !== null)) return;
    const isUntaken = takeRead.armed;
    takeRead.cancel();
    state.reading = false;
    state.driven = null;
    widths.edge('SIFRD', READ_CLOCKS);
    if (isUntaken) slave.read(this.target);
  }

  private edge(signal: Signal): void {
    if (signal !== this.readStrobe) this.followWrite(signal);
    const concernsRead = signal === this.readStrobe || signal === this.select || signal === this.address;
    if (concernsRead && this.mayRead) this.followRead();
  }

  private get mayRead(): boolean {
    return this.slave.transmitRequest.stored || this.state.reading || this.state.driven !== null;
  }

  private watchWhile(inUse: boolean, signal: Signal): void {
    const { unwatchers } = this;
    if (inUse === unwatchers.has(signal)) return;
    unwatchers.get(signal)?.();
    if (inUse)
      unwatchers.set(
        signal,
        this.block.watch(signal, () => this.edge(signal)),
      );
    else unwatchers.delete(signal);
  }

  private update(): void {
    const { state, mayRead } = this;
    const isWriting = state.write !== null;
    const mayWrite = this.slave.receiveRequest.stored || isWriting;
    this.watchWhile(mayWrite, this.writeStrobe);
    this.watchWhile(mayRead, this.readStrobe);
    this.watchWhile(mayWrite || mayRead, this.select);
    this.watchWhile(isWriting || this.takeRead.armed, this.address);
    for (const [bit, { input, output, enable }] of this.data.entries()) {
      this.watchWhile(isWriting, input);
      if (state.driven !== null) output.set(((state.driven >> bit) & 1) === 1);
      enable.set(state.driven !== null);
    }
  }
}

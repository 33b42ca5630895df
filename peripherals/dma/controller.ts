// DMA controller: manual chapter 33, which our copy lacks. The modes are from 13.11.1, and the rest is model-recalled.
// This file shares the bus among the channels and moves the data.
// Chosen:
// - A request is accepted one cycle after it is made. A read and a write take one cycle each, or their bus cycles'
//   time in an external area. Blocks follow one another with no gap.
// - The channels are arbitrated before each block, in burst mode too. Round robin puts the channel just served last.
// - Addresses are rounded down to the unit's size, as the CPU's are.
// Left out: the DMAC never waits for the CPU. The CPU waits for the DMAC only under pipeline timing.
import type { Block } from '../../runtime/blocks/block.js';
import type { Fields } from '../../runtime/registers/layout.js';
import { GuestFault } from '../../runtime/run/fault.js';
import { DividedClock } from '../../runtime/time/divided-clock.js';
import type { Alarm } from '../../runtime/time/scheduler.js';
import { BulkCopy, type BulkCopyParts } from './bulk-copy.js';
import type { DmaChannel } from './channel.js';
import type { DmaPort } from './port.js';
import { commonControl, pauseLevel } from './registers.js';

/** The interrupt controller, as DILVR needs it. */
export interface InterruptLevel {
  readonly level: number;
}

const IDLE = {
  /** The channel whose block is in progress. */
  owner: null as number | null,
  /** A unit that has been read and is yet to be written. */
  held: null as number | null,
  lastServed: -1,
};

export class DmaController {
  /** Called whenever `isTransferring` may have changed. */
  onActivity: () => void = () => {};
  private readonly dmacr: Fields<typeof commonControl>;
  private readonly dilvr: Fields<typeof pauseLevel>;
  private readonly state: typeof IDLE;
  private readonly nextStep: Alarm;
  private readonly bulk: BulkCopy;

  constructor(
    block: Block,
    private readonly channels: readonly DmaChannel[],
    private readonly port: DmaPort,
    private readonly interrupts: InterruptLevel,
    pclk: DividedClock,
    bulkParts: BulkCopyParts,
  ) {
    this.state = block.state(IDLE);
    this.dmacr = block.register('DMACR', commonControl, { afterWrite: () => this.bulk.end() });
    this.dilvr = block.register('DILVR', pauseLevel, { afterWrite: () => this.bulk.end() });
    // In bus sleep a transfer restarts HCLK (8.4.3), so to the DMAC it stops only when PCLK does.
    const clock = block.keep('clock', new DividedClock(block.time.scheduler, 1));
    pclk.onChange(() => {
      this.bulk.end();
      clock.setRunning(pclk.running);
    });
    this.nextStep = block.alarm('step', clock, () => this.step());
    this.bulk = new BulkCopy(bulkParts, this.nextStep, (span) => port.isOnChip(span));
    for (const channel of channels) {
      channel.onChange = () => this.review();
      channel.isCopyingInBulk = () => this.bulk.isActive;
    }
    block.hooks = { update: () => this.update() };
  }

  /** Whether a channel is in the middle of a block. */
  get isTransferring(): boolean {
    return this.state.owner !== null;
  }

  get hasWork(): boolean {
    return this.dmacr.DME === 1 && this.channels.some((channel) => channel.wantsBus);
  }

  /** Call when a request may have come, or the interrupt level has changed. */
  review(): void {
    this.bulk.end();
    this.startIfWanted();
  }

  private update(): void {
    this.startIfWanted();
    this.onActivity();
  }

  private startIfWanted(): void {
    if (this.state.owner === null && !this.nextStep.armed && this.winner()) this.nextStep.setAfter(1);
  }

  private get isEnabled(): boolean {
    return this.dmacr.DME === 1 && this.interrupts.level >= 16 + this.dilvr.LVL;
  }

  private winner(): DmaChannel | undefined {
    const { channels, dmacr } = this;
    if (!this.isEnabled) return undefined;
    const first = dmacr.AT ? this.state.lastServed + 1 : 0;
    for (let rank = 0; rank < channels.length; rank++) {
      const channel = channels[(first + rank) % channels.length];
      if (channel.wantsBus) return channel;
    }
    return undefined;
  }

  private step(): void {
    if (this.bulk.makeDueSteps()) return;
    const channel = this.channelToServe();
    if (!channel) return;
    try {
      this.transfer(channel);
    } catch (error) {
      if (!(error instanceof GuestFault)) throw error;
      this.state.owner = this.state.held = null;
      channel.abort(error.message);
    }
  }

  /** Once a unit's time is up, the channel moves on from it; after a whole block, the channels are arbitrated. */
  private channelToServe(): DmaChannel | undefined {
    const { state } = this;
    if (state.owner !== null) {
      const owner = this.channels[state.owner];
      if (state.held !== null || owner.advance()) return owner;
      state.owner = null;
    }
    const winner = this.winner();
    if (!winner?.beginBlock()) return undefined;
    state.owner = state.lastServed = winner.number;
    return winner;
  }

  private transfer(channel: DmaChannel): void {
    const { state, port } = this;
    let unit = state.held;
    let cycles = 0;
    if (unit === null) {
      unit = port.read(channel);
      // Any access may have reset the chip.
      if (state.owner === null) return;
      cycles = port.cycles;
      // After a quick read the write is made in the same step, which halves the alarms.
      if (cycles > 1) {
        state.held = unit;
        return this.nextStep.setAfter(cycles);
      }
    }
    state.held = null;
    port.write(channel, unit);
    if (state.owner === null) return;
    this.nextStep.setAfter(cycles + port.cycles);
    if (this.bulk.isWorthTrying(channel) && this.hasBusToItself(channel)) this.bulk.tryToBegin(channel);
  }

  private hasBusToItself(channel: DmaChannel): boolean {
    return this.isEnabled && this.channels.every((other) => other === channel || !other.wantsBus);
  }
}

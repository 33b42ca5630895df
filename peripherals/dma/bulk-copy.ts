// A speed-up with no effect on the guest. While a channel copies within plain memory and nothing competes with it, its
// steps need not interrupt the CPU. They are made together, whenever something is about to depend on them.
import type { Bus } from '../../runtime/memory/bus.js';
import type { Span, GuestMemory } from '../../runtime/memory/guest-memory.js';
import type { TransferGuard } from '../../runtime/memory/transfer-guard.js';
import type { Alarm, Scheduler } from '../../runtime/time/scheduler.js';
import type { DmaChannel } from './channel.js';
import { ADDRESS_STEPS } from './registers.js';

/** A read and a write of on-chip memory. */
const CYCLES_PER_UNIT = 2;
/** Guarding the memory takes about as long as moving this many units one by one. */
const FEWEST_UNITS = 6;
/** Limits the memory that has to be guarded again after each interruption. */
const MOST_UNITS = 2048;
/** How many units go one by one after a copy that could not begin, or was cut short too soon to pay. */
const UNITS_BEFORE_RETRY = 32;

/** The memory of the `units` that follow the one at `address`. */
function spanAfter(address: number, step: number, width: number, units: number): Span {
  const [first, last] = [address + step, address + units * step];
  return { start: Math.min(first, last), end: Math.max(first, last) + width };
}

export interface BulkCopyParts {
  readonly memory: GuestMemory;
  readonly guard: TransferGuard;
  readonly bus: Pick<Bus, 'watcher'>;
  readonly scheduler: Scheduler;
}

export class BulkCopy {
  /** Present while a copy is under way. */
  private channel: DmaChannel | undefined = undefined;
  private unitsLeft = 0;
  private unitsMoved = 0;
  private unitsUntilRetry = 0;

  /** `nextStep` is the controller's alarm, whose clock must run at the CPU's rate. */
  constructor(
    private readonly parts: BulkCopyParts,
    private readonly nextStep: Alarm,
    private readonly isOnChip: (span: Span) => boolean,
  ) {}

  get isActive(): boolean {
    return this.channel !== undefined;
  }

  /** Call after each unit that has gone by itself. */
  isWorthTrying(channel: DmaChannel): boolean {
    if (this.unitsUntilRetry > 0) this.unitsUntilRetry--;
    return this.unitsUntilRetry === 0 && channel.unitsAfterThis >= FEWEST_UNITS;
  }

  /** Call when the channel has just moved a unit, the next step is set, and no other channel wants the bus. */
  tryToBegin(channel: DmaChannel): void {
    const units = Math.min(channel.unitsAfterThis, MOST_UNITS);
    const { guard, scheduler, bus } = this.parts;
    const { settings, width } = channel;
    const source = spanAfter(channel.source, ADDRESS_STEPS[settings.SAC] * width, width, units);
    const destination = spanAfter(channel.destination, ADDRESS_STEPS[settings.DAC] * width, width, units);
    const isUnseen = !bus.watcher && this.nextStep.cycle === scheduler.now + CYCLES_PER_UNIT;
    this.unitsUntilRetry = UNITS_BEFORE_RETRY;
    if (!isUnseen || !this.isOnChip(source) || !this.isOnChip(destination)) return;
    if (!guard.raise(source, destination, this.ended)) return;
    this.channel = channel;
    this.unitsLeft = units;
    this.unitsMoved = 0;
    scheduler.allowLateness(this.nextStep, this.nextStep.cycle + units * CYCLES_PER_UNIT);
  }

  /** Call when the alarm rings. Makes every step of the copy that is due, or returns false if there are no more. */
  makeDueSteps(): boolean {
    const { channel } = this;
    if (!channel || this.unitsLeft === 0) {
      this.end();
      return false;
    }
    const { scheduler, memory } = this.parts;
    const spareCycles = Math.max(0, scheduler.undisturbedUntil - scheduler.now);
    const units = Math.min(this.unitsLeft, 1 + Math.floor(spareCycles / CYCLES_PER_UNIT));
    const { settings, width, source, destination } = channel;
    const sourceStep = ADDRESS_STEPS[settings.SAC] * width;
    const destinationStep = ADDRESS_STEPS[settings.DAC] * width;
    memory.copyUnits(source + sourceStep, sourceStep, destination + destinationStep, destinationStep, width, units);
    channel.skip(units);
    this.unitsLeft -= units;
    this.unitsMoved += units;
    this.nextStep.setAfter(units * CYCLES_PER_UNIT);
    return true;
  }

  /** Goes back to a step at a time. Call it when anything that the copy relies on may have changed. */
  end(): void {
    if (this.channel) this.parts.guard.lift();
  }

  private readonly ended = (): void => {
    this.channel = undefined;
    if (this.unitsMoved >= FEWEST_UNITS) this.unitsUntilRetry = 0;
    this.parts.scheduler.allowLateness();
  };
}

import {
  LATE_REGISTER,
  PIPELINE,
  PREFETCHED,
  REGISTER_USES,
  SITE_CYCLES,
  SITE_CYCLES_SHIFT,
} from '../../core-as/layout.js';
import * as layout from '../../core-as/pipeline-layout.js';
import { siteOf } from '../../translator/site.js';
import type { Core } from '../cpu/core.js';
import { checkCount } from '../state/shape.js';
import type { Saveable } from '../state/store.js';
import type { CycleSplit, Stalls } from './cycle-split.js';
import { buildRegisterUseTable } from './opcode-tables.js';
import type { PipelineParameters } from './parameters.js';

/** What the chip's blocks are doing, as far as it affects the time that an access takes. */
export interface BusConditions {
  /** FCTLR.FWC. */
  readonly flashWaitSetting: number;
  /** CPU cycles in a period of PCLK. */
  readonly peripheralDivisor: number;
  readonly isDmaTransferring: boolean;
}

interface SavedPipeline {
  lateRegister: number;
  prefetched: number;
  /** How far ahead each of the TIMES of core-as/pipeline-layout.ts lies. */
  cyclesUntil: number[];
}

/** The core's arithmetic on the pipeline's clock is good for differences of up to this many cycles. */
const LONGEST_WAIT = 2 ** 28;

let registerUses: Int32Array | undefined;

/** The runtime's side of the pipeline timing model: it gives the core its settings, and saves its state. */
export class Pipeline implements Saveable<SavedPipeline> {
  /** Whether an address is on the external bus. The block that serves that bus sets this. */
  isExternal: (address: number) => boolean = () => false;
  onFlashWaitsChange: () => void = () => {};
  private readonly conditions: BusConditions = { flashWaitSetting: 0, peripheralDivisor: 1, isDmaTransferring: false };

  /** With `hasWaits` false, as on the flat chip, every access takes the time of one to RAM. */
  constructor(
    private readonly core: Core,
    private readonly parameters: PipelineParameters,
    readonly hasWaits: boolean,
  ) {
    core.words.set((registerUses ??= buildRegisterUseTable()), REGISTER_USES >> 2);
    core.set(PREFETCHED, layout.PREFETCHED_AT_TARGET);
    this.set(layout.IS_PIPELINED, 1);
    this.set(layout.EXTERNAL_WRITE_BUFFER, parameters.externalWriteBuffer);
    this.setConditions({});
  }

  get flashWaits(): number {
    return this.get(layout.FLASH_WAITS);
  }

  setConditions(changes: Partial<BusConditions>): void {
    if (!this.hasWaits) return;
    const { flashWaitSetting, peripheralDivisor, isDmaTransferring } = Object.assign(this.conditions, changes);
    const { flashWaits, ioReadPeriods, ioWritePeriods, dmaContention } = this.parameters;
    const contention = isDmaTransferring ? dmaContention : 0;
    this.set(layout.CONTENTION_CYCLES, contention);
    this.set(layout.IO_READ_CYCLES, ioReadPeriods * peripheralDivisor + contention);
    this.set(layout.IO_WRITE_CYCLES, ioWritePeriods * peripheralDivisor + contention);
    if (flashWaits[flashWaitSetting] === this.flashWaits) return;
    this.set(layout.FLASH_WAITS, flashWaits[flashWaitSetting]);
    this.onFlashWaitsChange();
  }

  /** How long the CPU's present access to the external bus has to wait before its first bus cycle can begin. */
  get cyclesUntilExternalBus(): number {
    return this.cyclesUntil(layout.BUS_DONE_AT) + this.get(layout.CONTENTION_CYCLES);
  }

  /** Tells the core how long the bus cycles of the access that it has just asked for take. */
  noteExternalCycles(cycles: number): void {
    this.set(layout.EXTERNAL_CYCLES, Math.min(cycles, LONGEST_WAIT / layout.MOST_OUTSTANDING));
  }

  /** The stalls so far. These totals and those of `cyclesAt` are complete only while OBSERVE_STALLS is set. */
  get stalls(): Stalls {
    return this.countersAt(PIPELINE + layout.STALL_TOTALS);
  }

  /** Running totals for the instruction at an address, and for any distant one that shares its site. */
  cyclesAt(address: number): CycleSplit {
    return this.countersAt(SITE_CYCLES + (siteOf(address) << SITE_CYCLES_SHIFT));
  }

  /** Forgets the accesses that are under way. */
  reset(): void {
    this.setTimes(new Array<number>(layout.TIME_COUNT).fill(0));
  }

  save(): SavedPipeline {
    return {
      lateRegister: this.core.get(LATE_REGISTER),
      prefetched: this.core.get(PREFETCHED),
      cyclesUntil: Array.from({ length: layout.TIME_COUNT }, (_, index) => this.cyclesUntil(layout.TIMES + 4 * index)),
    };
  }

  restore({ lateRegister, prefetched, cyclesUntil }: SavedPipeline): void {
    const isOneRegister = (lateRegister & (lateRegister - 1)) === 0 && lateRegister < 1 << layout.REGISTER_COUNT;
    const isSound = isOneRegister && cyclesUntil.length === layout.TIME_COUNT;
    if (!isSound || Math.max(prefetched, ...cyclesUntil) > 2 * LONGEST_WAIT) throw new RangeError('bad pipeline state');
    this.core.set(LATE_REGISTER, checkCount(lateRegister));
    this.core.set(PREFETCHED, checkCount(prefetched, 1));
    this.setTimes(cyclesUntil.map((cycles) => checkCount(cycles)));
  }

  private countersAt(first: number): CycleSplit {
    const { core } = this;
    return {
      executing: core.statistic(first + layout.EXECUTING),
      interlock: core.statistic(first + layout.INTERLOCK),
      fetch: core.statistic(first + layout.FETCH_STALL),
      data: core.statistic(first + layout.DATA_STALL),
    };
  }

  private setTimes(cyclesUntil: readonly number[]): void {
    const now = this.core.exports.pipelineNow();
    for (const [index, cycles] of cyclesUntil.entries()) this.set(layout.TIMES + 4 * index, now + cycles);
  }

  private cyclesUntil(field: number): number {
    return Math.max(0, (this.get(field) - this.core.exports.pipelineNow()) | 0);
  }

  private get(field: number): number {
    return this.core.get(PIPELINE + field);
  }

  private set(field: number, value: number): void {
    this.core.set(PIPELINE + field, value);
  }
}

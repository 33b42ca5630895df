// One channel of the DMA controller: its registers, its request, and how a transfer advances and ends.
// Chosen, since manual chapter 33 is missing:
// - The settings are taken at the start of each block, so a change or a cleared CE acts between blocks.
// - A reload restores what was last written to the register.
// - A paused burst goes on when CE is set again, unless the channel has been programmed anew meanwhile.
// - A request with DTCR = 0 moves nothing, ends normally and clears CE.
// - An access that reaches nothing ends the transfer abnormally, with the addresses left at that unit.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Width } from '../../runtime/memory/guest-memory.js';
import type { Fields } from '../../runtime/registers/layout.js';
import {
  ADDRESS_STEPS,
  blockCount,
  channelControl,
  channelStatus,
  Mode,
  prohibitedSetting,
  RequestSource,
  transferAddress,
  type ChannelControl,
} from './registers.js';
import { requestSelect, type InterruptRequesters, type Requester } from './requests.js';

export interface ChannelInputs {
  readonly interrupts: InterruptRequesters;
  /** The DREQ pin, on channels that have one. */
  readonly pin?: Requester;
  /** The on-chip bus device that is wired to the channel. */
  readonly device?: Requester;
}

const CE_BIT = channelControl.maskOf('CE');

const IDLE = {
  /** Of the block in progress, with the value of DCCRn that it runs under. */
  unitsLeft: 0,
  settings: 0,
  edgeSeen: false,
  inBurst: false,
  reloadSource: 0,
  reloadDestination: 0,
  reloadCount: 0,
};

function asksToStop({ lines, stops = [] }: Requester): boolean {
  return stops.some((stop, index) => stop?.level && lines[index].level);
}

export class DmaChannel {
  /** Called whenever the channel may have come to want the bus. */
  onChange: () => void = () => {};
  /** Whether its addresses and count are moving with no alarms, so that a read of them is not steady. */
  isCopyingInBulk: () => boolean = () => false;
  private readonly dccr: ChannelControl;
  private readonly dcsr: Fields<typeof channelStatus>;
  private readonly dtcr: Fields<typeof blockCount>;
  private readonly dsar: Fields<typeof transferAddress>;
  private readonly ddar: Fields<typeof transferAddress>;
  private readonly iorr: Fields<typeof requestSelect>;
  private readonly state: typeof IDLE;
  private readonly interrupt: Signal;
  private readonly decodedSettings = channelControl.decode(0);
  private requester: Requester | undefined;
  private unwatchers: (() => void)[] = [];

  constructor(
    private readonly block: Block,
    readonly number: number,
    private readonly inputs: ChannelInputs,
  ) {
    const state = (this.state = block.state(IDLE));
    this.dccr = block.register(`DCCR${number}`, channelControl, {
      afterWrite: ({ before }) => this.controlWritten(before),
    });
    const afterRead = (): boolean => this.isCopyingInBulk();
    this.dcsr = block.register(`DCSR${number}`, channelStatus);
    this.dtcr = block.register(`DTCR${number}`, blockCount, {
      afterRead,
      afterWrite: () => {
        state.reloadCount = this.dtcr.DTC;
        state.inBurst = false;
      },
    });
    this.dsar = block.register(`DSAR${number}`, transferAddress, {
      afterRead,
      afterWrite: () => {
        state.reloadSource = this.dsar.value;
        state.inBurst = false;
      },
    });
    this.ddar = block.register(`DDAR${number}`, transferAddress, {
      afterRead,
      afterWrite: () => {
        state.reloadDestination = this.ddar.value;
        state.inBurst = false;
      },
    });
    this.iorr = block.register(`IORR${number}`, requestSelect, { afterWrite: () => this.checkInterruptChoice() });
    this.interrupt = block.interrupt(`dma${number}`);
    block.hooks = { update: () => this.update() };
  }

  /** Where the unit in progress comes from. */
  get source(): number {
    return (this.dsar.value & -this.width) >>> 0;
  }

  get destination(): number {
    return (this.ddar.value & -this.width) >>> 0;
  }

  /** Those of the block in progress. */
  get settings(): ChannelControl {
    this.decodedSettings.value = this.state.settings;
    return this.decodedSettings;
  }

  get width(): Width {
    return (1 << this.settings.TS) as Width;
  }

  get isActive(): boolean {
    return this.dcsr.CA === 1;
  }

  get isOnLastUnit(): boolean {
    return this.state.unitsLeft === 1 && this.dtcr.DTC <= 1;
  }

  get wantsBus(): boolean {
    const { dccr, state, requester } = this;
    if (!dccr.CE) return false;
    if (dccr.RS === RequestSource.software || state.inBurst || state.edgeSeen) return true;
    if (!requester || this.waitsForEdge || requester.isDeaf?.()) return false;
    return requester.lines.some((line) => line.level === requester.activeLevel);
  }

  /** How many more units are sure to follow the one in progress, with no effect but on the addresses and the count. */
  get unitsAfterThis(): number {
    const { dccr, state, requester } = this;
    const needsNoRequest = dccr.RS === RequestSource.software || (state.inBurst && dccr.RS !== RequestSource.pin);
    const isUnchanged = dccr.value === state.settings && !state.edgeSeen;
    if (!needsNoRequest || !isUnchanged || (requester && asksToStop(requester))) return 0;
    return state.unitsLeft - 1 + Math.max(0, this.dtcr.DTC - 1) * (dccr.BLK + 1);
  }

  /** Has the effect of `units` calls of `advance`, each followed by `beginBlock` if needed. See `unitsAfterThis`. */
  skip(units: number): void {
    const { settings, width, state } = this;
    const blockUnits = settings.BLK + 1;
    const blocks = Math.floor((units - state.unitsLeft + blockUnits) / blockUnits);
    this.dsar.ADDRESS += ADDRESS_STEPS[settings.SAC] * width * units;
    this.ddar.ADDRESS += ADDRESS_STEPS[settings.DAC] * width * units;
    this.dtcr.DTC -= blocks;
    state.unitsLeft += blocks * blockUnits - units;
    if (blocks > 0) state.inBurst = settings.TM === Mode.burst;
  }

  /** Accepts the request. False if there is nothing to move. */
  beginBlock(): boolean {
    const { dccr, state } = this;
    if (this.dtcr.DTC === 0) {
      this.block.report('guest-error', `DTCR${this.number}: a transfer was requested with a count of 0`);
      this.block.act(() => this.end('NC'));
      return false;
    }
    state.settings = dccr.value;
    state.unitsLeft = dccr.BLK + 1;
    state.edgeSeen = false;
    return true;
  }

  /** Moves on from the unit just transferred. False if that ends the block. */
  advance(): boolean {
    const { settings, width } = this;
    this.dsar.ADDRESS += ADDRESS_STEPS[settings.SAC] * width;
    this.ddar.ADDRESS += ADDRESS_STEPS[settings.DAC] * width;
    if (--this.state.unitsLeft > 0) return true;
    this.block.act(() => this.endBlock());
    return false;
  }

  abort(problem: string): void {
    this.block.report('guest-error', `DMA channel ${this.number} has ended abnormally: ${problem}`);
    this.block.act(() => this.end('AC'));
  }

  private get waitsForEdge(): boolean {
    return this.requester?.byEdge === true && this.dccr.TM !== Mode.demand;
  }

  private controlWritten(before: ChannelControl): void {
    const { dccr, state, inputs, number } = this;
    if ((dccr.value ^ before.value) & ~CE_BIT) state.inBurst = state.edgeSeen = false;
    if (!dccr.CE) {
      state.edgeSeen = false;
      return;
    }
    const lacksPin = dccr.RS === RequestSource.pin && !inputs.pin;
    const problem = lacksPin ? 'RS = 10 on a channel with no DREQ pin' : prohibitedSetting(dccr);
    if (problem) {
      this.block.report('guest-error', `DCCR${number}: ${problem} is prohibited`);
      dccr.CE = 0;
      this.dcsr.AC = 1;
    } else if (dccr.RS === RequestSource.device && !inputs.device) {
      this.block.report(
        'not-modelled',
        `DCCR${number}: RS = 11, but we know of no device that is wired to the channel`,
      );
    }
  }

  private checkInterruptChoice(): void {
    const { IOE, IOS } = this.iorr;
    if (IOE && this.inputs.interrupts.selectedBy(IOS).lines.length === 0) {
      this.block.report('guest-error', `IORR${this.number}: interrupt ${16 + IOS} cannot start a DMA transfer`);
    }
  }

  private endBlock(): void {
    const { dtcr, state, settings, requester } = this;
    if (!state.inBurst) requester?.served?.();
    state.inBurst = settings.TM === Mode.burst;
    if (dtcr.DTC > 1) {
      dtcr.DTC--;
      return;
    }
    dtcr.DTC = settings.TCR ? state.reloadCount : 0;
    if (settings.SAR) this.dsar.value = state.reloadSource;
    if (settings.DAR) this.ddar.value = state.reloadDestination;
    this.end('NC', settings.TCR === 1 && settings.RS !== RequestSource.software);
    requester?.finished?.();
  }

  private end(cause: 'NC' | 'SP' | 'AC', staysEnabled = false): void {
    const { state } = this;
    this.dcsr[cause] = 1;
    state.unitsLeft = 0;
    state.inBurst = false;
    if (staysEnabled) return;
    this.dccr.CE = 0;
    state.edgeSeen = false;
  }

  private update(): void {
    const { dccr, dcsr, state } = this;
    const requester = this.selectedRequester();
    if (state.unitsLeft === 0 && dccr.CE && requester && asksToStop(requester)) this.end('SP');
    dcsr.CA = Number(dccr.CE === 1 || state.unitsLeft > 0);
    this.listenTo(dcsr.CA ? requester : undefined);
    this.interrupt.set(((dcsr.NC & dccr.NIE) | (dcsr.SP & dccr.SIE) | (dcsr.AC & dccr.AIE)) === 1);
    this.onChange();
  }

  private selectedRequester(): Requester | undefined {
    const { inputs, iorr } = this;
    switch (this.dccr.RS) {
      case RequestSource.interrupt:
        return iorr.IOE ? inputs.interrupts.selectedBy(iorr.IOS) : undefined;
      case RequestSource.pin:
        return inputs.pin;
      case RequestSource.device:
        return inputs.device;
      default:
        return undefined;
    }
  }

  /** Watches a requester only while it is in use, since watching makes its driver schedule every edge. */
  private listenTo(requester: Requester | undefined): void {
    if (requester === this.requester) return;
    for (const unwatch of this.unwatchers) unwatch();
    this.requester = requester;
    this.unwatchers = [
      ...(requester?.lines ?? []).map((line) => this.block.watch(line, (level) => this.lineChanged(level))),
      ...(requester?.stops ?? []).flatMap((stop) => (stop ? this.block.watch(stop, () => {}) : [])),
    ];
  }

  private lineChanged(level: boolean): void {
    const { requester } = this;
    if (this.dccr.CE && this.waitsForEdge && level === requester?.activeLevel && !requester.isDeaf?.()) {
      this.state.edgeSeen = true;
    }
  }
}

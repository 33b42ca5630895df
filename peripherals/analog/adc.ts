// 10-bit A/D converter: chapter 26, which our copy of the manual lacks. Its inputs, FIFO depths and fastest conversion are
// from chapters 1 and 15. The behaviour is recalled, and which base timers trigger it only weakly.
// Chosen:
// - A conversion starts in the PCLK period of its trigger, with the times set then, and takes its input as sampling ends.
// - A priority request is ignored while another of its level is converting or waiting.
// - An input that ADCHE has disabled, or that does not exist, is reported and reads 0.
// - Results are rounded down, and ESCE is only stored.
// Left out: noise, non-linearity and the limits on sampling time.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Fields } from '../../runtime/registers/layout.js';
import type { Alarm, Clock } from '../../runtime/time/scheduler.js';
import * as layouts from './adc-registers.js';
import { AdcResults, type ConversionKind, type SharedRegisters } from './adc-results.js';
import { ANALOG_INPUTS, type Voltages } from './voltages.js';

export interface AdcWiring {
  readonly pclk: Clock;
  readonly voltages: Voltages;
  /** The timer outputs that can start a scan, and a priority conversion. */
  readonly scanTimer: Signal;
  readonly priorityTimer: Signal;
  /** ADCHE, which belongs to the ports. */
  enabledInputs(): number;
}

interface Conversion {
  kind: ConversionKind;
  channel: number;
  sampledAt: number;
  doneAt: number;
  result: number | null;
}

interface State {
  converting: Conversion | null;
  /** The input that the scan is at, even if a priority conversion has displaced it. */
  scanChannel: number | null;
  level1: boolean;
  level2: boolean;
}

const IDLE: State = { converting: null, scanChannel: null, level1: false, level2: false };
const SAMPLING_FACTORS = [1, 4, 8, 16];
const INPUT_NAMES = Array.from({ length: ANALOG_INPUTS }, (_, channel) => `AN${channel}`);
const STEPS = 1024;
/** So that a voltage exactly on a step does not fall below it through floating-point rounding. */
const TOLERANCE = 1e-9;

type InputSet = readonly Fields<typeof layouts.inputSet>[];

function maskOf(bytes: InputSet): number {
  return bytes[0].AN | (bytes[1].AN << 8) | (bytes[2].AN << 16);
}

export class Adc {
  private readonly state: State;
  private readonly shared: SharedRegisters;
  private readonly results: AdcResults;
  private readonly scis: InputSet;
  private readonly adss: InputSet;
  private readonly pcis: Fields<typeof layouts.priorityInputs>;
  private readonly adst: readonly Fields<typeof layouts.samplingTime>[];
  private readonly adct: Fields<typeof layouts.compareTime>;
  private readonly step: Alarm;
  private readonly triggers: Record<'scan' | 'priority' | 'pin', Signal>;
  private readonly unwatchers = new Map<Signal, () => void>();

  constructor(
    private readonly block: Block,
    private readonly wiring: AdcWiring,
  ) {
    this.state = block.state(IDLE);
    this.triggers = {
      scan: block.input(wiring.scanTimer),
      priority: block.input(wiring.priorityTimer),
      pin: block.input('ADTRG0'),
    };
    this.shared = {
      adsr: block.register('ADSR0', layouts.status, {
        afterWrite: ({ written }) => void (written.ADSTP && Object.assign(this.state, IDLE)),
      }),
      sccr: block.register('SCCR0', layouts.scanControl, {
        afterWrite: ({ written }) => {
          if (written.SFCLR) this.results.clear('scan');
          if (written.SSTR) this.startScan();
        },
      }),
      pccr: block.register('PCCR0', layouts.priorityControl, {
        afterWrite: ({ written }) => {
          if (written.PFCLR) this.results.clear('priority');
          if (written.PSTR) this.state.level2 = true;
        },
      }),
    };
    this.results = new AdcResults(block, this.shared);
    this.scis = [0, 1, 2].map((byte) => block.register(`SCIS${byte}0`, layouts.inputSet));
    this.adss = [0, 1, 2].map((byte) => block.register(`ADSS${byte}0`, layouts.inputSet));
    this.pcis = block.register('PCIS0', layouts.priorityInputs);
    this.adst = [0, 1].map((index) => block.register(`ADST${index}0`, layouts.samplingTime));
    this.adct = block.register('ADCT0', layouts.compareTime);
    this.step = block.alarm('step', wiring.pclk, () => this.finishStep());
    block.isSelfContained = true;
    block.hooks = { settle: () => this.coast(), update: () => this.update() };
  }

  /** A repeating scan whose results all go unseen needs no alarms. */
  private get isCoasting(): boolean {
    const repeats = this.shared.sccr.RPT === 1 && maskOf(this.scis) !== 0;
    return this.state.converting?.kind === 'scan' && repeats && this.results.ignoresScan;
  }

  private startScan(): void {
    const { state } = this;
    state.scanChannel = this.selectedFrom(0);
    if (state.scanChannel === null) this.block.report('guest-error', 'SCIS: a scan has started with no input selected');
    if (state.converting?.kind === 'scan') state.converting = null;
  }

  private selectedFrom(channel: number): number | null {
    const rest = maskOf(this.scis) & (-1 << channel);
    return rest ? 31 - Math.clz32(rest & -rest) : null;
  }

  private scannedAfter(channel: number): number | null {
    return this.selectedFrom(channel + 1) ?? (this.shared.sccr.RPT ? this.selectedFrom(0) : null);
  }

  private plan(kind: ConversionKind, channel: number, start: number): Conversion {
    const { ST, STX } = this.adst[(maskOf(this.adss) >> channel) & 1];
    const sampledAt = start + (ST + 1) * SAMPLING_FACTORS[STX];
    return { kind, channel, sampledAt, doneAt: sampledAt + (this.adct.CT + 1) * 10 + 4, result: null };
  }

  private sample(channel: number): number {
    const { block, wiring } = this;
    if (channel >= ANALOG_INPUTS) {
      block.report('guest-error', `PCIS0: there is no input AN${channel}`);
    } else if (!((wiring.enabledInputs() >> channel) & 1)) {
      block.report('guest-error', `AN${channel} is converted while ADCHE disables it, and reads 0`);
    } else {
      const fraction = wiring.voltages.of(INPUT_NAMES[channel]) / wiring.voltages.of('AVRH');
      return Math.max(0, Math.min(STEPS - 1, Math.floor(STEPS * fraction + TOLERANCE)));
    }
    return 0;
  }

  private finishStep(): void {
    const { state } = this;
    const { converting } = state;
    if (!converting) return;
    const { kind, channel } = converting;
    if (converting.result === null) {
      converting.result = this.sample(channel);
      return;
    }
    this.results.add(kind, channel, converting.result);
    state.converting = null;
    if (kind === 'scan') state.scanChannel = this.scannedAfter(channel);
    else state[kind] = false;
  }

  /** If the conversion then in progress matters again, and its sampling is over, it takes its input at that moment. */
  private coast(): void {
    const { state } = this;
    if (!state.converting || !this.isCoasting) return;
    const now = this.wiring.pclk.ticks;
    let pass = 0;
    for (let channel = this.selectedFrom(0); channel !== null; channel = this.selectedFrom(channel + 1)) {
      pass += this.plan('scan', channel, 0).doneAt;
    }
    while (state.converting.doneAt <= now) {
      const { channel, doneAt }: Conversion = state.converting;
      state.scanChannel = this.scannedAfter(channel) ?? channel;
      state.converting = this.plan('scan', state.scanChannel, now - ((now - doneAt) % pass));
    }
  }

  /** Gives the converter to the most urgent request. What that displaces is done again from its start. */
  private arbitrate(): void {
    const { state, pcis } = this;
    const kind = state.level1 ? 'level1' : state.level2 ? 'level2' : 'scan';
    const channel = state.level1 ? pcis.P1A : state.level2 ? pcis.P2A : state.scanChannel;
    if (channel === null || state.converting?.kind === kind) return;
    state.converting = this.plan(kind, channel, this.wiring.pclk.ticks);
  }

  private update(): void {
    const { state } = this;
    const { adsr, sccr, pccr } = this.shared;
    if (sccr.SHEN || pccr.PHEN || pccr.PEEN || this.unwatchers.size > 0) this.listenToTriggers();
    this.arbitrate();
    const { converting } = state;
    if (!converting || this.isCoasting) this.step.cancel();
    else this.step.setAt(converting.result === null ? converting.sampledAt : converting.doneAt);
    adsr.SCS = Number(state.scanChannel !== null);
    adsr.PCS = Number(state.level1 || state.level2);
    adsr.PCNS = Number(state.level1 && state.level2);
    this.results.update();
  }

  private listenToTriggers(): void {
    const { state, triggers } = this;
    const { sccr, pccr } = this.shared;
    this.listen(triggers.scan, sccr.SHEN, (level) => level && this.startScan());
    this.listen(triggers.priority, pccr.PHEN, (level) => (state.level2 ||= level));
    this.listen(triggers.pin, pccr.PEEN, (level) => (state.level1 ||= !level));
  }

  /** Watches a trigger only while it is enabled, since watching makes its driver schedule every edge. */
  private listen(trigger: Signal, enabled: number, onEdge: (level: boolean) => void): void {
    const { block, unwatchers } = this;
    if (unwatchers.has(trigger) === (enabled === 1)) return;
    unwatchers.get(trigger)?.();
    if (enabled) unwatchers.set(trigger, block.watch(trigger, onEdge));
    else unwatchers.delete(trigger);
  }
}

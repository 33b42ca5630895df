// What becomes of the A/D converter's results: the two FIFOs, the comparison and the interrupts.
// Chosen:
// - SCIF and PCIF are set by each result that leaves the FIFO at or above its level.
// - An empty FIFO reads 0.
// - A result that overruns its FIFO is still compared.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Fields } from '../../runtime/registers/layout.js';
import type { RegisterHooks } from '../../runtime/registers/register.js';
import * as layouts from './adc-registers.js';

export type ConversionKind = 'scan' | 'level1' | 'level2';

const SCAN_DEPTH = 16;
const PRIORITY_DEPTH = 4;
const RESULT_SHIFT = 6;
const HIGH_BYTE = 0xff00;

/** The registers that both halves of the converter use. */
export interface SharedRegisters {
  readonly adsr: Fields<typeof layouts.status>;
  readonly sccr: Fields<typeof layouts.scanControl>;
  readonly pccr: Fields<typeof layouts.priorityControl>;
}

export class AdcResults {
  /** Entries are as they read with FDAS = 0. */
  private readonly fifos: { scan: number[]; priority: number[] };
  /** For putting an entry together. */
  private readonly scratch = layouts.priorityData.decode(0);
  private readonly adcr: Fields<typeof layouts.control>;
  private readonly sfns: Fields<typeof layouts.scanLevel>;
  private readonly pfns: Fields<typeof layouts.priorityLevel>;
  private readonly cmpd: Fields<typeof layouts.compareData>;
  private readonly cmpcr: Fields<typeof layouts.compareControl>;
  private readonly requests: Record<'scan' | 'priority' | 'compare' | 'overrun', Signal>;

  constructor(
    block: Block,
    private readonly shared: SharedRegisters,
  ) {
    this.fifos = block.state({ scan: [] as number[], priority: [] as number[] }, { name: 'fifos' });
    this.adcr = block.register('ADCR0', layouts.control);
    this.sfns = block.register('SFNS0', layouts.scanLevel);
    this.pfns = block.register('PFNS0', layouts.priorityLevel);
    this.cmpd = block.register('CMPD0', layouts.compareData);
    this.cmpcr = block.register('CMPCR0', layouts.compareControl);
    block.register('SCFD0', layouts.scanData, this.windowOn('scan'));
    block.register('PCFD0', layouts.priorityData, this.windowOn('priority'));
    this.requests = {
      scan: block.interrupt('adc.scan', () => (this.adcr.SCIF = 0)),
      priority: block.interrupt('adc.priority', () => (this.adcr.PCIF = 0)),
      compare: block.interrupt('adc.compare'),
      overrun: block.interrupt('adc.overrun'),
    };
  }

  /** Whether further scan results would change nothing. */
  get ignoresScan(): boolean {
    const compares = this.cmpcr.CMPEN === 1 && !this.adcr.CMPIF;
    return this.fifos.scan.length === SCAN_DEPTH && this.shared.sccr.SOVR === 1 && !compares;
  }

  clear(fifo: 'scan' | 'priority'): void {
    this.fifos[fifo] = [];
  }

  add(kind: ConversionKind, channel: number, result: number): void {
    const { adcr, cmpcr, fifos, shared } = this;
    const { scratch } = this;
    scratch.PD = result;
    scratch.RS = Number(kind === 'level1');
    scratch.PC = channel;
    const entry = scratch.value;
    if (kind === 'scan') {
      if (fifos.scan.length === SCAN_DEPTH) shared.sccr.SOVR = 1;
      else if (fifos.scan.push(entry) > this.sfns.SFS) adcr.SCIF = 1;
    } else {
      if (fifos.priority.length === PRIORITY_DEPTH) shared.pccr.POVR = 1;
      else if (fifos.priority.push(entry) > this.pfns.PFS) adcr.PCIF = 1;
    }
    const isWatched = cmpcr.CMPEN && (cmpcr.CMD0 || cmpcr.CCH === channel);
    const reachesLimit = result >> 2 >= this.cmpd.CMAD;
    if (isWatched && Number(reachesLimit) === cmpcr.CMD1) adcr.CMPIF = 1;
  }

  update(): void {
    const { adcr, fifos, requests } = this;
    const { sccr, pccr } = this.shared;
    sccr.SEMP = Number(fifos.scan.length === 0);
    sccr.SFUL = Number(fifos.scan.length === SCAN_DEPTH);
    pccr.PEMP = Number(fifos.priority.length === 0);
    pccr.PFUL = Number(fifos.priority.length === PRIORITY_DEPTH);
    requests.scan.set((adcr.SCIF & adcr.SCIE) === 1);
    requests.priority.set((adcr.PCIF & adcr.PCIE) === 1);
    requests.compare.set((adcr.CMPIF & adcr.CMPIE) === 1);
    requests.overrun.set(((sccr.SOVR | pccr.POVR) & adcr.OVRIE) === 1);
  }

  private windowOn(fifo: 'scan' | 'priority'): RegisterHooks<never> {
    return {
      steady: true,
      read: () => (this.fifos[fifo][0] ?? 0) >> (this.shared.adsr.FDAS ? RESULT_SHIFT : 0),
      afterRead: (_, lanes) => (lanes & HIGH_BYTE) !== 0 && this.fifos[fifo].shift() !== undefined,
    };
  }
}

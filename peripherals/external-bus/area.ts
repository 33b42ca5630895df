// A chip-select area's registers, and what follows from them: manual 13.4, 13.8 and 13.9.
// Chosen where the manual contradicts itself:
// - The size is 64 KB << ASZ. Table 13.4.1 ends at 16 MB, but 13.1 allows 32 MB, and CS0's reset value covers 2 GB.
// - The bus is multiplexed only with ADTY = 1 (13.4.2, against table 13.9-1).
// - A multiplexed cycle is as long as a split one, as in every example of 13.5 and 13.6; 13.8's formula has a clock more.
import type { Block } from '../../runtime/blocks/block.js';
import type { Access } from '../../runtime/memory/access.js';
import { bit, bits, register, type Fields } from '../../runtime/registers/layout.js';

export type Direction = 'read' | 'write';

const SETTING = { SADR: bits(31, 16), ASZ: bits(7, 4), WREN: bit(2), LEDN: bit(1), CSEN: bit(0) };
const WAIT = {
  RWT: bits(27, 24),
  WWT: bits(23, 20),
  RIDL: bits(19, 18),
  WRCV: bits(17, 16),
  CSRD: bits(15, 14),
  RDCS: bits(13, 12),
  CSWR: bits(11, 10),
  WRCS: bits(9, 8),
  ADCY: bits(7, 6),
  ACS: bits(5, 4),
  ASCY: bit(3),
  RDYE: bit(1),
};

const setting = register(32, SETTING, { reserved: 0xff08 });
const firstSetting = register(32, { ...SETTING, LEDN: bit(1, 'read-only') }, { reserved: 0xff08, reset: 0xf1 });
const configuration = register(32, { DBW: bits(7, 6), ADTY: bit(3), BSTY: bit(2) }, { reserved: 0xffffff33 });
const wait = register(32, WAIT, { reserved: 0xf0000005 });
const firstWait = register(32, WAIT, { reserved: 0xf0000005, reset: 0x0f00f000 });

const [LARGEST_ASZ, RESET_ASZ] = [9, 15];
const LEAST_WAIT_FOR_RDY = 2;

/** The parts of a bus cycle, in bus clocks. */
export interface Timing {
  /** From the start to the chip select, and from that to the strobe. */
  readonly delay: number;
  readonly setup: number;
  readonly strobe: number;
  readonly hold: number;
  /** Idle clocks that follow, whatever comes next. */
  readonly recovery: number;
  /** Whether RDY can lengthen the strobe. */
  readonly extensible: boolean;
}

export function clocksOf({ delay, setup, strobe, hold }: Timing): number {
  return delay + setup + strobe + hold;
}

export class Area {
  readonly asr: Fields<typeof setting>;
  readonly acr: Fields<typeof configuration>;
  readonly awr: Fields<typeof wait>;

  constructor(
    private readonly block: Block,
    readonly number: number,
    onEnabled: () => void,
  ) {
    this.asr = block.register(`ASR${number}`, number === 0 ? firstSetting : setting, {
      afterWrite: ({ access }) => {
        this.checkWidth('ASR', access);
        if (!this.enabled) return;
        this.checkSettings();
        onEnabled();
      },
    });
    this.acr = block.register(`ACR${number}`, configuration, {
      afterWrite: ({ access, before }) => this.detailWritten('ACR', access, before.value !== this.acr.value),
    });
    this.awr = block.register(`AWR${number}`, number === 0 ? firstWait : wait, {
      afterWrite: ({ access, before }) => this.detailWritten('AWR', access, before.value !== this.awr.value),
    });
  }

  get enabled(): boolean {
    return this.asr.CSEN === 1;
  }

  get size(): number {
    return (0x10000 << this.asr.ASZ) >>> 0;
  }

  get start(): number {
    return ((this.asr.SADR << 16) & -this.size) >>> 0;
  }

  get end(): number {
    return this.start + this.size;
  }

  /** Whether it still has the size that CS0 starts with, which takes in most stray pointers. */
  get isCatchAll(): boolean {
    return this.asr.ASZ === RESET_ASZ;
  }

  get busBytes(): 1 | 2 {
    return this.acr.DBW === 0 ? 1 : 2;
  }

  get multiplexed(): boolean {
    return this.acr.ADTY === 1 && this.acr.BSTY === 1;
  }

  /** How far an address is shifted down on its way to A23-A00. */
  get addressShift(): number {
    return this.busBytes === 2 ? this.acr.ADTY : 0;
  }

  /** How many bytes the address pins can tell apart. */
  get reach(): number {
    return 0x1000000 << this.addressShift;
  }

  /** Idle clocks that follow a read only if a write, or another area, comes next. */
  get turnaround(): number {
    return this.multiplexed ? 0 : this.awr.RIDL;
  }

  contains(address: number): boolean {
    return this.enabled && address >= this.start && address < this.end;
  }

  overlaps(other: Area): boolean {
    return other !== this && this.enabled && other.enabled && this.start < other.end && other.start < this.end;
  }

  timing(direction: Direction): Timing {
    const { awr } = this;
    const reads = direction === 'read';
    const waits = reads ? awr.RWT : awr.WWT;
    return {
      delay: awr.ACS,
      setup: reads ? awr.CSRD : awr.CSWR,
      strobe: 1 + waits,
      hold: reads ? awr.RDCS : awr.WRCS,
      recovery: reads ? awr.RIDL - this.turnaround : awr.WRCV,
      extensible: awr.RDYE === 1 && waits >= LEAST_WAIT_FOR_RDY,
    };
  }

  private report(register: string, problem: string): void {
    this.block.report('guest-error', `${register}${this.number}: ${problem}`);
  }

  private checkWidth(register: string, { width }: Access): void {
    if (width !== 4) this.report(register, 'it must be written as a word');
  }

  private detailWritten(register: string, access: Access, changed: boolean): void {
    this.checkWidth(register, access);
    if (!changed || !this.enabled) return;
    this.report(register, `it must not be changed while CS${this.number} is enabled`);
    this.checkSettings();
  }

  private checkSettings(): void {
    const { asr, acr } = this;
    if (asr.ASZ > LARGEST_ASZ && !(this.isCatchAll && this.number === 0)) {
      this.report('ASR', `ASZ = ${asr.ASZ.toString(2)} is prohibited`);
    }
    if (this.start >>> 16 !== asr.SADR) this.report('ASR', "the bits of SADR below the area's size must be 0");
    if (acr.DBW > 1) this.report('ACR', `DBW = ${acr.DBW.toString(2)} is prohibited`);
    this.checkProtocol('read', 'CSRD', 'RWT');
    if (asr.WREN) this.checkProtocol('write', 'CSWR', 'WWT');
  }

  private checkProtocol(direction: Direction, setupField: string, waitField: string): void {
    const { ADCY, ASCY, RDYE } = this.awr;
    const timing = this.timing(direction);
    const addressClocks = 1 + Math.max(ADCY, ASCY);
    if (this.multiplexed && timing.delay + timing.setup < addressClocks) {
      this.report('AWR', `on this multiplexed bus, ACS + ${setupField} must be ${addressClocks} or more`);
    } else if (ASCY && clocksOf(timing) < 2) {
      this.report('AWR', `ASCY = 1 needs a ${direction} cycle of 2 clocks or more`);
    }
    if (RDYE && !timing.extensible) this.report('AWR', `RDYE = 1 needs ${waitField} to be 2 or more`);
  }
}

// A UART frame as bits, the start bit lowest and 1 for the idle level.
import { bitOf, DATA_BITS, halfAt, inLineOrder, lowBits, tickOfHalf, type Timing } from './frame.js';
import { Mode, status, type CommonRegisters } from './registers.js';

export type FrameError = 'parity' | 'framing';

export interface UartFrame extends Timing {
  readonly bits: number;
  readonly end: number;
}

/** The bit on the line at a tick from the frame's start on, and when the frame next changes it. */
export function lineAt(frame: UartFrame, tick: number): { bit: number; next: number } {
  if (tick >= frame.end) return { bit: 1, next: Infinity };
  const index = halfAt(frame, tick) >> 1;
  const bit = bitOf(frame.bits, index);
  const changes = (frame.bits >> index) ^ -bit;
  return { bit, next: changes ? tickOfHalf(frame, 2 * (index + 31 - Math.clz32(changes & -changes))) : Infinity };
}

const ADDRESS_BIT = 8;
const [PARITY_FLAG, FRAMING_FLAG] = [status.maskOf('PE'), status.maskOf('FRE')];

/** The format that the registers now select. */
export class UartFormat {
  constructor(private readonly registers: CommonRegisters) {}

  /** The index of the first stop bit. */
  get stopBit(): number {
    const { escr } = this.registers;
    return 1 + DATA_BITS[escr.L] + (this.hasAddressBit ? 1 : escr.PEN);
  }

  get length(): number {
    const { smr, escr } = this.registers;
    return this.stopBit + 1 + smr.SBL + 2 * escr.ESBL;
  }

  private get hasAddressBit(): boolean {
    return this.registers.smr.MD === Mode.multiprocessor;
  }

  /** What a frame carries of a word. */
  truncate(word: number): number {
    return word & (lowBits(DATA_BITS[this.registers.escr.L]) | (Number(this.hasAddressBit) << ADDRESS_BIT));
  }

  /** The bits above the frame are 1. */
  encode(word: number, error?: FrameError): number {
    const { smr, escr } = this.registers;
    const length = DATA_BITS[escr.L];
    const data = inLineOrder(word, length, smr.BDS);
    const parity = escr.PEN && this.parityOf(data) ^ Number(error === 'parity');
    const last = this.hasAddressBit ? bitOf(word, ADDRESS_BIT) : parity;
    return (data << 1) | (last << (1 + length)) | (-1 << (this.stopBit + Number(error === 'framing')));
  }

  decode(bits: number): number {
    const { smr, escr } = this.registers;
    const length = DATA_BITS[escr.L];
    const address = this.hasAddressBit ? bitOf(bits, 1 + length) : 0;
    return inLineOrder(bits >> 1, length, smr.BDS) | (address << ADDRESS_BIT);
  }

  /** As flags of SSR. Only the first stop bit is checked. */
  errorsIn(bits: number): number {
    const { escr } = this.registers;
    const length = DATA_BITS[escr.L];
    const badParity = escr.PEN && !this.hasAddressBit && this.parityOf((bits >> 1) & lowBits(length + 1));
    return (badParity ? PARITY_FLAG : 0) | (bitOf(bits, this.stopBit) ? 0 : FRAMING_FLAG);
  }

  private parityOf(bits: number): number {
    let parity = this.registers.escr.P;
    for (let rest = bits; rest; rest &= rest - 1) parity ^= 1;
    return parity;
  }
}

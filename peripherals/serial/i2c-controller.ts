// The I2C registers, and what the chip does with a byte whether it is the master or a slave.
import type { Fields } from '../../runtime/registers/layout.js';
import { ACK, I2cBus, NACK, type Side, type StepKind } from './i2c-bus.js';
import type { ChannelParts } from './protocol.js';
import type { busControl, busStatus, slaveAddress, slaveMask } from './registers.js';

export interface I2cRegisters {
  readonly ibcr: Fields<typeof busControl>;
  readonly ibsr: Fields<typeof busStatus>;
  readonly isba: Fields<typeof slaveAddress>;
  readonly ismk: Fields<typeof slaveMask>;
}

/** 0000xxx and 1111xxx. */
export function isReserved(address: number): boolean {
  return address < 0x08 || address >= 0x78;
}

export class I2cController {
  readonly bus: I2cBus;
  /** `owesAcknowledge`: a byte has come in, and the chip has yet to answer. `paused`: it raised INT before answering. */
  private readonly state: { owesAcknowledge: boolean; paused: boolean };

  constructor(
    readonly parts: ChannelParts,
    readonly registers: I2cRegisters,
  ) {
    this.bus = new I2cBus(parts.block);
    this.state = parts.block.state({ owesAcknowledge: false, paused: false }, { name: 'i2cController' });
  }

  /** Whether the bus must wait for the guest. */
  get holdsClock(): boolean {
    const { INT, ACT } = this.registers.ibcr;
    return INT === 1 && ACT === 1;
  }

  /** Whether a FIFO can serve the next byte with no help from the guest. A master reads one for each dummy that it sends. */
  private get streams(): boolean {
    const { ibcr, ibsr } = this.registers;
    const { fifos, hasRoom } = this.parts.buffers;
    if (!fifos) return false;
    return ibsr.TRX ? fifos.hasWordToSend : fifos.receives && hasRoom && (!ibcr.MSS || fifos.hasWordToSend);
  }

  begin(kind: StepKind, sender: Side, period: number, value = 0): void {
    this.bus.begin({ kind, sender, value, period, start: this.parts.now() });
  }

  takeByte(): number {
    return this.parts.buffers.takeToSend() & 0xff;
  }

  /** A data byte has come in. */
  receive(byte: number): void {
    this.parts.buffers.receive(byte, this.parts.now());
    this.oweAcknowledge(this.registers.ibcr.WSEL === 1);
  }

  oweAcknowledge(pause: boolean): void {
    Object.assign(this.state, { owesAcknowledge: true, paused: pause });
    if (pause) this.registers.ibcr.INT = 1;
  }

  /** The bit to answer with, or undefined if none is owed. */
  takeAcknowledge(): number | undefined {
    if (!this.state.owesAcknowledge) return undefined;
    const { ibcr } = this.registers;
    this.state.owesAcknowledge = false;
    return ibcr.ACT && ibcr.ACKE ? ACK : NACK;
  }

  /** False if none was owed. */
  sendAcknowledge(period: number): boolean {
    const answer = this.takeAcknowledge();
    if (answer !== undefined) this.begin('acknowledge', 'chip', period, answer);
    return answer !== undefined;
  }

  forgetAcknowledge(): void {
    this.state.owesAcknowledge = this.state.paused = false;
  }

  /**
   * Another master has sent an address byte. Returns the bit to answer with, or undefined if the guest is to decide.
   * `outbid` means that the guest began as a master at the same moment, with a higher address.
   */
  addressed(byte: number, outbid: boolean): number | undefined {
    const { ibcr, ibsr, isba, ismk } = this.registers;
    const address = byte >> 1;
    const reserved = isReserved(address);
    const matches = ismk.EN === 1 && isba.SAEN === 1 && ((address ^ isba.SA) & ismk.SM) === 0;
    const concerned = matches || (ismk.EN === 1 && reserved);
    if (outbid) {
      ibsr.AL = 1;
      ibcr.MSS = 0;
      if (!concerned) ibcr.INT = 1;
    }
    if (!concerned) return NACK;
    ibcr.ACT = 1;
    ibsr.RSA = Number(reserved);
    ibsr.TRX = byte & 1;
    this.parts.buffers.show(byte);
    if (!reserved) return ACK;
    this.oweAcknowledge(true);
    return undefined;
  }

  /** Another master has ended its transfer, perhaps in the middle of a byte. */
  stopped(insideByte: boolean): void {
    const { ibcr, ibsr } = this.registers;
    if (ibcr.ACT && insideByte) ibcr.BER = ibcr.INT = 1;
    else if (ibcr.ACT) ibsr.SPC = 1;
    ibsr.BB = 0;
    this.withdraw();
  }

  /** An acknowledge bit has ended. `leaving` means that the guest has already asked for a stop or a repeated start. */
  acknowledged(bit: number, leaving: boolean): void {
    const { ibcr, ibsr } = this.registers;
    const goesOn = bit === ACK && (this.state.paused || this.streams);
    this.state.paused = false;
    ibsr.RACK = bit;
    if (!goesOn && !leaving) ibcr.INT = 1;
  }

  /** The chip takes no more part in the transfer. */
  withdraw(): void {
    const { ibcr, ibsr } = this.registers;
    ibcr.ACT = ibsr.TRX = ibsr.FBT = ibsr.RSA = 0;
  }

  abort(): void {
    this.bus.release();
    this.forgetAcknowledge();
  }
}

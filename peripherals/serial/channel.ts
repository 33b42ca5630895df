// Multi-function serial interface: chapter 28, which our copy of the manual lacks. Chapters 1, 11 and 15 give the channels,
// requests and pins. Register layouts come from sibling chips (the FR80 in Nikon's Expeed, and FM3); the bit rate and most
// behaviour are model-recalled. Each mode's file lists its own choices.
// Chosen:
// - A change of SMR.MD resets the channel, except for BGR, which FM3 drivers set first, and an SCR that is written in the
//   same access.
// - A frame keeps the rate and format that it started with.
// - With EXT, the baud counter counts rising edges of SCK. A change of EXT drops the frames under way.
// - Any error flag stops a DMA transfer.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Fields } from '../../runtime/registers/layout.js';
import type { RegisterWrite } from '../../runtime/registers/register.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import type { Alarm } from '../../runtime/time/scheduler.js';
import { Buffers } from './buffers.js';
import { CsioMaster } from './csio-master.js';
import { CsioSlave } from './csio-slave.js';
import { FarEnd } from './far-end.js';
import { I2c } from './i2c.js';
import { InputLine, Lines } from './lines.js';
import type { ChannelParts, Protocol } from './protocol.js';
import { baudHigh, baudLow, control, ERROR_FLAGS, extendedControl, Mode, mode, status } from './registers.js';
import { Uart } from './uart.js';
import { UpdateLoop } from './update-loop.js';

const CSIO_ONLY = control.maskOf('MS', 'SPI');
const UART_ONLY = extendedControl.maskOf('ESBL', 'INV', 'PEN', 'P');
const LAST_LENGTH_CODE = 4;

export interface SerialChannelOptions {
  /** RDRMn and TDRMn lie outside the channel's own registers, so a channel that a chip file adds has none. */
  readonly hasMirrors?: boolean;
  /** The wire that tells the DMA controller that the receive request is about an error. */
  readonly receiveError?: Signal;
}

export class SerialChannel implements ChannelParts {
  readonly scr: Fields<typeof control>;
  readonly smr: Fields<typeof mode>;
  readonly ssr: Fields<typeof status>;
  readonly escr: Fields<typeof extendedControl>;
  readonly buffers: Buffers;
  readonly farEnd: FarEnd;
  readonly inputs: ChannelParts['inputs'];
  readonly i2c: I2c | undefined;
  private readonly bgr1: Fields<typeof baudHigh>;
  private readonly bgr0: Fields<typeof baudLow>;
  private readonly state: { externalTicks: number };
  private readonly uart: Uart;
  private readonly csioMaster: CsioMaster;
  private readonly csioSlave: CsioSlave;
  private readonly lines: Lines;
  private readonly due: Alarm;
  private readonly requests: { receive: Signal; transmit: Signal; stopDma: Signal | undefined };
  /** The byte last written at SCR's address, for the rest of that access. */
  private controlByte = 0;
  /** Listeners and devices may call back into the channel, which then finishes its own work first. */
  private readonly updateLoop = new UpdateLoop(() => this.moveOn());

  constructor(
    readonly block: Block,
    readonly number: number,
    private readonly pclk: DividedClock,
    { hasMirrors = true, receiveError }: SerialChannelOptions = {},
  ) {
    const outsideI2c = (): boolean => this.smr.MD !== Mode.i2c || !this.i2c;
    this.state = block.state({ externalTicks: 0 });
    this.scr = block.register(`SCR${number}`, control, {
      selected: outsideI2c,
      ignoresRewrite: true,
      locked: () => (this.smr.MD === Mode.csio ? 0 : CSIO_ONLY),
      afterWrite: (write) => this.controlWritten(write),
    });
    this.smr = block.register(`SMR${number}`, mode, { afterWrite: (write) => this.modeWritten(write) });
    this.ssr = block.register(`SSR${number}`, status, {
      afterWrite: ({ written }) => {
        if (written.REC) this.ssr.value &= ~ERROR_FLAGS;
        if (written.TSET && !outsideI2c()) this.buffers.emptyTransmitRegister();
      },
    });
    this.escr = block.register(`ESCR${number}`, extendedControl, {
      selected: outsideI2c,
      locked: () => (this.smr.MD === Mode.csio ? UART_ONLY : 0),
      afterWrite: ({ written }) => {
        if (written.SOP) for (const csio of [this.csioMaster, this.csioSlave]) csio.raiseOutput();
        this.checkSettings();
      },
    });
    this.bgr1 = block.register(`BGR1${number}`, baudHigh, {
      afterWrite: ({ before }) => void (before.EXT !== this.bgr1.EXT && this.isUart && this.abort()),
    });
    this.bgr0 = block.register(`BGR0${number}`, baudLow);
    this.buffers = new Buffers(block, number, this.ssr, hasMirrors);
    this.farEnd = new FarEnd(block);
    const input = (name: string): InputLine => new InputLine(block, block.input(name), () => this.lines.changed());
    this.inputs = { SIN: input(`SIN${number}`), SCK: input(`SCK${number}.in`), SOUT: input(`SOUT${number}.in`) };
    this.uart = new Uart(this);
    this.csioMaster = new CsioMaster(this);
    this.csioSlave = new CsioSlave(this);
    this.i2c = number === 0 ? undefined : new I2c(this, (byte) => (this.controlByte = byte));
    this.due = block.alarm('due', pclk);
    this.requests = {
      receive: block.interrupt(`serial${number}.receive`),
      transmit: block.interrupt(`serial${number}.transmit`),
      stopDma: receiveError && block.eagerOutput(receiveError),
    };
    this.lines = new Lines(block.addBlock(`${block.name}.lines`), number, pclk, (drive, isWatched) =>
      this.inPclk(this.protocol?.drive(this.now(), drive, isWatched) ?? Infinity),
    );
    block.isSelfContained = true;
    block.hooks = {
      settle: () => this.settle(),
      update: () => this.update(),
      reset: () => this.abort(),
      restored: () => this.stopListening(),
      exited: () => block.act(() => this.isUart && this.uart.flush(this.now())),
    };
  }

  get awaitsInput(): boolean {
    return this.uart.inputWait.isWaiting(this.now());
  }

  private get isUart(): boolean {
    return this.smr.MD <= Mode.multiprocessor;
  }

  private get clockedByPin(): boolean {
    return this.bgr1.EXT === 1 && this.isUart;
  }

  /** Undefined in a prohibited mode. */
  private get protocol(): Protocol | undefined {
    const { MD } = this.smr;
    if (MD <= Mode.multiprocessor) return this.uart;
    if (MD === Mode.csio) return this.scr.MS ? this.csioSlave : this.csioMaster;
    return MD === Mode.i2c ? this.i2c : undefined;
  }

  now(): number {
    return this.clockedByPin ? this.state.externalTicks : this.pclk.ticks;
  }

  nextWholeTick(): number {
    const { ticks } = this.pclk;
    return ticks + Number(this.pclk.cycleOfTick(ticks) < this.block.time.scheduler.now);
  }

  period(): number {
    return ((this.bgr1.BGR << 8) | this.bgr0.BGR) + 1;
  }

  periodAt(hertz: number): number {
    return Math.max(2, Math.round(this.block.time.timeline.hertz.toNumber() / this.pclk.divisor / hertz));
  }

  /** A clock from the pin needs no alarms, since each of its edges settles the channel. */
  private inPclk(tick: number): number {
    return this.clockedByPin ? Infinity : tick;
  }

  private controlWritten({ written, before }: RegisterWrite<keyof typeof control.fields>): void {
    this.controlByte = written.value;
    if (written.UPCL || before.MS !== this.scr.MS) this.abort();
    if (written.UPCL) {
      this.buffers.emptyRegisters();
      this.ssr.value &= ~ERROR_FLAGS;
    }
  }

  private modeWritten({ before, access }: RegisterWrite<keyof typeof mode.fields>): void {
    const { scr, smr, controlByte } = this;
    if (smr.MD !== before.MD) {
      scr.value = this.escr.value = this.ssr.value = 0;
      this.buffers.reset();
      this.i2c?.resetRegisters();
      this.abort();
      if (access.width > 1 && smr.MD === Mode.i2c) this.i2c?.presetControl(controlByte);
      else if (access.width > 1) scr.value = controlByte & ~control.maskOf('UPCL') & ~(this.isUart ? CSIO_ONLY : 0);
    }
    this.checkSettings();
  }

  private checkSettings(): void {
    const { block, number, smr } = this;
    if (!this.protocol) {
      const reason = smr.MD === Mode.i2c ? 'channel 0 has no I2C' : `mode ${smr.MD} is prohibited`;
      block.report('guest-error', `SMR${number}: ${reason}`);
    }
    if (this.escr.L > LAST_LENGTH_CODE) block.report('guest-error', `ESCR${number}: L above 4 is prohibited`);
    if (this.isUart) this.uart.checkSettings();
  }

  private abort(): void {
    for (const protocol of [this.uart, this.csioMaster, this.csioSlave, this.i2c]) protocol?.abort();
    this.stopListening();
  }

  private stopListening(): void {
    this.uart.inputWait.forget();
    for (const input of Object.values(this.inputs)) input.listen(undefined);
  }

  private readonly countExternalClock = (level: number): void => {
    this.state.externalTicks += level;
    this.settle();
  };

  private settle(): void {
    this.updateLoop.alone(this.settleProtocol);
  }

  private readonly settleProtocol = (): void => this.protocol?.settle(this.now());

  private update(): void {
    if (!this.updateLoop.run()) return;
    this.setRequests();
    this.lines.changed();
  }

  private moveOn(): void {
    const { protocol, buffers, ssr } = this;
    const now = this.now();
    const next = protocol?.update(now) ?? Infinity;
    const idleAt = buffers.fifos?.update(now, this.period(), protocol?.receiving ?? false) ?? Infinity;
    this.due.setAt(this.inPclk(Math.min(next, idleAt)));
    this.farEnd.queue.update();
    if (this.isUart) this.inputs.SCK.listen(this.clockedByPin ? this.countExternalClock : undefined);
    const isEmpty = !buffers.hasWordToSend;
    ssr.RDRF = buffers.hasWordToRead ? 1 : 0;
    ssr.TDRE = isEmpty ? 1 : 0;
    ssr.TBI = isEmpty && !protocol?.sending && this.smr.MD !== Mode.i2c ? 1 : 0;
  }

  private setRequests(): void {
    const { scr, smr, ssr, requests } = this;
    const { RIE, TIE } = smr.MD === Mode.i2c ? smr : scr;
    const failed = (ssr.value & ERROR_FLAGS) !== 0;
    requests.stopDma?.set(failed);
    requests.receive.set(RIE === 1 && (failed || ssr.RDRF === 1));
    requests.transmit.set(((TIE & ssr.TDRE) | (scr.TBIE & ssr.TBI)) === 1 || this.buffers.fifos?.requestsData === true);
    this.i2c?.setRequest();
  }
}

// Mode 4: I2C. All of its behaviour is model-recalled, and checked only against how two FM4 drivers use the registers.
// Chosen:
// - With no new data, a start or a transmitter sends what TDR last held, which those drivers rely on to retry an address.
// - MSS = 0 or SCC = 1 acts only while INT is set, and clears it. MSS cannot be set until EN is.
// - FBT stays set until the first data byte begins. A slave can then read its address in RDR, though RDRF is not set.
// - A reserved address pauses a slave before the acknowledge, which ACKE then decides.
// - A FIFO serves the next byte without INT while it can, and the last one was acknowledged.
// - Arbitration with the host is settled by the address byte, and the guest wins a tie. On the pins it goes bit by bit.
//   AL and BER are cleared with INT.
// - Clearing EN lets go of the bus at once, with no stop.
// - The pins are read only once both are routed to the channel. The host and its devices need no pins.
import type { Signal } from '../../runtime/blocks/signal.js';
import type { RegisterWrite } from '../../runtime/registers/register.js';
import { I2cController, type I2cRegisters } from './i2c-controller.js';
import { I2cMaster } from './i2c-master.js';
import { I2cPinSlave } from './i2c-pin-slave.js';
import { firstByteOf, I2cSlave } from './i2c-slave.js';
import type { Drive } from './lines.js';
import type { ChannelParts, Protocol } from './protocol.js';
import { busControl, busStatus, Mode, slaveAddress, slaveMask } from './registers.js';

const MSS_BIT = busControl.maskOf('MSS');
const ACT_BIT = busControl.maskOf('ACT');
const SETTINGS = busControl.maskOf('ACKE', 'WSEL', 'CNDE', 'INTE');

export interface I2cPins {
  /** Whether the firmware has given the channel both of its pins. */
  readonly routed: boolean;
  /** Whether they are routed, and a wire or the host's driver can pull one of them low. */
  readonly shared: boolean;
  /** Whether they are routed, and PCR asks for a pull-up on one of them. */
  readonly pulledUp: boolean;
}

export class I2c implements Protocol {
  /** The chip's wiring sets this, once there are pins. */
  describePins: () => I2cPins = () => ({ routed: false, shared: false, pulledUp: false });
  /** I2C has no TBI. */
  readonly sending = false;
  private readonly registers: I2cRegisters;
  private readonly controller: I2cController;
  private readonly master: I2cMaster;
  private readonly slave: I2cSlave;
  private readonly pinSlave: I2cPinSlave;
  private readonly request: Signal;

  /** `onControlByte` hears each write to IBCR. */
  constructor(
    private readonly parts: ChannelParts,
    onControlByte: (byte: number) => void,
  ) {
    const { block, number, smr } = parts;
    const selected = (): boolean => smr.MD === Mode.i2c;
    this.registers = {
      ibcr: block.register(`IBCR${number}`, busControl, {
        selected,
        // Written back, ACT would be SCC.
        read: ({ readModifyWrite }) => this.registers.ibcr.value & ~(readModifyWrite ? ACT_BIT : 0),
        steady: true,
        locked: ({ MSS }) => (this.mayChangeRole(MSS) ? 0 : MSS_BIT),
        afterWrite: (write) => {
          onControlByte(write.written.value);
          this.controlWritten(write);
        },
      }),
      ibsr: block.register(`IBSR${number}`, busStatus, { selected }),
      isba: block.register(`ISBA${number}`, slaveAddress),
      ismk: block.register(`ISMK${number}`, slaveMask, {
        afterWrite: ({ before, written }) => void (before.EN && !written.EN && this.disable()),
      }),
    };
    this.controller = new I2cController(parts, this.registers);
    this.master = new I2cMaster(this.controller);
    this.slave = new I2cSlave(this.controller);
    this.pinSlave = new I2cPinSlave(this.controller);
    this.request = block.interrupt(`serial${number}.status`);
  }

  get receiving(): boolean {
    return this.controller.bus.step?.kind === 'data' || this.pinSlave.receiving;
  }

  settle(now: number): void {
    const { bus } = this.controller;
    const role = bus.master === 'chip' ? this.master : this.slave;
    const step = bus.finish(now);
    if (step) role.finish(step);
  }

  update(now: number): number {
    const { bus, holdsClock } = this.controller;
    const { pinSlave } = this;
    const { SCK, SOUT } = this.parts.inputs;
    const enabled = this.registers.ismk.EN === 1;
    if (!bus.master && !pinSlave.isBusy && enabled) this.arbitrate();
    else if (bus.master && !bus.step && !holdsClock) (bus.master === 'chip' ? this.master : this.slave).goOn();

    // Following the pins takes an alarm for each edge, so a master does so only if something could change them.
    const leadsOnPins = bus.master === 'chip' && this.describePins().shared;
    const followsPins = leadsOnPins || pinSlave.isBusy;
    SCK.listen(followsPins ? this.clockChanged : undefined);
    SOUT.listen(followsPins || (enabled && !bus.master) ? this.dataChanged : undefined);
    if (leadsOnPins) this.leadOnPins(now);
    else bus.leavePins(now);
    if (pinSlave.isBusy) return pinSlave.update(now);
    return leadsOnPins ? bus.nextHalf(now) : bus.due;
  }

  /** Call it when the host has driven, released or wired one of the channel's pins. */
  pinsChanged(): void {
    if (this.controller.bus.master === 'chip') this.parts.block.refresh();
  }

  abort(): void {
    for (const part of [this.controller, this.master, this.slave, this.pinSlave]) part.abort();
  }

  drive(now: number, drive: Drive): number {
    return (this.pinSlave.isBusy ? this.pinSlave : this.controller.bus).drive(now, drive);
  }

  setRequest(): void {
    const { ibcr, ibsr } = this.registers;
    this.request.set(((ibcr.INTE & ibcr.INT) | (ibcr.CNDE & (ibsr.RSC | ibsr.SPC))) === 1);
  }

  resetRegisters(): void {
    const { ibcr, ibsr, isba, ismk } = this.registers;
    ibcr.value = ibsr.value = isba.value = 0;
    ismk.value = slaveMask.options.reset ?? 0;
  }

  /** Takes the settings from a byte that was written along with the mode. */
  presetControl(byte: number): void {
    this.registers.ibcr.value = byte & SETTINGS;
  }

  private mayChangeRole(wanted: number): boolean {
    const { ibcr, ismk } = this.registers;
    if (wanted || !ibcr.MSS || ibcr.INT || this.controller.bus.master !== 'chip') return ismk.EN === 1;
    this.parts.block.report('guest-error', `IBCR${this.parts.number}: MSS = 0 is ignored unless INT is set`);
    return false;
  }

  private controlWritten({ written, before }: RegisterWrite<keyof typeof busControl.fields>): void {
    const { ibcr, ibsr } = this.registers;
    if (ibcr.MSS && !before.MSS) ibsr.AL = ibsr.RSC = ibsr.SPC = 0;
    const paused = before.MSS && before.INT && this.controller.bus.master === 'chip';
    if (paused && (written.SCC || !ibcr.MSS)) ibcr.INT = 0;
    if (paused && written.SCC && ibcr.MSS) this.master.requestRestart();
    if (before.INT && !ibcr.INT) ibcr.BER = ibsr.AL = 0;
  }

  private disable(): void {
    const { ibcr, ibsr } = this.registers;
    ibcr.value &= SETTINGS;
    ibsr.value = 0;
    if (this.controller.bus.master !== 'far') this.abort();
  }

  private arbitrate(): void {
    const request = this.parts.farEnd.queue.i2c.requests.at(0);
    const guestByte = this.registers.ibcr.MSS ? this.controller.takeByte() : undefined;
    if (guestByte !== undefined && (!request || guestByte <= firstByteOf(request))) this.master.start(guestByte);
    else if (request) this.slave.start(request, guestByte !== undefined);
    if (this.controller.bus.master) this.checkPullUps();
  }

  /** The far end stands for the board's resistors, so without this the firmware would seem to do well without any. */
  private checkPullUps(): void {
    const { block, number } = this.parts;
    if (!this.describePins().pulledUp) return;
    block.report('warning', `I2C channel ${number}: PCR pulls up no peripheral's output, so the board needs resistors`);
  }

  private leadOnPins(now: number): void {
    const { SCK, SOUT } = this.parts.inputs;
    const lost = this.controller.bus.followPins(now, SCK.level, SOUT.level);
    if (!lost) return;
    this.controller.abort();
    this.master.abort();
    this.pinSlave.takeOver(lost.kind === 'address', lost.value, lost.bits);
  }

  private readonly clockChanged = (level: number): void => this.pinSlave.clockChanged(level);

  /** While the bus is busy, the `update` that follows each edge does all that is needed. */
  private readonly dataChanged = (level: number): void => {
    const { block, number, inputs } = this.parts;
    if (this.controller.bus.master || this.pinSlave.isBusy || level || !inputs.SCK.level) return;
    this.checkPullUps();
    if (this.describePins().routed) return this.pinSlave.start();
    block.report(
      'not-modelled',
      `SDA${number}: a start on the pin is ignored, since SOUT${number} and SCK${number} are not both routed`,
    );
  };
}

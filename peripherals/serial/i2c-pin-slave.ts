// The chip as a slave of a master on its pins: another channel, firmware that toggles ports, or the host. It follows edges.
// Chosen:
// - The pins are looked at once all the edges of a CPU cycle have come. If both have changed, it is no start or stop.
// - After holding SCL, the chip puts its bit on SDA one PCLK before it lets go.
import type { Alarm } from '../../runtime/time/scheduler.js';
import { bitOf } from './frame.js';
import { NACK } from './i2c-bus.js';
import type { I2cController } from './i2c-controller.js';
import type { Drive } from './lines.js';

/** `between` lasts for as long as the guest holds the bus. In `aside` the chip only waits for a start or a stop. */
type Phase = 'address' | 'data' | 'acknowledge' | 'between' | 'aside';

const IDLE = {
  phase: null as Phase | null,
  /** Whether the chip drives this phase's bits, which are then all in `value`. Otherwise they are shifted into it. */
  sends: false,
  value: 0,
  /** The rising edges of SCL in this phase, and the bits that it has finished. */
  clocks: 0,
  bitsDone: 0,
  /** The pins when they were last looked at. */
  scl: 1,
  sda: 1,
  /** The tick until which SCL is held, or null until the guest lets the bus go on. */
  holdsUntil: 0 as number | null,
  /** Whether the guest was a master too, until it lost the arbitration in this address byte. */
  outbid: false,
};

export class I2cPinSlave {
  private readonly state: typeof IDLE;
  private readonly look: Alarm;

  constructor(private readonly controller: I2cController) {
    const { block, inputs } = controller.parts;
    this.state = block.state(IDLE, { name: 'i2cPinSlave' });
    this.look = block.alarm('i2cLook', block.time.scheduler, () => this.see(inputs.SCK.level, inputs.SOUT.level), true);
  }

  /** Whether a master on the pins has the bus. */
  get isBusy(): boolean {
    return this.state.phase !== null;
  }

  get receiving(): boolean {
    return this.state.phase === 'data';
  }

  /** SDA has fallen while SCL is high. */
  start(): void {
    const { controller } = this;
    const { ibcr, ibsr } = controller.registers;
    if (this.isInsideByte && ibcr.ACT) ibcr.BER = ibcr.INT = 1;
    else ibsr.RSC |= ibcr.ACT;
    controller.withdraw();
    controller.forgetAcknowledge();
    ibsr.BB = ibsr.FBT = 1;
    ibsr.RACK = 0;
    Object.assign(this.state, IDLE, { phase: 'address', sda: 0 });
  }

  /** The guest has lost the bus to another master, while SCL is high. `bits` of that master's byte have gone by. */
  takeOver(inAddress: boolean, value: number, bits: number): void {
    const { ibcr, ibsr } = this.controller.registers;
    this.controller.withdraw();
    Object.assign(this.state, IDLE, {
      sda: 0,
      value,
      clocks: bits,
      phase: inAddress ? 'address' : 'aside',
      outbid: inAddress,
    });
    ibcr.MSS = 0;
    ibsr.AL = 1;
    if (inAddress) ibsr.FBT = 1;
    else ibcr.INT = 1;
  }

  /** A whole pulse within one cycle, as the host can make, must not be missed. */
  clockChanged(level: number): void {
    if (this.look.armed && level === this.state.scl) this.see(1 - level, this.controller.parts.inputs.SOUT.level);
  }

  /** Returns the tick at which it will let go of SCL, if that is still to come. */
  update(now: number): number {
    const { state, controller } = this;
    const { SCK, SOUT } = controller.parts.inputs;
    if (state.phase === 'between' && controller.holdsClock) state.holdsUntil = null;
    else if (state.phase === 'between') this.goOn(now);
    if (SCK.level !== state.scl || SOUT.level !== state.sda) this.look.setAfter(0);
    return state.holdsUntil !== null && state.holdsUntil > now ? state.holdsUntil : Infinity;
  }

  drive(now: number, drive: Drive): number {
    const { phase, sends, value, bitsDone, holdsUntil } = this.state;
    drive.farSCK = drive.farSOUT = 1;
    if (sends && phase !== 'between' && !bitOf(value, this.bitCount - 1 - bitsDone)) drive.SOUT = 0;
    if (holdsUntil !== null && holdsUntil <= now) return Infinity;
    drive.SCK = 0;
    return holdsUntil ?? Infinity;
  }

  abort(): void {
    Object.assign(this.state, IDLE);
    this.look.cancel();
  }

  private get bitCount(): number {
    return this.state.phase === 'acknowledge' ? 1 : 8;
  }

  /** A stop or a repeated start takes one rising edge of SCL, which looks like the first of a byte. */
  private get isInsideByte(): boolean {
    const { phase, clocks } = this.state;
    return phase === 'acknowledge' || (phase === 'data' && clocks > 1);
  }

  private see(scl: number, sda: number): void {
    const { state } = this;
    const before = { scl: state.scl, sda: state.sda };
    Object.assign(state, { scl, sda });
    if (state.phase === null) return;
    if (scl && before.scl && sda !== before.sda) return sda ? this.stop() : this.start();
    if (scl === before.scl || state.phase === 'between' || state.phase === 'aside') return;
    if (scl) {
      state.clocks++;
      if (!state.sends) state.value = (state.value << 1) | sda;
    } else if ((state.bitsDone = state.clocks) === this.bitCount) {
      this.finish();
    }
  }

  private begin(phase: Phase, value?: number): void {
    Object.assign(this.state, { phase, sends: value !== undefined, value: value ?? 0, clocks: 0, bitsDone: 0 });
  }

  /** SCL has fallen after the last bit of a phase. */
  private finish(): void {
    const { state, controller } = this;
    const { ibcr, ibsr } = controller.registers;
    const { phase, sends, value } = state;
    if (phase === 'address') {
      const answer = controller.addressed(value, state.outbid);
      state.outbid = false;
      if (ibcr.ACT) return answer === undefined ? this.begin('between') : this.begin('acknowledge', answer);
      controller.withdraw();
      return this.begin('aside');
    }
    if (phase === 'data' && sends) return this.begin('acknowledge');
    if (phase === 'data') controller.receive(value);
    else if (sends && value === NACK && ibsr.FBT) controller.withdraw();
    else controller.acknowledged(value, false);
    this.begin('between');
  }

  private goOn(now: number): void {
    const { state, controller } = this;
    const { ibcr, ibsr } = controller.registers;
    state.holdsUntil ??= now + 1;
    const answer = controller.takeAcknowledge();
    if (answer !== undefined) return this.begin('acknowledge', answer);
    ibsr.FBT = 0;
    if (!ibcr.ACT || ibsr.RACK) this.begin('aside');
    else this.begin('data', ibsr.TRX ? controller.takeByte() : undefined);
  }

  private stop(): void {
    this.controller.stopped(this.isInsideByte);
    this.controller.forgetAcknowledge();
    this.abort();
  }
}

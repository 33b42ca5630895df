// USB Mini-HOST: chapter 32, which our copy of the manual lacks. Its behaviour is recalled, apart from how the vendor's
// library uses it. This is the port: attachment, reset, frames, suspend and resume.
// Chosen:
// - Attachment is seen at once. A reset takes 10 ms and a resume 20 ms.
// - The first frame starts with the SOF token and has the number in HFRAME. It does not set SOFIRQ.
// - Frames go on being counted through a reset, and stop for a detachment. A suspend pauses them.
// - A token waits while the bus is being reset, is suspended or has no clock. URST does nothing unless HOST is 1.
// Left out: low speed, which manual 1.1 excludes.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { EVERY_RESET } from '../../runtime/registers/layout.js';
import type { Alarm, Clock } from '../../runtime/time/scheduler.js';
import { AttachedDevice, type DeviceCaller, type UsbDevice } from './attached-device.js';
import type { Endpoint } from './endpoint.js';
import { HostTokens, SOF_TOKEN } from './host-tokens.js';
import { addMiniHostRegisters, type MiniHostRegisters } from './mini-host-registers.js';
import { FRAME, RESET_TIME, RESUME_TIME } from './protocol.js';

const INTERRUPT_FLAGS = 0x3f;

const IDLE = {
  /** Null while no frames are sent. */
  frameStartedAt: null as number | null,
  resetEndsAt: null as number | null,
  resumeEndsAt: null as number | null,
};

export class MiniHost {
  readonly device: AttachedDevice;
  private readonly registers: MiniHostRegisters;
  private readonly tokens: HostTokens;
  private readonly state: typeof IDLE;
  private readonly port: { attached: boolean };
  private readonly alarm: Alarm;
  private readonly request: Signal;

  /** `obstacle` says why the block cannot work, if it cannot. */
  constructor(
    private readonly block: Block,
    host: DeviceCaller,
    private readonly bits: Clock,
    [ep1, ep2]: readonly Endpoint[],
    private readonly obstacle: () => string | undefined,
  ) {
    this.state = block.state(IDLE, { name: 'miniHost' });
    this.port = block.state({ attached: false as boolean }, { name: 'port', survives: EVERY_RESET });
    this.registers = addMiniHostRegisters(block, {
      statusWritten: ({ before }) => void (before.SUSP && !this.registers.hstate.SUSP && this.resume()),
      isBusy: () => this.tokens.dueAt !== null,
    });
    this.device = new AttachedDevice(block, host);
    this.tokens = new HostTokens(block, this.registers, this.device, { receiver: ep1.buffer, sender: ep2.buffer });
    this.alarm = block.alarm('miniHostAlarm', bits, () => this.ring());
    this.request = block.interrupt('usb.host');
  }

  get isSelected(): boolean {
    return this.registers.hcnt.HOST === 1;
  }

  get hasDevice(): boolean {
    return this.port.attached;
  }

  private get isSuspended(): boolean {
    return this.registers.hstate.SUSP === 1 || this.state.resumeEndsAt !== null;
  }

  /** A device that a snapshot left attached is taken over without the firmware noticing. */
  attach(model: UsbDevice): void {
    if (!this.port.attached) this.device.powerUp();
    this.port.attached = true;
    this.device.model = model;
  }

  detach(): void {
    this.port.attached = false;
    this.device.model = undefined;
  }

  /** The device's remote wake-up. */
  wake(): void {
    if (this.registers.hstate.SUSP) this.resume();
  }

  settle(): void {
    const { state } = this;
    if (state.frameStartedAt === null) return;
    const frames = Math.floor((this.bits.ticks - state.frameStartedAt) / FRAME);
    if (frames >= this.framesUntilFlag) this.registers.hirq.SOFIRQ = 1;
    this.registers.hframe.D += frames;
    state.frameStartedAt += frames * FRAME;
  }

  update(): void {
    const { hcnt, hirq } = this.registers;
    if (this.isSelected) this.updateBus();
    else this.shutDown();
    this.request.set((hirq.value & (hcnt.value >> 2) & INTERRUPT_FLAGS) !== 0);
  }

  private shutDown(): void {
    const { hcnt, hstate } = this.registers;
    Object.assign(this.state, IDLE);
    hcnt.URST = hstate.CSTAT = hstate.SOFBUSY = 0;
    this.tokens.abandon();
    this.alarm.cancel();
  }

  private updateBus(): void {
    const { state, tokens } = this;
    const { hcnt, hirq, hstate, htoken } = this.registers;
    const now = this.bits.ticks;
    const obstacle = this.obstacle();
    if (obstacle && (htoken.TKNEN || hcnt.URST)) {
      this.block.report('guest-error', `the USB Mini-HOST cannot use the bus: ${obstacle}`);
    }
    if (!obstacle) this.noticeDevice();
    if (!obstacle && hcnt.URST) state.resetEndsAt ??= now + RESET_TIME;
    const runs = !obstacle && !this.isSuspended;
    const takesTokens = runs && !hcnt.URST;
    if (takesTokens && htoken.TKNEN === SOF_TOKEN) {
      hstate.SOFBUSY = 1;
      htoken.TKNEN = 0;
    }
    if (takesTokens && htoken.TKNEN && tokens.dueAt === null) tokens.begin(now);
    state.frameStartedAt = runs && hstate.SOFBUSY ? (state.frameStartedAt ?? now) : null;

    const flagAt = hirq.SOFIRQ ? Infinity : (state.frameStartedAt ?? Infinity) + this.framesUntilFlag * FRAME;
    const times = [state.resetEndsAt, state.resumeEndsAt, takesTokens ? tokens.dueAt : null];
    this.alarm.setAt(Math.min(flagAt, ...times.map((time) => time ?? Infinity)));
  }

  private noticeDevice(): void {
    const { hirq, hstate } = this.registers;
    if (Number(this.port.attached) === hstate.CSTAT) return;
    hstate.CSTAT ^= 1;
    if (hstate.CSTAT) {
      hirq.CNNIRQ = 1;
    } else {
      hirq.DIRQ = 1;
      hstate.SOFBUSY = hstate.SUSP = 0;
    }
  }

  private get framesUntilFlag(): number {
    const { hcnt, hfcomp, hframe } = this.registers;
    return hcnt.SOFSTEP ? 1 : ((hfcomp.D - hframe.D - 1) & 0xff) + 1;
  }

  private resume(): void {
    this.registers.hstate.SUSP = 0;
    this.state.resumeEndsAt = this.bits.ticks + RESUME_TIME;
  }

  private ring(): void {
    const { state, tokens } = this;
    const { hcnt, hirq } = this.registers;
    const now = this.bits.ticks;
    const isDue = (time: number | null): boolean => time !== null && time <= now;
    if (isDue(state.resetEndsAt)) {
      state.resetEndsAt = null;
      hcnt.URST = 0;
      hirq.URIRQ = 1;
      this.device.resetByBus();
    } else if (isDue(state.resumeEndsAt)) {
      state.resumeEndsAt = null;
      hirq.RWKIRQ = 1;
    } else if (isDue(tokens.dueAt) && !hcnt.URST && !this.isSuspended && !this.obstacle()) {
      tokens.proceed(now, (state.frameStartedAt ?? Infinity) + FRAME);
    }
  }
}

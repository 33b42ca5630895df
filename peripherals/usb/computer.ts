// The computer that the USB function can be plugged into: its port, with the USB 2.0 specification's times for debouncing,
// reset, suspend and resume. Frames start on the whole milliseconds of guest time.
import type { Block } from '../../runtime/blocks/block.js';
import { EVERY_RESET } from '../../runtime/registers/layout.js';
import type { Alarm, Clock } from '../../runtime/time/scheduler.js';
import type { UsbFunction } from './function.js';
import { Pipes } from './pipes.js';
import { FRAME, FRAME_NUMBERS, MILLISECOND, RESET_TIME, RESUME_TIME } from './protocol.js';
import type { Transfer } from './transfer.js';

/** The chip's end of the cable. */
export interface FunctionLink {
  pullsUp(): boolean;
  /** Why the function cannot take part in anything but a wake-up, if it cannot. */
  obstacle(): string | undefined;
}

/** The phases that end by themselves: how long each lasts, and what follows. */
const TIMED = {
  debouncing: [100 * MILLISECOND, 'resetting'],
  resetting: [RESET_TIME, 'recovering'],
  recovering: [10 * MILLISECOND, 'active'],
  suspending: [3 * MILLISECOND, 'suspended'],
  resuming: [RESUME_TIME, 'recovering'],
} as const;

type Phase = keyof typeof TIMED | 'unplugged' | 'waiting' | 'active' | 'suspended';

const UNPLUGGED = { phase: 'unplugged' as Phase, phaseEndsAt: null as number | null, frame: 0, heard: false };

export class Computer {
  readonly pipes: Pipes;
  private readonly state: typeof UNPLUGGED;
  private readonly alarm: Alarm;

  constructor(
    private readonly block: Block,
    private readonly bits: Clock,
    private readonly device: UsbFunction,
    private readonly link: FunctionLink,
  ) {
    this.state = block.state(UNPLUGGED, { name: 'computer', survives: EVERY_RESET });
    this.pipes = new Pipes(block, device);
    this.alarm = block.alarm('computerAlarm', bits, () => this.ring());
  }

  get isPlugged(): boolean {
    return this.state.phase !== 'unplugged';
  }

  private get sendsFrames(): boolean {
    return this.state.phase === 'active' || this.state.phase === 'recovering';
  }

  private get isAsleep(): boolean {
    return this.state.phase === 'suspending' || this.state.phase === 'suspended';
  }

  plug(): void {
    if (!this.isPlugged) this.enter('waiting');
  }

  unplug(): void {
    this.enter('unplugged');
  }

  reset(): void {
    if (this.isPlugged && this.link.pullsUp()) this.enter('resetting');
  }

  /** False unless there is a device whose bus is running. */
  suspend(): boolean {
    if (this.sendsFrames) this.enter('suspending');
    return this.isAsleep;
  }

  resume(): void {
    if (this.state.phase === 'suspended') this.device.udcs.WKUP = 1;
    if (this.isAsleep) this.enter('resuming');
  }

  /** What a transfer is waiting for. */
  describeWait(transfer: Transfer): string {
    const { phase } = this.state;
    if (phase === 'unplugged') return 'the cable is not connected';
    const obstacle = this.link.obstacle();
    if (obstacle) return obstacle;
    if (phase === 'waiting') return 'the firmware has not connected: UDCC.HCONX is 1';
    if (phase !== 'active') return `the bus is ${phase}`;
    const handshake = this.pipes.handshakeFor(transfer);
    if (handshake === 'silence') return 'the endpoint is not configured and enabled for this direction and packet size';
    return handshake === 'nak' ? `the firmware answers NAK in the ${transfer.stage} stage` : 'it is still under way';
  }

  settle(): void {
    const { state } = this;
    if (!this.sendsFrames) return;
    const frame = Math.floor(this.bits.ticks / FRAME);
    if (frame > state.frame && state.heard) this.device.startFrame(frame % FRAME_NUMBERS);
    state.frame = frame;
  }

  update(): void {
    const { state, device, link } = this;
    if (!this.isPlugged) return this.alarm.cancel();
    state.heard = link.obstacle() === undefined;
    if (link.pullsUp() === (state.phase === 'waiting')) this.enter(link.pullsUp() ? 'debouncing' : 'waiting');
    if (state.phase === 'suspended' && device.udcc.RESUM && device.device.remoteWakeUp) this.enter('resuming');
    let next = state.phaseEndsAt ?? Infinity;
    if (this.sendsFrames && state.heard && !device.udcs.SOF) next = Math.min(next, (state.frame + 1) * FRAME);
    if (state.phase === 'active' && state.heard) next = Math.min(next, this.pipes.schedule(this.bits.ticks));
    else this.pipes.dropTransaction();
    this.alarm.setAt(next);
  }

  private ring(): void {
    const { phase, phaseEndsAt } = this.state;
    const now = this.bits.ticks;
    if (phaseEndsAt !== null && phaseEndsAt <= now) this.enter(TIMED[phase as keyof typeof TIMED][1]);
    this.pipes.finishTransaction(now);
  }

  private enter(phase: Phase): void {
    const { state, device } = this;
    const now = this.bits.ticks;
    state.phase = phase;
    state.phaseEndsAt = phase in TIMED ? now + TIMED[phase as keyof typeof TIMED][0] : null;
    state.frame = Math.floor(now / FRAME);
    const obstacle = this.link.obstacle();
    if (phase === 'suspended' && !obstacle) device.udcs.SUSP = 1;
    if (phase === 'resetting') {
      if (obstacle) this.block.report('guest-error', `the USB function has missed a bus reset: ${obstacle}`);
      else device.resetByBus();
    }
    if (phase === 'resetting' || phase === 'waiting' || phase === 'unplugged') this.pipes.forgetDevice();
  }
}

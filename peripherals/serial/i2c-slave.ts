// The chip as a slave on an I2C bus, with the host as its master. The host writes its bytes, and then reads after a repeated
// start. It stops at the first refusal.
import { finishRequest, type I2cRequest, type Lane } from './host-queue.js';
import { ACK, NACK, type Step, type StepKind } from './i2c-bus.js';
import type { I2cController } from './i2c-controller.js';

const IDLE = {
  period: 0,
  reading: false,
  refused: false,
  /** Whether the guest began as a master at the same moment, with a higher address. */
  outbid: false,
  /** Whether the host has broken off in the middle of a byte. */
  brokenOff: false,
};

function readsAtOnce({ words, readCount }: I2cRequest): boolean {
  return words.length === 0 && readCount > 0;
}

export function firstByteOf(request: I2cRequest): number {
  return (request.address << 1) | Number(readsAtOnce(request));
}

export class I2cSlave {
  private readonly state: typeof IDLE;

  constructor(private readonly controller: I2cController) {
    this.state = controller.parts.block.state(IDLE, { name: 'i2cSlave' });
  }

  private get lane(): Lane<I2cRequest> {
    return this.controller.parts.farEnd.queue.i2c;
  }

  start(request: I2cRequest, outbid: boolean): void {
    const { parts, registers } = this.controller;
    Object.assign(this.state, IDLE, { period: parts.periodAt(request.hertz), reading: readsAtOnce(request), outbid });
    registers.ibsr.BB = 1;
    this.send('start');
  }

  /** Begins the next step, when the bus is between two and the guest does not hold it. */
  goOn(): void {
    const { controller, state } = this;
    const { ibcr, ibsr } = controller.registers;
    const { requests, sent, received } = this.lane;
    const [{ words, readCount, error }] = requests;
    if (controller.sendAcknowledge(state.period)) return;
    ibsr.FBT = 0;
    if (state.refused) return this.send('stop');
    if (sent < words.length) return this.send('data', words[sent]);
    if (received.length === readCount) return this.send(error ? 'fragment' : 'stop');
    if (state.reading) return controller.begin('data', 'chip', state.period, ibcr.ACT ? controller.takeByte() : 0xff);
    state.reading = true;
    this.send('restart');
  }

  finish({ kind, sender, value }: Step): void {
    const { controller, state, lane } = this;
    const { ibcr, ibsr } = controller.registers;
    const [{ address, readCount }] = lane.requests;
    switch (kind) {
      case 'start':
      case 'restart':
        ibsr.RSC |= ibcr.ACT;
        controller.withdraw();
        ibsr.FBT = 1;
        ibsr.RACK = 0;
        return this.send('address', (address << 1) | Number(state.reading));
      case 'address':
        return this.addressed(value);
      case 'data':
        if (sender === 'chip') return this.send('acknowledge', lane.received.push(value) < readCount ? ACK : NACK);
        lane.sent++;
        return ibcr.ACT ? controller.receive(value) : controller.oweAcknowledge(false);
      case 'acknowledge':
        state.refused = sender === 'chip' && value === NACK;
        if (state.refused && ibsr.FBT) controller.withdraw();
        if (ibcr.ACT) controller.acknowledged(value, false);
        return;
      case 'fragment':
        state.brokenOff = true;
        return this.send('stop');
      case 'stop':
        return this.stopped();
    }
  }

  /** A transfer that was under way begins again. */
  abort(): void {
    Object.assign(this.state, IDLE);
    Object.assign(this.lane, { sent: 0, received: [] });
  }

  private send(kind: StepKind, value?: number): void {
    this.controller.begin(kind, 'far', this.state.period, value);
  }

  private addressed(byte: number): void {
    const { controller, state } = this;
    const answer = controller.addressed(byte, state.outbid);
    state.outbid = false;
    if (answer !== undefined) controller.begin('acknowledge', 'chip', state.period, answer);
  }

  private stopped(): void {
    const { controller, state } = this;
    controller.stopped(state.brokenOff);
    controller.parts.farEnd.transfers.emit({ received: finishRequest(this.lane), acknowledged: !state.refused });
  }
}

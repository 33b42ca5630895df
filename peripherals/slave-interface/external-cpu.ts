// Plays a CPU on the other side of the slave interface, which heeds its requests and goes as fast as 14.6.1 allows.
import type { Block } from '../../runtime/blocks/block.js';
import type { Alarm, Clock } from '../../runtime/time/scheduler.js';
import { READ_CLOCKS, WRITE_CLOCKS, type SlaveInterface, type SlaveTarget } from './slave-interface.js';

export type SlaveListener = (halfword: number, source: SlaveTarget) => void;

interface Message {
  /** In nanoseconds of guest time. */
  at: number;
  target: SlaveTarget;
  halfwords: number[];
  sent: number;
}

export class ExternalCpu {
  /** In order of time, and then of arrival. */
  private readonly outbox: { messages: Message[] };
  private readonly writeEnd: Alarm;
  private readonly readEnd: Alarm;
  private readonly messageDue: Alarm;
  private listeners: readonly SlaveListener[] = [];

  constructor(
    private readonly block: Block,
    readonly slave: SlaveInterface,
    hclk: Clock,
  ) {
    const survives = ['power-on', 'pin', 'watchdog', 'software'] as const;
    this.outbox = block.state({ messages: [] as Message[] }, { name: 'outbox', survives });
    this.writeEnd = block.alarm('writeEnd', hclk, () => this.write());
    this.readEnd = block.alarm('readEnd', hclk, () => this.read());
    this.messageDue = block.alarm('messageDue', block.time.nanoseconds);
    for (const request of [slave.receiveRequest, slave.transmitRequest]) block.watch(request, () => {});
    block.hooks = { update: () => this.update() };
  }

  get unsent(): number {
    return this.outbox.messages.reduce((count, { halfwords, sent }) => count + halfwords.length - sent, 0);
  }

  /** A time that has passed means now. */
  send(target: SlaveTarget, halfwords: number[], time: number): void {
    if (halfwords.length === 0) return;
    const { messages } = this.outbox;
    const at = Math.max(time, this.block.time.nanoseconds.ticks);
    let place = messages.length;
    while (place > 0 && messages[place - 1].at > at) place--;
    this.block.act(() => messages.splice(place, 0, { at, target, halfwords, sent: 0 }));
  }

  /** It reads only while something listens. */
  listen(listener: SlaveListener): () => void {
    this.block.act(() => (this.listeners = [...this.listeners, listener]));
    return () => this.block.act(() => (this.listeners = this.listeners.filter((other) => other !== listener)));
  }

  private write(): void {
    const { messages } = this.outbox;
    const message = messages.at(0);
    if (!message || !this.slave.write(message.target, message.halfwords[message.sent])) return;
    if (++message.sent === message.halfwords.length) messages.shift();
  }

  private read(): void {
    if (this.listeners.length === 0) return;
    for (const source of ['register', 'fifo'] as const) {
      const halfword = this.slave.read(source);
      if (halfword === undefined) continue;
      for (const listener of this.listeners) listener(halfword, source);
      return;
    }
  }

  private update(): void {
    const { slave, writeEnd, readEnd } = this;
    const next = this.outbox.messages.at(0)?.at ?? Infinity;
    const isDue = next !== Infinity && next <= this.block.time.nanoseconds.ticks;
    this.messageDue.setAt(isDue ? Infinity : next);
    if (!isDue || !slave.receiveRequest.stored) writeEnd.cancel();
    if (writeEnd.armed || readEnd.armed) return;
    if (slave.transmitRequest.stored && this.listeners.length > 0) readEnd.setAfter(READ_CLOCKS);
    else if (isDue && slave.receiveRequest.stored) writeEnd.setAfter(WRITE_CLOCKS);
  }
}

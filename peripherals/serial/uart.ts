// Modes 0 and 1: the UART, and its transmitter.
// Chosen:
// - A frame starts in the PCLK period in which its data is written, not at the next beat of the baud counter.
// - Clearing TXE lets the frame in the shifter finish.
// - The host hears a frame when its last stop bit ends, whatever SOE is.
// Left out: the clock that SCKE may put on SCK.
import { InputWait } from './input-wait.js';
import type { Drive, IsWatched } from './lines.js';
import type { ChannelParts, Protocol } from './protocol.js';
import { Mode } from './registers.js';
import { lineAt, UartFormat, type UartFrame } from './uart-format.js';
import { UartReceiver } from './uart-receiver.js';

interface Frame extends UartFrame {
  readonly word: number;
}

const [EIGHT_BITS, SEVEN_BITS] = [0, 3];

export class Uart implements Protocol {
  readonly inputWait: InputWait;
  private readonly format: UartFormat;
  private readonly receiver: UartReceiver;
  private readonly state: { frame: Frame | null };

  constructor(private readonly parts: ChannelParts) {
    this.state = parts.block.state({ frame: null as Frame | null }, { name: 'uartTransmitter' });
    this.format = new UartFormat(parts);
    this.receiver = new UartReceiver(parts, this.format);
    this.inputWait = new InputWait(parts.block, parts.farEnd.inputAwaited);
  }

  get sending(): boolean {
    return this.state.frame !== null;
  }

  get receiving(): boolean {
    return this.receiver.busy;
  }

  settle(now: number): void {
    this.receiver.settle(now);
    const { frame } = this.state;
    if (frame && now >= frame.end) this.finish(frame);
    this.inputWait.announce(now);
  }

  update(now: number): number {
    const { state, parts, receiver } = this;
    // The receiver goes first, so that it hears a start bit that is wired back to it.
    const nextIn = receiver.update(now);
    this.startFrame(now);
    const { frame } = state;
    const frameTicks = this.format.length * parts.period();
    const waitBegins = this.inputWait.update(now, frameTicks, receiver.starved, frame !== null);
    return Math.min(frame ? frame.end : Infinity, nextIn, waitBegins);
  }

  abort(): void {
    this.state.frame = null;
    this.receiver.abort();
    this.inputWait.reset(this.parts.now());
  }

  drive(now: number, drive: Drive, isWatched: IsWatched): number {
    const { smr, escr } = this.parts;
    const { frame } = this.state;
    const nextIn = this.receiver.drive(now, drive);
    const next = isWatched('farSIN') ? nextIn : Infinity;
    if (!smr.SOE) return next;
    const line = frame && lineAt(frame, now);
    drive.SOUT = (line?.bit ?? 1) ^ escr.INV;
    return line && isWatched('SOUT') ? Math.min(next, line.next) : next;
  }

  /** Hands the host all that the transmitter would still have sent. */
  flush(now: number): void {
    for (; this.state.frame; this.startFrame(now)) this.finish(this.state.frame);
  }

  checkSettings(): void {
    const { block, number, smr, escr } = this.parts;
    if (smr.SCKE) block.report('not-modelled', `SMR${number}: a UART's clock output (SCKE) is not modelled`);
    if (smr.MD === Mode.multiprocessor && (escr.PEN || (escr.L !== EIGHT_BITS && escr.L !== SEVEN_BITS))) {
      block.report('guest-error', `ESCR${number}: multiprocessor mode takes 7 or 8 data bits and no parity`);
    }
  }

  private startFrame(start: number): void {
    const { state, parts, format } = this;
    if (state.frame || !parts.scr.TXE || !parts.buffers.hasWordToSend) return;
    const word = format.truncate(parts.buffers.takeToSend());
    const period = parts.period();
    state.frame = { start, period, word, bits: format.encode(word), end: start + period * format.length };
  }

  private finish({ word }: Frame): void {
    this.state.frame = null;
    this.parts.farEnd.output.emit(word);
  }
}

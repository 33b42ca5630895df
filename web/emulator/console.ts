import type { Machine } from 'fr80';
import { grouped } from '../format.js';

/** The most bytes kept between two frames, which is more than the terminal can show. Older output is dropped. */
const MOST_OUTPUT = 32_768;
const [END_OF_INPUT, RETURN, NEWLINE] = [0x04, 0x0d, 0x0a];

/** Joins the terminal to a serial channel and to semihosting. */
export class GuestConsole {
  channel = 0;
  /** Twice the size that is kept, so that the oldest bytes are moved out rarely. */
  private readonly output = new Uint8Array(2 * MOST_OUTPUT);
  private held = 0;
  private printed = 0;
  private readonly stdin: number[] = [];
  private readsStdin = false;

  attach(machine: Machine): void {
    machine.on('stdout', (bytes) => this.print(bytes));
    machine.on('stderr', (bytes) => this.print(bytes));
    machine.on('serial', (bytes, channel) => channel === this.channel && this.print(bytes));
  }

  /** Keys go to the serial channel, unless the guest has shown that it reads standard input. */
  type(machine: Machine, text: string): void {
    const bytes = new TextEncoder().encode(text);
    const hasChannel = machine.registers.some(({ block }) => block === `serial${this.channel}`);
    if (!this.readsStdin && hasChannel) return machine.serial(this.channel).write(bytes);
    const line = bytes.map((byte) => (byte === RETURN ? NEWLINE : byte));
    for (const byte of line) this.stdin.push(byte);
    this.print(line);
  }

  readonly read = (maxLength: number): Uint8Array | undefined => {
    this.readsStdin = true;
    if (this.stdin.length === 0) return undefined;
    const end = this.stdin.indexOf(END_OF_INPUT);
    if (end === 0) this.stdin.shift();
    return Uint8Array.from(this.stdin.splice(0, end < 0 ? maxLength : Math.min(end, maxLength)));
  };

  takeOutput(): Uint8Array {
    const kept = this.output.subarray(0, this.held).slice(-MOST_OUTPUT);
    const dropped = this.printed - kept.length;
    this.held = this.printed = 0;
    if (dropped === 0) return kept;
    const note = `\r\n\x1b[0;7m ${grouped(dropped)} bytes came too fast to show \x1b[0m\r\n`;
    return Uint8Array.from([...new TextEncoder().encode(note), ...kept]);
  }

  private print(bytes: Uint8Array): void {
    const latest = bytes.subarray(-MOST_OUTPUT);
    if (this.held + latest.length > this.output.length) {
      this.output.copyWithin(0, this.held - MOST_OUTPUT, this.held);
      this.held = MOST_OUTPUT;
    }
    this.output.set(latest, this.held);
    this.held += latest.length;
    this.printed += bytes.length;
  }
}

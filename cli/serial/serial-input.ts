// Feeds stdin to a UART. From a pipe or a file, each byte is sent when the guest starts to wait for it, and guest time
// stands still until the byte is available. So the run depends on the bytes alone, and not on when they arrive. Live
// input, such as a terminal's, is sent as it arrives. While there is live input or a TCP port, a guest that is mostly
// idle is slowed to real time.
import { Machine } from '../../api/machine.js';
import type { SerialPort, Stop } from '../../index.js';
import type { Pause } from '../session/pause.js';
import type { Input } from '../terminal/input.js';
import type { TcpLinks } from './tcp-links.js';

/** Guest seconds between checks for live input, while the guest is mostly idle. */
const RESTING_STEP_SECONDS = 0.02;

export class SerialInput {
  /** How long the host may sleep, unless input comes, before the guest falls behind real time. */
  restSeconds = 0;
  /** The latest bytes sent to the UART. They include every byte that the guest has yet to read. */
  private sent: Uint8Array = new Uint8Array();

  /** With no port, it only runs the machine. */
  constructor(
    private readonly machine: Machine,
    private readonly pause: Pause,
    private readonly port: SerialPort | undefined,
    private readonly input: Input,
    private readonly forcedLive: boolean,
    private readonly tcp: TcpLinks,
  ) {
    port?.onAwaitInput(() => {
      if (!input.isExhausted) pause.request();
    });
  }

  private get isLive(): boolean {
    return this.forcedLive || this.input.isTerminal || this.tcp.any;
  }

  private get isWanted(): boolean {
    return this.port?.awaitsInput === true && !this.input.isExhausted;
  }

  /**
   * Feeds the guest and runs it until it is idle, for at most `cycles` and up to the guest time `time`. Returns
   * undefined if it was paused, or must wait for input. With `hasLimit` and a TCP port, an idle guest runs on towards
   * the limit.
   */
  step(cycles: number, time = Infinity, hasLimit = false): Stop | undefined {
    const { machine, input, tcp } = this;
    const limit = this.restSeconds > 0 ? Math.min(cycles, machine.cpuHertz * RESTING_STEP_SECONDS) : cycles;
    this.restSeconds = 0;
    if (this.isWanted && !this.feed()) return undefined;
    if (!this.isWanted && !tcp.any) return this.run(cycles, time, true);

    const { runner } = Machine.partsOf(machine).system;
    const before = { cycles: machine.cycles, idleCycles: runner.idleCycles, seconds: machine.seconds };
    const pending = tcp.pending;
    const stop = this.run(pending > 0 ? cycles : limit, time, !(hasLimit && tcp.any));
    // While the guest is taking in what a client has sent, it runs as fast as it can.
    if (!(this.isWanted || tcp.any) || input.isAwaited || tcp.pending < pending) return stop;
    const mostlyIdle = 2 * (runner.idleCycles - before.idleCycles) > machine.cycles - before.cycles;
    if (mostlyIdle) this.restSeconds = machine.seconds - before.seconds;
    return stop;
  }

  /** Whether an idle guest may yet be woken by live input. If so, the host rests until then. */
  restUntilInput(): boolean {
    const mayWake = this.isWanted || this.tcp.awaitInput;
    if (mayWake) this.restSeconds = Infinity;
    return mayWake;
  }

  /** Calls back once the guest has something new to read. It leaves stdin alone unless the guest wants that. */
  whenInputComes(callback: () => void): void {
    if (this.isWanted || this.input.isAwaited) this.input.whenFilled(callback);
    this.tcp.whenActive(callback);
  }

  /** Gives back what the guest has not read from the UART, for firmware that enables the receiver and then never uses it. */
  giveBackUnread(): void {
    this.input.putBack(this.unread);
    this.sent = new Uint8Array();
  }

  private get unread(): Uint8Array {
    const count = this.port ? this.port.pending + this.port.unread : 0;
    return this.sent.subarray(Math.max(0, this.sent.length - count));
  }

  /** Sends the next input to the UART. Returns false if none is available yet. */
  private feed(): boolean {
    const bytes = this.isLive ? this.input.takeArrived() : this.input.take(1);
    if (!bytes) return false;
    const { unread } = this;
    this.sent = unread.length > 0 ? Buffer.concat([unread, bytes]) : bytes;
    this.port?.write(bytes);
    return true;
  }

  private run(cycles: number, time: number, untilIdle: boolean): Stop | undefined {
    return this.pause.run({ cycles, until: { time }, untilIdle });
  }
}

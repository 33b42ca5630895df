import { InputError } from '../../common/input-error.js';
import type { ExternalCpu } from '../../peripherals/slave-interface/external-cpu.js';
import type { System } from '../../runtime/system.js';
import { checkChoice, checkFunction } from '../checks.js';
import { nanosecondsOf, type When } from '../run/when.js';

type SlaveInterfaceParts = Pick<System, 'host'>;

/** What the SIFA pin selects: SLIFRXR and SLIFTXR, or the FIFOs. */
export type SlaveTarget = 'register' | 'fifo';

function checkTarget(target: SlaveTarget): void {
  checkChoice(target, 'the target', ['register', 'fifo']);
}

function checkHalfword(value: number): void {
  if (!(Number.isInteger(value) && value >= 0 && value <= 0xffff)) {
    throw new InputError(`the slave interface carries whole numbers from 0 to 0xFFFF, not ${String(value)}`);
  }
}

/** The slave interface as an external CPU sees it. It works whether or not the firmware has routed it to pins. */
export class SlaveInterface {
  readonly #cpu: ExternalCpu;
  readonly #system: SlaveInterfaceParts;

  /** @internal */
  constructor(cpu: ExternalCpu, system: SlaveInterfaceParts) {
    this.#cpu = cpu;
    this.#system = system;
  }

  /** SIFDRQR: the chip will take a write. */
  get writable(): boolean {
    return this.#cpu.slave.receiveRequest.level;
  }

  /** SIFDRQT: the chip has something to be read. */
  get readable(): boolean {
    return this.#cpu.slave.transmitRequest.level;
  }

  /** How many halfwords that were given to `send` have yet to be written. */
  get unsent(): number {
    return this.#cpu.unsent;
  }

  /** One write, now. False if the chip has not taken it. */
  write(target: SlaveTarget, halfword: number): boolean {
    checkTarget(target);
    checkHalfword(halfword);
    return this.#system.host.edit(() => this.#cpu.slave.write(target, halfword));
  }

  /** One read, now. Undefined if the chip has nothing to give there. */
  read(target: SlaveTarget): number | undefined {
    checkTarget(target);
    return this.#system.host.edit(() => this.#cpu.slave.read(target));
  }

  /** Queues writes, each of which waits for SIFDRQR and takes 4 HCLK. The queue is in snapshots, and outlasts resets. */
  send(target: SlaveTarget, halfwords: Iterable<number>, when: When = {}): void {
    checkTarget(target);
    if (!(Symbol.iterator in Object(halfwords))) throw new InputError('send takes an array of halfwords');
    const values = [...halfwords];
    for (const value of values) checkHalfword(value);
    const at = nanosecondsOf(when) ?? 0;
    this.#system.host.edit(() => this.#cpu.send(target, values, at));
  }

  /** Reads whatever the chip offers, the register first, at 5 HCLK a halfword, until the returned function is called. */
  onData(listener: (halfword: number, source: SlaveTarget) => void): () => void {
    checkFunction(listener, 'the listener');
    const { host } = this.#system;
    // Unlike other listeners, this one changes what the guest sees, since it takes the data.
    return host.attach(() => this.#cpu.listen((halfword, source) => host.tell(() => listener(halfword, source))));
  }
}

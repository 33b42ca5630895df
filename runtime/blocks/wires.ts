// The wires between blocks. A block declares each end that it drives or reads while it is being built. Once the chip is
// complete, `checkConnected` refuses a wire that lacks one of its ends, so that a misspelt name cannot go unnoticed.
import type { Saveable } from '../state/store.js';
import { Signal } from './signal.js';

interface Wire {
  readonly signal: Signal;
  /** The names of the block that drives the wire, and of one that reads it. */
  driver: string | undefined;
  reader: string | undefined;
  /** For an interrupt request: clears the flag behind it. */
  acknowledge: (() => void) | undefined;
}

/**
 * A wire that chips/wiring/ has made, or a name. Names are for what a table in chips/ joins, which is the functions of
 * pins and the interrupt requests, and for wires between the blocks of a single peripheral.
 */
export type WireRef = Signal | string;

export function requestWire(request: string): string {
  return `irq.${request}`;
}

export class Wires implements Saveable<string[]> {
  private readonly wires = new Map<string, Wire>();

  /** `onEffect` is called when any signal gains a watcher, or tells its watchers of an edge. */
  constructor(private readonly onEffect: () => void) {}

  /** Makes a wire, for the chip's wiring to hand to the blocks at its ends. Snapshots hold its name. */
  declare(name: string): Signal {
    return this.wireOf(name).signal;
  }

  addDriver(ref: WireRef, block: string, acknowledge?: () => void): Signal {
    const wire = this.wireOf(ref);
    if (wire.driver !== undefined && wire.driver !== block) {
      throw new Error(`both ${wire.driver} and ${block} drive the wire ${wire.signal.name}`);
    }
    wire.driver = block;
    wire.acknowledge = acknowledge;
    return wire.signal;
  }

  addReader(ref: WireRef, block: string): Signal {
    const wire = this.wireOf(ref);
    wire.reader ??= block;
    return wire.signal;
  }

  /** Looks up a wire that exists already, for a tool or a test that wants to watch it. */
  named(name: string): Signal {
    const wire = this.wires.get(name);
    if (!wire) throw new Error(`there is no wire named ${name}`);
    return wire.signal;
  }

  /** As `named`, for an interrupt request. */
  request(name: string): Signal {
    return this.named(requestWire(name));
  }

  /** Clears the flag behind an interrupt request, as a DMA transfer that it has started does. Not every block allows it. */
  acknowledge({ name }: Signal): void {
    this.wires.get(name)?.acknowledge?.();
  }

  /** Throws unless every wire has a driver and a reader. `mayBeOpen` matches the names that this chip leaves loose. */
  checkConnected(mayBeOpen: readonly RegExp[]): void {
    const problems = [];
    for (const [name, { signal, driver, reader }] of this.wires) {
      const isConnected = driver !== undefined && (reader !== undefined || signal.observed);
      if (isConnected || mayBeOpen.some((pattern) => pattern.test(name))) continue;
      if (driver !== undefined) problems.push(`nothing reads ${name}, which ${driver} drives`);
      else problems.push(`nothing drives ${name}${reader === undefined ? '' : `, which ${reader} reads`}`);
    }
    if (problems.length > 0) throw new Error(`the chip has unconnected wires: ${problems.join('; ')}`);
  }

  /** The names of the wires that are high. */
  save(): string[] {
    const high = [];
    for (const [name, { signal }] of this.wires) if (signal.stored) high.push(name);
    return high.sort();
  }

  restore(high: string[]): void {
    for (const { signal } of this.wires.values()) signal.stored = false;
    // A request that the host has raised gets its wire only when it is first needed, so a name may be new here.
    for (const name of high) this.declare(name).stored = true;
  }

  private wireOf(ref: WireRef): Wire {
    const name = typeof ref === 'string' ? ref : ref.name;
    let wire = this.wires.get(name);
    if (!wire) {
      wire = { signal: new Signal(name, this.onEffect), driver: undefined, reader: undefined, acknowledge: undefined };
      this.wires.set(name, wire);
    }
    return wire;
  }
}

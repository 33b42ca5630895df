// Puts stubs into a machine: those of its chip file, and those that `Machine.addStub` is given.
import { Entry } from '../../chips/chip-file/entry.js';
import { describeStub, readStub } from '../../chips/chip-file/stubs.js';
import { GRANULE_SIZE } from '../../core-as/layout.js';
import {
  addPeriodicInterrupt,
  type InterruptTaker,
  type RaisedInterrupts,
} from '../../peripherals/stubs/raised-interrupts.js';
import {
  cellMaker,
  consoleBytes,
  HeldBytes,
  ignoringBytes,
  type StubBytes,
} from '../../peripherals/stubs/range-stubs.js';
import type { StubDescription } from '../../runtime/chip.js';
import type { ByteRange, RangeStub } from '../../runtime/registers/stub-map.js';
import type { System } from '../../runtime/system.js';
import type { FunctionStubs } from './function-stubs.js';

type Core = Pick<System, 'chip' | 'io' | 'flat' | 'state' | 'scheduler' | 'nanoseconds' | 'block' | 'routeToIo'>;

export interface StubParts {
  readonly raised: RaisedInterrupts;
  readonly cpu: InterruptTaker;
  readonly functions: FunctionStubs;
  print(byte: number): void;
}

export class Stubs {
  /** The subject of each stub so far, for refusing a second one. */
  private readonly taken = new Map<string, string>();
  private readonly held: HeldBytes[] = [];
  /** The names of the ranges that `back` has set up. */
  private readonly backed = new Set<string>();

  constructor(
    private readonly core: Core,
    private readonly parts: StubParts,
  ) {
    core.block('stubs').hooks = { reset: () => this.held.forEach((bytes) => bytes.reset()) };
    for (const stub of core.chip.stubs ?? []) {
      this.taken.set(describeStub(stub).subject, 'there');
      this.install(stub);
    }
  }

  /** Checks a stub that the user has given, and installs it. An error changes nothing. */
  add(given: unknown): void {
    const { chip, io } = this.core;
    const registers = io.cells.map(({ place }) => place);
    this.install(readStub(new Entry(given, { fileName: 'addStub' }), { ...chip, registers }, this.taken));
  }

  private install(stub: StubDescription): void {
    const { core, parts } = this;
    const { subject, effect } = describeStub(stub);
    // A snapshot must have this part, so it fits only a machine with the same stub.
    core.state.add(`stub for ${subject}: ${effect}`, { save: () => true, restore: () => {} });
    switch (stub.kind) {
      case 'hold':
        // A range goes around the peripherals that the user has added, who can hardly want those hidden.
        return this.serve(stub, this.hold(subject, stub.size, stub.value), ({ place }) => !place.isAdded);
      case 'ignore':
        return this.serve(stub, ignoringBytes(stub.size, stub.value), ({ place }) => !place.isAdded);
      case 'console':
        return this.serve(stub, consoleBytes(stub.size, parts.print), () => true);
      case 'bits':
        this.claim(stub);
        this.back(stub);
        return void core.io.stubs.force(stub);
      case 'interrupt': {
        const period = { clock: stub.unit === 'ns' ? core.nanoseconds : core.scheduler, ticks: stub.period };
        const block = core.block(`periodic-interrupt${stub.vector}`);
        return addPeriodicInterrupt(block, stub, period, { ...parts, cpuClock: core.scheduler });
      }
      case 'function':
        return parts.functions.add(stub);
    }
  }

  private hold(name: string, size: number, value: number): HeldBytes {
    const bytes = this.core.state.add(`bytes held at ${name}`, new HeldBytes(size, value));
    this.held.push(bytes);
    return bytes;
  }

  private serve(range: ByteRange, bytes: StubBytes, hides: RangeStub['hides']): void {
    this.claim(range);
    this.core.io.stubs.add({ address: range.address, size: range.size, hides, cellFor: cellMaker(range, bytes) });
  }

  /** Has a range hold what is written, wherever no register or other stub serves it. */
  private back({ address, size }: ByteRange): void {
    const name = `${address}+${size}`;
    if (this.backed.has(name)) return;
    this.backed.add(name);
    const cellFor = cellMaker({ address, size }, this.hold(name, size, 0));
    this.core.io.stubs.addBeneath({ address, size, hides: () => false, cellFor });
  }

  /** The flat chip gives up its RAM a granule at a time, so what the stub leaves of its granules must still hold values. */
  private claim({ address, size }: ByteRange): void {
    this.core.routeToIo(address, size);
    if (!this.core.flat) return;
    for (const end of [address, address + size - 1])
      this.back({ address: end - (end % GRANULE_SIZE), size: GRANULE_SIZE });
  }
}

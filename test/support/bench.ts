import type { MachineOptions } from '../../api/setup/build-machine.js';
import type { ChipName } from '../../chips/parts.js';
import type { Access } from '../../runtime/memory/access.js';
import type { Width } from '../../runtime/memory/guest-memory.js';
import { selectedRegister } from '../../runtime/registers/io-space.js';
import type { Clock } from '../../runtime/time/scheduler.js';
import { openMachine } from './machines.js';

export interface Edge {
  at: number;
  level: boolean;
}

/** A chip with its CPU held still, for testing peripherals. The test makes the bus accesses, and times are in PCLK ticks. */
export function bench(chip: ChipName = 'mb91f662', options: MachineOptions = {}) {
  const opened = openMachine({ ...options, chip });
  const { system } = opened;
  const blocks = opened.blocks!;

  function advanceCycles(cycles: number) {
    const limit = system.core.cycles + cycles;
    // A reset lets the CPU go again, so stop at each alarm to hold it anew.
    do {
      system.runner.setHalted('bench', true);
      system.runner.run(Math.min(limit, system.scheduler.nextCycle), false);
    } while (system.core.cycles < limit);
  }

  /** Lets time pass by the ticks of any clock. */
  function timer(clock: Clock) {
    return {
      get now() {
        return clock.ticks;
      },
      advance(ticks: number) {
        const target = clock.ticks + ticks;
        do {
          const cycle = Math.min(clock.cycleOfTick(target), system.scheduler.nextCycle);
          if (cycle === Infinity) throw new Error('the clock is stopped');
          advanceCycles(Math.max(0, cycle - system.core.cycles));
        } while (clock.ticks < target);
      },
    };
  }

  function probe(name: string) {
    const cell = system.io.cellNamed(name);
    if (!cell) throw new Error(`no register named ${name}`);
    const { address, size } = cell.place;
    const layout = () =>
      (cell.registers.find((register) => register.name === name && (register.hooks.selected?.('write') ?? true)) ??
        selectedRegister(cell, 'read'))!.layout;
    const access = (width: Width, readModifyWrite = false): Access => ({ width, origin: 'cpu', readModifyWrite });
    return {
      address,
      /** A width other than the register's own applies at the register's address. */
      read: (width: Width = size) => system.bus.read(address, access(width)),
      fields: () => layout().decode(system.bus.read(address, access(size))),
      write(value: number | Record<string, number>, width: Width = size) {
        for (const field of typeof value === 'number' ? [] : Object.keys(value)) {
          if (!(field in layout().fields)) throw new Error(`${name} has no field ${field}`);
        }
        system.bus.write(address, typeof value === 'number' ? value : layout().encode(value), access(width));
      },
      /** As a read-modify-write instruction does. Returns what was read. */
      modify(change: (value: number) => number) {
        const value = system.bus.read(address, access(size, true));
        system.bus.write(address, change(value) >>> 0, access(size, true));
        return value;
      },
    };
  }

  /** Starts recording a signal's edges into the returned array. */
  function record(name: string, clock: Clock = blocks.pclk) {
    const edges: Edge[] = [];
    system.wires.named(name).watch((level) => edges.push({ at: clock.ticks, level }));
    return edges;
  }

  const requestsOf = (vector: number) =>
    system.chip.vectors
      .filter((row) => row.vector === vector)
      .flatMap((row) => row.requests.map((name) => system.wires.request(name)));
  const irqLevel = (vector: number) => requestsOf(vector).some((signal) => signal.level);
  const irqEdges = new Map<number, Edge[]>();
  for (const vector of new Set(system.chip.vectors.map((row) => row.vector))) {
    const edges: Edge[] = [];
    irqEdges.set(vector, edges);
    for (const signal of requestsOf(vector)) {
      signal.watch(() => {
        const level = irqLevel(vector);
        if (level !== (edges.at(-1)?.level ?? false)) edges.push({ at: blocks.pclk.ticks, level });
      });
    }
  }

  return {
    ...opened,
    blocks,
    io: new Proxy({} as Record<string, ReturnType<typeof probe>>, { get: (_, name: string) => probe(name) }),
    pclk: timer(blocks.pclk),
    timer,
    advanceCycles,
    record,
    /** Drives a peripheral's input directly, as its pin would. */
    drive: (name: string, level: boolean) => system.wires.named(name).set(level),
    irq: { level: irqLevel, edges: (vector: number) => irqEdges.get(vector)! },
  };
}

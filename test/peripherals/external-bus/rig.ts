import type { ExternalBusCycle } from '../../../index.js';
import type { Width } from '../../../runtime/memory/guest-memory.js';
import { bench } from '../../support/bench.js';

export const BASE = 0x1000000;
/** CPU cycles per bus clock after a reset (5.5). */
export const PERIOD = 2;

type Setting = number | Record<string, number>;

/** Adds accesses to the external bus. Each lets its cycles pass, so `machine.cycles` shows how long it took. */
export function busBench(chip = bench()) {
  const { io, system, machine, advanceCycles } = chip;
  const access = (width: Width) => ({ width, origin: 'cpu', readModifyWrite: false }) as const;
  return {
    ...chip,
    bus: machine.externalBus,
    /** Follows 13.12. By default the area is 64 KB at BASE, and writable. */
    setUp(area: number, acr: Setting, awr: Setting, asr: Setting = 0x01000005) {
      if (io.ASR0.fields().ASZ === 15) io.ASR0.write(0);
      io[`ACR${area}`].write(acr);
      io[`AWR${area}`].write(awr);
      io[`ASR${area}`].write(asr);
    },
    read(address: number, width: Width = 1) {
      const value = system.bus.read(address, access(width));
      advanceCycles(0);
      return value;
    },
    write(address: number, value: number, width: Width = 1) {
      system.bus.write(address, value, access(width));
      advanceCycles(0);
    },
    cycles() {
      const cycles: ExternalBusCycle[] = [];
      machine.externalBus.onCycle((cycle) => cycles.push(cycle));
      return cycles;
    },
    /** The bus clocks at which a signal changes. */
    edges(name: string) {
      const times: number[] = [];
      system.wires.named(name).watch(() => times.push(system.scheduler.now / PERIOD));
      return times;
    },
    /** What A23-A00 and D15-D00 carry each time that a strobe falls. */
    sampled(strobe: string) {
      const valueOf = (prefix: string, count: number) =>
        Array.from(
          { length: count },
          (_, n) => Number(system.wires.named(prefix + `${n}`.padStart(2, '0')).level) << n,
        ).reduce((a, b) => a | b);
      const samples: number[][] = [];
      system.wires.named(strobe).watch((high) => high || samples.push([valueOf('A', 24), valueOf('D', 16)]));
      return samples;
    },
  };
}

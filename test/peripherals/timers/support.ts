import { onTestFinished, expect } from 'vitest';
import { bench, type Edge } from '../../support/bench.js';

/** A bench whose test fails if it leaves a diagnostic that it has not taken with `reports()`. */
export function timerBench() {
  const opened = bench();
  const { io, pclk, drive, seen, system } = opened;
  onTestFinished(() => expect(seen.diagnostics).toEqual([]));
  return {
    ...opened,
    /** Writes registers in the order given, as in `set('BT0TMCR=0010 BT0PCSR=0009')`. RCRn takes a halfword. */
    set(writes: string) {
      for (const write of writes.split(' ')) {
        const [name, value] = write.split('=');
        if (/^RCR\d/.test(name)) io[name.replace('RCR', 'RCRH')].write(parseInt(value, 16), 2);
        else io[name].write(parseInt(value, 16));
      }
    },
    /** Sets a level and holds it. */
    hold(signal: string, level: boolean, ticks = 4) {
      drive(signal, level);
      pclk.advance(ticks);
    },
    pulse(signal: string, times = 1, high = 4, low = 4) {
      for (let pulse = 0; pulse < times; pulse++) {
        drive(signal, true);
        pclk.advance(high);
        drive(signal, false);
        pclk.advance(low);
      }
    },
    reports: () => seen.diagnostics.splice(0),
    quiet: () => system.scheduler.nextCycle === Infinity,
    requested: (name: string) => system.wires.request(name).level,
    acknowledge: (name: string) => system.wires.acknowledge(system.wires.request(name)),
  };
}

/** Such as "+8 -11": a rise at tick 8 and a fall at tick 11. */
export function wave(edges: Edge[]) {
  return edges.map(({ at, level }) => `${level ? '+' : '-'}${at}`).join(' ');
}

import type { MachineOptions } from '../../../api/setup/build-machine.js';
import { bench } from '../../support/bench.js';

/** A bench with the steps that the manual's procedures share. On the reset clocks a CPU cycle is 2 MCLK, and PCLK 4 cycles. */
export function clockBench(options: MachineOptions = {}) {
  const opened = bench('mb91f662', options);
  const { io, system, blocks, timer, advanceCycles } = opened;
  const [mclk, sbclk] = [timer(blocks.clocks.mclk), timer(blocks.clocks.sbclk)];

  /** Writes each value to CSELR, and waits for CMONR to match it. */
  function select(...values: number[]) {
    for (const value of values) {
      io.CSELR.write(value);
      advanceCycles(1);
      while (io.CMONR.read() !== value) {
        if (system.scheduler.nextCycle === Infinity) throw new Error(`CMONR stays at ${io.CMONR.read().toString(16)}`);
        advanceCycles(system.scheduler.nextCycle - system.core.cycles);
      }
    }
  }

  const halted = () => system.runner.save().haltedBy.some((reason) => reason !== 'bench');

  return {
    ...opened,
    mclk,
    sbclk,
    select,
    halted,
    startPll(pllcr = 0x2780) {
      io.PLLCR.write(pllcr);
      select(0x60);
    },
    enableAllInterrupts() {
      for (let index = 0; index < 48; index++) io[`ICR${String(index).padStart(2, '0')}`].write(0x10);
    },
    enter(stbcr: number) {
      io.STBCR.write(stbcr);
      io.STBCR.read();
    },
    /** Lets time pass until the CPU would run again, and returns how many cycles that took. */
    cyclesHalted() {
      const start = system.core.cycles;
      while (halted()) {
        if (system.scheduler.nextCycle === Infinity) return Infinity;
        advanceCycles(system.scheduler.nextCycle - system.core.cycles);
      }
      return system.core.cycles - start;
    },
  };
}

export type ClockBench = ReturnType<typeof clockBench>;

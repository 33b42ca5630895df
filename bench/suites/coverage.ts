import { Counters } from '../../tools/coverage/counters.js';
import type { Machine } from '../../api/machine.js';
import { timeByTurns, warmJob } from '../support/measure.js';
import { workload } from '../support/programs.js';
import { show, type Suite } from '../support/suite.js';

/** The machine comes from the bundle, so only the bundle's copy of the class can reach its private parts. */
function startCounting(machine: Machine): Counters {
  return new Counters((machine.constructor as typeof Machine).partsOf(machine).system);
}

export const coverage: Suite = {
  title: 'What coverage costs: our workloads, warm',
  async run() {
    const results = [];
    for (const name of ['compute', 'bytecode', 'tasks', 'recursion']) {
      const program = workload(name);
      const [plain, counted] = await timeByTurns([
        await warmJob(program, 'jit'),
        await warmJob(program, 'jit', startCounting),
      ]);
      results.push({ name, plain, counted, share: plain.seconds / counted.seconds });
    }
    return {
      rows: results.map(({ name, plain, counted, share }) => ({
        program: name,
        jit: show.speed(plain),
        'with coverage': show.speed(counted),
        ratio: show.ratio(share),
      })),
      targets: results.map(({ name, share }) => ({
        what: `Speed of ${name} with coverage`,
        value: 100 * share,
        unit: '%',
        goal: ['at least', 50],
      })),
    };
  },
};

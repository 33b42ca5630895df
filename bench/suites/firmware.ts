import { grouped } from '../../cli/terminal/wording.js';
import type { Machine } from '../../index.js';
import { timeCold, timeWarm, type Timed } from '../support/measure.js';
import { FIRMWARE_WORKLOADS, firmwareWorkload, type Outcome } from '../support/programs.js';
import { geometricMean, type Suite } from '../support/suite.js';

/** Every workload runs the CPU at this rate. The wait for the PLL at its start is too short to matter. */
const HERTZ = 32e6;
/** This case is `bit-bang` with a listener on its clock pin, which the command line has no way to add. */
const WATCHED = 'bit-bang-watched';

const COLUMNS = ['interp warm', 'jit warm', 'jit cold'];

function timesRealTime({ seconds, result }: Timed<Outcome>): number {
  return result.cycles / HERTZ / seconds;
}

/** For each of the columns that the case has. */
async function speedsOf(name: string): Promise<number[]> {
  const program = firmwareWorkload(name === WATCHED ? 'bit-bang' : name);
  const prepare = (machine: Machine): unknown => name === WATCHED && machine.pin('P10').watch(() => {});
  const warm = [await timeWarm(program, 'interp', prepare), await timeWarm(program, 'jit', prepare)];
  return (name === WATCHED ? warm : [...warm, await timeCold(program, 'jit')]).map(timesRealTime);
}

function row(workload: string, speeds: readonly number[]): Record<string, string> {
  return { workload, ...Object.fromEntries(speeds.map((speed, column) => [COLUMNS[column], `${grouped(speed, 1)}x`])) };
}

export const firmware: Suite = {
  title: 'Ordinary firmware, as multiples of real time at 32 MHz',
  cases: FIRMWARE_WORKLOADS.toSpliced(2, 0, WATCHED),
  async run({ cases }) {
    const speeds: number[][] = [];
    for (const name of cases) speeds.push(await speedsOf(name));
    const means = COLUMNS.map((_, column) => speeds.flatMap((each) => each[column] ?? []))
      .filter((column) => column.length > 0)
      .map(geometricMean);
    const slowest = Math.min(...speeds.map(([, jitWarm]) => jitWarm));
    return {
      rows: [...cases.map((name, index) => row(name, speeds[index])), row('Geometric mean', means)],
      targets: [{ what: 'The slowest firmware, against real time', value: slowest, unit: 'x', goal: ['at least', 1] }],
    };
  },
};

import { grouped } from '../../cli/terminal/wording.js';
import { runProcess } from '../support/measure.js';
import { imagePath } from '../support/programs.js';
import { show, type Suite } from '../support/suite.js';

/** The first is long enough for the translator to have done its work. */
const LENGTHS = [2e9, 2e10];

export const memory: Suite = {
  title: 'Peak memory under jit: compute, without end',
  async run() {
    const endless = { path: imagePath('endless'), chip: 'mb91f662', expected: { output: '' } } as const;
    const peaks = LENGTHS.map((maxCycles) => runProcess({ ...endless, maxCycles }, 'jit').peakBytes);
    const what = 'Peak memory of a run ten times as long';
    return {
      rows: peaks.map((bytes, index) => ({ cycles: grouped(LENGTHS[index]), 'peak memory': show.megabytes(bytes) })),
      targets: [{ what, value: (100 * peaks[1]) / peaks[0], unit: '%', goal: ['at most', 110] }],
    };
  },
};

// The figures of the pipeline timing model. Basic timing takes no notice of them.
import { MOST_OUTSTANDING } from '../../core-as/pipeline-layout.js';
import { CHOSEN_PIPELINE_PARAMETERS as CHOSEN, type PipelineParameters } from '../../runtime/timing/parameters.js';
import type { Entry } from './entry.js';
import type { Section } from './section.js';

const MOST_FLASH_WAITS = 7;
const MOST_PERIODS = 16;
const MOST_CONTENTION = 64;

function flashWaitsIn(entry: Entry): PipelineParameters['flashWaits'] {
  if (!entry.given) return CHOSEN.flashWaits;
  const items = Array.isArray(entry.value) ? entry.items() : CHOSEN.flashWaits.map(() => entry);
  if (items.length !== CHOSEN.flashWaits.length)
    throw entry.error('give one number, or four: one for each value of FWC');
  const [a, b, c, d] = items.map((item) => item.between('a number of wait cycles', 0, MOST_FLASH_WAITS));
  return [a, b, c, d];
}

export const TIMING: Section = {
  keys: ['timing'],
  since: 2,
  refuses: ({ memory }) => (memory === 'flat' ? 'the flat chip has no waits to set' : undefined),
  read(root) {
    const entry = root.at('timing');
    entry.allowOnly([...Object.keys(CHOSEN), 'comment']);
    const count = (key: Exclude<keyof PipelineParameters, 'flashWaits'>, what: string, most: number): number =>
      entry.at(key).between(what, 0, most, CHOSEN[key]);
    const timing: PipelineParameters = {
      flashWaits: flashWaitsIn(entry.at('flashWaits')),
      ioReadPeriods: count('ioReadPeriods', 'a number of periods', MOST_PERIODS),
      ioWritePeriods: count('ioWritePeriods', 'a number of periods', MOST_PERIODS),
      externalWriteBuffer: count('externalWriteBuffer', 'a number of writes', MOST_OUTSTANDING),
      dmaContention: count('dmaContention', 'a number of cycles', MOST_CONTENTION),
    };
    const changes = Object.entries(timing)
      .filter(([key, value]) => String(value) !== String(CHOSEN[key as keyof PipelineParameters]))
      .map(([key, value]) => [`timing ${key}`, String(value)]);
    return { timing, changes: Object.fromEntries(changes) };
  },
};

import type { Suite } from '../support/suite.js';
import { browser } from './browser.js';
import { chip } from './chip.js';
import { coverage } from './coverage.js';
import { debugInformation } from './debug-information.js';
import { debugging } from './debugging.js';
import { firmware } from './firmware.js';
import { machines } from './machines.js';
import { memory } from './memory.js';
import { native } from './native.js';
import { pipelineCorpus, pipelineFirmware } from './pipeline.js';
import { profile, profileCorpus } from './profile.js';
import { pwm } from './pwm.js';
import { softfloat } from './softfloat.js';
import { startUp } from './start-up.js';
import { idleLoops, watchDay } from './waiting.js';
import { workloads } from './workloads.js';

export const SUITES: Readonly<Record<string, Suite>> = {
  'start-up': startUp,
  firmware,
  native,
  softfloat,
  workloads,
  chip,
  pwm,
  'idle-loops': idleLoops,
  'watch-day': watchDay,
  pipeline: pipelineFirmware,
  'pipeline-corpus': pipelineCorpus,
  profile,
  'profile-corpus': profileCorpus,
  debugging,
  coverage,
  'debug-information': debugInformation,
  memory,
  machines,
  browser,
};

import { cache } from './cache.js';
import { coverage } from './coverage.js';
import type { RunFeature } from './feature.js';
import { profile } from './profile.js';
import { saveState } from './save-state.js';
import { stats } from './stats.js';
import { recording, stimulus } from './stimulus.js';
import { trace } from './trace.js';
import { translations } from './translations.js';
import { waveforms } from './waveforms.js';

/** They start and finish in this order. */
export const RUN_FEATURES: readonly RunFeature[] = [
  saveState,
  recording,
  stimulus,
  cache,
  translations,
  trace,
  waveforms,
  profile,
  coverage,
  stats,
];

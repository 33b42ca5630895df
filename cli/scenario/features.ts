// The options of `fr80 test` that watch its machines.
import type { OptionTable } from '../options.js';
import { coverageOfTests } from '../run-features/coverage.js';
import type { RunFeature } from '../run-features/feature.js';
import { profile } from '../run-features/profile.js';
import { stats } from '../run-features/stats.js';
import { recording } from '../run-features/stimulus.js';
import { trace } from '../run-features/trace.js';
import { waveforms } from '../run-features/waveforms.js';
import type { Piece } from '../session/transcript.js';
import type { TestFeature } from './feature.js';

const SHOW_OUTPUT_OPTIONS = {
  'show-output': { help: "Copy the guest's output to stderr as it comes" },
} satisfies OptionTable;

const showOutput: TestFeature = {
  options: SHOW_OUTPUT_OPTIONS,
  start(args, output) {
    if (!args.of(SHOW_OUTPUT_OPTIONS)['show-output']) return undefined;
    const show = ({ bytes }: Piece): void => output.write('stderr', Buffer.from(bytes, 'latin1'));
    return { observe: (_, { transcript }) => void transcript.pieces.add(show) };
  },
};

/** A feature of `fr80 run` writes what one machine has done, so it can join only a test of one scenario. */
function forOneScenario(feature: RunFeature): TestFeature {
  return {
    options: feature.options,
    start(args, _output, scenarios) {
      const [given] = Object.entries(args.of(feature.options)).find(([, value]) => value !== undefined) ?? [];
      if (!given) return undefined;
      if (scenarios.length > 1) throw args.usageError(`--${given} takes one scenario at a time`);
      return { observe: (session) => feature.start(args, session) };
    },
  };
}

export const TEST_FEATURES: readonly TestFeature[] = [
  showOutput,
  ...[recording, trace, waveforms, profile, stats].map(forOneScenario),
  coverageOfTests,
];

// A test that compares `eager` with the interpreter proves nothing if little of its program was translated. So
// after-each.ts requires a share of every test that boots a machine with `eager`.
import type { System } from '../../runtime/system.js';

/** Below this, one EIT or one limit of a few cycles, which are the interpreter's work, could be most of the program. */
const FEWEST_INSTRUCTIONS = 50;
const USUAL_SHARE = 0.5;

let tally = { executed: 0, translated: 0, wanted: USUAL_SHARE };

/** Counts what the core really executes. The machine's own count has skipped idle turns too, and a restore changes it. */
export function countTranslated({ runner, core }: System) {
  const runCpu = runner['runCpu'].bind(runner);
  runner['runCpu'] = () => {
    const { instructions, translatedInstructions } = core;
    try {
      return runCpu();
    } finally {
      tally.executed += core.instructions - instructions;
      tally.translated += core.translatedInstructions - translatedInstructions;
    }
  };
}

/** For a test that has a reason to run much of its program a step at a time. */
export function allowTranslatedShare(share: number) {
  tally.wanted = share;
}

/** Throws if the test that has just ended translated too little. */
export function checkTranslatedShare() {
  const { executed, translated, wanted } = tally;
  tally = { executed: 0, translated: 0, wanted: USUAL_SHARE };
  if (executed < FEWEST_INSTRUCTIONS || translated >= wanted * executed) return;
  throw new Error(`eager translated only ${translated} of the ${executed} instructions that it ran`);
}

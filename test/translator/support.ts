import { expect } from 'vitest';
import type { ChipName } from '../../index.js';
import { activityOf } from '../../runtime/cpu/activity.js';
import { EAGER_POLICY } from '../../runtime/jit/jit.js';
import type { Translator } from '../../runtime/jit/translator.js';
import { loadCompiler } from '../../translator/index.js';
import { openMachine, sourceFile } from '../support/machines.js';
import { stateOf } from '../support/workloads.js';

const compile = await loadCompiler();

/** Runs a program to its end under `eager`, checks it against the interpreter, and tells what was made of it. */
export function translateAndRun(source: string, chip: ChipName = 'flat') {
  let listing = '';
  const translator: Translator = {
    isReady: () => true,
    submit(request) {
      const translation = compile({ ...request, list: true });
      listing += translation.listing;
      return () => translation;
    },
  };
  const [plain, translated] = [undefined, { translator, policy: EAGER_POLICY }].map((engine) => {
    const opened = openMachine({ chip }, engine);
    opened.system.port.publishes = opened.system.guard.enabled = engine !== undefined;
    opened.machine.load(sourceFile(source));
    expect([opened.machine.run({ cycles: 1e7 }).reason, opened.seen.diagnostics]).toEqual(['exit', []]);
    return opened;
  });
  const { machine, system } = translated;
  expect(stateOf(machine)).toEqual(stateOf(plain.machine));
  const { io, exits } = activityOf(system);
  return { machine, listing, io: io!, exits: exits!, share: machine.translatedInstructions / machine.instructions };
}

import { existsSync } from 'node:fs';
import type { Machine } from '../../index.js';
import type { Command } from '../command.js';
import { Baseline } from '../measure/baseline.js';
import { resultAsJson, resultAsText } from '../measure/result.js';
import type { Arguments, OptionTable, ValueType } from '../options.js';
import { loadStimulus } from '../run-features/stimulus.js';
import { MACHINE_OPTIONS, STIMULUS_OPTIONS } from '../session/machine-options.js';
import { LIMIT_OPTIONS, runInSlices, type Ending } from '../session/run-loop.js';
import { openSession } from '../session/session.js';
import { catchEndSignals } from '../session/signals.js';
import { describeWhereabouts } from '../session/whereabouts.js';
import { Status } from '../status.js';
import { unknownSymbol } from '../terminal/wording.js';
import { FILE } from '../values.js';

const PERCENT: ValueType<number> = {
  placeholder: 'PERCENT',
  expected: 'a percentage such as 2 or 0.5%',
  parse: (text) => (/^\d+(\.\d+)?%?$/.test(text) ? parseFloat(text) : undefined),
};

const OPTIONS = {
  ...LIMIT_OPTIONS,
  json: { help: 'Print the result as JSON' },
  baseline: { value: FILE, help: 'Compare own cycles with a result of --json. With no SYMBOL, measure its functions' },
  tolerance: { value: PERCENT, help: 'How much slower than the baseline a function may be. The default is 0' },
} satisfies OptionTable;

/** A name such as "sort.constprop.0" is a symbol, but a mistyped file should still be reported as a file. */
const LOOKS_LIKE_A_FILE = /[\\/]|\.(elf|axf|out|s|asm|bin|hex|ihex|mhx|mot|srec|s19|s28|s37|map|mp1)$/i;

/** Removes the symbols from the end of the operands, which leaves the firmware files. */
function takeSymbols(args: Arguments, isLastASymbol: boolean): string[] {
  const symbols = isLastASymbol && args.operands.length > 1 ? [args.takeLastOperand()] : [];
  const isSymbol = (operand = ''): boolean => !existsSync(operand) && !LOOKS_LIKE_A_FILE.test(operand);
  while (args.operands.length > 1 && isSymbol(args.operands.at(-1))) symbols.unshift(args.takeLastOperand());
  return [...new Set(symbols.flatMap((list) => list.split(',')))];
}

function addressOf({ symbols }: Machine, place: string): number {
  try {
    return symbols.address(place);
  } catch {
    throw unknownSymbol(place, symbols.all);
  }
}

function statusOf({ reason }: Ending, hasPassed: boolean): number {
  if (reason === 'fault') return Status.fault;
  if (reason === 'interrupted') return Status.interrupted;
  return hasPassed ? Status.ok : Status.failed;
}

export const measure: Command = {
  summary: 'Time the calls of functions, and compare them with an earlier result',
  operands: 'FILE... SYMBOL...',
  details: [
    'It runs the firmware as fr80 run does, until that ends, --max-cycles or Ctrl-C. The result goes to stdout, and ' +
      "the guest's output to stderr. A SYMBOL may also be an address.",
    'The exit status is 0 if a call of each function was timed and none is slower than --baseline allows, and ' +
      'otherwise 1; or 125 for a guest fault, 130 after Ctrl-C, and 2 for bad usage or input.',
  ],
  options: [MACHINE_OPTIONS, STIMULUS_OPTIONS, OPTIONS],

  async run(args, output) {
    const { 'max-cycles': maxCycles, json, baseline: baselinePath, tolerance } = args.of(OPTIONS);
    if (tolerance !== undefined && !baselinePath) throw args.usageError('--tolerance has no use without --baseline');
    const baseline = baselinePath ? new Baseline(baselinePath) : undefined;
    const named = takeSymbols(args, !baseline);
    const symbols = named.length > 0 ? named : (baseline?.symbols ?? []);
    if (symbols.length === 0) throw args.usageError('measure takes firmware files and then a symbol');
    const session = await openSession(args, output, 'stderr');
    const { machine } = session;
    loadStimulus(args, session);
    const places = symbols.map((symbol) => ({ symbol, address: addressOf(machine, symbol) }));
    baseline?.checkFits(symbols, machine.timing);
    const stopwatches = symbols.map((symbol) => machine.measure(symbol));
    const { ending, cycles } = await runInSlices(session, { maxCycles, signal: catchEndSignals() });
    session.flashFile?.save();
    if (ending.reason === 'fault') output.note(`fault: ${ending.message}`);
    if (ending.reason === 'limit')
      output.note(['stopped at the limit of --max-cycles', ...(await describeWhereabouts(session))].join('\n  '));
    if (ending.reason === 'exit' && ending.code !== 0) output.note(`the guest exited with code ${ending.code}`);

    const functions = places.map((place, index) => ({ ...place, ...stopwatches[index].report() }));
    const { table = [], regressions = [] } = baseline?.compare(functions, tolerance ?? 0) ?? {};
    output.endLine();
    const printed = await output.print(
      json
        ? [resultAsJson(functions, machine.timing, { ...ending, cycles })]
        : [...resultAsText(functions), ...(baseline ? ['', ...table] : [])],
    );
    for (const regression of regressions) output.note(regression);
    return printed || statusOf(ending, regressions.length === 0 && functions.every(({ calls }) => calls > 0));
  },
};

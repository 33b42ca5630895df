import type { Machine, Measurement } from '../../index.js';
import { escapeInvisible } from '../../isa/escape.js';
import type { Command } from '../command.js';
import type { OptionTable } from '../options.js';
import { loadStimulus, STIMULUS_OPTIONS } from '../run-features/stimulus.js';
import { LIMIT_OPTIONS, runInSlices, type Ending } from '../run-loop.js';
import { MACHINE_OPTIONS, openSession } from '../session.js';
import { catchEndSignals } from '../signals.js';
import { Status } from '../status.js';
import { formatTable } from '../table.js';
import { describeWhereabouts } from '../whereabouts.js';
import { grouped, unknownSymbol } from '../wording.js';

const OPTIONS = {
  ...LIMIT_OPTIONS,
  json: { help: 'Print the result as JSON' },
} satisfies OptionTable;

const JSON_VERSION = 1;
const NOTHING_TIMED = 1;

function addressOf({ symbols }: Machine, place: string): number {
  try {
    return symbols.address(place);
  } catch {
    throw unknownSymbol(place, symbols.all);
  }
}

function asText(symbol: string, { calls, recursiveCalls, unfinishedCalls, own, elapsed }: Measurement): string[] {
  const counts = [
    `${grouped(calls)} ${calls === 1 ? 'call' : 'calls'}`,
    ...(recursiveCalls > 0 ? [`${grouped(recursiveCalls)} more by recursion, timed as part of the outermost`] : []),
    ...(unfinishedCalls > 0 ? [`${grouped(unfinishedCalls)} more that did not return`] : []),
  ];
  const heading = `${escapeInvisible(symbol)}: ${counts.join('; ')}`;
  if (!own || !elapsed) return [heading];
  const rows = Object.entries({ own, elapsed }).flatMap(([name, { cycles, seconds }]) => [
    [`${name} cycles`, grouped(cycles.min), grouped(cycles.mean, 1), grouped(cycles.max)],
    [`${name} time`, ...[seconds.min, seconds.mean, seconds.max].map((time) => `${grouped(time * 1e6, 3)} us`)],
  ]);
  return [
    heading,
    ...formatTable([['', 'min', 'mean', 'max'], ...rows], 0),
    'Both include callees. Only elapsed includes interrupts, other tasks and sleep.',
  ];
}

function statusOf({ reason }: Ending, { calls }: Measurement): number {
  if (reason === 'fault') return Status.fault;
  if (reason === 'interrupted') return Status.interrupted;
  return calls > 0 ? Status.ok : NOTHING_TIMED;
}

export const measure: Command = {
  summary: 'Time the calls of one function',
  operands: 'FILE... SYMBOL',
  details: [
    'It runs the firmware as fr80 run does, until that ends, --max-cycles or Ctrl-C. The result goes to stdout, and ' +
      "the guest's output to stderr. SYMBOL may also be an address.",
    'The exit status is 0 if a call was timed, and otherwise 1; or 125 for a guest fault, 130 after Ctrl-C, and 2 for ' +
      'bad usage or input.',
  ],
  options: [MACHINE_OPTIONS, STIMULUS_OPTIONS, OPTIONS],

  async run(args, output) {
    const { 'max-cycles': maxCycles, json } = args.of(OPTIONS);
    if (args.operands.length < 2) throw args.usageError('measure takes firmware files and then a symbol');
    const symbol = args.takeLastOperand();
    const session = await openSession(args, output, 'stderr');
    loadStimulus(args, session);
    const address = addressOf(session.machine, symbol);
    const stopwatch = session.machine.measure(symbol);
    const { ending, cycles } = await runInSlices(session, { maxCycles, signal: catchEndSignals() });
    session.flashFile?.save();
    if (ending.reason === 'fault') output.note(`fault: ${ending.message}`);
    if (ending.reason === 'limit')
      output.note(['stopped at the limit of --max-cycles', ...(await describeWhereabouts(session))].join('\n  '));
    if (ending.reason === 'exit' && ending.code !== 0) output.note(`the guest exited with code ${ending.code}`);

    const result = stopwatch.report();
    const record = { version: JSON_VERSION, symbol, address, ...result, run: { ...ending, cycles } };
    output.endLine();
    const printed = await output.print(json ? [JSON.stringify(record, null, 2)] : asText(symbol, result));
    return printed || statusOf(ending, result);
  },
};

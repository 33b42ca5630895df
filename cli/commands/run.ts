import { hex } from '../../common/hex.js';
import type { Command } from '../command.js';
import { Discovery } from '../discovery/discovery.js';
import { DISCOVERY_OPTIONS } from '../discovery/options.js';
import { finishOutput } from '../files/files.js';
import type { Arguments, OptionTable } from '../options.js';
import { RUN_FEATURES } from '../run-features/index.js';
import { LISTEN_OPTIONS } from '../serial/tcp-links.js';
import { EXPECTATION_OPTIONS, watchExpectations, type Expectations } from '../session/expectations.js';
import { LIMIT_OPTIONS, runInSlices, type RunResult, type Verdict } from '../session/run-loop.js';
import { MACHINE_OPTIONS } from '../session/machine-options.js';
import { openSession, type Session } from '../session/session.js';
import { catchEndSignals } from '../session/signals.js';
import { describeWhereabouts } from '../session/whereabouts.js';
import { Status } from '../status.js';
import { grouped, quote } from '../terminal/wording.js';
import { DURATION } from '../values.js';

const OPTIONS = {
  'max-time': { value: DURATION, help: 'Stop after this much guest time: 2s, 1.5ms, 20us or 500ns' },
  ...EXPECTATION_OPTIONS,
} satisfies OptionTable;

/** The exit status, and what to tell the user. */
interface Conclusion {
  readonly status: number;
  readonly note?: string;
}

/** After these endings the report says where the guest was. A fault is left out, since its message has the PC. */
const ENDINGS_WITH_WHEREABOUTS = ['idle', 'limit', 'interrupted', 'fail-on', 'nothing-new'];

/** A process's status has 8 bits, and a failure must not look like success. */
function concludeExit(code: number): Conclusion {
  const status = code & 0xff;
  if (status !== 0 || code === 0) return { status };
  return { status: 1, note: `the guest's exit code, ${code}, does not fit a status, so the status is 1` };
}

function conclude(args: Arguments, { ending, cycles }: RunResult): Conclusion {
  const when = `after ${grouped(cycles)} cycles`;
  switch (ending.reason) {
    case 'exit':
      return concludeExit(ending.code);
    case 'idle':
      return { status: Status.ok, note: `stopped ${when}: the CPU is idle, and nothing is left to wake it` };
    case 'limit':
      return {
        status: Status.limit,
        note: `stopped ${when}: the limit of --max-${ending.matched ? 'time' : 'cycles'}`,
      };
    case 'nothing-new':
      return { status: Status.limit, note: `stopped ${when}: the guest has long touched nothing new` };
    case 'breakpoint':
      return { status: Status.limit, note: `stopped ${when}: a breakpoint at ${hex(ending.address)}` };
    case 'fault':
      return { status: Status.fault, note: `fault: ${ending.message}` };
    case 'expect':
      return { status: Status.ok };
    case 'fail-on':
      return {
        status: Status.failed,
        note: `failed ${when}: the guest sent ${quote(args.of(OPTIONS)['fail-on'] ?? '')}`,
      };
    case 'interrupted':
      return { status: Status.interrupted, note: `interrupted ${when}` };
    case 'output-closed':
      return { status: Status.closedPipe };
  }
}

/** With --expect, each way for the guest to end without the text is a failure. */
function concludeUnmet(expected: string, { ending, cycles }: RunResult, otherwise: Conclusion): Conclusion {
  if (!['exit', 'idle', 'limit', 'breakpoint', 'fault', 'nothing-new'].includes(ending.reason)) return otherwise;
  const end =
    ending.reason === 'exit' ? `it exited with code ${ending.code} after ${grouped(cycles)} cycles` : otherwise.note;
  const hint = /\\[nrt]/.test(expected) ? ', in which a backslash stands for itself' : '';
  return { status: Status.failed, note: `failed: the guest never sent ${quote(expected)}${hint}\n  ${end}` };
}

/** Tells the user how the run has ended, and returns the exit status. */
async function report(
  args: Arguments,
  session: Session,
  result: RunResult,
  expectations?: Expectations,
): Promise<number> {
  const { expect } = args.of(OPTIONS);
  const plain = conclude(args, result);
  const { status, note } = expect === undefined ? plain : concludeUnmet(expect, result, plain);
  if (!note) return status;
  const { reason } = result.ending;
  const hasFailedTest = expectations && status === Status.failed;
  const wantsWhereabouts = ENDINGS_WITH_WHEREABOUTS.includes(reason) || (hasFailedTest && reason === 'exit');
  const whereabouts = wantsWhereabouts ? await describeWhereabouts(session) : [];
  session.output.note(
    [note, ...whereabouts, ...(hasFailedTest ? expectations.transcript.describe() : [])].join('\n  '),
  );
  return status;
}

export const run: Command = {
  summary: 'Run firmware',
  operands: 'FILE...',
  details: [
    'Each FILE is ELF, S-records, Intel HEX, assembly source (.s, .asm), a link map, or a raw binary at ' +
      "--base. The guest's console and serial channel 0 use stdin and stdout, and our own messages go to stderr.",
    "The exit status is the guest's; otherwise 0 when it falls idle for good, 124 at a limit, 125 for a guest " +
      'fault, 130 after Ctrl-C, and 2 for bad usage or input. With --expect it is 0 if the text comes, and otherwise 1.',
  ],
  options: [
    MACHINE_OPTIONS,
    LISTEN_OPTIONS,
    DISCOVERY_OPTIONS,
    LIMIT_OPTIONS,
    OPTIONS,
    ...RUN_FEATURES.map(({ options }) => options),
  ],

  async run(args, output) {
    const session = await openSession(args, output);
    const signal = catchEndSignals();
    const discovery = Discovery.start(args, session);
    const finishers = RUN_FEATURES.map((feature) => feature.start(args, session));
    const expectations = watchExpectations(args, session);
    const [maxCycles, maxSeconds] = [args.of(LIMIT_OPTIONS)['max-cycles'], args.of(OPTIONS)['max-time']];
    const hasLimit = (maxCycles ?? maxSeconds) !== undefined;
    const verdict = (): Verdict | undefined => expectations?.verdict() ?? (hasLimit ? undefined : discovery?.verdict);
    await session.tcp.listen(signal);
    const result = await runInSlices(session, { maxCycles, maxSeconds, verdict, signal });
    session.flashFile?.save();
    await session.tcp.close();
    const status = await report(args, session, result, expectations);
    await discovery?.finish(result.ending);
    await output.flush();
    for (const finish of finishers) finishOutput(() => finish?.(result));
    // Ctrl-C may have cut short the output of a run that was already over.
    return signal.aborted ? Status.interrupted : status;
  },
};

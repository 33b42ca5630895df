import type { Command } from '../command.js';
import { converse } from '../debug/console.js';
import { Context } from '../debug/context.js';
import { beginOutputs } from '../files/output-file.js';
import type { Arguments, OptionTable } from '../options.js';
import { loadStimulus } from '../run-features/stimulus.js';
import { MACHINE_OPTIONS, STIMULUS_OPTIONS } from '../session/machine-options.js';
import { openSession } from '../session/session.js';
import type { Output } from '../terminal/output.js';
import { COUNT } from '../values.js';

export const DEBUG_OPTIONS = {
  source: { help: "Give step, next and expressions GDB's meaning. That is the default at a terminal" },
  'no-source': { help: 'Step by instructions, and take untyped expressions. That is the default for a script' },
  'max-cycles': { value: COUNT, help: 'Stop each command after this many cycles, so that a script always ends' },
  'history-mib': { value: COUNT, help: 'The memory that the history may take, in MiB. The default is 64' },
  'no-backtrace': { help: 'Do not follow calls: faster, but without finish or steps by line' },
} satisfies OptionTable;

/** The process's stdin carries the debugger's commands, so the guest gets none of it. */
export async function openContext(args: Arguments, output: Output, isSource: boolean): Promise<Context> {
  const session = await openSession(args, output);
  session.input.close();
  loadStimulus(args, session);
  const { 'history-mib': mebibytes, 'no-backtrace': noBacktrace, 'max-cycles': maxCycles } = args.of(DEBUG_OPTIONS);
  const historyBytes = mebibytes && Math.min(mebibytes * 2 ** 20, Number.MAX_SAFE_INTEGER);
  const context = new Context(session, { historyBytes, followCalls: !noBacktrace }, isSource);
  context.maxCycles = maxCycles;
  beginOutputs();
  return context;
}

export const debug: Command = {
  summary: 'Debug firmware, forwards and backwards',
  operands: 'FILE...',
  details: [
    "It takes GDB's commands from stdin: type help for the list. The guest's input comes from --stimulus and from commands.",
    'A script ends at its first mistake, with status 2. Otherwise the status is 0, or what quit is given.',
  ],
  options: [MACHINE_OPTIONS, STIMULUS_OPTIONS, DEBUG_OPTIONS],

  async run(args, output) {
    const { source, 'no-source': noSource } = args.of(DEBUG_OPTIONS);
    if (source && noSource) throw args.usageError('--source cannot go with --no-source');
    const context = await openContext(args, output, source ?? (!noSource && process.stdin.isTTY === true));
    try {
      return await converse(context);
    } finally {
      context.session.flashFile?.save();
    }
  },
};

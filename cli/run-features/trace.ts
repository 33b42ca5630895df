import { TRACE_KINDS } from '../../tools/trace/tracer.js';
import { OutputFile } from '../files/files.js';
import type { OptionTable } from '../options.js';
import type { Session } from '../session/session.js';
import { ADDRESS_OR_SYMBOL, FILE, listOf, oneOf, WHEN } from '../values.js';
import type { RunFeature } from './feature.js';

const BATCH_CHARACTERS = 64 * 1024;

const KINDS = listOf('KINDS', `any of ${TRACE_KINDS.join(', ')}`, oneOf(TRACE_KINDS).parse);

const PLACES = listOf('PLACES', 'symbols, registers or ranges such as 0x80000..0x80100', (text) => {
  const [start, end, ...extra] = text.split('..').map((part) => (part ? ADDRESS_OR_SYMBOL.parse(part) : undefined));
  if (!text.includes('..')) return start;
  return start === undefined || end === undefined || extra.length > 0 ? undefined : { start, end };
});

const OPTIONS = {
  trace: { help: 'List instructions, I/O accesses, interrupts and resets on stderr. Each --trace option implies it' },
  'trace-only': { value: KINDS, help: `Trace only these: ${TRACE_KINDS.join(', ')}` },
  'trace-in': { value: PLACES, help: 'Trace only in these symbols, registers or ranges, as in main,0x80000..0x80100' },
  'trace-from': { value: WHEN, help: 'Begin the trace at a cycle, or at a guest time such as 1.5ms' },
  'trace-to': { value: WHEN, help: 'End the trace likewise. The run goes on' },
  'trace-file': { value: FILE, help: 'Write the trace to a file instead' },
} satisfies OptionTable;

/** Takes lines. It pauses the run after each batch, so that the run loop can wait for a slow reader and notice Ctrl-C. */
interface Sink {
  add(line: string): void;
  finish?(): void;
}

function stderrSink({ output, pause }: Session): Sink {
  output.closeWithStderr();
  return {
    add(line): void {
      output.report(line);
      if (output.isFull) pause.request();
    },
  };
}

function fileSink({ output, paths, pause }: Session, path: string): Sink {
  const file = new OutputFile(path, paths);
  let batch = '';
  function flush(): void {
    if (!file.writeUnlessClosed(batch)) output.close();
    batch = '';
  }
  return {
    add(line): void {
      batch += `${line}\n`;
      if (batch.length < BATCH_CHARACTERS) return;
      flush();
      pause.request();
    },
    finish(): void {
      flush();
      file.close();
    },
  };
}

export const trace: RunFeature = {
  options: OPTIONS,
  start(args, session) {
    const values = args.of(OPTIONS);
    if (!Object.values(values).some(Boolean)) return undefined;
    const { 'trace-only': kinds, 'trace-in': within, 'trace-from': from, 'trace-to': to, 'trace-file': path } = values;
    const sink = path ? fileSink(session, path) : stderrSink(session);
    session.machine.trace({ kinds, within, from, to }, ({ text }) => sink.add(text));
    return sink.finish;
  },
};

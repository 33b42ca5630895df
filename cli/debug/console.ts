// Reads the debugger's commands from stdin. At a terminal a mistake is only reported, and in a script it ends the
// session.
import { InputError } from '../../index.js';
import { catchEndSignals } from '../session/signals.js';
import { Status } from '../status.js';
import type { Context } from './context.js';
import { execute } from './dispatch.js';
import { showPosition } from './showing.js';

const PROMPT = '(fr80) ';

/** A hint for a failed command. In a script, C expressions need --source, which its author may not know. */
function sourceHint({ isSource, sources }: Context, line: string): string {
  const takesExpression = /^(p|print|watch|display|set|quit)\b/.test(line);
  return !isSource && takesExpression && sources.units().length > 0
    ? " (for C's variables and operators, use --source)"
    : '';
}

/** Returns the exit status. */
export async function converse(context: Context): Promise<number> {
  const { output } = context.session;
  const isInteractive = process.stdin.isTTY === true;
  // Loaded only here, since it slows the start of every other command.
  const reader = process.getBuiltinModule('node:readline').createInterface({
    input: process.stdin,
    output: isInteractive ? process.stderr : undefined,
    prompt: PROMPT,
    crlfDelay: Infinity,
  });
  const lines = reader[Symbol.asyncIterator]();
  let isOpen = true;
  reader.on('close', () => (isOpen = false));
  let running: AbortController | undefined;

  function interrupt(): void {
    if (running) return running.abort();
    if (isInteractive) return reader.write('', { ctrl: true, name: 'u' });
    context.exitStatus = Status.interrupted;
    reader.close();
  }
  // A terminal in raw mode sends Ctrl-C as a key.
  reader.on('SIGINT', interrupt);
  process.on('SIGINT', interrupt);
  // Any other signal ends the session in good order, so that the flash is saved.
  catchEndSignals(['SIGINT']).addEventListener('abort', () => {
    context.exitStatus = Status.interrupted;
    running?.abort();
    reader.close();
  });

  if (isInteractive) showPosition(context);
  for (let [number, repeated] = [1, '']; context.exitStatus === undefined; number++) {
    await output.flush();
    if (output.isClosed) return Status.closedPipe;
    if (isInteractive && isOpen) reader.prompt();
    const next = await lines.next();
    if (next.done) break;
    // A UTF-16 script that is decoded as UTF-8 has two bad characters for its byte-order mark, and zero bytes
    // throughout.
    const line = next.value.replace(/^\uFFFD{2}|\0/g, '').trim() || repeated;
    repeated = '';
    if (line === '' || line.startsWith('#')) continue;
    running = new AbortController();
    try {
      if ((await execute(context, line, running.signal)) && isInteractive) repeated = line;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (!isInteractive) throw new InputError(`line ${number}: ${error.message}${sourceHint(context, line)}`);
      output.note(error.message);
    } finally {
      running = undefined;
    }
  }
  return context.exitStatus ?? Status.ok;
}

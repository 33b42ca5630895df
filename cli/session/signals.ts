// The signals that ask the process to end. Each one stops the run as Ctrl-C does, so that every output is finished.

/** SIGBREAK is Ctrl-Break on Windows, and SIGXCPU is the soft limit of `ulimit -t`. */
const END_SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGBREAK', 'SIGXCPU'];

const controller = new AbortController();
let isCatching = false;
let received: NodeJS.Signals | undefined;
let endsAsInterrupted: readonly NodeJS.Signals[] = ['SIGINT'];

/** Aborts when a signal that is being caught arrives. */
export const endRequested: AbortSignal = controller.signal;

/** Has the signals abort `endRequested` instead of killing the process. The debugger keeps SIGINT for itself. */
export function catchEndSignals(except: readonly NodeJS.Signals[] = []): AbortSignal {
  if (isCatching) return endRequested;
  isCatching = true;
  for (const name of END_SIGNALS.filter((each) => !except.includes(each))) {
    process.on(name, () => {
      received ??= name;
      controller.abort();
    });
  }
  return endRequested;
}

/** Has these signals give the exit status of Ctrl-C too. */
export function reportAsInterrupted(names: readonly NodeJS.Signals[]): void {
  endsAsInterrupted = [...endsAsInterrupted, ...names];
}

/** Ends the process. After a signal it dies of that signal, which is how a parent such as systemd knows that it obeyed. */
export function endProcess(status: number): void {
  if (received && !endsAsInterrupted.includes(received)) {
    process.removeAllListeners(received);
    if (process.platform !== 'win32') process.kill(process.pid, received);
  }
  process.exit(status);
}

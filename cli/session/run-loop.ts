// Runs a session in slices of host time. Between slices it flushes output and lets Node deliver signals.
import { setImmediate } from 'node:timers/promises';
import type { Stop } from '../../index.js';
import { beginOutputs, drainOutputs, isAnyOutputLost } from '../files/output-file.js';
import type { OptionTable } from '../options.js';
import { grouped } from '../terminal/wording.js';
import { COUNT } from '../values.js';
import { hostNow } from './host-clock.js';
import type { Session } from './session.js';

export const LIMIT_OPTIONS = {
  'max-cycles': { value: COUNT, help: 'Stop after this many cycles: 1_000, 1e9 or 0x400' },
} satisfies OptionTable;

/**
 * A reason of the command's own to end the run: the text of --expect or --fail-on came, or --discover stopped finding
 * anything.
 */
export interface Verdict {
  readonly reason: 'expect' | 'fail-on' | 'nothing-new';
}

/** Why a run is over: the machine stopped, a verdict was reached, Ctrl-C was pressed, or an output was closed. */
export type Ending = Stop | Verdict | { readonly reason: 'interrupted' } | { readonly reason: 'output-closed' };

export interface RunResult {
  readonly ending: Ending;
  /** How many of the machine's cycles passed in this run. */
  readonly cycles: number;
  /** Host time spent running the machine, without any waits for a pipe or a person. */
  readonly hostSeconds: number;
}

export interface RunLimits {
  /** Both limits count from the start of this run. With neither, an idle machine ends the run. */
  readonly maxCycles?: number;
  readonly maxSeconds?: number;
  /**
   * Called whenever the machine stops. Code that reaches a verdict must call `machine.stop`, so that it is noticed at
   * once.
   */
  readonly verdict?: () => Verdict | undefined;
  readonly signal: AbortSignal;
}

const SLICE_MS = 50;
/**
 * Cycles between checks of the host's clock. It is fixed, since the guest's speed so far says little about its next
 * phase.
 */
const STEP_CYCLES = 500_000;
const PROGRESS_AFTER_MS = 1000;

/** Runs for one slice of host time. Returns undefined if there is more to run. */
function runSlice(
  { machine, input, serial, pause, output }: Session,
  lastCycle: number,
  time: number,
  verdict: RunLimits['verdict'],
): Stop | undefined {
  const until = hostNow() + SLICE_MS;
  const cyclesLeft = (): number => Math.max(0, lastCycle - machine.cycles);
  const hasLimit = Math.min(lastCycle, time) !== Infinity;
  do {
    let stop = serial.step(Math.min(STEP_CYCLES, cyclesLeft()), time, hasLimit);
    if (input.isAwaited || (stop?.reason === 'idle' && serial.restUntilInput())) return undefined;
    // Nothing more can happen, so the rest of the limit takes no host time.
    if (stop?.reason === 'idle' && hasLimit) stop = pause.run({ cycles: cyclesLeft(), until: { time } });
    if (stop && (stop.reason !== 'limit' || stop.matched || cyclesLeft() === 0)) return stop;
  } while (serial.restSeconds === 0 && !output.isFull && hostNow() < until && !verdict?.());
  return undefined;
}

/** Waits for input, but no longer than `seconds`, nor past Ctrl-C. */
function waitForInput({ serial }: Session, seconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const timer = seconds === Infinity ? undefined : setTimeout(finish, 1000 * seconds);
    function finish(): void {
      clearTimeout(timer);
      signal.removeEventListener('abort', finish);
      resolve();
    }
    signal.addEventListener('abort', finish);
    serial.whenInputComes(finish);
  });
}

/** Call it once every option is known to be good, because the output files lose their old contents here. */
export async function runInSlices(session: Session, limits: RunLimits): Promise<RunResult> {
  const { maxCycles = Infinity, maxSeconds = Infinity, verdict, signal } = limits;
  const { machine, input, serial, tcp, output } = session;
  beginOutputs();
  const isOutputClosed = (): boolean => output.isClosed || isAnyOutputLost();
  const firstCycle = machine.cycles;
  const lastSecond = machine.seconds + maxSeconds;
  let hostMs = 0;
  const soFar = (): Omit<RunResult, 'ending'> => ({ cycles: machine.cycles - firstCycle, hostSeconds: hostMs / 1000 });
  const finish = (ending: Ending): RunResult => {
    output.clearStatus();
    return { ending, ...soFar() };
  };

  while (!signal.aborted) {
    if (isOutputClosed()) return finish({ reason: 'output-closed' });
    const start = hostNow();
    const stop = runSlice(session, firstCycle + maxCycles, lastSecond, verdict);
    hostMs += hostNow() - start;
    const ending = verdict?.() ?? stop;
    if (ending) return finish(ending);

    const rest = input.isAwaited ? Infinity : serial.restSeconds;
    if (rest > 0) {
      output.clearStatus();
    } else if (hostMs >= PROGRESS_AFTER_MS) {
      const { cycles, hostSeconds } = soFar();
      const rate = grouped(cycles / hostSeconds / 1e6);
      output.showStatus(
        `${grouped(cycles)} cycles, ${grouped(machine.seconds, 1)} s of guest time, ${rate} million cycles/s`,
      );
    }
    // The wait begins before the flushes, since a client may send something while they are under way.
    const rested = rest > 0 && !signal.aborted ? waitForInput(session, rest, signal) : undefined;
    await output.flush();
    await drainOutputs();
    await tcp.flush(signal);
    await (rested && !isOutputClosed() ? rested : setImmediate());
  }
  return finish({ reason: 'interrupted' });
}

// The lines of a scenario that wait for the guest to do something.
import { locateCode } from '../../api/guest/place.js';
import type { Remove } from '../../common/listeners.js';
import type { Pin } from '../../index.js';
import type { Awaited, PinEvent, SoughtText } from '../../tools/stimulus/scenario.js';
import { searchStreams, type Piece } from '../session/transcript.js';
import { Failure, formatSeconds } from './failure.js';
import { describeIncident } from './incidents.js';
import type { Trial } from './trial.js';
import { probeVariable } from './variable-probe.js';
import { findPlace } from './variables.js';

export interface Wait {
  /** Completes "expected ...". */
  readonly expected: string;
  /** Starts to watch. It calls `arrive` when the wait is over, which may be at once. */
  watch?(arrive: () => void): Remove;
  /**
   * For a condition that no hook can report. It is called whenever the machine stops, and returns whether the wait is
   * over.
   */
  poll?(): boolean;
  /** Describes what was seen instead, for the failure when the wait times out. */
  shortfall(): string;
}

const PIN_EVENTS: Readonly<Record<PinEvent, string>> = {
  high: 'to be high',
  low: 'to be low',
  rising: 'to rise',
  falling: 'to fall',
  edge: 'to change',
};

export function describeLevel({ level, floating }: Pin): string {
  return floating ? 'floating' : level ? 'high' : 'low';
}

/** Returns a search that is given each piece of output. An InputError says if the stream does not exist. */
export function searchFor({ machine }: Trial, { sought, stream }: SoughtText): () => ReturnType<typeof searchStreams> {
  if (stream?.startsWith('serial')) machine.serial(Number(stream.split(' ')[1]));
  return () => {
    const search = searchStreams(sought);
    return (piece) => (piece.stream === (stream ?? piece.stream) ? search(piece) : undefined);
  };
}

function textWait(trial: Trial, text: SoughtText): Wait {
  const { transcript, unread } = trial;
  const newSearch = searchFor(trial, text);
  return {
    expected: text.description,
    watch(arrive): Remove {
      const search = newSearch();
      let isFound = false;
      function look(piece: Piece): void {
        const found = isFound ? undefined : search(piece);
        if (!found) return;
        isFound = true;
        unread.set(piece.stream, found.rest);
        arrive();
      }
      for (const [stream, bytes] of unread) look({ stream, bytes });
      return transcript.pieces.add(look);
    },
    shortfall: () => ([...unread.values()].some(Boolean) ? 'other output, but not that' : 'no new output'),
  };
}

function pinWait(pin: Pin, event: PinEvent): Wait {
  const wanted = event === 'edge' ? undefined : event === 'high' || event === 'rising';
  return {
    expected: `${pin.name} ${PIN_EVENTS[event]}`,
    watch(arrive): Remove {
      if ((event === 'high' || event === 'low') && pin.level === wanted) arrive();
      return pin.watch(({ level }) => void (level === (wanted ?? level) && arrive()));
    },
    shortfall: () => `it did not, and is ${describeLevel(pin)}`,
  };
}

/** Checks the line's names against the firmware and the chip. */
export function waitFor(trial: Trial, awaited: Awaited): Wait {
  const { machine, system, incidents } = trial;
  switch (awaited.kind) {
    case 'text':
      return textWait(trial, awaited);
    case 'pin':
      return pinWait(machine.pin(awaited.pin), awaited.event);
    case 'symbol': {
      const address = locateCode(system, findPlace(trial, awaited.name).address);
      return {
        expected: `the guest to reach ${awaited.name}`,
        watch: (arrive) => machine.breakpoint(address, arrive),
        shortfall: () => 'it never got there',
      };
    }
    case 'variable': {
      const { extent, expected, holds, describe } = probeVariable(trial, awaited);
      function watch(arrive: () => void): Remove {
        if (holds()) arrive();
        const { address, size } = extent();
        return machine.watchpoint(address, { length: size }, () => void (holds() && arrive()));
      }
      return { expected, watch, shortfall: describe };
    }
    case 'exit':
      return {
        expected: `an exit with code ${awaited.code}`,
        poll: () => trial.stop.reason === 'exit' && trial.stop.code === awaited.code,
        shortfall: () => 'the guest has not exited',
      };
    default:
      return {
        expected: describeIncident(awaited),
        poll: () => incidents.claim(awaited),
        shortfall: () => 'none came',
      };
  }
}

/** Runs the guest for up to `within` nanoseconds. */
export async function carryOut(trial: Trial, wait: Wait, within: number): Promise<void> {
  const expected = `${wait.expected} within ${formatSeconds(within / 1e9)}`;
  let hasArrived = false;
  const stopWatching = wait.watch?.(() => {
    hasArrived = true;
    trial.machine.stop();
  });
  try {
    const isMet = (): boolean => hasArrived || wait.poll?.() === true;
    if (!(await trial.pursue({ expected, deadline: trial.now + within, isMet })))
      throw new Failure(expected, wait.shortfall());
  } finally {
    stopWatching?.();
  }
}

// --expect and --fail-on, which make `fr80 run` a test.
import type { Arguments, OptionTable } from '../options.js';
import { anyText } from '../values.js';
import type { Verdict } from './run-loop.js';
import { MACHINE_OPTIONS } from './machine-options.js';
import type { Session } from './session.js';
import { bytesOfText, searchStreams, Transcript, type Piece } from './transcript.js';

const TEXT = anyText('TEXT', 'some text');

export const EXPECTATION_OPTIONS = {
  expect: { value: TEXT, help: 'End with status 0 once the guest has sent this, and with 1 if it never does' },
  'fail-on': { value: TEXT, help: 'End with status 1 once the guest has sent this' },
} satisfies OptionTable;

export interface Expectations {
  readonly transcript: Transcript;
  verdict(): Verdict | undefined;
}

function searchIfGiven(text: string | undefined): (piece: Piece) => unknown {
  return text === undefined ? () => undefined : searchStreams(bytesOfText(text));
}

/** Undefined if neither option is given. */
export function watchExpectations(args: Arguments, { machine }: Session): Expectations | undefined {
  const { expect, 'fail-on': failOn } = args.of(EXPECTATION_OPTIONS);
  if (expect === undefined && failOn === undefined) return undefined;
  const transcript = new Transcript(machine, args.of(MACHINE_OPTIONS).serial);
  const [findExpected, findFailing] = [searchIfGiven(expect), searchIfGiven(failOn)];
  let verdict: Verdict | undefined;
  transcript.pieces.add((piece) => {
    // The failing text is looked for first, so that "NOT OK" does not pass as "OK".
    const reason = findFailing(piece) ? 'fail-on' : findExpected(piece) ? 'expect' : undefined;
    if (!reason) return;
    verdict ??= { reason };
    machine.stop();
  });
  return { transcript, verdict: () => verdict };
}

// How a scenario fails, and the wording that its messages share.
import { grouped } from '../terminal/wording.js';

/** Thrown to end a scenario whose firmware has not done what it should. */
export class Failure extends Error {
  /**
   * The scenario's line to report, if it is not the current one. A guard, for example, fails long after its own line.
   */
  line: number | undefined;
  /** Where the guest was when it went wrong, if that is not where it has stopped. */
  place: readonly string[] | undefined;

  /** `seen` may have several lines. */
  constructor(
    readonly expected: string,
    readonly seen: string,
    { line, place }: { line?: number; place?: readonly string[] } = {},
  ) {
    super(`expected ${expected}`);
    this.line = line;
    this.place = place;
  }
}

const TIME_UNITS = [
  ['s', 1],
  ['ms', 1e-3],
  ['us', 1e-6],
  ['ns', 1e-9],
] as const;

/** To six figures, such as "1.25 ms". */
export function formatSeconds(seconds: number): string {
  const [unit, size] = TIME_UNITS.find(([, least]) => seconds >= 0.9999995 * least) ?? TIME_UNITS[0];
  return `${formatMeasured(seconds / size)} ${unit}`;
}

export function formatMeasured(value: number): string {
  return `${Number(value.toPrecision(6))}`;
}

/** Such as "1 period" or "1,000 periods". */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
}

import { InputError } from '../../common/input-error.js';
import { checkOptions } from '../checks.js';

export interface When {
  /** A guest time in seconds. The default, and any time that has passed, means now. */
  readonly at?: number;
}

/** As a tick of `system.nanoseconds`, if a time is given. */
export function nanosecondsOf(when: When): number | undefined {
  if (typeof when !== 'object' || !when) throw new InputError('give a time as in { at: 0.001 }');
  checkOptions(when, 'a timed input', ['at']);
  const { at } = when;
  if (at === undefined) return undefined;
  const nanoseconds = typeof at === 'number' ? Math.round(at * 1e9) : NaN;
  if (nanoseconds >= 0 && Number.isSafeInteger(nanoseconds)) return nanoseconds;
  throw new InputError('at must be a guest time in seconds, from 0 to 9,000,000');
}

import { InputError } from '../../common/input-error.js';
import type { Instant } from '../../tools/trace/tracer.js';
import { checkAmount, checkOptions } from '../checks.js';

/** A value of `machine.cycles`, or of `machine.seconds`. */
type Moment = { readonly cycle: number } | { readonly time: number };

export interface TimeWindow {
  readonly from?: Moment;
  /** The first moment that is left out. */
  readonly to?: Moment;
}

function instantOf(moment: Moment, name: string): Instant {
  checkOptions(moment, name, typeof moment === 'object' && moment && 'cycle' in moment ? ['cycle'] : ['time', 'cycle']);
  const amount = 'cycle' in moment ? moment.cycle : moment.time;
  checkAmount(amount, `${name}.${'cycle' in moment ? 'cycle' : 'time'}`);
  const tick = 'cycle' in moment ? Math.ceil(amount) : Math.round(amount * 1e9);
  return { unit: 'cycle' in moment ? 'cycle' : 'nanosecond', tick: tick > Number.MAX_SAFE_INTEGER ? Infinity : tick };
}

export function windowOf(window: TimeWindow, what: string): { from: Instant; to: Instant } {
  const from = instantOf(window.from ?? { cycle: 0 }, 'from');
  const to = instantOf(window.to ?? { cycle: Infinity }, 'to');
  if (from.unit === to.unit && to.tick <= from.tick) throw new InputError(`${what} must end after it begins`);
  return { from, to };
}

import type { Mb91660 } from '../../chips/mb91660.js';
import { InputError } from '../../common/input-error.js';
import type { Remove } from '../../common/listeners.js';
import type { System } from '../../runtime/system.js';
import type { TraceEvent } from '../../tools/trace/events.js';
import { startTrace, TRACE_KINDS, type Range, type TraceKind } from '../../tools/trace/tracer.js';
import { checkFunction, checkOptions } from '../checks.js';
import { locate, type Place } from '../guest/place.js';
import type { HitHandler } from './breakpoints.js';
import { windowOf, type TimeWindow } from './time-window.js';

type TraceParts = Pick<
  System,
  | 'core'
  | 'cpu'
  | 'runner'
  | 'scheduler'
  | 'timeline'
  | 'nanoseconds'
  | 'memory'
  | 'io'
  | 'host'
  | 'hooks'
  | 'runEvents'
  | 'symbols'
  | 'chip'
>;

export interface TraceOptions extends TimeWindow {
  /** The default is all three. */
  readonly kinds?: readonly TraceKind[];
  /** Only events with an address in one of these: a symbol or register as a whole, or from `start` up to `end`. */
  readonly within?: readonly (Place | { readonly start: Place; readonly end: Place })[];
}

const EVERYWHERE: Range = { start: 0, end: 2 ** 32 };

/** A label has no size, so it reaches as far as addresses are named after it. */
function reachOf({ symbols }: TraceParts, address: number): number {
  const label = symbols.nearest(address)?.symbol;
  let end = address + 1;
  if (label?.address === address) while (symbols.nearest(end)?.symbol === label) end++;
  return end;
}

function rangeOf(system: TraceParts, part: NonNullable<TraceOptions['within']>[number]): Range {
  if (typeof part !== 'object') {
    const { address, size } = locate(system, part);
    return {
      start: address,
      end: size ? address + size : typeof part === 'string' ? reachOf(system, address) : address + 1,
    };
  }
  checkOptions(part, 'a range', ['start', 'end']);
  const [start, end] = [part.start, part.end].map((place) => locate(system, place).address);
  if (end <= start) throw new InputError('a range to trace must end after it starts');
  return { start, end };
}

export function addTrace(
  system: TraceParts,
  options: TraceOptions,
  onEvent: HitHandler<TraceEvent>,
  blocks?: Mb91660,
): Remove {
  checkOptions(options, 'trace', ['kinds', 'within', 'from', 'to']);
  checkFunction(onEvent, 'the handler');
  const { kinds = TRACE_KINDS, within } = options;
  if (!Array.isArray(kinds) || !kinds.every((kind) => TRACE_KINDS.includes(kind)))
    throw new InputError(`kinds is an array with any of ${TRACE_KINDS.join(', ')}`);
  if (within !== undefined && !Array.isArray(within)) throw new InputError('within is an array of places and ranges');
  const ranges = within?.map((part) => rangeOf(system, part)) ?? [EVERYWHERE];
  const { from, to } = windowOf(options, 'a trace');
  return startTrace(
    system,
    { kinds: [...kinds], ranges, from, to },
    (event) => {
      if (onEvent(event) !== true) return;
      if (event.kind === 'instruction') system.hooks.breakBeforeInstruction();
      else system.runner.requestBreak();
    },
    blocks?.clocks.resets.issued,
  );
}

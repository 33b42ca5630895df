// What stepping forwards and backwards have in common.
import type { Scope, SourceLine } from '../../../runtime/source/model.js';
import type { Sources } from '../../../runtime/source/sources.js';
import { innermostHandler, type ShadowStack, type OpenFrame } from '../../calls/shadow-stack.js';
import { isSameLine, routinesAt, statementAt, type Position } from '../position.js';

/** `into` enters calls, and `over` does not. `past` is like `over`, but does not stop on another turn of a loop. */
export type LineStep = 'into' | 'over' | 'past';

/** Whether a step should enter a function that is in a file. */
export type Enters = (file: string) => boolean;

/** One run of a function, told apart from recursive ones and from those of other tasks. */
export class Invocation {
  readonly task: number;
  readonly frame: OpenFrame | undefined;

  constructor({ task, top }: Pick<ShadowStack, 'task' | 'top'>) {
    this.task = task;
    this.frame = top;
  }

  /** The cycle at which it began, or -1 for the outermost that is known. */
  get enteredAt(): number {
    return this.frame?.enteredAt ?? -1;
  }

  isRunning({ task, top }: ShadowStack): boolean {
    return task === this.task && (top?.enteredAt ?? -1) === this.enteredAt;
  }

  /**
   * Whether the running function was called by this invocation, directly or not. An interrupt handler does not count.
   */
  isCalling({ task, top }: ShadowStack): boolean {
    if (task !== this.task || !top || top.enteredAt <= this.enteredAt) return false;
    let frame: OpenFrame | undefined = top;
    while (frame && frame.enteredAt > this.enteredAt) frame = frame.caller;
    const isInterrupted = (innermostHandler(top)?.enteredAt ?? -1) > this.enteredAt;
    return (frame?.enteredAt ?? -1) === this.enteredAt && !isInterrupted;
  }

  /** Whether this invocation has ended, so that one of its callers is running. */
  hasEnded({ task, top }: ShadowStack): boolean {
    return task === this.task && (top?.enteredAt ?? -1) < this.enteredAt;
  }
}

/** The line that a step leaves, and the function and inlined calls that it is in, from the outside in. */
export interface Origin {
  readonly line: SourceLine | undefined;
  readonly routines: readonly Scope[];
}

export function originAt(sources: Sources, address: number, { depth, line }: Position): Origin {
  return { line, routines: routinesAt(sources, address).slice(0, depth) };
}

/** How many of the origin's routines are among those of another address. */
export function sharedDepth(origin: Origin, routines: readonly Scope[]): number {
  const differing = routines.findIndex((scope, index) => scope !== origin.routines[index]);
  return Math.max(differing < 0 ? routines.length : differing, 1);
}

/** The statement that begins at an address, as seen from the origin. An inlined call is a statement of its caller. */
export function statementSeenFrom(sources: Sources, origin: Origin, address: number): Position | undefined {
  if (!sources.linesAt(address)?.statementsAt(address).length) return undefined;
  const routines = routinesAt(sources, address);
  const depth = sharedDepth(origin, routines);
  const line = statementAt(sources, address, routines, depth) ?? routines[depth]?.routine?.calledFrom;
  return line && { depth, line };
}

/** Where a step from the origin ends if it comes to an address, or undefined if it goes on. */
export function stopAt(sources: Sources, origin: Origin, address: number, enters?: Enters): Position | undefined {
  const seen = statementSeenFrom(sources, origin, address);
  if (!seen) return undefined;
  if (!isSameLine(seen.line, origin.line)) return seen;
  return enters && insideInlinedCall(sources, address, seen.depth, enters);
}

/** The position in the inlined call that is next below a depth, if one has a statement at the address. */
export function insideInlinedCall(
  sources: Sources,
  address: number,
  depth: number,
  enters: Enters,
): Position | undefined {
  const routines = routinesAt(sources, address);
  if (routines.length <= depth) return undefined;
  const line = statementAt(sources, address, routines, depth + 1) ?? routines[depth + 1]?.routine?.calledFrom;
  return line && enters(line.file) ? { depth: depth + 1, line } : undefined;
}

// The guard against a stack overflow. It follows the stack pointer through the flow log, since a function with a large frame
// can step right over any bytes that are watched at the bottom of the stack.
import { FLOW_EIT, FLOW_RETI, FLOW_RETURN } from '../../core-as/layout.js';
import { hex } from '../../isa/hex.js';
import { SP } from '../../runtime/cpu.js';
import type { FlowListener } from '../../runtime/debug/flow-log.js';
import { CallStack } from '../../tools/history/call-stack.js';
import { Failure } from './failure.js';
import type { Trial } from './trial.js';
import { findObject } from './variables.js';

const LONGEST_SEARCH = 2000;
/** Loading SP, as opposed to adding to it, or changing the S flag. A copy from FP only ends a frame. */
const SWITCHES_STACK = /^(?:(?:mov (?!r14,)|ld).*,(?:r15|ssp|usp|ps)|orccr 0x[23].|andccr 0x[cd].)$/;

/** Whether the code between two places moves to another stack. Then a low SP is no overflow. */
function switchesStack({ machine, system }: Trial, from: number, to: number): boolean {
  const { symbol } = system.symbols.nearest(to) ?? {};
  // A loop may have gone back to before the place where this stretch began.
  const [start, end] = from <= to ? [from, to] : [symbol?.address ?? to, from];
  const listing = machine.disassemble(start & ~1, Math.min(Math.ceil((end - start) / 2), LONGEST_SEARCH));
  return listing.some(({ address, text }) => address < end && SWITCHES_STACK.test(text));
}

export function guardStack(trial: Trial, name: string, line: number): () => void {
  const { machine, system, backtracer } = trial;
  const { address: bottom, size } = findObject(trial, name);
  // An SP at the very bottom is left out, since that is the top of an empty stack below this one.
  const isOnStack = (sp: number): boolean => sp > bottom && sp <= bottom + size;
  /** The backtracer's own is at the end of each batch of records by the time that this follower sees the batch. */
  const calls = new CallStack();
  /** Where the CPU went at the last call, return or interrupt, and its SP then. */
  let previous = { target: 0, sp: 0 };
  /** The stretches of code that are known to switch stacks. */
  const switches = new Set<string>();

  /** `end` is the address after the instruction that ended the stretch. */
  function hasOverflowed(kind: number, end: number, sp: number, lowestSp: number): boolean {
    const isOurs = isOnStack(previous.sp) || (kind === FLOW_RETURN && isOnStack(sp));
    if (lowestSp >= bottom || !isOurs) return false;
    // An interrupt and its return may move between the user stack and the system stack. An overflow that one of them hides
    // is seen when the function returns.
    if (kind === FLOW_EIT && machine.cpu.usp !== 0) return false;
    if (kind === FLOW_RETI && !isOnStack(sp)) return false;
    const stretch = `${previous.target} ${end}`;
    if (!switches.has(stretch) && switchesStack(trial, previous.target, end)) switches.add(stretch);
    return !switches.has(stretch);
  }

  const follow: FlowListener = (kind, cycle, target, link, sp, lowestSp, vector) => {
    if (!trial.violation && hasOverflowed(kind, link >>> 0, sp >>> 0, lowestSp >>> 0)) {
      const below = system.symbols.describe(lowestSp);
      const seen = `it went ${bottom - lowestSp} bytes too far, to ${hex(lowestSp)}${below ? ` <${below}>` : ''}`;
      // The link is just past the call or return, or past its delay slot.
      const place = backtracer.lines({ pc: (kind === FLOW_EIT ? link : link - 2) >>> 0, frames: calls.top });
      // Records come in batches whose ends depend on the engine, so this does not stop the machine.
      trial.violation = new Failure(`SP to stay within the ${size} bytes of ${name}`, seen, { line, place });
    }
    calls.follow(kind, cycle, target, link, sp, lowestSp, vector);
    previous = { target: target >>> 0, sp: sp >>> 0 };
  };

  function startAfresh(): void {
    calls.restore(backtracer.savedCalls());
    previous = { target: machine.cpu.pc, sp: machine.cpu.r[SP] };
  }

  return () => {
    startAfresh();
    system.flowLog.listen(follow);
    machine.on('reset', () => {
      startAfresh();
      previous.sp = 0;
    });
  };
}

// A shadow of the guest's stack, built from its calls and returns. Unlike unwinding, it needs no debug information, and
// it is still right when the guest has overwritten its own stack.
import { FLOW_CALL, FLOW_EIT, FLOW_RETI, FLOW_RETURN } from '../../core-as/layout.js';
import type { FlowListener } from '../../runtime/debug/flow-log.js';

/** A call or EIT that has yet to return. Frames never change, so keeping the top one keeps a whole stack. */
export interface OpenFrame {
  /** The first instruction of the function or handler. */
  readonly entry: number;
  /** The cycle at which that instruction began. A replay makes new frames, and this tells which is which. */
  readonly enteredAt: number;
  readonly returnAddress: number;
  /** R15 as the function or handler began. */
  readonly sp: number;
  /** Of an EIT, or else -1. */
  readonly vector: number;
  readonly task: number;
  readonly depth: number;
  readonly caller: OpenFrame | undefined;
}

export interface SavedCalls {
  readonly top: OpenFrame | undefined;
  readonly task: number;
  readonly parked: readonly OpenFrame[];
}

/** Deeper stacks lose their outer frames. */
const MAX_DEPTH = 1 << 16;
const MAX_PARKED = 64;
/** PS and the return address. */
const EIT_FRAME_BYTES = 8;
/** A routine may return past data that follows its call. */
const MAX_SKIPPED_BYTES = 256;
/** A routine may use RET as a computed jump. With SP lower than this, a return is taken to be to another task. */
const MAX_JUMPER_BYTES = 64;

export class CallStack {
  top: OpenFrame | undefined;
  /** Tells tasks apart. It is the cycle at which the running one was first switched to, or 0 for the first. */
  task = 0;
  /** The stacks of tasks that are switched out, each from the frame of the EIT or call that switched away from it. */
  private parked: readonly OpenFrame[] = [];

  /** `followsCall` tells whether the instruction before an address is a call. */
  constructor(private readonly followsCall: (address: number) => boolean) {}

  readonly follow: FlowListener = (kind, cycle, target, link, sp, _lowestSp, vector) => {
    if (kind === FLOW_CALL) this.push(target, cycle, link, sp, -1, this.callerFor(link, sp));
    else if (kind === FLOW_RETURN) this.returnTo(target, cycle, sp);
    else if (kind === FLOW_EIT) this.push(target, cycle, link, sp, vector, this.top);
    else if (kind === FLOW_RETI) this.returnFromHandler(target, cycle, sp);
  };

  save(): SavedCalls {
    return { top: this.top, task: this.task, parked: this.parked };
  }

  restore({ top, task, parked }: SavedCalls): void {
    this.top = top;
    this.task = task;
    this.parked = parked;
  }

  clear(): void {
    this.restore({ top: undefined, task: 0, parked: [] });
  }

  private push(
    entry: number,
    enteredAt: number,
    returnAddress: number,
    sp: number,
    vector: number,
    below: OpenFrame | undefined,
  ): void {
    const caller = below && below.depth < MAX_DEPTH ? below : undefined;
    this.top = {
      entry,
      enteredAt,
      returnAddress,
      sp,
      vector,
      task: this.task,
      depth: caller ? caller.depth + 1 : 1,
      caller,
    };
  }

  /** Leaves out calls that were abandoned: their stack has been given up, or the same call is being made again. */
  private callerFor(link: number, sp: number): OpenFrame | undefined {
    let frame = this.top;
    while (frame && frame.vector < 0 && (frame.sp < sp || (frame.sp === sp && frame.returnAddress === link)))
      frame = frame.caller;
    return frame;
  }

  private returnTo(target: number, cycle: number, sp: number): void {
    const { top } = this;
    if (top?.returnAddress === target && top.vector < 0 && top.sp === sp) this.top = top.caller;
    else this.returnElsewhere(target, cycle, sp);
  }

  private returnElsewhere(target: number, cycle: number, sp: number): void {
    const { top } = this;
    const resumed = this.parked.find((call) => call.vector < 0 && call.returnAddress === target && call.sp === sp);
    if (resumed) return this.switchTask(top, resumed, cycle);
    // A handler that switches stacks is followed when it returns.
    if (!top || top.vector >= 0) return;
    // The routine has left SP changed.
    if (top.returnAddress === target) return void (this.top = top.caller);

    const skipped = target - top.returnAddress;
    // The return address was overwritten. The frame stays, so that a backtrace shows who called the culprit.
    if (sp === top.sp && !(skipped > 0 && skipped <= MAX_SKIPPED_BYTES) && !this.followsCall(target)) return;

    let survivor: OpenFrame | undefined = top;
    while (survivor && survivor.vector < 0 && survivor.sp <= sp) survivor = survivor.caller;
    // A longjmp goes back to where setjmp was called. A new task starts at a function, on a stack of its own.
    const isOtherStack = sp < top.sp - MAX_JUMPER_BYTES || (!survivor && sp > top.sp && !this.followsCall(target));
    if (isOtherStack && !this.isInHandler()) this.switchTask(top, undefined, cycle);
    else this.top = survivor;
  }

  private isInHandler(): boolean {
    return innermostHandler(this.top) !== undefined;
  }

  private returnFromHandler(target: number, cycle: number, sp: number): void {
    const frame = innermostHandler(this.top);
    // A handler may change its return address, and R15 is no longer SSP if the return is to the user stack.
    const isOwnStack = (eit: OpenFrame): boolean => eit.vector >= 0 && eit.sp + EIT_FRAME_BYTES === sp;
    if (frame && isOwnStack(frame)) return void (this.top = frame.caller);
    const resumed =
      this.parked.find(isOwnStack) ?? [frame, ...this.parked].find((eit) => eit?.returnAddress === target);
    if (frame && resumed === frame) this.top = frame.caller;
    else this.switchTask(frame, resumed, cycle);
  }

  /** Parks one task's frames, and returns from `resumed` into another's. With no such frame the task is a new one. */
  private switchTask(leaving: OpenFrame | undefined, resumed: OpenFrame | undefined, cycle: number): void {
    const others = this.parked.filter((frame) => frame !== resumed && frame.task !== this.task);
    this.parked = (leaving ? [leaving, ...others] : others).slice(0, MAX_PARKED);
    this.top = resumed?.caller;
    this.task = resumed?.task ?? cycle;
  }
}

export function innermostHandler(top: OpenFrame | undefined): OpenFrame | undefined {
  let frame = top;
  while (frame && frame.vector < 0) frame = frame.caller;
  return frame;
}

// A shadow of the guest's call stack, built from the flow log. The debugger, backtraces and profiles all use it. Unlike
// unwinding, it needs no debug information, and it is still right when the guest has overwritten its own stack.
//
// An FR call pushes nothing, so a function returns to its link address with the SP that it was entered with. A return
// that does anything else is a longjmp, a switch of tasks or a smashed stack, and most of this file tells those apart.
import { FLOW_CALL, FLOW_EIT, FLOW_RETI, FLOW_RETURN } from '../../core-as/layout.js';
import type { NamedMemory } from '../../runtime/debug/disassembly.js';
import type { FlowListener } from '../../runtime/debug/flow-log.js';
import { callBefore } from '../source/instructions.js';

/** A call or EIT that has yet to return. Frames never change, so keeping the top one keeps a whole stack. */
export interface OpenFrame<Note = unknown> {
  /** The first instruction of the function or handler. */
  readonly entry: number;
  /** The cycle at which that instruction began. A replay makes new frames, and this identifies them across replays. */
  readonly enteredAt: number;
  readonly returnAddress: number;
  /** R15 as the function or handler began. */
  readonly sp: number;
  /** R15 after its return. For an EIT this is known only if the interrupted code was on the system stack too. */
  readonly returnSp: number;
  /** The vector of an EIT, or -1 for a call. */
  readonly vector: number;
  readonly task: number;
  readonly depth: number;
  readonly caller: OpenFrame<Note> | undefined;
  /** What the stack's observer keeps with the frame. */
  readonly note: Note;
}

/** Hears how frames begin and end, so that a profiler can keep notes of its own on them. */
export interface FrameObserver<Note> {
  /** Gives the note for a frame that is about to be pushed. */
  open(entry: number, returnAddress: number, sp: number, vector: number): Note;
  /** The frame has returned, and so have any that were inside it. */
  returned(note: Note): void;
  /** The frame, and any that were inside it, will never return. */
  abandoned(note: Note): void;
  /** Another task has been resumed, by a return from the call or EIT in which it was switched out. */
  resumed(note: Note, wasInterrupted: boolean): void;
  /** The guest is at `pc` with no frame open: in a new task, or in a caller from before the stack was followed. */
  lostCallers(pc: number, sp: number, isNewTask: boolean): void;
}

export interface SavedCalls<Note = unknown> {
  readonly top: OpenFrame<Note> | undefined;
  readonly task: number;
  readonly parked: readonly OpenFrame<Note>[];
}

/** A deeper stack loses its outer frames. The tasks that are switched out may together hold as many again. */
const MAX_DEPTH = 1 << 16;
const MAX_PARKED_TASKS = 256;
/** An EIT pushes PS and the return address. */
export const EIT_FRAME_BYTES = 8;
/** A routine may return past data that follows its call, if there is no more of it than this. */
const MAX_SKIPPED_BYTES = 256;
/** A routine may use RET as a computed jump. With SP further below its entry than this, a RET is to another task. */
const MAX_JUMPER_BYTES = 64;

export class ShadowStack<Note = unknown> {
  top: OpenFrame<Note> | undefined = undefined;
  /** Tells tasks apart. It is the cycle at which the running one was first switched to, or 0 for the first. */
  task = 0;
  /** The tasks that are switched out, latest first. Each is the frame of the EIT or call that switched away from it. */
  private parked: readonly OpenFrame<Note>[] = [];

  constructor(
    private readonly code: NamedMemory,
    private readonly observer?: FrameObserver<Note>,
  ) {}

  /** Give this to the flow log. A tail call makes no frame, since it returns together with its caller. */
  readonly follow: FlowListener = (kind, cycle, target, link, sp, _lowestSp, vector) => {
    if (kind === FLOW_CALL) this.call(target, cycle, link, sp);
    else if (kind === FLOW_RETURN) this.return(target, cycle, sp);
    else if (kind === FLOW_EIT) this.push(target, cycle, link, sp, vector);
    else if (kind === FLOW_RETI) this.returnFromHandler(target, cycle, sp);
  };

  /** Corrects the frame of the EIT just entered, if it has interrupted code that was on the user stack. */
  setInterruptedSp(returnSp: number): void {
    if (this.top) this.top = { ...this.top, returnSp };
  }

  save(): SavedCalls<Note> {
    return { top: this.top, task: this.task, parked: this.parked };
  }

  restore({ top, task, parked }: SavedCalls<Note>): void {
    this.top = top;
    this.task = task;
    this.parked = parked;
  }

  clear(): void {
    this.restore({ top: undefined, task: 0, parked: [] });
  }

  private call(target: number, cycle: number, link: number, sp: number): void {
    const { top } = this;
    if (top !== undefined && sp >= top.sp) this.dropAbandonedCalls(top, link, sp);
    this.push(target, cycle, link, sp, -1);
  }

  private push(entry: number, enteredAt: number, returnAddress: number, sp: number, vector: number): void {
    if (this.top?.depth === MAX_DEPTH) {
      this.top = undefined;
      this.observer?.lostCallers(returnAddress, sp, false);
    }
    const { top: caller, task } = this;
    const returnSp = vector < 0 ? sp : sp + EIT_FRAME_BYTES;
    const note = this.observer?.open(entry, returnAddress, sp, vector) as Note;
    const depth = caller ? caller.depth + 1 : 1;
    this.top = { entry, enteredAt, returnAddress, sp, returnSp, vector, task, depth, caller, note };
  }

  /** A call shows that frames were left by a jump if their part of the stack is free, or if it repeats their own call. */
  private dropAbandonedCalls(top: OpenFrame<Note>, link: number, sp: number): void {
    const repeated = this.openCall(link, sp);
    if (repeated || sp === top.sp) return this.abandon(repeated);
    // The function that makes the call is still running, even if it has loaded SP with a higher stack.
    const running = this.functionAt(link - 2);
    this.abandon(this.outermostCall((call) => call.sp <= sp && call.entry !== running));
  }

  private return(target: number, cycle: number, sp: number): void {
    const { top } = this;
    if (top?.returnAddress === target && top.vector < 0 && top.sp === sp) this.returnFrom(top);
    else this.returnElsewhere(target, cycle, sp);
  }

  private returnElsewhere(target: number, cycle: number, sp: number): void {
    const { top } = this;
    const resumed = this.parked.find((call) => call.vector < 0 && call.returnAddress === target && call.sp === sp);
    if (resumed) return this.switchTask(top, resumed, target, cycle, sp);
    if (!top) return this.observer?.lostCallers(target, sp, false);
    // If a handler switches stacks, the switch is noticed at its RETI.
    if (top.vector >= 0) return;

    const outermost = this.outermostCall((call) => call.sp <= sp);
    // A function may return on behalf of its callers too, or return with SP changed.
    const returning = this.openCall(target, sp) ?? (top.returnAddress === target ? top : undefined);
    if (returning) return this.returnFrom(returning);
    if (sp === top.sp) {
      const skipped = target - top.returnAddress;
      if (skipped > 0 && skipped <= MAX_SKIPPED_BYTES) return this.returnFrom(top);
      // The return address has been overwritten. The frame stays, so that a backtrace shows who called the culprit.
      if (!this.followsCall(target)) return;
    }

    // A longjmp goes back to just after a call of setjmp. A new task starts at a function, on a stack of its own.
    const leavesEveryFrame = outermost !== undefined && !outermost.caller;
    const startsFunction = this.functionAt(target) === target || (leavesEveryFrame && !this.followsCall(target));
    const isOtherStack = sp < top.sp - MAX_JUMPER_BYTES || (sp > top.sp && startsFunction);
    if (isOtherStack && !innermostHandler(top)) return this.switchTask(top, undefined, target, cycle, sp);
    this.abandon(outermost);
    if (leavesEveryFrame) this.observer?.lostCallers(target, sp, false);
  }

  private returnFromHandler(target: number, cycle: number, sp: number): void {
    const handler = innermostHandler(this.top);
    // The stack identifies the task, since a handler may change its return address.
    const isOwnStack = (eit: OpenFrame<Note>): boolean => eit.vector >= 0 && eit.returnSp === sp;
    if (handler && isOwnStack(handler)) return this.returnFrom(handler);
    // After a return to the user stack R15 may match no frame, and then only the address is left to go by.
    const mayBeOnUserStack = (eit?: OpenFrame<Note>): boolean =>
      eit?.returnAddress === target && eit.returnSp === eit.sp + EIT_FRAME_BYTES;
    const resumed = this.parked.find(isOwnStack) ?? [handler, ...this.parked].find(mayBeOnUserStack);
    if (handler && resumed === handler) return this.returnFrom(handler);
    if (handler) this.observer?.returned(handler.note);
    this.switchTask(handler, resumed, target, cycle, sp);
  }

  private returnFrom(frame: OpenFrame<Note>): void {
    this.top = frame.caller;
    this.observer?.returned(frame.note);
  }

  private abandon(frame: OpenFrame<Note> | undefined): void {
    if (!frame) return;
    this.top = frame.caller;
    this.observer?.abandoned(frame.note);
  }

  /** Parks one task's frames, and returns from `resumed` into another's. With no such frame the task is a new one. */
  private switchTask(
    leaving: OpenFrame<Note> | undefined,
    resumed: OpenFrame<Note> | undefined,
    pc: number,
    cycle: number,
    sp: number,
  ): void {
    const others = this.parked.filter((frame) => frame !== resumed && frame.task !== this.task);
    let frames = 0;
    this.parked = (leaving ? [leaving, ...others] : others)
      .slice(0, MAX_PARKED_TASKS)
      .filter(({ depth }) => (frames += depth) <= MAX_DEPTH);
    this.top = resumed?.caller;
    this.task = resumed?.task ?? cycle;
    if (resumed) this.observer?.resumed(resumed.note, resumed.vector >= 0);
    else this.observer?.lostCallers(pc, sp, true);
  }

  /** Goes outwards from the top while the frames are calls that pass a test, and gives the last of them. */
  private outermostCall(passes: (call: OpenFrame<Note>) => boolean): OpenFrame<Note> | undefined {
    let found: OpenFrame<Note> | undefined;
    for (let frame = this.top; frame && frame.vector < 0 && passes(frame); frame = frame.caller) found = frame;
    return found;
  }

  /** The open call that was made from a place, with a value of SP. */
  private openCall(returnAddress: number, sp: number): OpenFrame<Note> | undefined {
    for (let frame = this.top; frame && frame.vector < 0 && frame.sp <= sp; frame = frame.caller) {
      if (frame.returnAddress === returnAddress && frame.sp === sp) return frame;
    }
    return undefined;
  }

  private followsCall(address: number): boolean {
    return callBefore(this.code.memory, address) !== undefined;
  }

  /** The start of the function that holds an address, if a symbol with a size says so for certain. */
  private functionAt(address: number): number | undefined {
    const symbol = this.code.symbols.nearest(address)?.symbol;
    return symbol?.size ? symbol.address : undefined;
  }
}

export function innermostHandler<Note>(top: OpenFrame<Note> | undefined): OpenFrame<Note> | undefined {
  let frame = top;
  while (frame && frame.vector < 0) frame = frame.caller;
  return frame;
}

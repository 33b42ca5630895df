// A shadow of the guest's call stack. An FR call pushes nothing, so a function returns to its link address with the SP
// that it was entered with. A return that does otherwise is a longjmp or a switch of tasks.
import type { SymbolTable } from '../../runtime/source/symbols.js';
import { NO_STACK, type Stack, type Stacks } from './stacks.js';

/** Gives each activation a context of the observer's own choosing, and hears of its end. */
export interface CallObserver<Context> {
  /** Code with no known caller is running: at its first instruction if `isStart`, and otherwise somewhere within. */
  begin(address: number, isStart: boolean): Context;
  call(caller: Context, address: number): Context;
  interrupt(vector: number, address: number): Context;
  /** Not called for an activation that a longjmp, a reset or a restore ends. */
  returned?(context: Context, outer: Context): void;
}

/** Hears that SP has gone below a stack's floor, with the function that was running and then each return address. */
export type OverflowListener = (stack: Stack, sp: number, addresses: readonly number[]) => void;

/** A deeper stack is forgotten, and followed afresh. Suspended tasks together may hold as many frames. */
const MAX_DEPTH = 1 << 16;
const MAX_SUSPENDED = 256;
const MAX_BACKTRACE = 64;
const NO_LINK = -1;
const EIT_FRAME_BYTES = 8;

class Frame<Context> {
  /** Kept for the next call, so that calls allocate nothing. */
  inner: Frame<Context> | undefined = undefined;
  /** The frame that was called: this one, unless a tail jump made it. */
  called: Frame<Context> = this;
  /** The innermost frame that an EIT made. */
  handler: Frame<Context> | undefined = undefined;
  readonly depth: number;
  address = 0;
  /** The PC and SP that its return will give. */
  link = NO_LINK;
  sp = 0;
  stack = NO_STACK;

  constructor(
    readonly outer: Frame<Context> | undefined,
    public context: Context,
  ) {
    this.depth = outer ? outer.depth + 1 : 0;
  }
}

/** A task that will go on at `link`, which is a return from `top` unless the task was interrupted. */
interface Suspended<Context> {
  readonly top: Frame<Context>;
  readonly link: number;
  readonly wasInterrupted: boolean;
}

export class CallStack<Context> {
  peakBytes = 0;
  private top: Frame<Context>;
  /** By the SP that each will go on with, oldest first. */
  private readonly suspended = new Map<number, Suspended<Context>>();
  private suspendedFrames = 0;
  /** Of the last EIT, until `interruptedAt` says whose stack it was on. */
  private lowestBeforeEntry = 0;

  constructor(
    private readonly observer: CallObserver<Context>,
    private readonly symbols: SymbolTable,
    private readonly stacks: Stacks,
    private readonly onOverflow: OverflowListener,
    pc: number,
    sp: number,
  ) {
    this.top = this.rootAt(pc, this.stacks.holding(sp));
  }

  get context(): Context {
    return this.top.context;
  }

  /** Forgets every activation. */
  restart(pc: number, sp: number): void {
    this.suspended.clear();
    this.suspendedFrames = 0;
    this.top = this.rootAt(pc, this.stacks.holding(sp));
  }

  /** The stack that is in use. */
  get stack(): Stack {
    return this.top.stack;
  }

  call(target: number, link: number, sp: number, lowestSp: number): void {
    this.noteDepth(lowestSp);
    if (sp >= this.top.sp) this.dropDeadFrames(link, sp);
    this.push(this.observer.call(this.top.context, target), target, link, sp);
  }

  /** A tail call stays under its caller, and they return together. A jump back to either is a loop. */
  jump(target: number, sp: number, lowestSp: number): void {
    this.noteDepth(lowestSp);
    const { called, context } = this.top;
    for (let frame: Frame<Context> | undefined = this.top; frame?.called === called; frame = frame.outer) {
      if (frame.address === target) return this.returnTo(frame);
    }
    const frame = this.push(this.observer.call(context, target), target, called.link, sp);
    if (!frame.outer) return;
    frame.called = called;
    frame.sp = called.sp;
  }

  /** `interruptedAt` must follow. */
  enter(vector: number, target: number, link: number, sp: number, lowestSp: number): void {
    const frame = this.push(this.observer.interrupt(vector, target), target, link, sp + EIT_FRAME_BYTES);
    if (frame.outer) frame.handler = frame;
    this.lowestBeforeEntry = lowestSp;
  }

  /** Gives the SP of the code that has just been interrupted, which the log lacks if that was on the user stack. */
  interruptedAt(sp: number): void {
    const { top, lowestBeforeEntry } = this;
    if (sp === top.sp || !top.outer) return this.noteDepth(lowestBeforeEntry);
    const lowest = lowestBeforeEntry === top.sp - EIT_FRAME_BYTES ? sp : lowestBeforeEntry;
    this.noteDepth(lowest, top.outer);
    top.stack = this.stacks.holding(top.sp);
    top.sp = sp;
  }

  return(target: number, sp: number, lowestSp: number): void {
    const { top } = this;
    if (top.link !== target || top.sp !== sp) return this.returnElsewhere(target, sp);
    this.noteDepth(lowestSp);
    this.returnFrom(top);
  }

  returnFromInterrupt(target: number, sp: number, lowestSp: number): void {
    const { handler } = this.top;
    if (!handler) return this.return(target, sp, lowestSp);
    const sameTask = handler.sp === sp;
    // Otherwise the lowest SP may be that of the stack which it returns to.
    if (sameTask && lowestSp !== sp) this.noteDepth(lowestSp);
    this.returnFrom(handler);
    if (sameTask) return;
    const next = this.takeSuspended(target, sp);
    this.suspend(handler.link, handler.sp, true);
    this.switchTo(next, target, sp);
  }

  /** Takes account of the lowest SP that a frame's function has had. */
  noteDepth(lowestSp: number, frame = this.top): void {
    if (lowestSp < frame.stack.lowest && lowestSp !== 0) this.deepen(frame, lowestSp);
  }

  private deepen(frame: Frame<Context>, sp: number): void {
    const { stack } = frame;
    if (this.hasSwitched(frame, sp)) return;
    stack.lowest = sp;
    this.peakBytes = Math.max(this.peakBytes, stack.top - sp);
    if (sp >= stack.floor || stack.overflow) return;
    const addresses = [frame.address];
    for (let inner = frame; inner.outer && addresses.length < MAX_BACKTRACE; inner = inner.outer)
      addresses.push(inner.link);
    this.onOverflow(stack, sp, addresses);
  }

  /** Whether a frame's function has loaded SP with a lower stack. One that has outgrown its own looks much the same. */
  private hasSwitched({ stack, address }: Frame<Context>, sp: number): boolean {
    return sp < stack.floor && this.stacks.switchesStacks(address);
  }

  private rootAt(pc: number, stack: Stack): Frame<Context> {
    const address = this.symbols.nearest(pc)?.symbol.address ?? pc;
    const root = new Frame(undefined, this.observer.begin(address, address === pc));
    root.address = address;
    root.sp = Number.MAX_SAFE_INTEGER;
    root.stack = stack;
    return root;
  }

  private push(context: Context, address: number, link: number, sp: number): Frame<Context> {
    const outer = this.top;
    if (outer.depth === MAX_DEPTH) {
      this.top = this.rootAt(address, outer.stack);
      return this.top;
    }
    const frame = (outer.inner ??= new Frame(outer, context));
    frame.context = context;
    frame.called = frame;
    frame.handler = outer.handler;
    frame.address = address;
    frame.link = link;
    frame.sp = sp;
    frame.stack = sp > outer.stack.top || this.hasSwitched(outer, sp) ? this.stacks.holding(sp) : outer.stack;
    return (this.top = frame);
  }

  private returnFrom(frame: Frame<Context>): void {
    this.returnTo(frame.called.outer ?? frame.called);
  }

  private returnTo(survivor: Frame<Context>): void {
    const { observer } = this;
    if (observer.returned) {
      for (let frame = this.top; frame !== survivor && frame.outer; frame = frame.outer)
        observer.returned(frame.context, frame.outer.context);
    }
    this.top = survivor;
  }

  private returnElsewhere(target: number, sp: number): void {
    const { top } = this;
    const next = this.takeSuspended(target, sp);
    if (!next) {
      // A function may return for its callers too, or leave SP changed.
      const returning = this.frameReturningTo(target, sp) ?? (top.link === target ? top : undefined);
      if (returning) return this.returnFrom(returning);
      const survivor = this.frameRunning(target, sp);
      if (survivor) return void (this.top = survivor);
    }
    if (top.link !== NO_LINK) this.suspend(top.link, top.sp, false);
    this.switchTo(next, target, sp);
  }

  /** A call from no deeper than the top frame began may show that some frames were left by a jump. */
  private dropDeadFrames(link: number, sp: number): void {
    const { top } = this;
    if (top.called === top.handler) return;
    const repeated = this.frameReturningTo(link, sp);
    const survivor = repeated ? repeated.called.outer : sp > top.sp ? this.frameRunning(link, sp) : undefined;
    if (survivor) this.top = survivor;
  }

  private frameReturningTo(link: number, sp: number): Frame<Context> | undefined {
    for (let frame: Frame<Context> | undefined = this.top; frame && frame.sp <= sp; frame = frame.outer) {
      if (frame.link === link && frame.sp === sp) return frame;
    }
    return undefined;
  }

  /** The frame that is running if PC and SP have these values, unless they seem to be another task's. */
  private frameRunning(pc: number, sp: number): Frame<Context> | undefined {
    let frame = this.top;
    while (frame.outer && frame.sp <= sp) frame = frame.outer;
    const symbol = this.symbols.nearest(pc)?.symbol;
    if (symbol?.size) return symbol.address === frame.address ? frame : undefined;
    return frame !== this.top && (frame.link !== NO_LINK || frame.inner?.sp === sp) ? frame : undefined;
  }

  private suspend(link: number, sp: number, wasInterrupted: boolean): void {
    const { top, suspended } = this;
    this.forget(sp);
    // So that it holds no more than its depth.
    top.inner = undefined;
    suspended.set(sp, { top, link, wasInterrupted });
    this.suspendedFrames += top.depth;
    for (const oldest of suspended.keys()) {
      if (suspended.size <= MAX_SUSPENDED && this.suspendedFrames <= MAX_DEPTH) break;
      this.forget(oldest);
    }
  }

  private takeSuspended(target: number, sp: number): Suspended<Context> | undefined {
    const task = this.suspended.get(sp);
    if (task?.link !== target) return undefined;
    this.forget(sp);
    return task;
  }

  private forget(sp: number): void {
    this.suspendedFrames -= this.suspended.get(sp)?.top.depth ?? 0;
    this.suspended.delete(sp);
  }

  private switchTo(task: Suspended<Context> | undefined, target: number, sp: number): void {
    this.top = task?.top ?? this.rootAt(target, this.stacks.startingAt(sp));
    if (task && !task.wasInterrupted) this.returnFrom(task.top);
  }
}

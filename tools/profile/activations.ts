// What a profile keeps for each frame of the shadow stack: the context that its cycles go to, the tail calls made from
// it, and the stack whose depth it adds to.
import { FLOW_CALL, FLOW_RETI, FLOW_RETURN } from '../../core-as/layout.js';
import type { NamedMemory } from '../../runtime/debug/disassembly.js';
import type { FlowListener } from '../../runtime/debug/flow-log.js';
import { EIT_FRAME_BYTES, innermostHandler, ShadowStack, type FrameObserver } from '../calls/shadow-stack.js';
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

const MAX_BACKTRACE = 64;

/** One run of a function or handler. It has a frame of its own unless it began with a tail call, or has no known caller. */
class Activation<Context> {
  /** The activation last begun from this one. It is used again for the next, which saves allocating. */
  inner: Activation<Context> | undefined = undefined;
  /** The activation that owns the frame. It is this one, unless a tail call began this one. */
  owner: Activation<Context> = this;
  /** In an owner: the end of its chain of tail calls. */
  tail: Activation<Context> = this;
  address = 0;
  returnAddress = 0;
  stack = NO_STACK;

  constructor(
    readonly outer: Activation<Context> | undefined,
    public context: Context,
  ) {}
}

export class Activations<Context> implements FrameObserver<Activation<Context>> {
  peakBytes = 0;
  private readonly shadow: ShadowStack<Activation<Context>>;
  private running: Activation<Context>;
  /** The lowest SP before the last EIT. It is kept until `interruptedAt` says which stack it was on. */
  private lowestBeforeEntry = 0;

  constructor(
    private readonly observer: CallObserver<Context>,
    private readonly code: NamedMemory,
    private readonly stacks: Stacks,
    private readonly onOverflow: OverflowListener,
    pc: number,
    sp: number,
  ) {
    this.shadow = new ShadowStack(code, this);
    this.running = this.rootAt(pc, stacks.holding(sp));
  }

  get context(): Context {
    return this.running.context;
  }

  /** Forgets every activation. */
  restart(pc: number, sp: number): void {
    this.shadow.clear();
    this.running = this.rootAt(pc, this.stacks.holding(sp));
  }

  /** Takes any record of the flow log but a jump. After an EIT, `interruptedAt` must follow. */
  readonly follow: FlowListener = (kind, cycle, target, link, sp, lowestSp, vector) => {
    const { top } = this.shadow;
    // If a return changes stacks, the lowest SP may be on the new one, so it counts only for a return that does not.
    if (kind === FLOW_CALL || (kind === FLOW_RETURN && top?.sp === sp)) this.noteDepth(lowestSp);
    else if (kind === FLOW_RETI && innermostHandler(top)?.returnSp === sp && lowestSp !== sp) this.noteDepth(lowestSp);
    else this.lowestBeforeEntry = lowestSp;
    this.shadow.follow(kind, cycle, target, link, sp, lowestSp, vector);
  };

  /** A tail call is shown under its caller, and they return together. A jump back to either of them is a loop. */
  jump(target: number, sp: number, lowestSp: number): void {
    this.noteDepth(lowestSp);
    const { owner, context } = this.running;
    let earlier: Activation<Context> | undefined = this.running;
    while (earlier?.owner === owner && earlier.address !== target) earlier = earlier.outer;
    if (earlier?.owner === owner) this.returnTo(earlier);
    else this.begin(this.observer.call(context, target), target, owner.returnAddress, sp).owner = owner;
    owner.tail = this.running;
  }

  /** Gives the SP of the code that has just been interrupted, which the log lacks if that was on the user stack. */
  interruptedAt(sp: number): void {
    const { running, lowestBeforeEntry } = this;
    const systemSp = this.shadow.top?.returnSp ?? sp;
    if (sp === systemSp || !running.outer) return this.noteDepth(lowestBeforeEntry);
    this.noteDepth(lowestBeforeEntry === systemSp - EIT_FRAME_BYTES ? sp : lowestBeforeEntry, running.outer);
    running.stack = this.stacks.holding(systemSp);
    this.shadow.setInterruptedSp(sp);
  }

  /** Takes account of the lowest SP that an activation has had. */
  noteDepth(lowestSp: number, activation = this.running): void {
    if (lowestSp < activation.stack.lowest && lowestSp !== 0) this.deepen(activation, lowestSp);
  }

  open(entry: number, returnAddress: number, sp: number, vector: number): Activation<Context> {
    const { observer } = this;
    if (vector < 0) return this.begin(observer.call(this.running.context, entry), entry, returnAddress, sp);
    return this.begin(observer.interrupt(vector, entry), entry, returnAddress, sp + EIT_FRAME_BYTES);
  }

  returned(activation: Activation<Context>): void {
    this.returnTo(activation.outer ?? activation);
  }

  abandoned(activation: Activation<Context>): void {
    this.running = activation.outer ?? activation;
  }

  resumed(activation: Activation<Context>, wasInterrupted: boolean): void {
    // A handler has returned already, at the RETI that switched its task out.
    if (wasInterrupted) return this.abandoned(activation);
    this.running = activation.tail;
    this.returned(activation);
  }

  lostCallers(pc: number, sp: number, isNewTask: boolean): void {
    const isSameFunction = !this.running.owner.outer && this.functionAt(pc) === this.running.address;
    if (isNewTask) this.running = this.rootAt(pc, this.stacks.startingAt(sp));
    else if (!isSameFunction) this.running = this.rootAt(pc, this.stacks.holding(sp));
  }

  private begin(context: Context, address: number, returnAddress: number, sp: number): Activation<Context> {
    const outer = this.running;
    const activation = (outer.inner ??= new Activation(outer, context));
    activation.context = context;
    activation.owner = activation.tail = activation;
    activation.address = address;
    activation.returnAddress = returnAddress;
    activation.stack = sp > outer.stack.top || this.hasSwitched(outer, sp) ? this.stacks.holding(sp) : outer.stack;
    return (this.running = activation);
  }

  private returnTo(survivor: Activation<Context>): void {
    const { observer } = this;
    if (observer.returned) {
      for (let each = this.running; each !== survivor && each.outer; each = each.outer)
        observer.returned(each.context, each.outer.context);
    }
    this.running = survivor;
  }

  private rootAt(pc: number, stack: Stack): Activation<Context> {
    const address = this.functionAt(pc);
    const root = new Activation(undefined, this.observer.begin(address, address === pc));
    root.address = address;
    root.stack = stack;
    return root;
  }

  private functionAt(pc: number): number {
    return this.code.symbols.nearest(pc)?.symbol.address ?? pc;
  }

  private deepen(activation: Activation<Context>, sp: number): void {
    const { stack } = activation;
    if (this.hasSwitched(activation, sp)) return;
    stack.lowest = sp;
    this.peakBytes = Math.max(this.peakBytes, stack.top - sp);
    if (sp >= stack.floor || stack.overflow) return;
    const addresses = [activation.address];
    for (let inner = activation; inner.outer && addresses.length < MAX_BACKTRACE; inner = inner.outer)
      addresses.push(inner.returnAddress);
    this.onOverflow(stack, sp, addresses);
  }

  /** Whether a function has loaded SP with a lower stack. By SP alone, that looks just like an overflow of its own. */
  private hasSwitched({ stack, address }: Activation<Context>, sp: number): boolean {
    return sp < stack.floor && this.stacks.switchesStacks(address);
  }
}

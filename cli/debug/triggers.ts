// What makes a breakpoint or a watchpoint stop the machine.
//
// Each decides from the machine's state alone. So it stops at the same places going forwards and backwards, even in a
// part of the history that was recorded before it was set.
import type { SourceDebugger } from '../../api/debug/source-debugger.js';
import type { FrameView } from '../../api/debug/source-values.js';
import type { Listeners } from '../../common/listeners.js';
import { InputError, type MemoryAccess, type WatchpointOptions } from '../../index.js';
import type { IssuedReset } from '../../peripherals/power/reset-controller.js';
import { once } from '../../runtime/source/once.js';
import { scopesOfRoutine, type Frame } from '../../tools/source/frames/frames.js';
import type { CodePlace } from '../../tools/source/places.js';
import { Invocation } from '../../tools/source/stepping/context.js';
import { sourcePc } from '../../tools/source/stolen-starts.js';
import { compile } from '../../tools/source/values/expression.js';
import { Names, type Evaluator } from '../../tools/source/values/names.js';
import { addressOfValue, isTrue } from '../../tools/source/values/operators.js';
import { addressOf, memoryStorage, OptimisedOut, Unreadable } from '../../tools/source/values/value.js';
import { valueOfVariable } from '../../tools/source/values/variables.js';
import { ValueWatch, type Change } from '../../tools/source/watch.js';

export interface TriggerHit {
  /** Why the condition could not be tested. That stops the machine, since it may have been true. */
  readonly problem?: string;
  readonly change?: Change;
  readonly reset?: IssuedReset;
  /** The frame that a watched variable was in has returned. */
  readonly hasLeftScope?: boolean;
}

export interface Trigger {
  /** The address of the code or the memory. If there are several, this is the first. */
  readonly address: number | undefined;
  /** What a watchpoint watches. */
  readonly expression?: string;
  /** A C expression, or empty. */
  readonly condition: string;
  setCondition(text: string): void;
  /** Installs the trigger's hooks, and returns a function that removes them. */
  arm(): () => void;
  prepare?(): void;
  /** Describes the hit, if this trigger caused the stop that the machine is at. */
  hit(access?: MemoryAccess): TriggerHit | undefined;
}

const MAX_WATCH_BYTES = 1 << 20;

function test(
  source: SourceDebugger,
  condition: Evaluator | undefined,
  frame: () => Frame | undefined,
): TriggerHit | undefined {
  const present = once(() => {
    const found = frame();
    if (!found) throw new InputError('its variables are not in scope');
    return found;
  });
  try {
    return !condition || isTrue(condition({ target: source.target, frame: present })) ? {} : undefined;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { problem: error.message };
  }
}

/**
 * Keeps the two latest events of one move. Going backwards replays history, so it sees earlier events too. The event
 * that caused the stop is the latest, or the one before it if the replay also reached the event that the move began at.
 */
class LatestEvents<Event extends { readonly cycle: number }> {
  all: Event[] = [];

  add(event: Event): void {
    if (!this.all.some(({ cycle }) => cycle === event.cycle))
      this.all = [event, ...this.all].sort((a, b) => b.cycle - a.cycle).slice(0, 2);
  }
}

export class PlaceTrigger implements Trigger {
  condition = '';
  /**
   * The condition, compiled for each place. The compiler may copy a line, and each copy keeps its variables elsewhere.
   */
  private conditions = new Map<CodePlace, Evaluator>();

  constructor(
    private readonly source: SourceDebugger,
    readonly places: readonly CodePlace[],
  ) {}

  get address(): number {
    return this.places[0].address;
  }

  setCondition(text: string): void {
    const { target } = this.source;
    const namesAt = (place: CodePlace): Names =>
      new Names(target, { ...place, scopes: scopesOfRoutine(target.system.symbols.sources, place.address, place) });
    this.conditions = new Map(text ? this.places.map((place) => [place, compile(text, namesAt(place))]) : []);
    this.condition = text;
  }

  arm(): () => void {
    return this.source.breakAt(this.places, (place) => this.testAt(place) !== undefined);
  }

  hit(): TriggerHit | undefined {
    const { system } = this.source.target;
    const place = this.places.find(
      ({ address, isInstruction }) => address === (isInstruction ? system.cpu.pc : sourcePc(system)),
    );
    return place && this.testAt(place);
  }

  private testAt(place: CodePlace): TriggerHit | undefined {
    const { source } = this;
    return test(source, this.conditions.get(place), () => source.eachFrame(place).next().value?.frame);
  }
}

/** Expressions that were written in one frame, and that must find that frame again whenever they are evaluated. */
class FrameBinding {
  readonly names: Names;
  readonly invocation: Invocation;

  constructor(
    private readonly source: SourceDebugger,
    readonly view: FrameView,
  ) {
    this.names = view.names();
    this.invocation = new Invocation({ task: source.target.calls().task, top: view.frame.activation.shadow });
  }

  /** Undefined while the frame is not there, or is outside the block that has the expressions' variables. */
  readonly frame = (): Frame | undefined => {
    const { source, invocation } = this;
    const scope = this.names.narrowestScope;
    if (!scope) return source.eachFrame().next().value?.frame;
    if (source.target.calls().task !== invocation.task) return undefined;
    for (const { frame } of source.eachFrame()) {
      const enteredAt = frame.activation.shadow?.enteredAt ?? -1;
      if (enteredAt < invocation.enteredAt) break;
      if (enteredAt === invocation.enteredAt && frame.scopes.includes(scope)) return frame;
    }
    return undefined;
  };
}

export class AccessTrigger implements Trigger {
  condition = '';
  readonly expression: string;
  private compiledCondition: Evaluator | undefined;
  private readonly binding: FrameBinding;
  /**
   * The result of the condition for each access. It is kept because a reverse run stops before the access, where the
   * condition could give a different answer.
   */
  private readonly verdicts = new WeakMap<MemoryAccess, TriggerHit>();

  constructor(
    private readonly source: SourceDebugger,
    frame: FrameView,
    readonly address: number,
    readonly watch: Required<WatchpointOptions> & { readonly expression: string },
  ) {
    const most = Math.min(MAX_WATCH_BYTES, 2 ** 32 - address);
    if (watch.length < 1 || watch.length > most)
      throw new InputError(`a watchpoint there can cover from 1 to ${most} bytes`);
    this.expression = watch.expression;
    this.binding = new FrameBinding(source, frame);
  }

  setCondition(text: string): void {
    this.compiledCondition = text ? compile(text, this.binding.names) : undefined;
    this.condition = text;
  }

  arm(): () => void {
    const { hooks, runner } = this.source.target.system;
    const { length: size, on } = this.watch;
    const onAccess = (access: MemoryAccess): void => {
      const verdict = test(this.source, this.compiledCondition, this.binding.frame);
      if (!verdict) return;
      this.verdicts.set(access, verdict);
      runner.requestBreak(access);
    };
    return hooks.watch({
      role: 'stop',
      start: this.address,
      size,
      reads: on !== 'write',
      writes: on !== 'read',
      onAccess,
    });
  }

  hit(access?: MemoryAccess): TriggerHit | undefined {
    return access && this.verdicts.get(access);
  }
}

export class ValueTrigger implements Trigger {
  condition = '';
  readonly address: number | undefined;
  private compiledCondition: Evaluator | undefined;
  private readonly binding: FrameBinding;
  private readonly evaluate: Evaluator;
  private readonly isInRegisters: boolean;
  private watch: ValueWatch | undefined;
  /** A search may replay one change several times, so each is kept with the very access that its stop will carry. */
  private readonly changesInMemory = new WeakMap<MemoryAccess, TriggerHit>();
  private readonly changesInRegisters = new LatestEvents<{ cycle: number; hit: TriggerHit }>();

  constructor(
    private readonly source: SourceDebugger,
    frame: FrameView,
    readonly expression: string,
    isFixed: boolean,
  ) {
    this.binding = new FrameBinding(source, frame);
    const { environment } = frame;
    const names = isFixed ? frame.names() : this.binding.names;
    const evaluate = compile(expression, names);
    const value = unlessUnreadable(() => evaluate(environment), isFixed);
    if (value && value.type.size > MAX_WATCH_BYTES)
      throw new InputError(`a watched value may have at most ${MAX_WATCH_BYTES} bytes`);
    if (value && isFixed) addressOfValue({ ...value, bits: undefined });
    const address = (this.address = value && addressOf(value));
    this.evaluate =
      value && isFixed
        ? ({ target }) => ({ ...value, storage: memoryStorage(target.memory, address ?? 0), offset: 0 })
        : evaluate;
    this.isInRegisters = this.binding.names.localsUsed.some(
      (variable) =>
        variable.locationAt(-1) === undefined || addressOf(valueOfVariable(variable, environment)) === undefined,
    );
  }

  setCondition(text: string): void {
    this.compiledCondition = text ? compile(text, this.binding.names) : undefined;
    this.condition = text;
  }

  arm(): () => void {
    const { source, binding } = this;
    const { hooks, core } = source.target.system;
    const watch = new ValueWatch(source.target, {
      evaluate: this.evaluate,
      frame: binding.frame,
      code: this.isInRegisters ? (binding.names.narrowestScope?.ranges ?? []) : [],
      onChange: (change, access) => {
        const verdict = test(source, this.compiledCondition, binding.frame);
        if (!verdict) return false;
        const hit = { ...verdict, change };
        if (access) this.changesInMemory.set(access, hit);
        else this.changesInRegisters.add({ cycle: core.cycles, hit });
        return true;
      },
    });
    this.watch = watch;
    const returnAddress = binding.names.narrowestScope && binding.invocation.frame?.returnAddress;
    const stopAtReturn =
      returnAddress === undefined
        ? undefined
        : hooks.atAddress(returnAddress, () => this.hasLeftScope && hooks.breakBeforeInstruction(), 'stop');
    return () => {
      watch.remove();
      stopAtReturn?.();
    };
  }

  prepare(): void {
    this.changesInRegisters.all = [];
    this.watch?.refresh();
  }

  hit(access?: MemoryAccess): TriggerHit | undefined {
    const { cycles } = this.source.target.system.core;
    const hit = access
      ? this.changesInMemory.get(access)
      : this.changesInRegisters.all.find(({ cycle }) => cycle === cycles)?.hit;
    return hit ?? (this.hasLeftScope ? { hasLeftScope: true } : undefined);
  }

  private get hasLeftScope(): boolean {
    const { names, invocation } = this.binding;
    const { calls, system } = this.source.target;
    return (
      names.narrowestScope !== undefined && system.core.cycles > invocation.enteredAt && invocation.hasEnded(calls())
    );
  }
}

/** An expression may be watched before it has a value, as `p->x` may while `p` is null. A mistake in it is an error. */
function unlessUnreadable<Result>(evaluate: () => Result, mustHaveValue: boolean): Result | undefined {
  try {
    return evaluate();
  } catch (error) {
    if (mustHaveValue || !(error instanceof OptimisedOut || error instanceof Unreadable)) throw error;
    return undefined;
  }
}

export class ResetTrigger implements Trigger {
  readonly address = undefined;
  readonly expression = 'reset';
  readonly condition = '';
  private readonly issued = new LatestEvents<{ cycle: number; instructions: number; reset: IssuedReset }>();

  constructor(
    private readonly source: SourceDebugger,
    private readonly resets: Listeners<IssuedReset>,
  ) {}

  setCondition(text: string): void {
    if (text) throw new InputError('a catchpoint takes no condition');
  }

  arm(): () => void {
    const { core, runner } = this.source.target.system;
    return this.resets.add((reset) => {
      this.issued.add({ cycle: core.cycles, instructions: core.instructions, reset });
      runner.requestBreak();
    });
  }

  prepare(): void {
    this.issued.all = [];
  }

  /** The instruction that was in progress at the reset has ended by the time that the machine stops. */
  hit(): TriggerHit | undefined {
    const { cycles, instructions } = this.source.target.system.core;
    const event = this.issued.all.find((each) => cycles >= each.cycle && instructions <= each.instructions + 1);
    return event && { reset: event.reset };
  }
}

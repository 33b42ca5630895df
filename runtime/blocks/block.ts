import type { IoSpace } from '../registers/io-space.js';
import type { FieldValues, RegisterLayout, ResetCause } from '../registers/layout.js';
import { Register, type RegisterHooks, type RegisterOwner } from '../registers/register.js';
import type { DiagnosticKind, Diagnostics } from '../run/diagnostics.js';
import type { Saveable, StateStore } from '../state/store.js';
import type { Oscillator } from '../time/oscillator.js';
import type { Alarm, Clock, Scheduler } from '../time/scheduler.js';
import type { Timeline } from '../time/timeline.js';
import type { Signal, SignalDriver } from './signal.js';
import { requestWire, type WireRef, type Wires } from './wires.js';

/**
 * How a peripheral keeps up with time without ticking. Whatever touches it (a register access, an alarm, an input edge)
 * calls `settle`, then does its work, then calls `update`.
 */
export interface BlockHooks {
  /** Accounts for the time since it was last called, under the settings that held meanwhile. */
  settle?(): void;
  /** Sets outputs and alarms from the state. An alarm is needed wherever a stored bit or an observed output will change. */
  update?(): void;
  /** Runs after registers, state and alarms have been reset, and before `update`. */
  reset?(cause: ResetCause): void;
  /** Runs before a snapshot is taken, to bring up to date what `update` does not. */
  saving?(): void;
  /** Runs after a snapshot has been restored, to rebuild what is not saved: memory mappings, say. */
  restored?(): void;
  /** Runs when the guest exits through semihosting, to hand over output that the chip would still have sent. */
  exited?(): void;
  /** Asked at the end of a reset. An address that it gives is where the CPU starts, as in a boot ROM. */
  startAddress?(): number | undefined;
}

export interface GuestTime {
  /** It is also the clock whose ticks are CPU cycles. */
  readonly scheduler: Scheduler;
  readonly timeline: Timeline;
  readonly nanoseconds: Oscillator;
}

/** What every block is given. A peripheral that needs more, such as the bus, takes it as an argument of its own. */
export interface BlockContext {
  readonly time: GuestTime;
  readonly state: Pick<StateStore, 'addOptional'>;
  readonly io: Pick<IoSpace, 'bind'>;
  readonly wires: Pick<Wires, 'addDriver' | 'addReader'>;
  readonly diagnostics: Pick<Diagnostics, 'report'>;
  addBlock(name: string): Block;
}

/** Gives the hooks of every block the same properties, which makes them much quicker for V8 to look up. */
function uniform({ settle, update, reset, saving, restored, exited, startAddress }: BlockHooks): BlockHooks {
  return { settle, update, reset, saving, restored, exited, startAddress };
}

function copyOf<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value)) as Value;
}

/** What a peripheral is built from. Everything made through it is reset, saved and restored by name. */
export class Block implements RegisterOwner, SignalDriver {
  /**
   * Set this if an access to the block affects other blocks only through signals, or by resetting the chip. The registers
   * of other blocks then stay published during the access, which is faster.
   */
  isSelfContained = false;
  /** Set this if no read may be served without a call of `settle`. */
  seesEveryRead = false;
  readonly time: GuestTime;
  private ownHooks = uniform({});
  private readonly resettables: { reset(cause: ResetCause): void }[] = [];
  private readonly startingToWatch = new Set<Signal>();

  constructor(
    private readonly context: BlockContext,
    readonly name: string,
  ) {
    this.time = context.time;
  }

  /** Makes a further block, for a part of the peripheral that settles and updates separately. */
  addBlock(name: string): Block {
    return this.context.addBlock(name);
  }

  get hooks(): BlockHooks {
    return this.ownHooks;
  }

  set hooks(hooks: BlockHooks) {
    this.ownHooks = uniform(hooks);
  }

  /** Adds the register that the chip's map calls `name`. The peripheral reads and sets the fields freely. */
  register<Name extends string>(
    name: string,
    layout: RegisterLayout<Name>,
    hooks: RegisterHooks<Name> = {},
    savedAs: string = name,
  ): FieldValues<Name> {
    const register = this.keep(savedAs, new Register(name, layout, hooks, this));
    this.context.io.bind(register as unknown as Register);
    this.resettables.push(register);
    return register.fields;
  }

  /** State that is not in a register. It must be plain JSON: no Infinity, undefined or typed arrays. */
  state<State extends object>(initial: State, { name = 'state', survives = [] as readonly ResetCause[] } = {}): State {
    const atReset = JSON.stringify(initial);
    const state = JSON.parse(atReset) as State;
    // A field that an older snapshot lacks takes its reset value.
    const restore = (saved: State): void => void Object.assign(state, JSON.parse(atReset), copyOf(saved));
    this.keep(name, { save: () => copyOf(state), restore });
    this.resettables.push({
      reset: (cause) => void (survives.includes(cause) || Object.assign(state, JSON.parse(atReset))),
    });
    return state;
  }

  /** Adds any other part to snapshots. It must be in its power-on state; later resets are up to the peripheral. */
  keep<Part extends Saveable>(name: string, part: Part): Part {
    return this.context.state.addOptional(`${this.name}.${name}`, part);
  }

  /** `settle` often does all that is needed when the alarm rings, so `ring` is optional. A reset cancels the alarm. */
  alarm(name: string, clock: Clock, ring?: () => void, late = false): Alarm {
    const alarm = this.time.scheduler.alarm(clock, () => this.act(ring), late);
    this.resettables.push({ reset: () => alarm.cancel() });
    return this.keep(name, alarm);
  }

  /** For input that the host has queued, in nanoseconds. It comes last in its cycle, as input between two runs does. */
  inputAlarm(name: string, ring: () => void): Alarm {
    return this.alarm(name, this.time.nanoseconds, ring, true);
  }

  /** Declares a wire that this block drives. While nothing watches it, reading its level refreshes the block. */
  output(wire: WireRef): Signal {
    const signal = this.eagerOutput(wire);
    signal.driver = this;
    return signal;
  }

  /** As `output`, for a wire that the block sets at every change whether or not it is watched. */
  eagerOutput(wire: WireRef): Signal {
    return this.context.wires.addDriver(wire, this.name);
  }

  /** Declares a wire that this block reads or watches. */
  input(wire: WireRef): Signal {
    return this.context.wires.addReader(wire, this.name);
  }

  /**
   * Declares an interrupt request that this block drives. The chip's map gives it a vector. `acknowledge` clears its
   * flag, for a DMA transfer that the request has started.
   */
  interrupt(name: string, acknowledge?: () => void): Signal {
    return this.context.wires.addDriver(requestWire(name), this.name, acknowledge && (() => this.act(acknowledge)));
  }

  /** Declares that this block reads another's interrupt request. */
  interruptInput(name: string): Signal {
    return this.input(requestWire(name));
  }

  /** Calls `onEdge` at each edge of a signal, until the returned function is called. */
  watch(signal: Signal, onEdge: (level: boolean) => void): () => void {
    // Starting to watch refreshes the driver. Through wired pins that may be this block, which then asks again.
    if (this.startingToWatch.has(signal)) return () => {};
    this.startingToWatch.add(signal);
    try {
      return signal.watch((level) => this.act(() => onEdge(level)));
    } finally {
      this.startingToWatch.delete(signal);
    }
  }

  /** Does `work` between `settle` and `update`. Use it for whatever touches the peripheral but is not a register access. */
  act(work?: () => void): void {
    this.settle();
    work?.();
    this.update();
  }

  report(kind: DiagnosticKind, message: string, address?: number): void {
    this.context.diagnostics.report(kind, message, address);
  }

  settle(): void {
    this.ownHooks.settle?.();
  }

  update(): void {
    this.ownHooks.update?.();
  }

  refresh(): void {
    this.act();
  }

  resetParts(cause: ResetCause): void {
    for (const part of this.resettables) part.reset(cause);
  }
}

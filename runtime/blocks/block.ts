import type { FieldValues, RegisterLayout, ResetCause } from '../registers/layout.js';
import { Register, type RegisterHooks, type RegisterOwner } from '../registers/register.js';
import type { DiagnosticKind } from '../run/diagnostics.js';
import type { Saveable } from '../state/store.js';
import type { System } from '../system.js';
import type { Alarm, Clock } from '../time/scheduler.js';
import type { Signal, SignalDriver } from './signal.js';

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

/** Gives the hooks of every block one shape, which makes them much quicker for the engine to find. */
function uniform({ settle, update, reset, saving, restored, exited, startAddress }: BlockHooks): BlockHooks {
  return { settle, update, reset, saving, restored, exited, startAddress };
}

function copyOf<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value)) as Value;
}

/** What a peripheral is built from. Everything made through it is reset, saved and restored by name. */
export class Block implements RegisterOwner, SignalDriver {
  /**
   * Set this if an access to the block affects other blocks only through signals, or by resetting the chip. What the
   * core knows of their registers then outlasts the access.
   */
  isSelfContained = false;
  /** Set this if no read may be served without a call of `settle`. */
  seesEveryRead = false;
  private ownHooks = uniform({});
  private readonly resettables: { reset(cause: ResetCause): void }[] = [];
  private readonly startingToWatch = new Set<Signal>();

  constructor(
    readonly system: System,
    readonly name: string,
  ) {}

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
    this.system.io.bind(register as unknown as Register);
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
    return this.system.state.addOptional(`${this.name}.${name}`, part);
  }

  /** `settle` often does all that is needed when the alarm rings, so `ring` is optional. A reset cancels the alarm. */
  alarm(name: string, clock: Clock, ring?: () => void, late = false): Alarm {
    const alarm = this.system.scheduler.alarm(clock, () => this.act(ring), late);
    this.resettables.push({ reset: () => alarm.cancel() });
    return this.keep(name, alarm);
  }

  /** For input that the host has queued, in nanoseconds. It comes last in its cycle, as input between two runs does. */
  inputAlarm(name: string, ring: () => void): Alarm {
    return this.alarm(name, this.system.nanoseconds, ring, true);
  }

  /** A signal that this block drives. */
  output(name: string): Signal {
    const signal = this.system.signal(name);
    signal.driver = this;
    return signal;
  }

  /**
   * An interrupt request that this block drives. The chip's map gives it a vector. `acknowledge` clears its flag, for a
   * DMA transfer that the request has started.
   */
  interrupt(name: string, acknowledge?: () => void): Signal {
    if (acknowledge) this.system.acknowledgers.set(name, () => this.act(acknowledge));
    return this.system.interruptRequest(name);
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

  /** Does something to the peripheral from outside: for its host-side API, say. */
  act(work?: () => void): void {
    if (work) this.system.history?.noteEdit();
    this.settle();
    work?.();
    this.update();
  }

  report(kind: DiagnosticKind, message: string): void {
    this.system.diagnostics.report(kind, message);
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

import { hex } from '../../common/hex.js';
import { InputError } from '../../common/input-error.js';
import type { BlockHooks } from '../../runtime/blocks/block.js';
import { FIRST_REQUEST_VECTOR, VECTOR_LIMIT } from '../../runtime/chip.js';
import type { HostGateway } from '../../runtime/host/gateway.js';
import { storageOf, type FieldValues, type RegisterLayout } from '../../runtime/registers/layout.js';
import type { RegisterHooks } from '../../runtime/registers/register.js';
import type { Clock } from '../../runtime/time/scheduler.js';
import { checkFunction, checkOptions, checkWhole } from '../checks.js';
import type { MachineParts } from '../setup/build-machine.js';

const REGISTER_HOOKS = ['read', 'steady', 'afterRead', 'afterWrite', 'locked'] as const;
const BLOCK_HOOKS = ['settle', 'update', 'reset', 'restored'] as const;

/** Counts ticks. Keep times in ticks, and a change of rate needs nothing from you. */
export interface PeripheralClock {
  readonly ticks: number;
}

/** Rings once, when its clock reaches a tick. A reset cancels it. */
export interface PeripheralAlarm {
  readonly armed: boolean;
  setAt(tick: number): void;
  setAfter(ticks: number): void;
  cancel(): void;
}

/** What a peripheral is built from, as the chip's own are. All that it makes here is reset, saved and restored by name. */
export interface PeripheralBuilder {
  /** `pclk` is the CPU's clock on the flat chip. */
  readonly clocks: Readonly<Record<'cpu' | 'pclk' | 'nanoseconds', PeripheralClock>>;
  /** Returns the register's fields, which the peripheral reads and sets freely. */
  register<Name extends string>(
    name: string,
    address: number,
    layout: RegisterLayout<Name>,
    hooks?: Pick<RegisterHooks<Name>, (typeof REGISTER_HOOKS)[number]>,
  ): FieldValues<Name>;
  /** State that is not in a register: one object of plain JSON. */
  state<State extends object>(initial: State): State;
  alarm(name: string, clock: PeripheralClock, ring?: () => void): PeripheralAlarm;
  /** A request on a vector from 16 to 255, which it may share. Its level is that in the vector's ICR, or 16 if it has none. */
  interrupt(vector: number): { set(level: boolean): void };
  /** Whatever touches the peripheral calls `settle`, does its work, and calls `update`. */
  hooks(hooks: Pick<BlockHooks, (typeof BLOCK_HOOKS)[number]>): void;
  /** Does something to the peripheral from outside, between `settle` and `update`. */
  act(work: () => void): void;
}

type Hook = (first: unknown, second: unknown) => unknown;

/** Has what the user's functions throw reach the caller of `run`, with the machine left whole. */
function guarded<Hooks extends object>(host: HostGateway, hooks: Hooks): Hooks {
  const guard = (hook: unknown): unknown =>
    typeof hook === 'function'
      ? (first: unknown, second: unknown) => host.callModelWith(hook as Hook, first, second)
      : hook;
  return Object.fromEntries(Object.entries(hooks).map(([name, hook]) => [name, guard(hook)])) as Hooks;
}

/** A register reuses the objects that it gives its write hooks, but the user's code may keep them. */
function withOwnArguments<Name extends string>(
  layout: RegisterLayout<Name>,
  hooks: RegisterHooks<Name>,
): RegisterHooks<Name> {
  const { locked, afterWrite } = hooks;
  const copy = (fields: FieldValues<Name>): FieldValues<Name> => layout.decode(storageOf(fields).bits);
  return {
    ...hooks,
    locked: locked && ((written) => locked(copy(written))),
    afterWrite:
      afterWrite &&
      (({ written, before, lanes, access }) =>
        afterWrite({ written: copy(written), before: copy(before), lanes, access })),
  };
}

function place({ system }: MachineParts, block: string, name: string, address: number, layout: RegisterLayout): void {
  const { io, memory, flat } = system;
  if (![8, 16, 32].includes(layout?.width)) throw new InputError(`${name}: the layout must come from register()`);
  const size = (layout.width / 8) as 1 | 2 | 4;
  checkOptions(layout.options, `the layout of ${name}`, ['reset', 'survives', 'ones', 'reserved', 'widths']);
  checkWhole(address, `the address of ${name}`, 0, 2 ** 32 - size);
  if (address % size !== 0) throw new InputError(`${name}: ${hex(address)} is not a multiple of ${size}`);
  if (io.cellNamed(name)) throw new InputError(`there is already a register named ${name}`);
  for (let at = address; at < address + size; at++) {
    const taken = io.cellAt(at)?.place.names.join('/') ?? (!flat && memory.isReadable(at) ? 'memory' : undefined);
    if (taken) throw new InputError(`${name}: ${hex(at)} is taken by ${taken}`);
  }
  io.addPlace({
    names: [name],
    block,
    address,
    size,
    isAdded: true,
    evidence: 'user',
    source: 'added through the API',
  });
  system.routeToIo(address, size);
}

export function addPeripheral<Result>(
  parts: MachineParts,
  name: string,
  build: (peripheral: PeripheralBuilder) => Result,
): Result {
  const { system, hardware } = parts;
  const { host } = system;
  if (typeof name !== 'string' || !/^[\w-]+$/.test(name))
    throw new InputError("a peripheral's name is made of letters, digits, - and _");
  checkFunction(build, 'the builder');
  // Apart from the chip's own names, present and future.
  const blockName = `user:${name}`;
  if (system.state.names.includes(`${blockName}.added`))
    throw new InputError(`there is already a peripheral named ${name}`);
  const block = system.block(blockName);
  // Every other part of a block is optional, so this one is what refuses a snapshot that lacks the whole peripheral.
  host.rebuild(() => system.state.add(`${blockName}.added`, { save: () => true, restore: () => {} }));

  // The user may keep the builder and add parts later, so each new part restarts a debugger's history.
  const result = build({
    clocks: { cpu: system.scheduler, pclk: hardware.pclk, nanoseconds: system.nanoseconds },
    register(registerName, address, layout, hooks = {}) {
      checkOptions(hooks, `register ${registerName}`, REGISTER_HOOKS);
      place(parts, name, registerName, address, layout as unknown as RegisterLayout);
      return host.rebuild(() => block.register(registerName, layout, guarded(host, withOwnArguments(layout, hooks))));
    },
    state: (initial) => host.rebuild(() => block.state(initial)),
    alarm(alarmName, clock, ring): PeripheralAlarm {
      const alarm = host.rebuild(() => block.alarm(alarmName, clock as Clock, ring && guarded(host, { ring }).ring));
      // One that could be set for the moment in which it rings could hold time still for ever.
      const setAt = (tick: number): void => {
        if (tick !== Infinity) checkWhole(tick, 'the tick', 0, Number.MAX_SAFE_INTEGER);
        alarm.setAt(tick === alarm.tick ? tick : Math.max(tick, clock.ticks + 1));
      };
      const methods = { setAt, setAfter: (ticks: number) => setAt(clock.ticks + ticks), cancel: () => alarm.cancel() };
      // A getter in the literal itself would make the engine look each method up slowly.
      return Object.defineProperty(methods, 'armed', { get: () => alarm.armed, enumerable: true }) as PeripheralAlarm;
    },
    interrupt(vector) {
      checkWhole(vector, 'the vector', FIRST_REQUEST_VECTOR, VECTOR_LIMIT - 1);
      host.rebuild(() => hardware.interrupts.connect(`${blockName}.${vector}`, vector));
      const request = block.interrupt(`${blockName}.${vector}`);
      return { set: (level) => request.set(Boolean(level)) };
    },
    hooks(hooks): void {
      checkOptions(hooks, 'hooks', BLOCK_HOOKS);
      host.rebuild(() => (block.hooks = guarded(host, hooks)));
      // The user's `settle` may change stored bits with no alarm, and the CPU must see that all the same.
      block.seesEveryRead = hooks.settle !== undefined;
      system.published.mirrors.removeAll();
    },
    act: (work) => host.edit(() => block.act(work)),
  });
  block.update();
  return result;
}

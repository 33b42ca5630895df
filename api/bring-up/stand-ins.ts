// What lets the host stand in for hardware that is not modelled: stubs, raised interrupts and answers to unmapped accesses.
import { InputError } from '../../common/input-error.js';
import type { Remove } from '../../common/listeners.js';
import { PS_I } from '../../core-as/layout.js';
import type { InterruptController } from '../../peripherals/interrupt-controller.js';
import { RaisedInterrupts, type InterruptTaker } from '../../peripherals/stubs/raised-interrupts.js';
import { FIRST_REQUEST_VECTOR, LEAST_URGENT_LEVEL, MOST_URGENT_LEVEL, VECTOR_LIMIT } from '../../runtime/chip.js';
import type { HostGateway } from '../../runtime/host/gateway.js';
import type { UnmappedHandler } from '../../runtime/registers/unmapped.js';
import type { System } from '../../runtime/system.js';
import { checkAnswering, checkOptions, checkWhole } from '../checks.js';
import { returnFromFunction } from '../guest/guest-functions.js';
import { locateCode } from '../guest/place.js';
import { FunctionStubs } from './function-stubs.js';
import { Stubs } from './stubs.js';

type StandInsParts = Pick<
  System,
  | 'state'
  | 'core'
  | 'cpu'
  | 'scheduler'
  | 'nanoseconds'
  | 'flat'
  | 'io'
  | 'hooks'
  | 'flowLog'
  | 'symbols'
  | 'chip'
  | 'block'
  | 'routeToIo'
>;

export interface InterruptOptions {
  /** 16 to 30, where 16 is the most urgent. The default is the level in the vector's ICR, or 16 if it has none. */
  readonly level?: number;
}

/** A data access that has reached no memory, register, stub or device. */
export interface UnmappedAccess {
  readonly kind: 'read' | 'write';
  readonly address: number;
  /** Bytes. */
  readonly width: 1 | 2 | 4;
  /** What is written, or 0 for a read. */
  readonly value: number;
  readonly origin: 'cpu' | 'dma';
  readonly pc: number;
}

/** A number that it returns is the value read, and otherwise that is 0. With `false` the access fails as usual. */
export type UnmappedAccessHandler = (access: UnmappedAccess) => unknown;

export interface StandIns {
  readonly stubs: Stubs;
  readonly functions: FunctionStubs;
  readonly raised: RaisedInterrupts;
}

function interruptTakerOf({ core, cpu, hooks }: Pick<System, 'core' | 'cpu' | 'hooks'>): InterruptTaker {
  return {
    get cycles(): number {
      return core.cycles;
    },
    // An INT instruction with the same vector clears the I flag, which taking a request does not.
    onInterruptTaken: (listener) => hooks.atEntry((vector) => void (cpu.ps & PS_I && listener(vector)), 'model'),
  };
}

export function buildStandIns(
  system: StandInsParts,
  controller: InterruptController,
  print: (byte: number) => void,
): StandIns {
  const cpu = interruptTakerOf(system);
  const raised = new RaisedInterrupts(system.block('raised-interrupts'), controller, cpu);
  const functions = new FunctionStubs({
    hooks: system.hooks,
    state: system.state,
    locate: (place) => locateCode(system, place),
    returnFromFunction: (result) => returnFromFunction(system, result),
  });
  return { raised, functions, stubs: new Stubs(system, { raised, cpu, functions, print }) };
}

export function raiseInterrupt(
  host: HostGateway,
  raised: RaisedInterrupts,
  vector: number,
  options: InterruptOptions,
): void {
  checkWhole(vector, 'the vector', FIRST_REQUEST_VECTOR, VECTOR_LIMIT - 1);
  checkOptions(options, 'raiseInterrupt', ['level']);
  const { level } = options;
  if (level !== undefined) checkWhole(level, 'level', MOST_URGENT_LEVEL, LEAST_URGENT_LEVEL);
  host.edit(() => raised.raise({ vector, level }));
}

export function answerUnmapped(
  system: Pick<System, 'bus' | 'cpu' | 'flat' | 'host'>,
  handler: UnmappedAccessHandler,
): Remove {
  checkAnswering(handler, 'the handler');
  if (system.flat) throw new InputError('the flat chip has RAM at every address, so no access is unmapped');
  const answerer: UnmappedHandler = {
    isSteady: false,
    answer(kind, address, value, { width, origin }): number | undefined {
      if (origin !== 'cpu' && origin !== 'dma') return undefined;
      const answer = system.host.ask(() => handler({ kind, address, width, value, origin, pc: system.cpu.pc }));
      if (answer === false) return undefined;
      return typeof answer === 'number' ? answer : 0;
    },
  };
  return system.host.attach(() => system.bus.unmapped.add(answerer));
}

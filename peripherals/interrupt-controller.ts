// Interrupt controller: manual chapter 10.
// Chosen: a request reaches the CPU in the cycle it is raised, since the manual gives no latency.
import { NO_REQUEST } from '../core-as/layout.js';
import type { Block } from '../runtime/blocks/block.js';
import type { Signal } from '../runtime/blocks/signal.js';
import {
  FIRST_REQUEST_VECTOR,
  LAST_REQUEST_VECTOR,
  MOST_URGENT_LEVEL,
  type VectorAssignment,
} from '../runtime/chip.js';
import { bits, register, type FieldValues } from '../runtime/registers/layout.js';
import type { Choice } from '../runtime/registers/register.js';

/** The level's top bit is fixed at 1, so it is 16 + IL. */
const control = register(8, { IL: bits(3, 0) }, { reset: 0x0f, ones: 0xf0 });

/** Which vectors have a level register (ICR). A chip file may describe a relative with more vectors than the MB91660. */
export interface ControllerShape {
  /** Counting those below 16, which have no register. */
  readonly vectorCount: number;
  readonly vectorsPerRegister: number;
}

const MB91660_SHAPE: ControllerShape = { vectorCount: LAST_REQUEST_VECTOR + 1, vectorsPerRegister: 1 };

export function levelRegisterNames({ vectorCount, vectorsPerRegister }: ControllerShape): string[] {
  const length = Math.ceil((vectorCount - FIRST_REQUEST_VECTOR) / vectorsPerRegister);
  return Array.from({ length }, (_, index) => `ICR${String(index).padStart(2, '0')}`);
}

interface Request {
  readonly signal: Signal;
  readonly vector: number;
  readonly control: FieldValues<'IL'>;
  /** The cycle of its last rise, for the profiler. A restore forgets it. */
  raisedAt: number;
}

/** 10.4.1: the smallest level wins, and then the smallest vector. Level 31 never does. */
function winnerAmong(requests: readonly Request[], count = requests.length): Request | undefined {
  let winner: Request | undefined;
  let best = (NO_REQUEST - 16) << 8;
  for (let index = 0; index < count; index++) {
    const rank = (requests[index].control.IL << 8) | requests[index].vector;
    if (rank >= best) continue;
    winner = requests[index];
    best = rank;
  }
  return winner;
}

function choiceOf(winner: Request | undefined): Choice {
  return { level: winner ? 16 + winner.control.IL : NO_REQUEST, vector: winner ? winner.vector : 0 };
}

/** The CPU, as the controller sees it. */
export interface InterruptTarget {
  readonly hooks: { readonly isObserving: boolean };
  requestInterrupt(level: number, vector: number): void;
}

export class InterruptController {
  /** High while some request has a level other than 31, which is what wakes the chip. */
  readonly pending: Signal;
  /** The level of the most urgent request, or 31. */
  level = NO_REQUEST;
  onLevelChange: () => void = () => {};
  /** From each block that follows `level` or `pending`: whether a change of them could make it act just now. */
  readonly isFollowedBy: (() => boolean)[] = [];
  private readonly controls: FieldValues<'IL'>[];
  private readonly requests: Request[] = [];
  /** The first `raisedCount` are the requests that are high. It is never shortened, since that is slow. */
  private raised: Request[] = [];
  private raisedCount = 0;

  constructor(
    private readonly block: Block,
    private readonly cpu: InterruptTarget,
    vectors: readonly VectorAssignment[],
    private readonly shape = MB91660_SHAPE,
  ) {
    this.controls = levelRegisterNames(shape).map((name) => block.register(name, control));
    this.pending = block.output('interrupt-pending');
    block.hooks = {
      update: () => this.arbitrate(),
      restored: () => {
        this.raised = this.requests.filter(({ signal }) => signal.stored);
        this.raisedCount = this.raised.length;
        for (const request of this.raised) request.raisedAt = -Infinity;
      },
    };
    for (const { vector, requests } of vectors) for (const name of requests) this.connect(name, vector);
  }

  /** With a `level`, the request has that one whatever its vector's register says. */
  connect(name: string, vector: number, level?: number): void {
    const signal = this.block.interruptInput(name);
    const request = { signal, vector, control: this.controlOf(vector, level), raisedAt: -Infinity };
    this.requests.push(request);
    signal.watch((isHigh) => this.requestChanged(request, isHigh));
    // A restored snapshot may have raised a request before it is connected.
    if (signal.stored) this.requestChanged(request, true);
  }

  /** A vector with no register has a fixed level, the most urgent unless another is given. */
  private controlOf(vector: number, level?: number): FieldValues<'IL'> {
    const { vectorCount, vectorsPerRegister } = this.shape;
    if (level !== undefined || vector >= vectorCount) return control.decode((level ?? MOST_URGENT_LEVEL) - 16);
    return this.controls[Math.floor((vector - FIRST_REQUEST_VECTOR) / vectorsPerRegister)];
  }

  private requestChanged(request: Request, level: boolean): void {
    const { raised } = this;
    if (level) {
      request.raisedAt = this.block.time.scheduler.now;
      raised[this.raisedCount++] = request;
    } else {
      for (let index = this.raisedCount - 1; index >= 0; index--) {
        if (raised[index] === request) raised[index] = raised[--this.raisedCount];
      }
    }
    this.arbitrate();
  }

  get requestSignals(): Signal[] {
    return this.requests.map(({ signal }) => signal);
  }

  levelOf(vector: number): number {
    return 16 + this.controlOf(vector).IL;
  }

  /** The first cycle, from `since` on, at which one of the vector's present requests was raised; or Infinity. */
  raisedAt(vector: number, since: number): number {
    let first = Infinity;
    for (const request of this.raised.slice(0, this.raisedCount))
      if (request.vector === vector && request.raisedAt >= since) first = Math.min(first, request.raisedAt);
    return first;
  }

  /**
   * What the CPU would be offered with a request low, and high. Undefined unless that is the request's only effect at
   * present, so that the controller can be told of its changes late.
   */
  preview(signal: Signal): { ifClear: Choice; ifSet: Choice } | undefined {
    const request = this.requests.findLast((each) => each.signal === signal);
    const isNoticed = this.cpu.hooks.isObserving || this.isFollowedBy.some((acts) => acts());
    if (!request || signal.watcherCount > 1 || isNoticed) return undefined;
    const others = this.raised.slice(0, this.raisedCount).filter((other) => other !== request);
    return { ifClear: choiceOf(winnerAmong(others)), ifSet: choiceOf(winnerAmong([...others, request])) };
  }

  private arbitrate(): void {
    const { level, vector } = choiceOf(winnerAmong(this.raised, this.raisedCount));
    const changed = level !== this.level;
    this.level = level;
    if (changed) this.onLevelChange();
    this.cpu.requestInterrupt(level, vector);
    this.pending.set(level !== NO_REQUEST);
  }
}

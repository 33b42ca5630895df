// Interrupts that no modelled block requests: those that the host raises, and those of periodic stubs. There is no flag
// for the firmware to clear, so each request lasts until the CPU takes it.
import { Listeners } from '../../common/listeners.js';
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Clock } from '../../runtime/time/scheduler.js';
import type { InterruptController } from '../interrupt-controller.js';

/** With no `level`, the vector's ICR gives it. */
export interface InterruptSource {
  readonly vector: number;
  readonly level?: number;
}

/** What this block needs of the CPU. */
export interface InterruptTaker {
  readonly cycles: number;
  /** Calls `listener` as the CPU enters the handler of a request, until the returned function is called. */
  onInterruptTaken(listener: (vector: number) => void): () => void;
}

function nameOf({ vector, level }: InterruptSource): string {
  return level === undefined ? `vector${vector}` : `vector${vector}.level${level}`;
}

export class RaisedInterrupts {
  /** Told of the vector of each of these requests that the CPU takes. */
  readonly taken = new Listeners<number>();
  private readonly state: { pending: InterruptSource[] };
  private readonly requests = new Map<string, Signal>();
  private stopListening: (() => void) | undefined;

  constructor(
    private readonly block: Block,
    private readonly controller: InterruptController,
    private readonly cpu: InterruptTaker,
  ) {
    this.state = block.state({ pending: [] as InterruptSource[] });
    block.hooks = { update: () => this.update() };
  }

  isPending(vector: number): boolean {
    return this.state.pending.some((source) => source.vector === vector);
  }

  /** Raising a vector that is still pending changes nothing. */
  raise({ vector, level }: InterruptSource): void {
    if (this.isPending(vector)) return;
    this.block.act(() => this.state.pending.push(level === undefined ? { vector } : { vector, level }));
  }

  /** The request line of a source, which is connected to the controller when it is first needed. */
  requestOf(source: InterruptSource): Signal {
    const name = nameOf(source);
    let request = this.requests.get(name);
    if (!request) {
      this.requests.set(name, (request = this.block.interrupt(name)));
      this.controller.connect(name, source.vector, source.level);
    }
    return request;
  }

  private acknowledge(vector: number): void {
    if (!this.isPending(vector)) return;
    this.state.pending = this.state.pending.filter((source) => source.vector !== vector);
    this.update();
    this.taken.emit(vector);
  }

  private update(): void {
    const raised = this.state.pending.map((source) => this.requestOf(source));
    for (const request of this.requests.values()) request.set(raised.includes(request));
    // Listening slows every interrupt down a little, so it is done only while a request is pending.
    if (raised.length > 0) {
      this.stopListening ??= this.cpu.onInterruptTaken((vector) => this.acknowledge(vector));
    } else {
      this.stopListening?.();
      this.stopListening = undefined;
    }
  }
}

export interface Period {
  readonly clock: Clock;
  readonly ticks: number;
}

/**
 * Raises an interrupt at each multiple of a period since the last reset. It sets no alarm while its request is pending,
 * so a guest that never takes the request can still be found idle.
 */
export function addPeriodicInterrupt(
  block: Block,
  source: InterruptSource,
  { clock, ticks }: Period,
  parts: { readonly raised: RaisedInterrupts; readonly cpu: InterruptTaker; readonly cpuClock: Clock },
): void {
  const { raised, cpu, cpuClock } = parts;
  const state = block.state({ origin: 0 });
  const due = block.alarm('due', clock, () => raised.raise(source));
  const setForNextPeriod = (): void => due.setAfter(ticks - ((clock.ticks - state.origin) % ticks));
  // The clocks may lag behind the CPU as it enters a handler, and an alarm always sees them at its exact cycle.
  const resume = block.alarm('resume', cpuClock, () => void (due.armed || setForNextPeriod()));
  function start(): void {
    state.origin = clock.ticks;
    setForNextPeriod();
  }
  raised.requestOf(source);
  raised.taken.add((vector) => void (vector === source.vector && resume.setAt(cpu.cycles)));
  block.hooks = { reset: start };
  start();
}

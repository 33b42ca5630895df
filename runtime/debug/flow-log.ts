import type { Remove } from '../../common/listeners.js';
import * as layout from '../../core-as/layout.js';
import { FLOW_COUNT, FLOW_LOG, FLOW_RECORD_BYTES, FUNCTION_START, SITE_MARKS } from '../../core-as/layout.js';
import { siteOf } from '../../translator/site.js';
import type { Core } from '../cpu/core.js';
import { SP, type Cpu } from '../cpu/cpu-state.js';
import type { HostGateway } from '../host/gateway.js';
import type { Jit } from '../jit/jit.js';
import type { SymbolTable } from '../source/symbols.js';
import type { Stalls } from '../timing/cycle-split.js';
import type { Pipeline } from '../timing/pipeline.js';
import type { Hooks } from './hooks.js';

interface FlowLogParts {
  readonly core: Core;
  readonly cpu: Cpu;
  readonly symbols: Pick<SymbolTable, 'all'>;
  readonly hooks: Pick<Hooks, 'observe'>;
  readonly host: Pick<HostGateway, 'isReplaying'>;
  readonly jit: Pick<Jit, 'flush'> | undefined;
  readonly pipeline: Pipeline | undefined;
}

/** The cycles stalled so far, as of one record. For an EIT, `entry` is the part of `data` that its own entry took. */
export interface LoggedStalls extends Stalls {
  readonly entry: number;
}

interface ListeningOptions {
  /** Has the listener hear a debugger's replays too. By default it hears each part of a run only once. */
  readonly inReplays?: boolean;
  /** Called when a reset or the restore of a snapshot has abandoned every call that was in progress. */
  onAbandon?(): void;
  /** Jumps to this address are logged as if it were a function's symbol. */
  readonly alsoStart?: number;
  /** Under pipeline timing, has the core count stalls. That slows it down. */
  readonly withStalls?: boolean;
}

/**
 * Hears one call, return, tail call or EIT. Records come in batches, so the listener must not look at the machine, which
 * has run on since.
 * @param kind A FLOW_ constant of core-as/layout.ts. A jump is logged only if it goes to the start of a function.
 * @param cycle When the target began, with the branch and its slot (or the EIT's entry) done.
 * @param link The address after the branch and its slot, or an EIT's return address.
 * @param lowestSp The lowest value of R15, other than 0, since the record before.
 * @param stalls Only for a listener that has asked for them. The object is used again for the next record.
 */
export type FlowListener = (
  kind: number,
  cycle: number,
  target: number,
  link: number,
  sp: number,
  lowestSp: number,
  vector: number,
  stalls?: LoggedStalls,
) => void;

/** The guest's calls, returns, tail calls and EIT, in order. Both engines write the same log. */
export class FlowLog {
  private listeners: readonly FlowListener[] = [];
  private readonly replayed = new WeakSet<FlowListener>();
  private readonly givenStalls = new WeakSet<FlowListener>();
  private readonly abandonHooks = new WeakMap<FlowListener, () => void>();
  private readonly functionStarts = new Set<number>();

  constructor(private readonly parts: FlowLogParts) {}

  /** Call between runs. Records come in batches: `drain` brings the listeners up to date. */
  listen(listener: FlowListener, { inReplays, onAbandon, alsoStart, withStalls }: ListeningOptions = {}): Remove {
    if (inReplays) this.replayed.add(listener);
    if (onAbandon) this.abandonHooks.set(listener, onAbandon);
    if (withStalls && this.parts.pipeline) this.givenStalls.add(listener);
    this.setListeners([...this.listeners, listener]);
    if (alsoStart !== undefined) this.markStart(alsoStart);
    this.markFunctions();
    return () => this.setListeners(this.listeners.filter((other) => other !== listener));
  }

  /** Call when there are new symbols. */
  markFunctions(): void {
    if (this.listeners.length === 0) return;
    this.functionStarts.clear();
    for (const { address, kind } of this.parts.symbols.all()) {
      if (kind !== 'function') continue;
      this.functionStarts.add(address);
      this.markStart(address);
    }
    this.parts.jit?.flush();
  }

  /** Distant addresses can share a mark, so a listener uses this to check that a logged jump really is a tail call. */
  startsFunction(address: number): boolean {
    return this.functionStarts.has(address);
  }

  /** The lowest value of R15 since the last record. */
  get lowestSp(): number {
    return (this.parts.core.get(layout.LOWEST_SP) + 1) >>> 0;
  }

  /** Logs a return that the host has made on the guest's behalf, from `address`. */
  noteReturn(address: number): void {
    const { core, cpu } = this.parts;
    if (this.listeners.length > 0) core.exports.logFlow(layout.FLOW_RETURN, cpu.pc, address + 2, cpu.r[SP]);
  }

  /** Logs a call that the host has made, with the CPU at its target. */
  noteCall(): void {
    const { core, cpu } = this.parts;
    if (this.listeners.length > 0) core.exports.logFlow(layout.FLOW_CALL, cpu.pc, cpu.rp, cpu.r[SP]);
  }

  /** Call when none of the calls that are in progress will ever return. */
  abandonCalls(): void {
    this.drain();
    for (const listener of this.listeners) this.abandonHooks.get(listener)?.();
  }

  /** Hands the records that the core has written to the listeners. */
  drain(): void {
    const { core } = this.parts;
    const { words, doubles } = core;
    const end = (FLOW_LOG + core.get(FLOW_COUNT) * FLOW_RECORD_BYTES) >> 2;
    core.set(FLOW_COUNT, 0);
    for (const listener of this.listeners) {
      if (this.parts.host.isReplaying && !this.replayed.has(listener)) continue;
      const stalls = this.givenStalls.has(listener) ? { entry: 0, interlock: 0, fetch: 0, data: 0 } : undefined;
      for (let at = FLOW_LOG >> 2; at < end; at += FLOW_RECORD_BYTES >> 2) {
        const kind = words[at + 2];
        const cycle = doubles[at >> 1];
        if (stalls) {
          stalls.entry = (kind & 0xff) === layout.FLOW_EIT ? words[at + 7] : 0;
          stalls.interlock = doubles[(at >> 1) + 4];
          stalls.fetch = doubles[(at >> 1) + 5];
          stalls.data = doubles[(at >> 1) + 6];
        }
        listener(kind & 0xff, cycle, words[at + 3], words[at + 4], words[at + 5], words[at + 6], kind >> 8, stalls);
      }
    }
  }

  private markStart(address: number): void {
    this.parts.core.bytes[SITE_MARKS + siteOf(address)] |= FUNCTION_START;
  }

  private setListeners(listeners: readonly FlowListener[]): void {
    const { core, hooks, jit, cpu } = this.parts;
    this.drain();
    if (this.listeners.length === 0) core.set(layout.LOWEST_SP, cpu.r[SP] - 1);
    this.listeners = listeners;
    hooks.observe(layout.OBSERVE_FLOW, listeners.length > 0);
    hooks.observe(
      layout.OBSERVE_STALLS,
      listeners.some((listener) => this.givenStalls.has(listener)),
    );
    // Translated code has the logging and the starts of functions built into it, so it must be translated again.
    jit?.flush();
  }
}

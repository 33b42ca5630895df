// Runs to the next line. Hooks go on the ways out of the present one, so a loop within a line runs at full speed.
import { IN_SLOT, SLOT_TARGET } from '../../../core-as/layout.js';
import { branchTarget, hasDelaySlot, type Instruction } from '../../../isa/decode.js';
import { Op } from '../../../isa/op.js';
import { SP } from '../../../runtime/cpu/cpu-state.js';
import type { Stop } from '../../../runtime/run/stop.js';
import type { Sources } from '../../../runtime/source/sources.js';
import { laterPosition } from '../frames/frames.js';
import { callBefore, instructionAt, isCall, leavesIndirectly, successorsOf } from '../instructions.js';
import { positionAt, routinesAt, startOfBody, type Position } from '../position.js';
import { atSourceAddress, sourcePc, stolenStart } from '../stolen-starts.js';
import type { Target } from '../target.js';
import {
  insideInlinedCall,
  Invocation,
  originAt,
  sharedDepth,
  stopAt,
  type Enters,
  type LineStep,
  type Origin,
} from './context.js';

/**
 * How a step ended. The reason is `limit` if it completed. `position` is given where the address alone is ambiguous.
 */
export interface Arrival<Ending> {
  readonly ending: Ending | Stop;
  readonly position?: Position;
}

/** An address to run to, and a test of whether an arrival there should end the run. */
type Goal = readonly [address: number, counts: () => boolean];

/** Gives the position at which a step from an origin ends if it comes to an address. */
type StopRule = (origin: Origin, address: number) => Position | undefined;

/** The most instructions that one search for a line's exits follows. The step runs that far and then searches again. */
const MAX_WALK = 2000;
const DONE = { reason: 'limit' } as const;

export class ForwardStepper<Ending extends { reason: string }> {
  private readonly sources: Sources;

  /** `resume` runs the machine until something stops it. */
  constructor(
    private readonly target: Target,
    private readonly resume: () => Promise<Ending>,
  ) {
    this.sources = target.system.symbols.sources;
  }

  async stepLine(from: Position, how: LineStep, mayEnter: Enters): Promise<Arrival<Ending>> {
    const { sources } = this;
    const pc = sourcePc(this.target.system);
    const enters = how === 'into' ? mayEnter : undefined;
    // The next position may be at the same address.
    const position = laterPosition(sources, pc, from) ?? (enters && insideInlinedCall(sources, pc, from.depth, enters));
    if (position) return { ending: DONE, position };
    const first = originAt(sources, pc, from);
    return this.runLines(first, enters, (origin, address) =>
      how === 'past' && origin === first && address <= pc ? undefined : stopAt(sources, origin, address, enters),
    );
  }

  /**
   * Runs until the inlined call at a depth is over. The optimiser may mix the caller's instructions into it, so only
   * the start of a statement outside the call counts as its end.
   */
  async leaveInlinedCall(depth: number): Promise<Arrival<Ending>> {
    const { sources } = this;
    const first = originAt(sources, sourcePc(this.target.system), { depth, line: undefined });
    return this.runLines(first, undefined, (origin, address) =>
      origin === first && sharedDepth(first, routinesAt(sources, address)) >= depth
        ? undefined
        : stopAt(sources, origin, address),
    );
  }

  /** Runs until `hasReturned` holds at a return address. */
  async runToReturn(returnAddress: number, hasReturned: () => boolean): Promise<Arrival<Ending>> {
    return { ending: (await this.runTo([[returnAddress, hasReturned]])) ?? DONE };
  }

  /** Runs to one of some addresses, or until the running function returns. Deeper calls count only with `inCallees`. */
  async runToPlaces(addresses: readonly number[], inCallees: boolean): Promise<Arrival<Ending>> {
    const { calls } = this.target;
    const invocation = new Invocation(calls());
    const counts = (): boolean => inCallees || invocation.isRunning(calls());
    const goals = addresses.map((address): Goal => [address, counts]);
    if (invocation.frame) goals.push([invocation.frame.returnAddress, () => invocation.hasEnded(calls())]);
    return { ending: (await this.runTo(goals)) ?? DONE };
  }

  private async runLines(first: Origin, enters: Enters | undefined, stops: StopRule): Promise<Arrival<Ending>> {
    const { sources, target } = this;
    const { cpu } = target.system;
    let [origin, invocation] = [first, new Invocation(target.calls())];
    for (;;) {
      const goals = invocation.isCalling(target.calls())
        ? this.waysOut(() => false, undefined)
        : this.waysOut((address) => stops(origin, address) !== undefined, enters);
      const ending = await this.runTo(goals);
      const calls = target.calls();
      if (ending) return { ending };
      if (invocation.isCalling(calls)) {
        if (enters && calls.top?.entry === cpu.pc && this.wouldEnter(cpu.pc, enters)) return this.runToBody();
        continue;
      }
      if (!invocation.isRunning(calls) || routinesAt(sources, cpu.pc)[0] !== origin.routines[0]) {
        if (!sources.lineAt(cpu.pc)) return { ending: DONE };
        [origin, invocation] = [this.originAfterReturn(), new Invocation(calls)];
      }
      const position = stops(origin, sourcePc(target.system));
      if (position) return { ending: DONE, position };
    }
  }

  /** Back in a caller, the rest of the calling line is still to be run. After a handler, any statement will do. */
  private originAfterReturn(): Origin {
    const { sources } = this;
    const { cpu, memory } = this.target.system;
    const call = callBefore(memory, cpu.pc);
    return call === undefined
      ? { line: undefined, routines: routinesAt(sources, cpu.pc) }
      : originAt(sources, call, positionAt(sources, call));
  }

  private wouldEnter(address: number, enters: Enters): boolean {
    const line = this.sources.lineAt(address);
    return line !== undefined && enters(line.file);
  }

  /** Runs from a function's first instruction to the start of its body. */
  private async runToBody(): Promise<Arrival<Ending>> {
    const { cpu } = this.target.system;
    const scope = routinesAt(this.sources, cpu.pc).at(0);
    if (scope?.routine?.entry !== cpu.pc) return { ending: DONE };
    const body = startOfBody(this.sources, scope);
    const { ending } = body.address === cpu.pc ? { ending: DONE } : await this.runToPlaces([body.address], false);
    return { ending, position: cpu.pc === body.address ? body : undefined };
  }

  /**
   * The addresses to put hooks on: those where the step would stop, and those where the next address depends on a
   * register.
   */
  private waysOut(isStop: (address: number) => boolean, enters: Enters | undefined): Goal[] {
    const { calls, system } = this.target;
    const { cpu, core, memory, symbols } = system;
    const [invocation, startCycle] = [new Invocation(calls()), core.cycles];
    const isHere = (): boolean => invocation.isRunning(calls());
    // A jump or return may go to another frame, or another task. Only a handler that has come in between is ruled out.
    const isNotInterrupted = (): boolean =>
      (calls().top?.enteredAt ?? -1) <= startCycle || invocation.isCalling(calls());
    if (core.get(IN_SLOT)) return [[core.get(SLOT_TARGET), isNotInterrupted]];

    const needsRegisters = ({ op }: Instruction): boolean =>
      leavesIndirectly(op) || (enters !== undefined && isCall(op));
    const stopsInSlot = ({ op, address }: Instruction): boolean =>
      hasDelaySlot(op) && !isCall(op) && isStop(address + 2);
    function nextAfter(instruction: Instruction): number[] {
      if (stopsInSlot(instruction)) return [instruction.address + 2];
      const [start, successors] = [stolenStart(system, instruction), successorsOf(instruction)];
      return start !== undefined && isStop(start) ? successors.with(0, start) : successors;
    }
    const goals: Goal[] = [];
    const first = instructionAt(memory, cpu.pc);
    // A set is gone through in the order of its additions, so this is a search of the line's code, breadth first.
    const reached = new Set(first ? nextAfter(first) : []);
    for (const address of reached) {
      const instruction = instructionAt(memory, address);
      if (!instruction || needsRegisters(instruction) || isStop(address) || reached.size > MAX_WALK)
        goals.push([address, isHere]);
      else for (const next of nextAfter(instruction)) reached.add(next);
    }

    const destination = first && needsRegisters(first) ? this.destinationOf(first, enters) : undefined;
    if (destination !== undefined) goals.push([destination, isNotInterrupted]);
    // A callee that calls longjmp never returns to the line, so the step follows it out.
    const longjmp = symbols.addressOf('longjmp');
    if (longjmp !== undefined) goals.push([longjmp, () => invocation.isCalling(calls())]);
    return goals;
  }

  /** For the jump, call or return that is about to run. Undefined for a call that the step does not enter. */
  private destinationOf(instruction: Instruction, enters: Enters | undefined): number | undefined {
    const { cpu, memory } = this.target.system;
    const { op, i } = instruction;
    const even = (address: number): number => (address & ~1) >>> 0;
    if (op === Op.Return || op === Op.ReturnDelayed) return even(cpu.rp);
    if (op === Op.ReturnFromInterrupt)
      return memory.isReadable(cpu.r[SP]) ? even(memory.read((cpu.r[SP] & ~3) >>> 0, 4)) : undefined;
    const address = op === Op.Call || op === Op.CallDelayed ? branchTarget(instruction) : even(cpu.r[i]);
    return !isCall(op) || (enters && this.wouldEnter(address, enters)) ? address : undefined;
  }

  /** Runs to one of the goals. It returns undefined if it reached one, or else the reason why the run stopped. */
  private async runTo(goals: readonly Goal[]): Promise<Ending | undefined> {
    const { system } = this.target;
    const { hooks, runner, core } = system;
    const startCycle = core.cycles;
    let hasArrived = false;
    const arrive = (counts: () => boolean): void => {
      // The user's breakpoints were set before these hooks, so any at this address has already asked for its stop.
      if (core.cycles === startCycle || runner.stopWanted || !counts()) return;
      hasArrived = true;
      runner.requestBreak();
    };
    const removers = goals.map(([address, counts]) => atSourceAddress(system, address, () => arrive(counts)));
    hooks.arrivedAt = startCycle;
    try {
      const ending = await this.resume();
      return hasArrived && ending.reason === 'breakpoint' ? undefined : ending;
    } finally {
      for (const remove of removers) remove();
    }
  }
}

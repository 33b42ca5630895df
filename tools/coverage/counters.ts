// Works out how often each instruction has run, from the core's counts of changes of flow.
//
// An instruction runs as often as the flow comes to it: from the instruction before, by a conditional branch, or in any
// of the ways that the core counts as arrivals. So one pass through the code, in order of address, gives every count.
import type { Remove } from '../../common/listeners.js';
import { OBSERVE_COUNTS, TIMES_TAKEN, TRANSFER_COUNT_SHIFT, TRANSFER_COUNTS } from '../../core-as/layout.js';
import { branchTarget, hasDelaySlot, transfersControl, type Instruction } from '../../isa/decode.js';
import { Op } from '../../isa/op.js';
import type { AddressRange } from '../../runtime/source/model.js';
import type { System } from '../../runtime/system.js';
import { siteOf } from '../../translator/site.js';
import { instructionAt, isConditionalBranch } from '../source/instructions.js';

type CountersParts = Pick<System, 'core' | 'cpu' | 'jit' | 'memory' | 'hooks' | 'runEvents'>;

export interface CountedInstruction {
  readonly instruction: Instruction;
  readonly runs: number;
  /** Only a conditional branch has this. */
  readonly taken?: number;
}

/** A trap counts as going on to the next instruction. The core takes that back if it enters a handler instead. */
function isBranch({ op }: Instruction): boolean {
  return transfersControl(op) && op !== Op.Trap && op !== Op.DebugTrap;
}

export class Counters {
  /** Arrivals that the host causes, by starting the count, resetting or restoring. Leaving an address counts as -1. */
  private readonly hostArrivals = new Map<number, number>();
  private readonly stopListening: Remove;

  /** Starts counting. A machine can be counted only once, and meanwhile the host must not set its PC or rewind it. */
  constructor(private readonly system: CountersParts) {
    const { hooks, jit, runEvents } = system;
    hooks.observe(OBSERVE_COUNTS, true);
    // Translations have the counting built in.
    jit?.flush();
    this.noteHost(1);
    this.stopListening = runEvents.listen((event) => {
      if (event === 'arrive' || event === 'leave') this.noteHost(event === 'arrive' ? 1 : -1);
    });
  }

  /** Ends the count, and gives the instructions that start in some ranges. Each range must begin with an instruction. */
  finish(ranges: readonly AddressRange[]): CountedInstruction[] {
    this.noteHost(-1);
    this.stopListening();
    this.system.hooks.observe(OBSERVE_COUNTS, false);
    this.system.jit?.flush();

    const instructions = this.instructionsIn(ranges);
    const arrivals = new Map(this.hostArrivals);
    for (const branch of instructions.filter(isConditionalBranch))
      arrivals.set(branchTarget(branch), (arrivals.get(branchTarget(branch)) ?? 0) + this.timesTaken(branch));
    const counted: CountedInstruction[] = [];
    let [nextAddress, fallingThrough] = [-1, 0];
    for (const instruction of instructions) {
      const { address, size } = instruction;
      const previous = address === nextAddress ? counted.at(-1) : undefined;
      const runs = Math.max((previous ? fallingThrough : 0) + (arrivals.get(address) ?? 0) + this.read(address, 0), 0);
      const entry = {
        instruction,
        runs,
        ...(isConditionalBranch(instruction) && { taken: this.timesTaken(instruction) }),
      };
      counted.push(entry);
      // A delayed branch takes the flow away only after its slot.
      const leaving =
        previous && hasDelaySlot(previous.instruction.op)
          ? previous
          : isBranch(instruction) && !hasDelaySlot(instruction.op)
            ? entry
            : undefined;
      [nextAddress, fallingThrough] = [address + size, Math.max(runs - (leaving?.taken ?? leaving?.runs ?? 0), 0)];
    }
    return counted;
  }

  private instructionsIn(ranges: readonly AddressRange[]): Instruction[] {
    const instructions = [];
    for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
      for (
        let address = start, next;
        address < end && (next = instructionAt(this.system.memory, address));
        address += next.size
      )
        instructions.push(next);
    }
    return instructions;
  }

  private noteHost(amount: number): void {
    const { pc } = this.system.cpu;
    this.hostArrivals.set(pc, (this.hostArrivals.get(pc) ?? 0) + amount);
  }

  private timesTaken({ address }: Instruction): number {
    return this.read(address, TIMES_TAKEN);
  }

  private read(address: number, offset: number): number {
    const counter = TRANSFER_COUNTS + (siteOf(address) << TRANSFER_COUNT_SHIFT) + offset;
    const { core } = this.system;
    return core.get(counter) + (core.get(counter + 4) | 0) * 2 ** 32;
  }
}

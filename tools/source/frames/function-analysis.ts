// Follows a function's code to learn the state of its frame at each instruction.
//
// GCC's call frame information for this CPU holds only at calls: it says nothing of epilogues, and counts the pushes of
// an STM before they happen. Handlers in assembly have none at all. A debugger can stop anywhere, so it reads the code.
import { hasDelaySlot, type Instruction } from '../../../isa/decode.js';
import { Op } from '../../../isa/op.js';
import type { GuestMemory } from '../../../runtime/memory/guest-memory.js';
import { contains, type AddressRange } from '../../../runtime/source/model.js';
import { instructionAt, isCall, successorsOf } from '../instructions.js';
import { FrameState } from './frame-state.js';

/** Code with no known extent is followed only so far. */
const MAX_INSTRUCTIONS = 50_000;

export class FunctionAnalysis {
  /** The lowest offset from the CFA that SP is known to have, which is where the function's body keeps it. */
  readonly deepestSp: number;
  private readonly states = new Map<number, FrameState>();
  private readonly pending: number[] = [];
  /** The state at a jump through a register, which in a compiled function is a `switch`. */
  private atSwitch: FrameState | undefined;

  constructor(
    private readonly memory: GuestMemory,
    entry: number,
    private readonly ranges: readonly AddressRange[] | undefined,
  ) {
    this.reach(entry, FrameState.atEntry());
    this.explore();
    this.exploreCases();
    this.deepestSp = [...this.states.values()].reduce((lowest, { spOffset = 0 }) => Math.min(lowest, spOffset), 0);
  }

  /** The state just before the instruction at an address runs. It is undefined if no path leads there. */
  stateAt(address: number): FrameState | undefined {
    return this.states.get(address);
  }

  private reach(address: number, state: FrameState): void {
    if (this.ranges && !contains(this.ranges, address)) return;
    if (this.note(address, state)) this.pending.push(address);
  }

  /** Merges a state into what is known at an address, and returns whether that changed anything. */
  private note(address: number, state: FrameState): boolean {
    const known = this.states.get(address);
    if (known) return known.merge(state);
    if (this.states.size >= MAX_INSTRUCTIONS) return false;
    this.states.set(address, state.copy());
    return true;
  }

  private explore(): void {
    for (let address; (address = this.pending.pop()) !== undefined;) {
      const [instruction, state] = [instructionAt(this.memory, address), this.states.get(address)];
      if (instruction && state) this.pass(instruction, state.copy());
    }
  }

  private pass(instruction: Instruction, state: FrameState): void {
    const { op, address } = instruction;
    state.apply(instruction);
    const slot = hasDelaySlot(op) ? instructionAt(this.memory, address + 2) : undefined;
    if (slot) {
      this.note(slot.address, state);
      state.apply(slot);
    }
    if (isCall(op)) state.afterCall();
    if (op === Op.Jump || op === Op.JumpDelayed) this.atSwitch ??= state;
    for (const successor of successorsOf(instruction)) this.reach(successor, state);
  }

  /** The code that nothing else leads to is taken for the cases of the switch. */
  private exploreCases(): void {
    if (!this.atSwitch) return;
    const state = this.atSwitch.copy();
    // The frame is the same at every switch of a function, but the other registers need not be.
    state.afterCall();
    for (const { start, end } of this.ranges ?? []) {
      for (let address = start; address < end; address += instructionAt(this.memory, address)?.size ?? end) {
        if (this.states.has(address)) continue;
        this.reach(address, state);
        this.explore();
      }
    }
  }
}

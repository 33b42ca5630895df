// Follows a guest function's control flow, an instruction at a time.
import { BRANCH_TO_SELF, GRANULE_SIZE } from '../../core-as/layout.js';
import { branchTarget, fitsDelaySlot, hasDelaySlot, transfersControl } from '../../isa/decode.js';
import { Op } from '../../isa/op.js';
import type { Code, SiteInstruction } from '../code.js';

/** An instruction, with the one in its delay slot. */
export interface Step {
  readonly instruction: SiteInstruction;
  readonly slot?: SiteInstruction;
  /** Where a branch or call may lead. */
  readonly targets: readonly number[];
  /** The address after it and its slot. */
  readonly next: number;
}

export interface Walk {
  readonly steps: Map<number, Step>;
  /** Addresses that are reached other than by falling through from the instruction before. */
  readonly leaders: Set<number>;
  /** Places in long runs with no branch at which the interpreter will look for an entry. */
  readonly waypoints: Set<number>;
  /** Addresses whose instructions only the interpreter can run. */
  readonly refused: Set<number>;
  /** How much work it will be to translate and compile, in plain instructions. */
  weight: number;
  /** False if the walk stopped at its limit of weight. */
  complete: boolean;
}

const ALWAYS = 0;
const NEVER = 1;

export function conditionOf({ opcode }: SiteInstruction): number {
  return (opcode >> 8) & 15;
}

export type Flow = 'plain' | 'conditional' | 'direct' | 'indirect' | 'call' | 'return';

const WEIGHTS: Record<Flow, number> = { plain: 1, direct: 1, return: 2, conditional: 4, indirect: 4, call: 10 };

const IO_WEIGHT = 8;

export function flowOf(instruction: SiteInstruction): Flow {
  switch (instruction.op) {
    case Op.Branch:
    case Op.BranchDelayed:
      return conditionOf(instruction) > NEVER ? 'conditional' : 'direct';
    case Op.Jump:
    case Op.JumpDelayed:
      return 'indirect';
    case Op.Return:
    case Op.ReturnDelayed:
      return 'return';
    default:
      return transfersControl(instruction.op) ? 'call' : 'plain';
  }
}

/**
 * Whether the instruction can take a detour, as loads, stores and read-modify-writes can. Pushes, pops and XCHB bail
 * instead.
 */
export function mayDetour({ op }: SiteInstruction): boolean {
  return (
    (op >= Op.AndWord && op <= Op.BitTestHigh) ||
    (op >= Op.LoadWord && op <= Op.StoreStack) ||
    (op >= Op.LoadDirectWord && op <= Op.CopyToDirectByte)
  );
}

function isEit(op: Op): boolean {
  return op === Op.Undefined || op >= Op.Trap;
}

function writesStatus(op: Op): boolean {
  return (
    op === Op.MoveToStatus ||
    op === Op.PopStatus ||
    op === Op.AndConditions ||
    op === Op.OrConditions ||
    op === Op.SetLevelMask
  );
}

function targetsOf(
  code: Code,
  instruction: SiteInstruction,
  next: number,
  constants: (number | undefined)[],
): readonly number[] {
  const flow = flowOf(instruction);
  if (flow === 'plain' || flow === 'return') return [];
  if (flow === 'direct') return [conditionOf(instruction) === ALWAYS ? branchTarget(instruction) : next];
  if (instruction.encoding?.number) return [branchTarget(instruction)];
  const seen = code.targetsSeenAt(instruction.address);
  const constant = constants[instruction.i];
  return seen.length > 0 || constant === undefined ? seen : [(constant & ~1) >>> 0];
}

function stepAt(code: Code, address: number, constants: (number | undefined)[]): Step | undefined {
  const instruction = code.instructionAt(address);
  if (!instruction || isEit(instruction.op) || instruction.opcode === BRANCH_TO_SELF) return undefined;
  let next = address + instruction.size;
  let slot: SiteInstruction | undefined;
  if (hasDelaySlot(instruction.op)) {
    slot = code.instructionAt(next);
    if (!slot || !fitsDelaySlot(slot) || writesStatus(slot.op)) return undefined;
    next += slot.size;
  }
  // A new I or ILM takes effect one instruction late, and translated code does not track that delay. The delay would
  // show if the run could stop before the next instruction, as it can at a hook.
  if (writesStatus(instruction.op) && !code.instructionAt(next)) return undefined;
  return { instruction, slot, next, targets: targetsOf(code, instruction, next, constants) };
}

/**
 * Adds to `walk` the code that can be reached from `start` without passing `stops`, until its weight reaches `limit`.
 */
export function extendWalk(walk: Walk, code: Code, start: number, limit: number, stops?: ReadonlySet<number>): Walk {
  // The constant that each register was last loaded with. It is only a guess at a jump's target, and the translated
  // code checks it.
  const constants: (number | undefined)[] = [];
  const pending = [start];
  for (let address = pending.pop(); address !== undefined; address = pending.pop()) {
    const runStart = address;
    walk.leaders.add(address);
    while (!walk.steps.has(address) && (address === start || !stops?.has(address))) {
      if (walk.weight >= limit && address !== start) {
        walk.complete = false;
        break;
      }
      const step = stepAt(code, address, constants);
      if (!step) {
        walk.refused.add(address);
        break;
      }
      walk.steps.set(address, step);
      const { op, i, operand } = step.instruction;
      const flow = flowOf(step.instruction);
      walk.weight += WEIGHTS[flow] + (step.instruction.reachesIo ? IO_WEIGHT : 0);
      if (flow !== 'plain') {
        const followed = flow === 'call' ? [] : flow === 'conditional' ? [...step.targets, step.next] : step.targets;
        for (const target of followed) {
          walk.leaders.add(target);
          if (code.isWorthFollowing(target)) pending.push(target);
        }
        if (flow === 'call') pending.push(step.next);
        break;
      }
      constants[i] = op === Op.Immediate20 || op === Op.Immediate32 ? operand : undefined;
      if ((address ^ step.next) >= GRANULE_SIZE && step.next - runStart >= GRANULE_SIZE) {
        walk.waypoints.add(step.next);
        walk.leaders.add(step.next);
      }
      address = step.next;
      // Falling into an instruction that the walk already has makes a second way into it, so it must start a block.
      if (walk.steps.has(address)) walk.leaders.add(address);
    }
  }
  return walk;
}

export function emptyWalk(): Walk {
  return { steps: new Map(), leaders: new Set(), waypoints: new Set(), refused: new Set(), weight: 0, complete: true };
}

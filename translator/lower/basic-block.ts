// Lowers one basic block to IR: first its instructions, then the choice of the block that comes next.
import { BAIL, BUDGET_SHIFT } from '../../core-as/layout.js';
import { branchTarget, extraCyclesIfTaken } from '../../isa/decode.js';
import { Op } from '../../isa/op.js';
import type { Code, SiteInstruction } from '../code.js';
import type { BasicBlock, Successor } from '../graph/basic-blocks.js';
import type { BudgetNeed } from '../graph/budget-checks.js';
import { conditionOf, flowOf, mayDetour } from '../graph/walk.js';
import { and, constant, select, type Edge, type Expression, type LoweredBlock, type Statement } from '../ir.js';
import { isTimedSite } from '../pipeline/sites.js';
import { PipelineTimer } from '../pipeline/timer.js';
import { ARITHMETIC, type Lowerings } from './arithmetic.js';
import { Builder } from './builder.js';
import { divideSteps, DIVISION } from './division.js';
import { evenCondition } from './flags.js';
import { logBranch, noteStackPointer } from './flow-log.js';
import { Detour, type PendingBranch } from './io.js';
import { copyOf, type KnownState } from './known-state.js';
import { BRANCH_LOCAL, RP, SP } from './locals.js';
import { countTransfer } from './transfer-counts.js';
import { TRANSFERS } from './transfers.js';

const LOWERINGS: Lowerings = { ...ARITHMETIC, ...DIVISION, ...TRANSFERS };
const ONE_CYCLE = 1 << BUDGET_SHIFT;

/** What a basic block inherits from the edge that leads to it. */
export interface Arrival {
  readonly known: KnownState;
  /** The value that the preceding branch tested or jumped to. A block of kind `call` calls this address. */
  readonly selector: Expression;
}

/** What the lowering of one block works with. There is a timer only under pipeline timing. */
interface Context {
  readonly b: Builder;
  readonly code: Code;
  readonly timer: PipelineTimer | undefined;
}

/** Makes the edge to a block. region.ts adds statements to the edge later, once it knows what that block assumes. */
export type Connect = (from: BasicBlock, to: BasicBlock, arrival: Arrival, statements: Statement[]) => Edge;

function needsDetour(code: Code, instruction: SiteInstruction, address: Expression): boolean {
  // Pipeline timing must decide before the address is worked out, so it relies on the profile alone.
  if (code.pipeline) return isTimedSite(instruction, code.pipeline);
  return (
    mayDetour(instruction) && (instruction.reachesIo || (address.kind === 'const' && code.isInIoArea(address.value)))
  );
}

function lowerInstruction({ b, code, timer }: Context, instruction: SiteInstruction, branch?: PendingBranch): void {
  const lowering = LOWERINGS[instruction.op];
  if (!lowering) throw new Error(`no translation for ${Op[instruction.op]}`);
  let detour: Detour | undefined;
  b.detourFor = (address) => {
    if (needsDetour(code, instruction, address)) detour ??= new Detour(b, instruction, branch, timer);
    return detour;
  };
  lowering(b, instruction);
  timer?.finish();
  detour?.finish();
  if (code.logsFlow && b.written & (1 << SP)) noteStackPointer(b);
}

function lowerInstructions(context: Context, instructions: readonly SiteInstruction[]): void {
  const { b, timer } = context;
  let run = 0;
  for (const [index, instruction] of instructions.entries()) {
    b.begin(instruction);
    timer?.begin(instruction);
    if (instruction.op !== Op.DivideStep) {
      lowerInstruction(context, instruction);
      continue;
    }
    timer?.finish();
    if (++run === 32 || instructions[index + 1]?.opcode !== instruction.opcode) {
      divideSteps(b, instruction.i, run, instructions[index - run]);
      run = 0;
    }
  }
}

/** The address at which execution goes on after a delay slot. `selector` is the result of `lowerBranch`. */
function destinationOf(branch: SiteInstruction, selector: Expression): Expression {
  const flow = flowOf(branch);
  if (flow !== 'conditional' && flow !== 'direct') return selector;
  const [taken, notTaken] = [branchTarget(branch), branch.address + 4];
  const evenHolds = flow === 'direct' ? constant(1) : selector;
  return conditionOf(branch) % 2 === 0 ? select(evenHolds, taken, notTaken) : select(evenHolds, notTaken, taken);
}

function noteTaken(way: Builder, branch: SiteInstruction, timer: PipelineTimer | undefined): void {
  way.known.spent += extraCyclesIfTaken(branch) * ONE_CYCLE;
  timer?.noteTaken(way, branch);
}

/**
 * Lowers a branch with its delay slot, and returns the selector that decides where it goes. That is the result of
 * `evenCondition` for a conditional branch, and the target address for a jump, call or return.
 */
function lowerBranch(context: Context, branch: SiteInstruction, slot: SiteInstruction | undefined): Expression {
  const { b, code, timer } = context;
  b.begin(branch);
  timer?.begin(branch);
  const flow = flowOf(branch);
  let selector = constant(0);
  if (flow === 'conditional') selector = evenCondition(b, conditionOf(branch) & ~1);
  else if (flow === 'call' && branch.encoding?.number) selector = constant(branchTarget(branch));
  else if (flow !== 'direct') {
    const target = b.get(flow === 'return' ? RP : branch.i);
    if (code.isStrict) b.bailIf(and(target, 1));
    selector = and(target, ~1);
  }
  if (slot || flow !== 'conditional') selector = b.hold(selector, BRANCH_LOCAL);

  const link = branch.address + (slot ? 4 : 2);
  if (flow === 'call') b.set(RP, link);
  if (slot) {
    b.beginSlot(slot);
    timer?.begin(slot, true);
    lowerInstruction(context, slot, { opcode: branch.opcode, target: destinationOf(branch, selector) });
  }
  timer?.writeOut();
  if (flow !== 'conditional' && (flow !== 'direct' || conditionOf(branch) === 0)) noteTaken(b, branch, timer);
  if (code.countsTransfers) countTransfer(b, branch, link, selector);
  if (code.logsFlow) logBranch(b, code, branch, link, selector);
  return selector;
}

export function lowerBlock(
  code: Code,
  block: BasicBlock,
  arrival: Arrival,
  need: BudgetNeed,
  connect: Connect,
): LoweredBlock {
  const b = new Builder(copyOf(arrival.known), need.cycles);
  const timer = code.pipeline && new PipelineTimer(b, code.pipeline);
  if (block.kind === 'resume') {
    b.emit({ kind: 'loadBudget', spent: 0 });
    timer?.leaveIfPipelineIsBusy(block.address);
  }
  if (need.isChecked) {
    if (b.known.spent > 0) b.emit({ kind: 'spend', spent: b.known.spent });
    b.known.spent = 0;
    // The extra cycle covers the count of instructions in the budget's low bits, and ensures that the interpreter can
    // start one more instruction if the region is left.
    b.emit({
      kind: 'leaveUnlessAffordable',
      needed: (need.cycles + 1) * ONE_CYCLE,
      ...b.leave(constant(block.address | BAIL)),
    });
  }
  if (block.kind === 'call') {
    b.commit(-1);
    b.emit(
      { kind: 'saveBudget', spent: b.known.spent },
      { kind: 'call', target: arrival.selector, returnAddress: block.address },
    );
    b.known.spent = 0;
  }
  lowerInstructions({ b, code, timer }, block.instructions);
  const { branch, slot, successors, targets } = block;
  const selector = branch ? lowerBranch({ b, code, timer }, branch, slot) : constant(0);
  timer?.writeOut();

  function edge(to: Successor, takenBranch?: SiteInstruction): Edge {
    const side = new Builder(copyOf(b.known));
    if (takenBranch) noteTaken(side, takenBranch, timer);
    if (to.kind !== 'exit') return connect(block, to, { known: side.known, selector }, side.statements);
    return { to: side.leave(to.address === undefined ? selector : constant(to.address)), statements: side.statements };
  }

  let ways = successors.map((to, index) => ({ value: targets[index], make: (): Edge => edge(to) }));
  if (branch && flowOf(branch) === 'conditional') {
    const [taken, notTaken] = [(): Edge => edge(successors[0], branch), (): Edge => edge(successors[1])];
    const isOdd = conditionOf(branch) % 2 === 1;
    ways = [taken, notTaken].map((make) => ({ value: isOdd ? 0 : 1, make }));
  }
  const fallback = ways[ways.length - 1];
  const cases = ways.slice(0, -1);
  const { statements } = b;
  if (selector.kind === 'const') {
    return {
      statements,
      selector,
      cases: [],
      otherwise: (cases.find(({ value }) => (value | 0) === selector.value) ?? fallback).make(),
    };
  }
  return {
    statements,
    selector,
    cases: cases.map(({ value, make }) => ({ value, edge: make() })),
    otherwise: fallback.make(),
  };
}

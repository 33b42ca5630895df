// Lowers one block: its instructions, then the choice of where to go next.
import { BAIL, METER_SHIFT } from '../../core-as/layout.js';
import { branchTarget, extraCyclesIfTaken } from '../../isa/decode.js';
import { Op } from '../../isa/op.js';
import type { Code, SiteInstruction } from '../code.js';
import type { Block, Successor } from '../graph/blocks.js';
import type { Stretch } from '../graph/stretches.js';
import { conditionOf, flowOf } from '../graph/walk.js';
import { and, constant, select, type Edge, type Expression, type LoweredBlock } from '../ir.js';
import { ARITHMETIC, type Lowerings } from './arithmetic.js';
import { Builder } from './builder.js';
import { divideSteps, DIVISION } from './division.js';
import { evenCondition } from './flags.js';
import { logBranch, noteStackPointer } from './flow-log.js';
import { Detour, mayDetour, type PendingBranch } from './io.js';
import { copyOf, type Knowledge } from './knowledge.js';
import { BRANCH_LOCAL, RP, SP } from './slots.js';
import { countTransfer } from './transfer-counts.js';
import { TRANSFERS } from './transfers.js';

const LOWERINGS: Lowerings = { ...ARITHMETIC, ...DIVISION, ...TRANSFERS };
const ONE_CYCLE = 1 << METER_SHIFT;

/** How a block is entered. */
export interface Arrival {
  readonly known: Knowledge;
  /** What the branch that leads here chose by. A call block calls it. */
  readonly selector: Expression;
}

/** Makes the edge to a block. Its statements are filled in once the block's own state is settled. */
export type Connect = (from: Block, to: Block, arrival: Arrival) => Edge;

function lowerInstruction(b: Builder, code: Code, instruction: SiteInstruction, branch?: PendingBranch): void {
  const lowering = LOWERINGS[instruction.op];
  if (!lowering) throw new Error(`no translation for ${Op[instruction.op]}`);
  let detour: Detour | undefined;
  b.detourFor = (address) => {
    const isIo = instruction.reachesIo || (address.kind === 'const' && code.isInIoArea(address.value));
    if (isIo && mayDetour(instruction)) detour ??= new Detour(b, instruction, branch);
    return detour;
  };
  lowering(b, instruction);
  detour?.finish();
  if (code.logsFlow && b.written & (1 << SP)) noteStackPointer(b);
}

function lowerInstructions(b: Builder, code: Code, instructions: readonly SiteInstruction[]): void {
  let run = 0;
  for (const [index, instruction] of instructions.entries()) {
    b.begin(instruction);
    if (instruction.op !== Op.DivideStep) {
      lowerInstruction(b, code, instruction);
    } else if (++run === 32 || instructions[index + 1]?.opcode !== instruction.opcode) {
      divideSteps(b, instruction.i, run, instructions[index - run]);
      run = 0;
    }
  }
}

/** Where a delayed branch leads once its slot has run, given what `lowerBranch` has worked out. */
function destinationOf(branch: SiteInstruction, selector: Expression): Expression {
  const flow = flowOf(branch);
  if (flow !== 'conditional' && flow !== 'direct') return selector;
  const [taken, notTaken] = [branchTarget(branch), branch.address + 4];
  const evenHolds = flow === 'direct' ? constant(1) : selector;
  return conditionOf(branch) % 2 === 0 ? select(evenHolds, taken, notTaken) : select(evenHolds, notTaken, taken);
}

/** Returns a conditional branch's even condition, or the target of an indirect branch or a call. */
function lowerBranch(b: Builder, code: Code, branch: SiteInstruction, slot: SiteInstruction | undefined): Expression {
  b.begin(branch);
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
  if (flow === 'direct' && conditionOf(branch) === 0) b.known.spent += extraCyclesIfTaken(branch) * ONE_CYCLE;
  if (slot) {
    b.beginSlot(slot);
    lowerInstruction(b, code, slot, { opcode: branch.opcode, target: destinationOf(branch, selector) });
  }
  if (code.countsTransfers) countTransfer(b, branch, link, selector);
  if (code.logsFlow) logBranch(b, code, branch, link, selector);
  return selector;
}

export function lowerBlock(
  code: Code,
  block: Block,
  arrival: Arrival,
  stretch: Stretch,
  connect: Connect,
): LoweredBlock {
  const b = new Builder(copyOf(arrival.known), stretch.cycles);
  if (block.kind === 'resume') b.emit({ kind: 'loadMeter', spent: 0 });
  if (stretch.isChecked) {
    if (b.known.spent > 0) b.emit({ kind: 'spend', spent: b.known.spent });
    b.known.spent = 0;
    // One cycle more covers the instructions' own count, and leaves the interpreter enough to start another.
    b.emit({
      kind: 'leaveUnlessFuel',
      needed: (stretch.cycles + 1) * ONE_CYCLE,
      ...b.leave(constant(block.address | BAIL)),
    });
  }
  if (block.kind === 'call') {
    b.commit(-1);
    b.emit(
      { kind: 'saveMeter', spent: b.known.spent },
      { kind: 'call', target: arrival.selector, returnAddress: block.address },
    );
    b.known.spent = 0;
  }
  lowerInstructions(b, code, block.instructions);
  const { branch, slot, successors, targets } = block;
  const selector = branch ? lowerBranch(b, code, branch, slot) : constant(0);

  function edge(to: Successor, extraCycles = 0): Edge {
    const side = new Builder(copyOf(b.known));
    side.known.spent += extraCycles * ONE_CYCLE;
    if (to.kind !== 'exit') return connect(block, to, { known: side.known, selector });
    return { to: side.leave(to.address === undefined ? selector : constant(to.address)), statements: side.statements };
  }

  let ways = successors.map((to, index) => ({ value: targets[index], make: (): Edge => edge(to) }));
  if (branch && flowOf(branch) === 'conditional') {
    const [taken, notTaken] = [
      (): Edge => edge(successors[0], extraCyclesIfTaken(branch)),
      (): Edge => edge(successors[1]),
    ];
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

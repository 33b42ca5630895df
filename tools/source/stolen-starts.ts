// Finds the second way into a statement that the optimiser has made.
//
// To fill a delay slot, GCC copies the first instruction of the branch's target into it, and branches one instruction
// further on. If a statement began at that instruction, the branch goes past the statement's address, and a breakpoint
// there would be missed: on every turn of a loop but the first, say. So a taken branch's slot counts as that address.
import type { Remove } from '../../common/listeners.js';
import { IN_SLOT, SLOT_TARGET } from '../../core-as/layout.js';
import { branchTarget, type Instruction } from '../../isa/decode.js';
import { Op } from '../../isa/op.js';
import type { System } from '../../runtime/system.js';
import { instructionAt, instructionsIn } from './instructions.js';

type StolenStartsParts = Pick<System, 'core' | 'cpu' | 'memory' | 'hooks' | 'symbols'>;

/** The start of the compiled statement whose first instruction a branch has in its slot, if it has one. */
export function stolenStart(
  { memory, symbols: { sources } }: StolenStartsParts,
  branch: Instruction | undefined,
): number | undefined {
  if (branch?.op !== Op.BranchDelayed) return undefined;
  const [slot, start] = [branch.address + 2, branchTarget(branch) - 2];
  const isCopy = start !== slot && instructionAt(memory, slot)?.opcode === instructionAt(memory, start)?.opcode;
  return isCopy && sources.unitAt(start) && sources.linesAt(start)?.statementsAt(start).length ? start : undefined;
}

/** The PC as the source sees it. */
export function sourcePc(system: StolenStartsParts): number {
  const { core, cpu, memory } = system;
  const start = core.get(IN_SLOT) ? stolenStart(system, instructionAt(memory, cpu.pc - 2)) : undefined;
  return start !== undefined && core.get(SLOT_TARGET) === start + 2 ? start : cpu.pc;
}

/** Runs a hook whenever the `sourcePc` comes to an address. */
export function atSourceAddress(system: StolenStartsParts, address: number, hook: () => void): Remove {
  const ranges = system.symbols.sources.scopesAt(address).at(0)?.ranges ?? [];
  const branches = [...instructionsIn(system.memory, ranges)].filter(
    (branch) => stolenStart(system, branch) === address,
  );
  const removers = [
    system.hooks.atAddress(address, hook, 'stop'),
    ...branches.map((branch) =>
      system.hooks.atAddress(branch.address + 2, () => sourcePc(system) === address && hook(), 'stop'),
    ),
  ];
  return () => removers.forEach((remove) => remove());
}

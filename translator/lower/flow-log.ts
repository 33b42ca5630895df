// Keeps the core's flow log from translated code, exactly as core-as/observe.ts does from the interpreter.
import { FLOW_CALL, FLOW_JUMP, FLOW_RETURN, LOWEST_SP } from '../../core-as/layout.js';
import { branchTarget } from '../../isa/decode.js';
import type { Code, SiteInstruction } from '../code.js';
import { conditionOf, flowOf } from '../graph/walk.js';
import { add, binary, constant, field, helper, load, select, type Expression } from '../ir.js';
import type { Builder } from './builder.js';
import { SP } from './locals.js';

export function noteStackPointer(b: Builder): void {
  const [lowest, now] = [load(field(LOWEST_SP)), add(b.get(SP), -1)];
  b.emit({ kind: 'store', ...field(LOWEST_SP), value: select(binary('lt_u', now, lowest), now, lowest) });
}

/**
 * Logs a call, return or jump. Call it once the cycles of the branch and its delay slot have been counted. `computed`
 * is the target of a call, a return or a jump through a register.
 */
export function logBranch(b: Builder, code: Code, branch: SiteInstruction, link: number, computed: Expression): void {
  const flow = flowOf(branch);
  if (flow === 'conditional' || (flow === 'direct' && conditionOf(branch) !== 0)) return;
  const target = flow === 'direct' ? constant(branchTarget(branch)) : computed;
  const kind = flow === 'call' ? FLOW_CALL : flow === 'return' ? FLOW_RETURN : FLOW_JUMP;
  if (kind === FLOW_JUMP && target.kind === 'const' && !code.mayStartFunction(target.value >>> 0)) return;
  const call = helper('logFlow', kind, target, link, b.get(SP));
  b.emit({ kind: 'saveBudget', spent: b.known.spent }, { kind: 'run', helper: call });
}

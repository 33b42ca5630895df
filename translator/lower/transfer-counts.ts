// Keeps the counters of code coverage from translated code, exactly as core-as/transfer-counts.ts does.
import { SITE_COUNT, SITE_SPREAD, TIMES_TAKEN, TRANSFER_COUNT_SHIFT, TRANSFER_COUNTS } from '../../core-as/layout.js';
import { branchTarget } from '../../isa/decode.js';
import type { SiteInstruction } from '../code.js';
import { conditionOf, flowOf } from '../graph/walk.js';
import { add, and, binary, constant, shl, shr, unary, type Expression } from '../ir.js';
import type { Builder } from './builder.js';

/** As `siteOf`, for an address that may be known only when the code runs. */
function countersOf(address: Expression): Expression {
  const site = and(add(shr(address, 1), binary('mul', shr(address, 21), SITE_SPREAD)), SITE_COUNT - 1);
  return add(shl(site, TRANSFER_COUNT_SHIFT), TRANSFER_COUNTS);
}

/** Counts one branch. Call it after lowering the delay slot. `selector` is the result of `lowerBranch`. */
export function countTransfer(b: Builder, branch: SiteInstruction, next: number, selector: Expression): void {
  const flow = flowOf(branch);
  const isOdd = conditionOf(branch) % 2 === 1;
  if (flow !== 'conditional') {
    const target = flow === 'direct' ? constant(isOdd ? next : branchTarget(branch)) : selector;
    b.emit({ kind: 'addTo', counter: countersOf(target), amount: constant(1) });
  } else if (branchTarget(branch) !== next) {
    const counter = add(countersOf(constant(branch.address)), TIMES_TAKEN);
    b.emit({ kind: 'addTo', counter, amount: isOdd ? unary('eqz', selector) : selector });
  }
}

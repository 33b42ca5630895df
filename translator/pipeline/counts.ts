// Keeps the counters of stalls from translated code, as core-as/stalls.ts does.
import { PIPELINE, SITE_CYCLES, SITE_CYCLES_SHIFT } from '../../core-as/layout.js';
import { EXECUTING, STALL_TOTALS } from '../../core-as/pipeline-layout.js';
import { constant, type Expression, type Statement } from '../ir.js';
import { siteOf } from '../site.js';

/** `kind` is one of the four in core-as/pipeline-layout.ts. */
export function countCycles(address: number, kind: number, amount: Expression): Statement[] {
  if (amount.kind === 'const' && amount.value === 0) return [];
  const ofSite = SITE_CYCLES + (siteOf(address) << SITE_CYCLES_SHIFT);
  const counters = kind === EXECUTING ? [ofSite] : [ofSite, PIPELINE + STALL_TOTALS];
  return counters.map((first) => ({ kind: 'addTo', counter: constant(first + kind), amount }));
}

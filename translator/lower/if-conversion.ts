// If-conversion. Where both sides of a branch in a caching loop only compute in registers and then meet again, this
// computes both and selects the results. The host CPU then has no branch to mispredict, which matters in loops that
// test the bits of their data, such as a CRC. The budget is still charged for just the side that the guest takes.
import type { BasicBlock } from '../graph/basic-blocks.js';
import type { Loop } from '../graph/structure.js';
import {
  constant,
  local,
  select,
  unary,
  type Edge,
  type Expression,
  type LoweredBlock,
  type Statement,
} from '../ir.js';
import { CACHED_REGISTER_COUNT } from './locals.js';
import { FreshLocals, keyOf, Speculation } from './speculation.js';

/** With more values than this in the two sides together, computing both costs more than mispredictions would. */
const MAX_VALUES = 12;

/** A way from a branch to a later block: an edge alone, or an edge, a block and one of that block's edges. */
interface Way {
  /** The guest follows it to its end only if `condition` holds, which is tested between `before` and `after`. */
  readonly before: readonly Statement[];
  readonly condition: Expression;
  readonly after: readonly Statement[];
  readonly to: Edge['to'];
}

/** A block's edges, each with the condition under which it is taken. A jump through a register gives none. */
function edgesOf({ selector, cases, otherwise }: LoweredBlock): [Expression, Edge][] {
  if (cases.length === 0) return [[constant(1), otherwise]];
  const [{ value, edge }] = cases;
  if (cases.length > 1 || (value !== 0 && value !== 1)) return [];
  const [ifTrue, ifFalse] = value === 1 ? [edge, otherwise] : [otherwise, edge];
  return [
    [selector, ifTrue],
    [unary('eqz', selector), ifFalse],
  ];
}

function follow({ before, condition, after }: Way, fresh: FreshLocals): [effect: Speculation, isFollowed: Expression] {
  const effect = new Speculation(fresh);
  effect.run(before);
  const isFollowed = effect.evaluate(condition);
  effect.run(after);
  return [effect, isFollowed];
}

export class IfConversion {
  /** One more than the highest local that the converted branches use. */
  endOfLocals: number;

  /** The locals from `firstFreeLocal` on must be unused. */
  constructor(
    private readonly firstFreeLocal: number,
    /** Gives a block's code if only one edge leads to the block, and it is not the head of a loop. */
    private readonly sideAt: (block: BasicBlock) => LoweredBlock | undefined,
  ) {
    this.endOfLocals = firstFreeLocal;
  }

  /**
   * Returns the block with its branch converted, or else as it was. `loop` is the innermost one around it. Convert blocks
   * in their order, so that the sides are still as they were lowered.
   */
  convert(block: LoweredBlock, loop: Loop): LoweredBlock {
    const [ifTrue = [], ifFalse = []] = edgesOf(block).map(([, edge]) => this.waysWithin(loop, edge));
    for (const first of ifTrue) {
      const second = ifFalse.find(({ to }) => to === first.to);
      const converted = second && this.join(block, first, second);
      if (converted) return converted;
    }
    return block;
  }

  private waysWithin(loop: Loop, { statements, to }: Edge): Way[] {
    const isInside = (target: Edge['to']): target is BasicBlock => 'kind' in target && loop.blocks.includes(target);
    if (!isInside(to)) return [];
    const side = this.sideAt(to);
    if (!side) return [{ before: statements, condition: constant(1), after: [], to }];
    const before = [...statements, ...side.statements];
    return edgesOf(side)
      .filter(([, edge]) => isInside(edge.to))
      .map(([condition, edge]) => ({ before, condition, after: edge.statements, to: edge.to }));
  }

  private join(block: LoweredBlock, ifTrue: Way, ifFalse: Way): LoweredBlock | undefined {
    const fresh = new FreshLocals(this.firstFreeLocal);
    const condition = fresh.hold(block.selector);
    const [[first, followsFirst], [second, followsSecond]] = [follow(ifTrue, fresh), follow(ifFalse, fresh)];
    const either = (a: Expression, b: Expression): Expression => (keyOf(a) === keyOf(b) ? a : select(condition, a, b));
    if (!first.isSafe || !second.isSafe || fresh.statements.length > MAX_VALUES) return undefined;
    this.endOfLocals = Math.max(this.endOfLocals, this.firstFreeLocal + fresh.statements.length);

    // The cost may read registers, so it comes first. Each result reads only fresh locals and its own register.
    const edge: Edge = { statements: [{ kind: 'charge', amount: either(first.cost, second.cost) }], to: ifTrue.to };
    for (const register of new Set([...first.results.keys(), ...second.results.keys()])) {
      if (register >= CACHED_REGISTER_COUNT) continue;
      const [a, b] = [first, second].map(({ results }) => results.get(register) ?? local(register));
      edge.statements.push({ kind: 'set', local: register, value: either(a, b) });
    }
    const statements = [...block.statements, ...fresh.statements];
    const isFollowed = either(followsFirst, followsSecond);
    if (isFollowed.kind === 'const' && isFollowed.value !== 0) {
      return { statements, selector: constant(0), cases: [], otherwise: edge };
    }
    // A side that ends in a branch of its own may go elsewhere, as in a loop's last turn. The usual code then runs.
    return { ...block, statements, converted: { condition: isFollowed, edge } };
  }
}

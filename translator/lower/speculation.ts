// Runs IR statements before it is known whether the guest will, for if-conversion.ts.
import { BUDGET_SHIFT } from '../../core-as/layout.js';
import { add, constant, local, select, shl, type Expression, type Statement } from '../ir.js';

/** Two expressions with the same key have the same value, so long as no local that they read is set between them. */
export function keyOf(value: Expression): string {
  return JSON.stringify(value, (name, part: unknown) => (name === 'origin' ? undefined : part));
}

/** Gives each distinct value a local of its own, which nothing sets again. */
export class FreshLocals {
  readonly statements: Statement[] = [];
  private readonly byValue = new Map<string, Expression>();

  constructor(private readonly first: number) {}

  /** The local that holds the value already, or else the value itself. */
  reuse(value: Expression): Expression {
    return this.byValue.get(keyOf(value)) ?? value;
  }

  hold(value: Expression): Expression {
    if (value.kind === 'const' || (value.kind === 'get' && value.local >= this.first)) return value;
    const key = keyOf(value);
    let held = this.byValue.get(key);
    if (!held) {
      const index = this.first + this.statements.length;
      this.statements.push({ kind: 'set', local: index, value });
      this.byValue.set(key, (held = local(index)));
    }
    return held;
  }
}

/** The effect of some statements, worked out in fresh locals so that no register changes. */
export class Speculation {
  /** The latest value of each local that the statements set. */
  readonly results = new Map<number, Expression>();
  /** What they take off the budget, in the budget's own units. */
  cost = constant(0);
  /** False if they touch memory, may leave the region, or do anything else that cannot be done on a guess. */
  isSafe = true;

  constructor(private readonly fresh: FreshLocals) {}

  run(statements: readonly Statement[]): void {
    for (const node of statements) {
      if (node.kind === 'spend') this.cost = add(this.cost, node.spent);
      else if (node.kind === 'stall') this.cost = add(this.cost, shl(this.evaluate(node.cycles), BUDGET_SHIFT));
      else if (node.kind !== 'set') this.isSafe = false;
      else if (!node.dead) this.results.set(node.local, this.fresh.hold(this.evaluate(node.value)));
    }
  }

  /** The value that an expression would have after the statements so far. */
  evaluate(node: Expression): Expression {
    switch (node.kind) {
      case 'const':
        return node;
      case 'get':
        return this.results.get(node.local) ?? node;
      case 'unary':
        return { ...node, operand: this.evaluate(node.operand) };
      case 'binary':
      case 'productHigh':
        return this.fresh.reuse({ ...node, left: this.evaluate(node.left), right: this.evaluate(node.right) });
      case 'select':
        return select(this.evaluate(node.condition), this.evaluate(node.ifTrue), this.evaluate(node.ifFalse));
      default:
        this.isSafe = false;
        return node;
    }
  }
}

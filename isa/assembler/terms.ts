// A parsed expression. It refers to the meanings of names, and a name may in turn mean an expression.
import type { Place } from './errors.js';
import type { UnaryOperator } from './operators.js';
import type { Value } from './sections.js';
import type { Statement } from './statements.js';

export type Term =
  | { readonly kind: 'value'; readonly value: Value }
  | { readonly kind: 'symbol'; readonly binding: Binding; readonly place: Place }
  | { readonly kind: 'unary'; readonly apply: UnaryOperator }
  | { readonly kind: 'binary'; readonly operator: string };

export interface Expression {
  /** In postfix order. */
  readonly terms: readonly Term[];
  readonly place: Place;
}

/** One meaning of a name. Each `.set` makes a new one; a use before the first definition means the first. */
export interface Binding {
  readonly name: string;
  /** A label has its value from the start. An assignment has one once its expression has been evaluated. */
  value?: Value;
  expression?: Expression;
  /** For `.eqv`: where its expression starts, which is read again at each use. */
  alias?: { readonly statement: Statement; readonly position: number };
}

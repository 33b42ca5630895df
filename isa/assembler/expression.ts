// Parses expressions. Names are bound here, so a later `.set` does not change what an earlier use means.
import { Cursor } from './cursor.js';
import { checkLimit, LIMITS } from './limits.js';
import { readCharacter, readInteger, readText } from './literals.js';
import { BINARY_OPERATORS, UNARY_OPERATORS } from './operators.js';
import type { Value } from './sections.js';
import type { SymbolTable } from './symbols.js';
import type { Binding, Expression, Term } from './terms.js';

export interface Scope {
  readonly symbols: SymbolTable;
  /** The value of `.`. */
  here(): Value;
}

const BINARY_OPERATOR = /<<|>>|<>|[<>=!]=|&&|\|\||[-+*/%|&^!<>]/y;
const NUMBERED_LABEL = /(\d+)([bf])\b/y;
const DOLLAR_LABEL = /(\d+)\$/y;
const FIRST_CHARACTER = /[\p{L}\d_.$"'([+\-~!]/u;

export function startsExpression(cursor: Cursor): boolean {
  return FIRST_CHARACTER.test(cursor.peek()) || cursor.peek() > '\x7f';
}

export function readExpression(cursor: Cursor, scope: Scope, outerDepth = 0): Expression {
  const place = cursor.place();
  const terms: Term[] = [];

  function readOperations(minPrecedence: number, depth: number): void {
    readOperand(depth);
    for (;;) {
      const start = cursor.position;
      const operator = cursor.match(BINARY_OPERATOR)?.[0];
      if (operator === undefined || BINARY_OPERATORS[operator].precedence < minPrecedence) {
        cursor.position = start;
        return;
      }
      readOperations(BINARY_OPERATORS[operator].precedence + 1, depth + 1);
      terms.push({ kind: 'binary', operator });
    }
  }

  function readOperand(depth: number): void {
    checkLimit(LIMITS.expressionDepth, depth, place);
    const first = cursor.peek();
    const unary = UNARY_OPERATORS[first];
    if (unary) {
      cursor.expect(first);
      readOperand(depth + 1);
      terms.push({ kind: 'unary', apply: unary });
    } else if (cursor.accept('(') || cursor.accept('[')) {
      readOperations(0, depth + 1);
      cursor.expect(first === '(' ? ')' : ']');
    } else {
      const term = readTerm(cursor, scope);
      const alias = term.kind === 'symbol' ? term.binding.alias : undefined;
      if (alias) readAlias(alias, depth);
      else terms.push(term);
    }
  }

  function readAlias({ statement, position }: NonNullable<Binding['alias']>, depth: number): void {
    const definition = new Cursor(statement);
    definition.position = position;
    const aliased = readExpression(definition, scope, depth + 1).terms;
    scope.symbols.records.spend(aliased.length, place);
    for (const term of aliased) terms.push(term);
  }

  readOperations(0, outerDepth);
  return { terms, place };
}

function readTerm(cursor: Cursor, scope: Scope): Term {
  const place = cursor.place();
  const label = cursor.match(NUMBERED_LABEL);
  if (label) return { kind: 'symbol', binding: scope.symbols.numbered(label[1], label[2] === 'f'), place };
  const dollarLabel = cursor.match(DOLLAR_LABEL);
  if (dollarLabel) return { kind: 'symbol', binding: scope.symbols.dollarLabel(dollarLabel[1]), place };

  const number = cursor.peek() === "'" ? readCharacter(cursor) : readInteger(cursor);
  if (number !== undefined) return { kind: 'value', value: { number } };

  const quoted = cursor.peek() === '"';
  const name = quoted ? readText(cursor) : cursor.word();
  if (name === undefined) throw cursor.expected('an expression');
  if (name === '.' && !quoted) return { kind: 'value', value: scope.here() };
  return { kind: 'symbol', binding: scope.symbols.named(name, place), place };
}

// Parses a C expression once, into a function that can be evaluated at each hit of a breakpoint.
import { InputError } from '../../../common/input-error.js';
import { arrayOf, DOUBLE, FLOAT, INT, integer, pointerTo, VOID } from '../../../runtime/source/c-types.js';
import type { Type } from '../../../runtime/source/model.js';
import type { Evaluator, Names } from './names.js';
import * as operators from './operators.js';
import { isName, literalOf, tokenise } from './tokens.js';
import { inMemory, integerValue, store, type Value } from './value.js';

/** From the loosest binding to the tightest. `@` is GDB's. */
const BINARY_LEVELS = [
  ['||'],
  ['&&'],
  ['|'],
  ['^'],
  ['&'],
  ['==', '!='],
  ['<', '<=', '>', '>='],
  ['<<', '>>'],
  ['@'],
  ['+', '-'],
  ['*', '/', '%'],
];
const ASSIGNMENTS = ['=', '+=', '-=', '*=', '/=', '%=', '&=', '|=', '^=', '<<=', '>>='];
const QUALIFIERS = ['const', 'volatile'];
const TAGS = ['struct', 'union', 'enum'];
const BASIC_WORDS = ['void', 'char', 'short', 'int', 'long', 'signed', 'unsigned', 'float', 'double'];
const MAX_NESTING = 100;

function basicType(words: readonly string[]): Type {
  const has = (word: string): boolean => words.includes(word);
  if (has('void')) return VOID;
  if (has('float') || has('double')) return has('float') ? FLOAT : DOUBLE;
  const isLongLong = words.indexOf('long') !== words.lastIndexOf('long');
  return integer(has('char') ? 1 : has('short') ? 2 : isLongLong ? 8 : 4, !has('unsigned'));
}

export function assign(target: Value, value: Value): Value {
  store(target, operators.convert(value, target.type));
  return target;
}

function combine(operator: string, left: Evaluator, right: Evaluator): Evaluator {
  const { isTrue } = operators;
  if (operator === '&&') return (at) => integerValue(INT, isTrue(left(at)) && isTrue(right(at)));
  if (operator === '||') return (at) => integerValue(INT, isTrue(left(at)) || isTrue(right(at)));
  if (operator === '@') return (at) => operators.repeat(left(at), right(at));
  return (at) => operators.binary(operator, left(at), right(at));
}

class Parser {
  private at = 0;
  private nesting = 0;

  constructor(
    private readonly tokens: readonly string[],
    private readonly names: Names,
    private readonly mayAssign: boolean,
  ) {}

  whole(): Evaluator {
    const result = this.assignment();
    if (this.at < this.tokens.length) throw this.unexpected();
    return result;
  }

  /** Undefined if the tokens are not a type's name. */
  wholeType(): Type | undefined {
    const type = this.type();
    return this.at === this.tokens.length ? type : undefined;
  }

  private assignment(): Evaluator {
    const left = this.conditional();
    const operator = this.take(...ASSIGNMENTS);
    if (!operator) return left;
    if (!this.mayAssign)
      throw new InputError(`nothing can be set here${operator === '=' ? ': to compare, use ==' : ''}`);
    const right = this.assignment();
    const result = operator === '=' ? right : combine(operator.slice(0, -1), left, right);
    return (at) => assign(left(at), result(at));
  }

  private conditional(): Evaluator {
    const condition = this.binary(0);
    if (!this.take('?')) return condition;
    const ifTrue = this.assignment();
    this.expect(':');
    const ifFalse = this.conditional();
    return (at) => (operators.isTrue(condition(at)) ? ifTrue : ifFalse)(at);
  }

  private binary(level: number): Evaluator {
    if (level === BINARY_LEVELS.length) return this.nested();
    let left = this.binary(level + 1);
    for (let operator; (operator = this.take(...BINARY_LEVELS[level]));)
      left = combine(operator, left, this.binary(level + 1));
    return left;
  }

  private nested(): Evaluator {
    if (++this.nesting > MAX_NESTING) throw new InputError('the expression is nested too deeply');
    const result = this.unary();
    this.nesting--;
    return result;
  }

  private unary(): Evaluator {
    if (this.take('sizeof')) {
      const type = this.typeBetween('(', ')');
      if (type) return () => operators.sizeOf(type);
      const operand = this.nested();
      return (at) => operators.sizeOf(operand(at).type);
    }
    const cast = this.typeBetween('(', ')');
    const stored = cast ? undefined : this.typeBetween('{', '}');
    const operator = cast || stored ? undefined : this.take('*', '&', '-', '+', '~', '!');
    if (!cast && !stored && !operator) return this.postfix();
    const operand = this.nested();
    if (cast) return (at) => operators.convert(operand(at), cast);
    if (stored)
      return (at) => inMemory(stored, at.target.memory, Number(operators.wholeNumberOf(operand(at), '{}')) >>> 0);
    if (operator === '*') return (at) => operators.dereference(operand(at), at.target.memory);
    if (operator === '&' || !operator) return (at) => operators.addressOfValue(operand(at));
    return (at) => operators.unary(operator, operand(at));
  }

  private postfix(): Evaluator {
    for (let result = this.primary(); ;) {
      const base = result;
      if (this.take('[')) {
        const subscript = this.assignment();
        this.expect(']');
        result = (at) => operators.index(base(at), subscript(at), at.target.memory);
      } else if (this.take('.', '->')) {
        const name = this.name();
        result = (at) => operators.member(base(at), name, at.target.memory);
      } else if (this.take('(')) {
        throw new InputError("an expression cannot call the firmware's functions");
      } else {
        return result;
      }
    }
  }

  private primary(): Evaluator {
    if (this.take('(')) {
      const inner = this.assignment();
      this.expect(')');
      return inner;
    }
    if (this.tokens[this.at + 1] === '::') {
      const owner = this.tokens[this.at].replace(/^'(.*)'$/, '$1');
      this.at += 2;
      return this.names.qualifiedValue(owner, this.name());
    }
    const literal = literalOf(this.tokens[this.at] ?? '');
    if (!literal) return this.names.value(this.name());
    this.at++;
    return () => literal;
  }

  /** Takes nothing unless it finds a type. */
  private typeBetween(open: string, close: string): Type | undefined {
    const { at } = this;
    const type = this.take(open) ? this.type() : undefined;
    if (type) this.expect(close);
    else this.at = at;
    return type;
  }

  private type(): Type | undefined {
    while (this.take(...QUALIFIERS));
    let type = this.baseType();
    for (let token; type && (token = this.take('*', ...QUALIFIERS));) if (token === '*') type = pointerTo(type);
    if (!type || !this.take('[')) return type;
    const length = literalOf(this.tokens[this.at++] ?? '');
    if (!length) throw new InputError("an array's length must be a number");
    this.expect(']');
    return arrayOf(type, Number(operators.wholeNumberOf(length, 'a length')));
  }

  private baseType(): Type | undefined {
    const tag = this.take(...TAGS);
    if (tag) {
      const name = `${tag} ${this.name()}`;
      const type = this.names.type(name);
      if (!type) throw new InputError(`there is no type ${JSON.stringify(name)}`);
      return type;
    }
    const words = [];
    for (let word; (word = this.take(...BASIC_WORDS));) words.push(word);
    if (words.length > 0) return basicType(words);
    const token = this.tokens.at(this.at);
    const type = isName(token) && !token.startsWith('$') ? this.names.type(token) : undefined;
    if (type) this.at++;
    return type;
  }

  private name(): string {
    if (!isName(this.tokens.at(this.at))) throw this.unexpected();
    return this.tokens[this.at++];
  }

  private take<Token extends string>(...wanted: Token[]): Token | undefined {
    const token = wanted.find((candidate) => candidate === this.tokens[this.at]);
    if (token) this.at++;
    return token;
  }

  private expect(token: string): void {
    if (!this.take(token)) throw this.unexpected();
  }

  private unexpected(): InputError {
    const rest = this.tokens.slice(this.at).join(' ');
    return new InputError(
      rest ? `the expression makes no sense at ${JSON.stringify(rest)}` : 'the expression is incomplete',
    );
  }
}

/** Throws an InputError for a mistake of syntax or an unknown name. Mistakes of type show when it is evaluated. */
export function compile(text: string, names: Names, { mayAssign = false } = {}): Evaluator {
  return new Parser(tokenise(text), names, mayAssign).whole();
}

/** Undefined if the text is not a type's name. */
export function parseType(text: string, names: Names): Type | undefined {
  return new Parser(tokenise(text), names, false).wholeType();
}

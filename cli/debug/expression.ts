// Expressions as GDB writes them: C's integer operators, on 32-bit values with no types but their sizes.
import { InputError, type Machine } from '../../index.js';
import { NAME } from '../../isa/assembler/spelling.js';
import { quote } from '../terminal/wording.js';
import { inMemory, named, plain, type Operand } from './operands.js';

type Operator = (a: number, b: number) => number | boolean;

function divisor(value: number): number {
  if (value === 0) throw new InputError('division by zero');
  return value | 0;
}

/** From the loosest binding to the tightest. */
const OPERATORS: readonly Partial<Record<string, Operator>>[] = [
  { '|': (a, b) => a | b },
  { '^': (a, b) => a ^ b },
  { '&': (a, b) => a & b },
  { '==': (a, b) => a === b, '!=': (a, b) => a !== b },
  { '<<': (a, b) => a << b, '>>': (a, b) => a >>> b },
  { '+': (a, b) => a + b, '-': (a, b) => a - b },
  { '*': Math.imul, '/': (a, b) => (a | 0) / divisor(b), '%': (a, b) => (a | 0) % divisor(b) },
];
const UNARY = new Map<string, (value: number) => number>([
  ['-', (value) => -value],
  ['+', (value) => value],
  ['~', (value) => ~value],
  ['!', (value) => Number(!value)],
]);
const TYPE_SIZES: Record<string, number> = { char: 1, short: 2, int: 4, long: 4 };
const TYPE = String.raw`\s*(?:(?:un)?signed\s+)?(char|short|int|long)\s*`;
const TYPED_MEMORY = new RegExp(String.raw`\{${TYPE}\}|\*\s*\(${TYPE}\*\s*\)`, 'y');
const OPERATOR = /<<|>>|[=!]=|[-+*/%|^&]/y;
const IDENTIFIER = new RegExp(NAME, 'uy');
const MAX_LENGTH = 1000;

class Parser {
  private at = 0;

  constructor(
    private readonly machine: Machine,
    private readonly text: string,
  ) {}

  whole(): Operand {
    const result = this.assignment();
    if (!this.take(/$/y)) throw this.unexpected();
    return result();
  }

  /** Parses an assignment, and returns a function that performs it. So a mistake later in the line changes nothing. */
  private assignment(): () => Operand {
    const target = this.binary(0);
    if (!this.take(/=/y)) return () => target;
    const { write } = target;
    if (!write) throw new InputError('only a register, a field or memory can be set');
    const value = this.binary(0).read();
    return () => (write(value), target);
  }

  private binary(level: number): Operand {
    if (level === OPERATORS.length) return this.unary();
    for (let left = this.binary(level + 1); ;) {
      const { at } = this;
      const operator = OPERATORS[level][this.take(OPERATOR)?.[0] ?? ''];
      if (!operator) {
        this.at = at;
        return left;
      }
      const right = this.binary(level + 1);
      left = plain(Number(operator(left.read(), right.read())), left.isAddress !== right.isAddress);
    }
  }

  private unary(): Operand {
    const [, braced, cast] = this.take(TYPED_MEMORY) ?? [];
    const size = TYPE_SIZES[braced ?? cast] ?? (this.take(/\*/y) ? 4 : 0);
    if (size) return inMemory(this.machine, this.unary().read(), size);
    if (this.take(/&/y)) {
      const { extent } = this.unary();
      if (!extent) throw new InputError('only what is in memory has an address');
      return plain(extent.address, true);
    }
    const operator = UNARY.get(this.take(/[-+~!]/y)?.[0] ?? '');
    return operator ? plain(operator(this.unary().read())) : this.primary();
  }

  private primary(): Operand {
    if (this.take(/\(/y)) {
      const inner = this.binary(0);
      if (!this.take(/\)/y)) throw this.unexpected();
      return inner;
    }
    const character = this.take(/'([ -~])'/y)?.[1];
    if (character) return plain(character.charCodeAt(0));
    const digits = this.take(/\d\w*/y)?.[0];
    if (digits) {
      // A leading zero is refused as ambiguous: GDB would take 010 for octal, and a reader of listings for hexadecimal.
      if (/^(0x[\da-f]+|0b[01]+|0|[1-9]\d*)$/i.test(digits) && Number(digits) < 2 ** 32) return plain(Number(digits));
      throw new InputError(`${quote(digits)} is not a 32-bit number such as 31, 0x1F or 0b11111`);
    }
    const name = this.take(IDENTIFIER)?.[0];
    if (!name) throw this.unexpected();
    return named(this.machine, name);
  }

  private take(pattern: RegExp): RegExpExecArray | undefined {
    while (/\s/.test(this.text[this.at] ?? '')) this.at++;
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text) ?? undefined;
    this.at += found?.[0].length ?? 0;
    return found;
  }

  private unexpected(): InputError {
    const rest = this.text.slice(this.at);
    return new InputError(rest ? `the expression makes no sense at ${quote(rest)}` : 'the expression is incomplete');
  }
}

export function evaluate(machine: Machine, text: string): Operand {
  if (text.length > MAX_LENGTH) throw new InputError(`an expression may have at most ${MAX_LENGTH} characters`);
  return new Parser(machine, text).whole();
}

/** For commands that take an address, where a variable's name alone stands for where it is. */
export function evaluateAddress(machine: Machine, text: string): number {
  const operand = evaluate(machine, text);
  return operand.isNamed && operand.extent ? operand.extent.address : operand.read();
}

// Options are declared in tables, from which parsing, types and --help all derive.
import { parseArgs } from 'node:util';
import { InputError } from '../index.js';
import { nearest, quote } from './terminal/wording.js';

export interface ValueType<Value> {
  /** What --help calls the value. */
  readonly placeholder: string;
  /** Completes "--option takes ...". */
  readonly expected: string;
  /** Undefined for text that is not such a value. */
  parse(text: string): Value | undefined;
}

export interface Option {
  readonly help: string;
  readonly short?: string;
  /** The type of the option's value. A flag has none. */
  readonly value?: ValueType<unknown>;
  /** For an option whose value is a list: it may be given again, to add to that list. */
  readonly repeats?: boolean;
}

/** Options by their names, without the dashes. */
export type OptionTable = Readonly<Record<string, Option>>;

export type OptionValues<Table extends OptionTable> = {
  readonly [Name in keyof Table]?: Table[Name]['value'] extends ValueType<infer Value> ? Value : true;
};

interface OptionToken {
  readonly name: string;
  readonly rawName: string;
  readonly value?: string;
  readonly inlineValue?: boolean;
}

function valueOf({ value: type }: Option, { rawName, value: text, inlineValue }: OptionToken): unknown {
  if (!type) {
    if (text !== undefined) throw new InputError(`${rawName} takes no value`);
    return true;
  }
  const isNextOption = !inlineValue && /^-(-|[a-z]?$)/i.test(text ?? '');
  if (!text || isNextOption) throw new InputError(`${rawName} needs a value: ${type.expected}`);
  const value = type.parse(text);
  if (value === undefined) throw new InputError(`${rawName} takes ${type.expected}, not ${quote(text)}`);
  return value;
}

/** A command line, checked against the tables of its command. */
export class Arguments {
  operands: readonly string[];
  private readonly values: Record<string, unknown> = {};

  constructor(
    argv: readonly string[],
    tables: readonly OptionTable[],
    private readonly command: string,
  ) {
    const known = new Map(tables.flatMap((table) => Object.entries(table)));
    const options = Object.fromEntries(
      Array.from(known, ([name, { value, short }]) => [
        name,
        { type: value ? 'string' : 'boolean', ...(short && { short }) } as const,
      ]),
    );
    // parseArgs is not made strict, because its own errors run to several lines and suggest no correction.
    const { tokens, positionals } = parseArgs({ args: [...argv], options, strict: false, tokens: true });
    this.operands = positionals;
    for (const token of tokens) {
      if (token.kind !== 'option') continue;
      const option = known.get(token.name);
      if (!option) throw this.unknownOption(argv[token.index].split('=')[0], [...known.keys()]);
      const value = valueOf(option, token);
      if (option.repeats) this.values[token.name] = [this.values[token.name] ?? [], value].flat();
      else if ((this.values[token.name] ??= value) !== value) throw new InputError(`${token.rawName} is given twice`);
    }
  }

  of<Table extends OptionTable>(table: Table): OptionValues<Table> {
    return Object.fromEntries(Object.keys(table).map((name) => [name, this.values[name]])) as OptionValues<Table>;
  }

  /** The same command with other operands, and with `defaults` for the options that it was not given. */
  derive(operands: readonly string[], defaults: Readonly<Record<string, unknown>>): Arguments {
    const derived = new Arguments([], [], this.command);
    derived.operands = operands;
    Object.assign(derived.values, defaults, this.values);
    return derived;
  }

  /** Removes the last operand and returns it. Those that remain are firmware files. */
  takeLastOperand(): string {
    const last = this.operands[this.operands.length - 1];
    this.operands = this.operands.slice(0, -1);
    return last;
  }

  usageError(problem: string): InputError {
    return new InputError(`${problem}: see ${this.command} --help`);
  }

  private unknownOption(typed: string, names: readonly string[]): InputError {
    const problem = `unknown option ${quote(typed)}`;
    const guess = nearest(typed.replace(/^-+/, ''), names);
    return guess ? new InputError(`${problem}: did you mean --${guess}?`) : this.usageError(problem);
  }
}

// The stream of statements: the source, with macros and repeats spliced in.
import type { Directives } from './assembly.js';
import type { Conditionals } from './conditionals.js';
import { Cursor } from './cursor.js';
import { FatalError, quote, SourceError, type Place } from './errors.js';
import { Quota, checkLimit, LIMITS } from './limits.js';
import { readName } from './literals.js';
import { readArgument, readArguments, readParameterName, readParameters, type Parameters } from './macro-arguments.js';
import type { SourceFile } from './source-files.js';
import { StatementReader, type IsOperation, type Statement } from './statements.js';

type Body = readonly Statement[];

interface Frame {
  readonly statements: Iterator<Statement>;
  /** For a macro or repeat, how many conditionals were open at its start. */
  readonly conditionalDepth?: number;
}

const REFERENCE = /\\(\w+|@|\(\))/g;
const REPEATS = ['.rept', '.irp', '.irpc'];

export class Expander {
  private readonly frames: Frame[];
  /** By lower-case name. */
  private readonly macros = new Map<string, { readonly parameters: Parameters; readonly body: Body }>();
  private readonly quota = new Quota(LIMITS.expansion);
  private macrosUsed = 0;

  constructor(
    source: SourceFile,
    private readonly isOperation: IsOperation,
    private readonly conditionals: Conditionals,
  ) {
    this.frames = [this.frameOf(source)];
  }

  // A directive with a body reads the body before its operands, so that an error in those does not leave the body to be
  // assembled as ordinary code.
  readonly directives: Directives = {
    '.macro': (cursor) => {
      const body = this.readBody(['.macro'], '.endm', cursor.statement);
      const place = cursor.place();
      const name = readName(cursor).toLowerCase();
      if (this.macros.has(name)) throw new SourceError(`the macro ${quote(name)} is already defined`, place);
      this.macros.set(name, { parameters: readParameters(cursor), body });
    },
    '.purgem': (cursor) => {
      const place = cursor.place();
      const name = readName(cursor).toLowerCase();
      if (!this.macros.delete(name)) throw new SourceError(`there is no macro ${quote(name)}`, place);
    },
    '.exitm': (cursor) => {
      const { conditionalDepth } = this.frames[this.frames.length - 1];
      if (conditionalDepth === undefined) throw new SourceError('.exitm outside a macro or repeat', cursor.statement);
      this.conditionals.closeDownTo(conditionalDepth);
      this.frames.pop();
    },
    '.rept': (cursor, assembly) => {
      const body = this.readBody(REPEATS, '.endr', cursor.statement);
      const count = assembly.readInRange(cursor, 'the count', 0, 2 ** 32);
      this.splice(repeat(body, count), count * costOf(body), cursor.statement);
    },
    '.irp': (cursor) =>
      this.iterate(cursor, () => {
        const values: string[] = [];
        for (; !cursor.atEnd(); cursor.accept(',')) values.push(readArgument(cursor));
        return values;
      }),
    '.irpc': (cursor) => this.iterate(cursor, () => [...readArgument(cursor)]),
    '.endm': (cursor) => {
      throw new SourceError('.endm without .macro', cursor.statement);
    },
    '.endr': (cursor) => {
      throw new SourceError('.endr without .rept or .irp', cursor.statement);
    },
    '.end': (cursor) => {
      cursor.rest();
      this.frames.length = 0;
    },
  };

  get done(): boolean {
    return this.frames.length === 0;
  }

  next(): Statement | undefined {
    for (; !this.done; this.frames.pop()) {
      const statement = this.nextInFrame();
      if (statement) return statement;
    }
    return undefined;
  }

  /** Reads another file before the rest of this one. */
  include(file: SourceFile, place: Place): void {
    checkLimit(LIMITS.expansionDepth, this.frames.length, place);
    this.frames.push(this.frameOf(file));
  }

  hasMacro(name: string): boolean {
    return this.macros.has(name);
  }

  /** Returns false if there is no such macro. */
  useMacro(name: string, cursor: Cursor): boolean {
    const macro = this.macros.get(name);
    if (!macro) return false;
    const { statement } = cursor;
    const given = readArguments(cursor, macro.parameters).set('@', String(this.macrosUsed++));
    const valueOf = (parameter: string): string | undefined =>
      given.get(parameter) ?? macro.parameters.defaults.get(parameter);
    const statements = this.substitute(macro.body, valueOf, statement.usedAt ?? statement.offset);
    this.splice(statements, costOf(macro.body), statement);
    return true;
  }

  private frameOf({ text, start }: SourceFile): Frame {
    return { statements: new StatementReader(text, this.isOperation, start)[Symbol.iterator]() };
  }

  private nextInFrame(): Statement | undefined {
    const next = this.frames[this.frames.length - 1].statements.next();
    return next.done ? undefined : next.value;
  }

  private splice(statements: Iterator<Statement>, cost: number, place: Place): void {
    checkLimit(LIMITS.expansionDepth, this.frames.length, place);
    this.quota.spend(cost, place);
    this.frames.push({ statements, conditionalDepth: this.conditionals.depth });
  }

  private readBody(openers: readonly string[], closer: string, place: Place): Body {
    const body: Statement[] = [];
    let depth = 0;
    for (let statement = this.nextInFrame(); statement; statement = this.nextInFrame()) {
      const name = statement.isLabel ? '' : (new Cursor(statement).word()?.toLowerCase() ?? '');
      if (openers.includes(name)) depth++;
      if (name === closer && depth-- === 0) return body;
      body.push(statement);
    }
    throw new FatalError(`there is no ${closer} to end this`, place);
  }

  private iterate(cursor: Cursor, readValues: () => string[]): void {
    const body = this.readBody(REPEATS, '.endr', cursor.statement);
    const parameter = readParameterName(cursor);
    cursor.accept(',');
    const values = cursor.atEnd() ? [''] : readValues();
    const statements = this.substituteEach(body, parameter, values, cursor.statement.usedAt);
    this.splice(statements, values.length * costOf(body), cursor.statement);
  }

  private *substituteEach(body: Body, parameter: string, values: string[], usedAt?: number): Generator<Statement> {
    for (const value of values)
      yield* this.substitute(body, (name) => (name === parameter ? value : undefined), usedAt);
  }

  private *substitute(
    body: Body,
    valueOf: (name: string) => string | undefined,
    usedAt?: number,
  ): Generator<Statement> {
    for (const original of body) {
      const statement = { ...original, usedAt };
      const text = statement.text.replace(REFERENCE, (reference, name: string) => {
        const value = name === '()' ? '' : (valueOf(name) ?? reference);
        this.quota.spend(value.length, statement);
        return value;
      });
      // An argument can bring labels and further statements with it.
      if (text === statement.text) yield statement;
      else yield* new StatementReader(text, this.isOperation, statement);
    }
  }
}

/** What one expansion of a body takes from the quota. It is never 0, so that repeating an empty body is limited too. */
function costOf(body: Body): number {
  return body.reduce((sum, { text }) => sum + text.length + 1, 0) || 1;
}

function* repeat(body: Body, count: number): Generator<Statement> {
  for (let round = 0; round < count; round++) yield* body;
}

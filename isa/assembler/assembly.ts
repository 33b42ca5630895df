import type { Cursor } from './cursor.js';
import { MAX_ERRORS, type SourceError } from './errors.js';
import { checkRange, evaluateNumber } from './evaluate.js';
import { readExpression, type Scope } from './expression.js';
import { Quota, LIMITS } from './limits.js';
import { LineRecorder } from './lines.js';
import { Sections, type Chunk, type Value } from './sections.js';
import { SymbolTable } from './symbols.js';
import type { Expression } from './terms.js';

/** Reads its operands from the cursor and acts on them. */
export type Directive = (cursor: Cursor, assembly: Assembly) => void;

export type Directives = Readonly<Record<string, Directive>>;

interface Fixup {
  readonly expression: Expression;
  readonly use: (value: bigint) => void;
}

/** The program so far. No instruction's size depends on a value, so one pass and a list of fixups are enough. */
export class Assembly implements Scope {
  readonly symbols: SymbolTable;
  readonly sections: Sections;
  readonly fixups: Fixup[] = [];
  readonly lines = new LineRecorder();
  readonly warnings: SourceError[] = [];
  firstInstruction?: { readonly chunk: Chunk; readonly offset: number };
  private readonly records = new Quota(LIMITS.records);

  constructor(base: number) {
    this.symbols = new SymbolTable(this.records);
    this.sections = new Sections(base, this.records);
  }

  warn(warning: SourceError): void {
    if (this.warnings.length < MAX_ERRORS) this.warnings.push(warning);
  }

  here(): Value {
    return this.sections.current.end();
  }

  /** Reads an expression whose value is needed at once. */
  readConstant(cursor: Cursor): bigint {
    return evaluateNumber(readExpression(cursor, this), 'reading');
  }

  readInRange(cursor: Cursor, what: string, min: number, max: number): number {
    const place = cursor.place();
    const value = this.readConstant(cursor);
    checkRange(value, min, max, what, place);
    return Number(value);
  }

  /** Hands over the value now if it is made of plain numbers, and otherwise after the layout. */
  whenKnown(expression: Expression, use: Fixup['use']): void {
    const waits = expression.terms.some(
      (term) => term.kind === 'symbol' || (term.kind === 'value' && term.value.chunk),
    );
    if (waits) this.afterLayout(expression, use);
    else use(evaluateNumber(expression, 'reading'));
  }

  afterLayout(expression: Expression, use: Fixup['use']): void {
    this.records.spend(expression.terms.length, expression.place);
    this.fixups.push({ expression, use });
  }
}

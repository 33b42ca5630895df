// Tells what each statement is, and hands it to the code for that.
import type { Assembly, Directive } from './assembly.js';
import { Conditionals, isConditional } from './conditionals.js';
import { Cursor } from './cursor.js';
import { DATA_DIRECTIVES } from './data-directives.js';
import { quote, SourceError, type ErrorLog } from './errors.js';
import { Expander } from './expander.js';
import { fileDirectives } from './file-directives.js';
import { assembleInstruction } from './instructions.js';
import { readName } from './literals.js';
import { MESSAGE_DIRECTIVES } from './message-directives.js';
import { formsOf } from './operands.js';
import { SECTION_DIRECTIVES } from './section-directives.js';
import type { IncludeReader, SourceFiles } from './source-files.js';
import { NAME } from './spelling.js';
import { SUFFIX, type Statement } from './statements.js';
import { assign, SYMBOL_DIRECTIVES } from './symbol-directives.js';

const OPERATION = new RegExp(String.raw`${NAME}(?:[ \t]*${SUFFIX})?`, 'uy');
const NUMBERED_LABEL = /(\d+)(\$)?/y;

const DIRECTIVES = { ...DATA_DIRECTIVES, ...SECTION_DIRECTIVES, ...SYMBOL_DIRECTIVES, ...MESSAGE_DIRECTIVES };

function operationName(word: string): string {
  return word.replace(/[ \t]/g, '').toLowerCase();
}

export class Parser {
  private readonly conditionals = new Conditionals();
  private readonly expander: Expander;
  private readonly directives: ReadonlyMap<string, Directive>;

  constructor(
    files: SourceFiles,
    private readonly assembly: Assembly,
    readInclude?: IncludeReader,
  ) {
    this.expander = new Expander(files.all[0], (word) => this.isOperation(word), this.conditionals);
    const readingFiles = fileDirectives(files, this.expander, readInclude);
    this.directives = new Map(Object.entries({ ...DIRECTIVES, ...this.expander.directives, ...readingFiles }));
  }

  parse(errors: ErrorLog): void {
    const step = (): void => {
      const statement = this.expander.next();
      if (statement) this.parseStatement(statement);
    };
    while (!this.expander.done) errors.attempt(step);
    errors.attempt(() => this.conditionals.checkClosed());
  }

  private isOperation(word: string): boolean {
    // In `RELD | INTE`, a constant named INTE takes precedence over the instruction.
    if (this.assembly.symbols.find(word)?.binding.expression) return false;
    const name = operationName(word);
    return !!formsOf(name) || this.directives.has(name) || isConditional(name) || this.expander.hasMacro(name);
  }

  private parseStatement(statement: Statement): void {
    const cursor = new Cursor(statement);
    if (statement.isLabel) {
      if (!this.conditionals.skipping) this.defineLabel(cursor);
      return;
    }
    const word = cursor.match(OPERATION)?.[0];
    const name = operationName(word ?? '');
    if (isConditional(name)) this.conditionals.run(name, cursor, this.assembly);
    else if (this.conditionals.skipping) return;
    else if (word === undefined) throw cursor.expected('an instruction, a directive or a label');
    else if (cursor.accept('=')) assign(word, cursor.accept('=') ? 'alias' : 'variable', cursor, this.assembly);
    else if (!this.expander.useMacro(name, cursor)) this.runOperation(word, name, cursor);
    cursor.expectEnd();
  }

  private defineLabel(cursor: Cursor): void {
    const { symbols } = this.assembly;
    const [, digits, dollar] = cursor.match(NUMBERED_LABEL) ?? [];
    if (dollar) symbols.defineDollarLabel(digits, this.assembly.here(), cursor.statement);
    else if (digits) symbols.defineNumberedLabel(digits, this.assembly.here(), cursor.statement);
    else {
      symbols.defineLabel(readName(cursor), this.assembly.here(), cursor.statement);
      symbols.endDollarLabels();
    }
  }

  private runOperation(word: string, name: string, cursor: Cursor): void {
    const forms = formsOf(name);
    const directive = this.directives.get(name);
    if (forms) assembleInstruction(forms, cursor, this.assembly);
    else if (directive) directive(cursor, this.assembly);
    else throw new SourceError(describeUnknown(word), cursor.statement);
  }
}

function describeUnknown(word: string): string {
  if (word.toLowerCase() === 'ldi') return 'ldi needs a width: ldi:8, ldi:20 or ldi:32';
  return `unknown ${word.startsWith('.') ? 'directive' : 'instruction'} ${quote(word)}`;
}

// Cuts text into labels and statements, and drops the comments.
import { FatalError, type Place } from './errors.js';
import { checkLimit, LIMITS } from './limits.js';
import { NAME } from './spelling.js';

export interface Statement extends Place {
  /** Comments inside it are blanked, so that positions still count from `offset`. */
  readonly text: string;
  readonly isLabel: boolean;
  /** Macro arguments have changed the text, so only its start has a place in the source. */
  readonly substituted: boolean;
}

/** Whether a word, found after `|` or ending in a suffix such as `:d`, names an instruction, directive or macro. */
export type IsOperation = (word: string) => boolean;

const STRING = String.raw`"(?:[^"\\\n]|\\[^\n])*`;
export const STRING_OR_CHARACTER = String.raw`${STRING}"?|'(?:\\[^\n]|[^\n])?'?`;
/** The end of a mnemonic such as `bra:d` or `ldi:32`. */
export const SUFFIX = String.raw`:(?:[dD]|8|20|32)\b`;

const SPACE = /[^\S\n]+/y;
const LABEL = new RegExp(String.raw`(?:${NAME}|\d+\$?|${STRING}")[ \t]*:`, 'uy');
const SUFFIXED_WORD = new RegExp(String.raw`\w+[ \t]*${SUFFIX}`, 'y');
const PIECE = new RegExp(String.raw`[^\n;|/"'()]+|${STRING_OR_CHARACTER}|\|\||[^]`, 'y');
const AFTER_BAR = new RegExp(String.raw`\|[ \t]*(?:[\n;#]|$|(?:${NAME}|\d+\$?)[ \t]*(?::|=(?!=))|(${NAME}))`, 'uy');

function matchAt(pattern: RegExp, text: string, position: number): RegExpExecArray | null {
  pattern.lastIndex = position;
  return pattern.exec(text);
}

/** Drops a byte-order mark and the Ctrl-Z that ends old DOS files, and makes every line end a line feed. */
export function normalise(source: string): string {
  let end = source.length;
  while (end > 0 && (source[end - 1] === '\x1a' || source[end - 1].trim() === '')) end--;
  return source.slice(source.startsWith('\ufeff') ? 1 : 0, end).replace(/\r\n?/g, '\n');
}

/** Reads on demand, because a macro defined by one statement affects how the next is cut. */
export class StatementReader {
  private position = 0;
  private lineEnd = -1;

  /** `origin` is the offset at which a file's `text` starts, or else the macro's statement that it was made from. */
  constructor(
    private readonly text: string,
    private readonly isOperation: IsOperation,
    private readonly origin: number | Place,
  ) {}

  *[Symbol.iterator](): Generator<Statement> {
    while (this.skipToStatement()) {
      const { offset, usedAt } = this.place();
      const label = this.readLabel();
      const text = label ?? this.readStatement();
      yield { text, isLabel: label !== undefined, offset, usedAt, substituted: typeof this.origin !== 'number' };
    }
  }

  private place(): Place {
    return typeof this.origin === 'number' ? { offset: this.origin + this.position } : this.origin;
  }

  private skipToStatement(): boolean {
    while (this.position < this.text.length) {
      this.measureLine();
      const character = this.text[this.position];
      if (character === ';' || character === '#') this.position = this.lineEnd;
      else if (character === '\n' || character === '|') this.position++;
      else if (matchAt(SPACE, this.text, this.position)) this.position = SPACE.lastIndex;
      else if (this.skipBlockComment() === 0) return true;
    }
    return false;
  }

  /** No pattern reads past a line's end, so this limit also bounds the stack that matching needs. */
  private measureLine(): void {
    if (this.position <= this.lineEnd) return;
    const end = this.text.indexOf('\n', this.position);
    this.lineEnd = end < 0 ? this.text.length : end;
    checkLimit(LIMITS.line, this.lineEnd - this.position, this.place());
  }

  /** Returns the comment's length, which is 0 if none starts here. */
  private skipBlockComment(): number {
    const start = this.position;
    if (!this.text.startsWith('/*', start)) return 0;
    const end = this.text.indexOf('*/', start + 2);
    if (end < 0) throw new FatalError("this comment has no closing '*/'", this.place());
    this.position = end + 2;
    this.measureLine();
    return this.position - start;
  }

  private readLabel(): string | undefined {
    const label = matchAt(LABEL, this.text, this.position)?.[0];
    if (label === undefined) return undefined;
    const word = matchAt(SUFFIXED_WORD, this.text, this.position)?.[0];
    if (word !== undefined && this.isOperation(word)) return undefined;
    this.position += label.length;
    return label;
  }

  private readStatement(): string {
    const place = this.place();
    let statement = '';
    let depth = 0;
    for (;;) {
      const piece = matchAt(PIECE, this.text, this.position)?.[0] ?? '\n';
      if (piece === '\n' || piece === ';' || (piece === '|' && depth === 0 && this.barSeparates())) break;
      if (piece === '(') depth++;
      if (piece === ')') depth--;
      const commentLength = piece === '/' ? this.skipBlockComment() : 0;
      if (commentLength === 0) this.position += piece.length;
      statement += commentLength === 0 ? piece : ' '.repeat(commentLength);
      checkLimit(LIMITS.line, statement.length, place);
    }
    return statement;
  }

  /** To GNU's FR port `|` always separates statements. Where no statement follows, we take it as the operator. */
  private barSeparates(): boolean {
    const next = matchAt(AFTER_BAR, this.text, this.position);
    return next !== null && (next[1] === undefined || this.isOperation(next[1]));
  }
}

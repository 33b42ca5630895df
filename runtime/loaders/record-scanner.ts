import { escapeInvisible } from '../../common/escape.js';
import { hex } from '../../common/hex.js';
import { InputError } from '../../common/input-error.js';
import { checkLimit } from './limits.js';
import { originOf, type Piece } from './pieces.js';
import { isBlank, narrowToAscii } from './text.js';

const LF = 0x0a;
const CR = 0x0d;
const [SLASH, STAR] = [0x2f, 0x2a];
/** Other text is refused rather than skipped, since it may be a record whose start is damaged. */
const COMMENT_MARKS = [...';#*'].map((mark) => mark.charCodeAt(0));

/** How a text format frames its records. The first byte of a record is its count, and the last its checksum. */
export interface RecordFormat {
  /** With its article, for messages. */
  readonly name: string;
  /** The characters that can begin a record. */
  readonly marks: string;
  /** Whether a lone digit follows the mark. */
  readonly hasTypeDigit: boolean;
  /** How many of a record's bytes its count leaves out. */
  readonly uncountedBytes: number;
  /** What a record's bytes add up to, modulo 256. */
  readonly sum: number;
}

/** Steps through the records of an S-record or Intel HEX file, checks their framing, and collects their data. */
export class RecordScanner {
  readonly pieces: Piece[] = [];
  /** The digit after the current record's mark, in a format that has one. */
  typeDigit = 0;
  /** The bytes of the current record, without its checksum. */
  length = 0;

  private readonly text: Uint8Array;
  private position = 0;
  private line = 1;
  private recordLine = 1;
  /** All the records so far, end to end, so that a piece needs no array of its own. */
  private readonly decoded: Uint8Array;
  private recordStart = 0;

  constructor(
    bytes: Uint8Array,
    private readonly file: string,
    private readonly format: RecordFormat,
  ) {
    this.text = narrowToAscii(bytes);
    this.decoded = new Uint8Array(this.text.length >> 1);
  }

  /** Moves to the next record, if there is one. It may be on the same line, as when joined files lack a line end. */
  next(): boolean {
    do this.skipBlanks();
    while (this.skipComment());
    if (this.position === this.text.length) return false;
    this.recordLine = this.line;
    this.recordStart += this.length;
    this.readMark();
    const length = this.readBytes();
    this.checkLength(length);
    this.length = length - 1;
    this.checkSum();
    return true;
  }

  /** A big-endian number in the current record. */
  field(offset: number, length: number): number {
    let value = 0;
    for (let index = 0; index < length; index++) value = value * 256 + this.decoded[this.recordStart + offset + index];
    return value;
  }

  /** Takes bytes of the current record as data for an address. */
  load(address: number, offset: number, length: number): void {
    if (length === 0) return;
    const { pieces, file } = this;
    checkLimit('dataRecords', pieces.length + 1, file);
    const place = this.recordLine;
    pieces.push({ address, source: this.decoded, offset: this.recordStart + offset, length, file, place });
  }

  /** An error in the current record, or at the end of the file in the last one. */
  error(problem: string): InputError {
    return new InputError(`${originOf({ file: this.file, place: this.recordLine })}: ${problem}`);
  }

  private skipBlanks(): void {
    for (; isBlank(this.text[this.position]); this.position++) this.countLineEnd();
  }

  /** A comment runs to the end of its line, and one in C's style to its closing mark. False if none starts here. */
  private skipComment(): boolean {
    const { text } = this;
    const [first, second] = [text[this.position], text[this.position + 1]];
    if (first === SLASH && second === STAR) return this.skipBlockComment();
    if (!COMMENT_MARKS.includes(first) && !(first === SLASH && second === SLASH)) return false;
    while (this.position < text.length && text[this.position] !== CR && text[this.position] !== LF) this.position++;
    return true;
  }

  private skipBlockComment(): boolean {
    const { text } = this;
    this.recordLine = this.line;
    for (this.position += 2; !(text[this.position] === STAR && text[this.position + 1] === SLASH); this.position++) {
      if (this.position >= text.length) throw this.error("this comment has no closing '*/'");
      this.countLineEnd();
    }
    this.position += 2;
    return true;
  }

  private countLineEnd(): void {
    const byte = this.text[this.position];
    if (byte === CR || (byte === LF && this.text[this.position - 1] !== CR)) this.line++;
  }

  private readMark(): void {
    if (!this.atMark()) throw this.error(`expected ${this.format.name}, but found ${this.quoteRestOfLine()}`);
    this.position++;
    if (!this.format.hasTypeDigit) return;
    this.typeDigit = digitValue(this.text[this.position]);
    if (this.typeDigit < 0) throw this.stoppedEarly();
    this.position++;
  }

  /** Decodes pairs of digits for as long as they last, and returns how many there were. */
  private readBytes(): number {
    const { text, decoded } = this;
    let end = this.recordStart;
    for (;;) {
      const high = digitValue(text[this.position]);
      const low = digitValue(text[this.position + 1]);
      if (high < 0 || low < 0) return end - this.recordStart;
      decoded[end++] = high * 16 + low;
      this.position += 2;
    }
  }

  private checkLength(length: number): void {
    const oddDigit = digitValue(this.text[this.position]) >= 0;
    if (oddDigit) this.position++;
    const expected = this.field(0, 1) + this.format.uncountedBytes;
    if (length === 0 || length < expected) throw this.stoppedEarly();
    if (length > expected || oddDigit) throw this.error('the record is longer than its byte count says');
  }

  private checkSum(): void {
    let expected = this.format.sum;
    for (let index = 0; index < this.length; index++) expected -= this.decoded[this.recordStart + index];
    expected &= 0xff;
    const found = this.field(this.length, 1);
    if (found !== expected) {
      throw this.error(`bad checksum: the record has ${hex(found, 2)} but its bytes give ${hex(expected, 2)}`);
    }
  }

  private stoppedEarly(): InputError {
    const rest = this.text.subarray(this.position);
    if (rest.every(isBlank)) return this.error('the file is truncated in the middle of a record');
    if (isBlank(rest[0])) return this.error('the record is truncated: it is shorter than its byte count says');
    return this.error(`expected a hexadecimal digit, but found ${this.quoteRestOfLine()}`);
  }

  private atMark(): boolean {
    return this.format.marks.includes(String.fromCharCode(this.text[this.position]));
  }

  private quoteRestOfLine(): string {
    const [line] = new TextDecoder().decode(this.text.subarray(this.position, this.position + 24)).split(/[\r\n]/);
    return `"${escapeInvisible(line)}"`;
  }
}

/** The value of a hexadecimal digit, or -1. */
function digitValue(byte: number): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const lowerCase = byte | 0x20;
  return lowerCase >= 0x61 && lowerCase <= 0x66 ? lowerCase - 0x61 + 10 : -1;
}

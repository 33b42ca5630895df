// The directives that say where things go.
import type { Assembly, Directive, Directives } from './assembly.js';
import type { Cursor } from './cursor.js';
import { readFillByte } from './data-directives.js';
import { SourceError } from './errors.js';
import { checkRange, evaluate, evaluateNumber } from './evaluate.js';
import { readExpression } from './expression.js';
import { readText } from './literals.js';
import { ADDRESS_SPACE, bigEndian, type SectionKind } from './sections.js';

const SECTION_NAME = /[^\s,"]+/y;

/** `attributes` is what follows the flags, such as `@nobits`. */
function kindOf(name: string, flags?: string, attributes = ''): SectionKind {
  if (/^\.(debug|comment$|note(\.|$))/.test(name)) return 'discarded';
  if (/^\.s?bss(\.|$)/.test(name) || attributes.includes('nobits')) return 'zeroed';
  if (/^\.text(\.|$)/.test(name) || flags?.includes('x')) return 'code';
  if (/^\.rodata(\.|$)/.test(name) || flags?.includes('w') === false) return 'constants';
  return 'data';
}

function shorthand(name: string): Directive {
  return (cursor, { sections }) => sections.enter({ name, kind: kindOf(name) }, cursor.statement);
}

const section: Directive = (cursor, { sections }) => {
  const name = cursor.peek() === '"' ? readText(cursor) : cursor.match(SECTION_NAME)?.[0];
  if (name === undefined) throw cursor.expected("a section's name");
  const flags = cursor.accept(',') ? readText(cursor) : undefined;
  const attributes = cursor.accept(',') ? cursor.rest() : '';
  sections.enter({ name, kind: kindOf(name, flags, attributes) }, cursor.statement);
};

export const org: Directive = (cursor, assembly) => {
  const expression = readExpression(cursor, assembly);
  const { place } = expression;
  const { current } = assembly.sections;
  if (cursor.peek() === ',') throw new SourceError('.org leaves a gap, and takes no fill byte; use .space', place);

  const target = evaluate(expression, 'reading');
  if (target.chunk === current) {
    // Something like `. + 4`, in a section that has no address yet.
    const distance = target.number - BigInt(current.size);
    checkRange(distance, 0, ADDRESS_SPACE, 'the distance to move', place);
    current.grow(Number(distance), place);
    return;
  }
  const address = evaluateNumber(expression, 'reading');
  if (address < 0 || address >= ADDRESS_SPACE) throw new SourceError('an address is from 0 to 0xFFFFFFFF', place);
  assembly.sections.continueAt(Number(address), cursor.statement);
};

export function readAlignment(cursor: Cursor, assembly: Assembly): number {
  const place = cursor.place();
  const alignment = assembly.readInRange(cursor, 'the alignment', 0, 2 ** 31) || 1;
  if (alignment & (alignment - 1)) throw new SourceError(`the alignment ${alignment} is not a power of 2`, place);
  return alignment;
}

function readExponent(cursor: Cursor, assembly: Assembly): number {
  return 2 ** assembly.readInRange(cursor, 'the power of 2', 0, 31);
}

function readFill(cursor: Cursor, assembly: Assembly, width: number): ArrayLike<number> {
  if (width === 1) return [readFillByte(cursor, assembly)];
  const values = 2 ** (8 * width);
  return bigEndian(BigInt(assembly.readInRange(cursor, 'the fill', -values / 2, values - 1)), width);
}

/** `width` is that of the fill, in bytes. */
function align(read: (cursor: Cursor, assembly: Assembly) => number, width = 1): Directive {
  return (cursor, assembly) => {
    const alignment = read(cursor, assembly);
    const fill = cursor.accept(',') && cursor.peek() !== ',' ? readFill(cursor, assembly, width) : [0];
    const most = cursor.accept(',') ? assembly.readInRange(cursor, 'the most to skip', 0, ADDRESS_SPACE) : 0;
    const chunk = assembly.sections.current;
    const padding = chunk.paddingTo(alignment);
    if (most !== 0 && padding > most) return;
    if (padding % fill.length !== 0) {
      throw new SourceError(
        `the padding, ${padding} bytes, is not a multiple of the fill's ${width}`,
        cursor.statement,
      );
    }
    chunk.append(fill, padding / fill.length, cursor.statement);
  };
}

export const SECTION_DIRECTIVES: Directives = {
  '.text': shorthand('.text'),
  '.data': shorthand('.data'),
  '.bss': shorthand('.bss'),
  '.section': section,
  '.pushsection': (cursor, assembly) => {
    assembly.sections.push();
    section(cursor, assembly);
  },
  '.popsection': (cursor, { sections }) => sections.pop(cursor.statement),
  '.previous': (cursor, { sections }) => sections.enterPrevious(cursor.statement),
  '.org': org,
  '.align': align(readExponent),
  '.p2align': align(readExponent),
  '.p2alignw': align(readExponent, 2),
  '.p2alignl': align(readExponent, 4),
  '.balign': align(readAlignment),
  '.balignw': align(readAlignment, 2),
  '.balignl': align(readAlignment, 4),
};

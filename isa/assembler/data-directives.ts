import type { Assembly, Directive, Directives } from './assembly.js';
import type { Cursor } from './cursor.js';
import { SourceError } from './errors.js';
import { checkFits } from './evaluate.js';
import { readExpression } from './expression.js';
import { readFloat, readString } from './literals.js';
import { ADDRESS_SPACE, bigEndian } from './sections.js';

function integers(size: number): Directive {
  return (cursor, assembly) =>
    cursor.list(() => {
      const expression = readExpression(cursor, assembly);
      const { place } = expression;
      const chunk = assembly.sections.current;
      const offset = chunk.grow(size, place);
      assembly.whenKnown(expression, (value) => {
        checkFits(value, 8 * size, place);
        chunk.write(offset, bigEndian(value, size), place);
      });
    });
}

/** A directive that takes a list, and emits the bytes of each item as it is read. */
function items(readBytes: (cursor: Cursor, assembly: Assembly) => ArrayLike<number>): Directive {
  return (cursor, assembly) =>
    cursor.list(() => {
      const place = cursor.place();
      assembly.sections.current.append(readBytes(cursor, assembly), 1, place);
    });
}

function floats(size: 4 | 8): Directive {
  return items((cursor) => {
    const place = cursor.place();
    const value = size === 4 ? Math.fround(readFloat(cursor)) : readFloat(cursor);
    if (!Number.isFinite(value)) throw new SourceError(`this number is too large for ${8 * size} bits`, place);
    const view = new DataView(new ArrayBuffer(size));
    if (size === 4) view.setFloat32(0, value);
    else view.setFloat64(0, value);
    return new Uint8Array(view.buffer);
  });
}

/** Strings with no comma between them are one string. */
function strings(terminated: boolean): Directive {
  return items((cursor) => {
    const bytes: number[] = [];
    do for (const byte of readString(cursor)) bytes.push(byte);
    while (cursor.peek() === '"');
    if (terminated) bytes.push(0);
    return bytes;
  });
}

function leb128(signed: boolean): Directive {
  return items((cursor, assembly) => {
    const value = assembly.readConstant(cursor);
    const lastByteHolds = (rest: bigint): boolean => rest === (signed ? BigInt.asIntN(7, rest) : rest & 0x7fn);
    const bytes: number[] = [];
    let rest = signed ? value : BigInt.asUintN(64, value);
    for (; !lastByteHolds(rest); rest >>= 7n) bytes.push(Number(rest & 0x7fn) | 0x80);
    return [...bytes, Number(rest & 0x7fn)];
  });
}

export function readFillByte(cursor: Cursor, assembly: Assembly): number {
  return assembly.readInRange(cursor, 'the fill byte', -128, 255) & 0xff;
}

const space: Directive = (cursor, assembly) => {
  const count = assembly.readInRange(cursor, 'the size', 0, ADDRESS_SPACE);
  const byte = cursor.accept(',') ? readFillByte(cursor, assembly) : 0;
  assembly.sections.current.append([byte], count, cursor.statement);
};

const fill: Directive = (cursor, assembly) => {
  const count = assembly.readInRange(cursor, 'the count', 0, ADDRESS_SPACE);
  const size = cursor.accept(',') ? assembly.readInRange(cursor, 'the size', 0, 8) : 1;
  const value = cursor.accept(',') ? assembly.readConstant(cursor) : 0n;
  // As in GNU, the value gives at most four bytes, and zeros follow them.
  const pattern = [...bigEndian(value, Math.min(size, 4)), 0, 0, 0, 0].slice(0, size);
  assembly.sections.current.append(pattern, count, cursor.statement);
};

export const DATA_DIRECTIVES: Directives = {
  '.byte': integers(1),
  '.short': integers(2),
  '.hword': integers(2),
  '.2byte': integers(2),
  '.word': integers(4),
  '.long': integers(4),
  '.int': integers(4),
  '.4byte': integers(4),
  '.quad': integers(8),
  '.8byte': integers(8),
  '.dc': integers(2),
  '.dc.b': integers(1),
  '.dc.w': integers(2),
  '.dc.l': integers(4),
  '.dc.a': integers(4),
  '.float': floats(4),
  '.single': floats(4),
  '.double': floats(8),
  '.uleb128': leb128(false),
  '.sleb128': leb128(true),
  '.ascii': strings(false),
  '.asciz': strings(true),
  '.string': strings(true),
  '.string8': strings(true),
  '.space': space,
  '.skip': space,
  '.zero': space,
  '.fill': fill,
};

import type { Assembly, Directive, Directives } from './assembly.js';
import type { Cursor } from './cursor.js';
import { checkRange } from './evaluate.js';
import { readExpression } from './expression.js';
import { readName } from './literals.js';
import { org, readAlignment } from './section-directives.js';
import { ADDRESS_SPACE } from './sections.js';
import type { NamedSymbol } from './symbols.js';

const TYPE = /[@%#"]?(?:STT_)?(func(?:tion)?|object|notype)\b"?/iy;

/** A variable can be assigned again. An alias is a constant that stands for its expression, and not for its value. */
type Assignment = 'variable' | 'constant' | 'alias';

/** Reads the value of `name = value`, or of a directive that means the same. */
export function assign(name: string, as: Assignment, cursor: Cursor, assembly: Assembly): void {
  if (name === '.') return org(cursor, assembly);
  const { statement, position } = cursor;
  const expression = readExpression(cursor, assembly);
  const binding = assembly.symbols.assign(name, as === 'alias' ? 'constant' : as, expression, statement);
  if (as === 'alias') binding.alias = { statement, position };
}

function assignment(as: Assignment): Directive {
  return (cursor, assembly) => {
    const name = readName(cursor);
    cursor.expect(',');
    assign(name, as, cursor, assembly);
  };
}

function readSymbol(cursor: Cursor, { symbols }: Assembly): NamedSymbol {
  const place = cursor.place();
  return symbols.declare(readName(cursor), place);
}

function linkage(value: NamedSymbol['linkage']): Directive {
  return (cursor, assembly) => cursor.list(() => (readSymbol(cursor, assembly).linkage = value));
}

const type: Directive = (cursor, assembly) => {
  const symbol = readSymbol(cursor, assembly);
  cursor.accept(',');
  const name = cursor.match(TYPE)?.[1].toLowerCase();
  if (name === undefined) throw cursor.expected('@function, @object or @notype');
  if (name !== 'notype') symbol.kind = name === 'object' ? 'object' : 'function';
};

const size: Directive = (cursor, assembly) => {
  const symbol = readSymbol(cursor, assembly);
  cursor.expect(',');
  const expression = readExpression(cursor, assembly);
  assembly.whenKnown(expression, (value) => {
    checkRange(value, 0, ADDRESS_SPACE, 'the size', expression.place);
    symbol.size = Number(value);
  });
};

const common: Directive = (cursor, assembly) => {
  const place = cursor.place();
  const symbol = readSymbol(cursor, assembly);
  cursor.expect(',');
  const size = assembly.readInRange(cursor, 'the size', 0, ADDRESS_SPACE);
  const alignment = cursor.accept(',') ? readAlignment(cursor, assembly) : ([4, 2].find((width) => width <= size) ?? 1);
  // Common symbols get a section of their own, so that one declared in the middle of .bss does not split the data
  // there.
  const chunk = assembly.sections.open({ name: 'COMMON', kind: 'zeroed' }, place);
  chunk.grow(chunk.paddingTo(alignment), place);
  assembly.symbols.defineLabel(symbol.binding.name, chunk.end(), place);
  chunk.grow(size, place);
  symbol.size = size;
  symbol.kind = 'object';
};

export const SYMBOL_DIRECTIVES: Directives = {
  '.equ': assignment('variable'),
  '.set': assignment('variable'),
  '.equiv': assignment('constant'),
  '.eqv': assignment('alias'),
  '.global': linkage('global'),
  '.globl': linkage('global'),
  '.weak': linkage('weak'),
  '.local': linkage(undefined),
  '.type': type,
  '.size': size,
  '.comm': common,
  '.lcomm': common,
};

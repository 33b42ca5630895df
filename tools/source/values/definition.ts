// Writes a type with its members or constants, much as C would define it.
import { declarationOf } from '../../../runtime/source/c-types.js';
import type { Member, Type } from '../../../runtime/source/model.js';

const INDENT = '    ';
/** Damaged information could have a structure hold itself. */
const MAX_NESTING = 4;

function memberLines({ name, type, bitSize }: Member, nesting: number): string[] {
  // The members of an anonymous structure or union are used as its holder's own, so they are listed too.
  if (name === '' && type.kind === 'struct' && nesting < MAX_NESTING)
    return definitionOf(type, nesting + 1).map((line, index, { length }) => (index === length - 1 ? `${line};` : line));
  return [`${declarationOf(type, name)}${bitSize ? ` : ${bitSize}` : ''};`];
}

/** A pointer or an array is shown with the definition of what it refers to. */
export function definitionOf(type: Type, nesting = 0): string[] {
  const inner = type.kind === 'pointer' ? type.target() : type.kind === 'array' ? type.element : type;
  const head = inner.name.replace(' {...}', '');
  const tail = type.kind === 'pointer' ? ' *' : type.kind === 'array' ? ` [${type.length ?? ''}]` : '';
  if (inner.kind === 'enum')
    return [`${head} {${[...inner.enumerators].map(([name, value]) => `${name} = ${value}`).join(', ')}}${tail}`];
  const members = inner.kind === 'struct' ? inner.members() : undefined;
  if (!members) return [type.name];
  const lines = members.flatMap((member) => memberLines(member, nesting));
  return [`${head} {`, ...lines.map((line) => INDENT + line), `}${tail}`];
}

// C's basic types as GCC has them on this CPU, and the types that are derived from others.
import type { ArrayBound, Type } from './model.js';

export const VOID: Type = { kind: 'void', name: 'void', size: 1 };
export const CHAR: Type = { kind: 'integer', name: 'char', size: 1, isSigned: true, style: 'character' };
export const INT = integer(4, true);
export const UNSIGNED = integer(4, false);
export const FLOAT: Type = { kind: 'float', name: 'float', size: 4 };
export const DOUBLE: Type = { kind: 'float', name: 'double', size: 8 };
export const FUNCTION: Type = { kind: 'function', name: 'void ()', size: 1 };

export function integer(size: number, isSigned: boolean): Type {
  const name = size === 1 ? 'char' : size === 2 ? 'short' : size === 4 ? 'int' : 'long long';
  const style = size === 1 ? 'character' : undefined;
  return { kind: 'integer', name: isSigned ? name : `unsigned ${name}`, size, isSigned, style };
}

/** Splits a type's name where a declaration would put the variable, as in `int (*` and `)[4]`. */
function splitName({ name }: Type): [before: string, after: string] {
  const [before] = /^[^([]*(?:\(\*+)*/.exec(name) ?? [''];
  return [before.trimEnd(), name.slice(before.length)];
}

function spaced(before: string): string {
  return before.endsWith('*') ? before : `${before} `;
}

/** As C would declare it, such as `int (*handlers[4])(void)`. */
export function declarationOf(type: Type, name: string): string {
  const [before, after] = splitName(type);
  return spaced(before) + name + after;
}

export function pointerTo(target: Type): Type {
  const [before, after] = splitName(target);
  const name = spaced(before) + (/^[([]/.test(after) ? `(*)${after}` : `*${after}`);
  return { kind: 'pointer', name, size: 4, target: () => target };
}

/** With no length it is a flexible or incomplete array, which has no size. */
export function arrayOf(element: Type, length: number | ArrayBound | undefined): Type {
  const [before, after] = splitName(element);
  const named = (text: string | number): string => `${spaced(before)}[${text}]${after}`;
  if (typeof length === 'number')
    return { kind: 'array', name: named(length), size: length * element.size, element, length };
  return { kind: 'array', name: named(length ? 'variable length' : ''), size: 0, element, upperBound: length };
}

// Cuts a C expression into tokens, and reads its literals.
import { InputError } from '../../../common/input-error.js';
import { CHAR, DOUBLE, FLOAT, integer } from '../../../runtime/source/c-types.js';
import { floatValue, integerValue, type Value } from './value.js';

const TOKEN =
  /\s*(0[xX]\w+|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\w*|[\p{L}_$][\p{L}\p{N}_$]*|'(?:\\.|[^'\\])*'|->|::|(?:<<|>>|[-+*/%&|^=!<>])=|<<|>>|&&|\|\||\+\+|--|\S)/uy;
const MAX_LENGTH = 1000;
const ESCAPES: Partial<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27 };

export function tokenise(text: string): string[] {
  if (text.length > MAX_LENGTH) throw new InputError(`an expression may have at most ${MAX_LENGTH} characters`);
  const tokens = [];
  TOKEN.lastIndex = 0;
  for (let found; (found = TOKEN.exec(text));) tokens.push(found[1]);
  return tokens;
}

export function isName(token: string | undefined): token is string {
  return token !== undefined && /^[\p{L}_$]/u.test(token);
}

/** As in C, the literal gets the first type that its base and suffix allow and that can hold its value. */
function integerLiteral(digits: string, suffix: string): Value | undefined {
  const isDecimal = /^[1-9]/.test(digits);
  const value = BigInt(/^0\d/.test(digits) ? `0o${digits}` : digits);
  const sizes = suffix.includes('ll') ? [8] : [4, 8];
  const signs = suffix.includes('u') ? [false] : isDecimal ? [true] : [true, false];
  const types = [
    ...sizes.flatMap((size) => signs.map((isSigned) => ({ size, isSigned }))),
    { size: 8, isSigned: false },
  ];
  const fitting = types.find(({ size, isSigned }) => value < 1n << BigInt(8 * size - Number(isSigned)));
  return fitting && integerValue(integer(fitting.size, fitting.isSigned), value);
}

function characterCode(text: string): number | undefined {
  if (/^[ -~]$/.test(text)) return text.charCodeAt(0);
  if (/^\\[0-7]{1,3}$/.test(text)) return parseInt(text.slice(1), 8);
  if (/^\\x[\da-f]{1,2}$/i.test(text)) return parseInt(text.slice(2), 16);
  return /^\\[ -~]$/.test(text) ? (ESCAPES[text[1]] ?? text.charCodeAt(1)) : undefined;
}

/** Undefined if the token is not meant as a number or a character. */
export function literalOf(token: string): Value | undefined {
  if (!/^(\.?\d|'.*')/.test(token)) return undefined;
  const [, digits, suffix] =
    /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)(u?l{0,2}|l{1,2}u)$/.exec(token.toLowerCase()) ?? [];
  const [, decimal, single] = /^((?:\d+\.\d*|\.\d+|\d+(?=e))(?:e[-+]?\d+)?)(?:(f)|l)?$/.exec(token.toLowerCase()) ?? [];
  const code = token.startsWith("'") ? characterCode(token.slice(1, -1)) : undefined;
  if (code !== undefined) return integerValue(CHAR, code);
  if (decimal) return floatValue(single ? FLOAT : DOUBLE, Number(decimal));
  const value = digits ? integerLiteral(digits, suffix) : undefined;
  if (!value) throw new InputError(`${JSON.stringify(token)} is not a number or a character`);
  return value;
}

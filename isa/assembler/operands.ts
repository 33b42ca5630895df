// Finds the encoding of a mnemonic whose operand template fits the source.
import { registerList } from '../decode.js';
import { DEDICATED_NAMES, ENCODINGS, type Encoding } from '../table.js';
import type { Cursor } from './cursor.js';
import { FatalError, listAlternatives, SourceError } from './errors.js';
import { readExpression, startsExpression, type Scope } from './expression.js';
import { DEDICATED_REGISTERS, GENERAL_REGISTERS } from './registers.js';
import type { Expression } from './terms.js';

export interface Form {
  readonly encoding: Encoding;
  /** The template's placeholders, register names and punctuation. */
  readonly parts: readonly string[];
}

export interface Match {
  readonly encoding: Encoding;
  /** The first halfword, with its registers but not its number. */
  opcode: number;
  number?: Expression;
}

/** What a part wanted at the cursor, or the error in an expression there. */
type Mismatch = string | SourceError;

const FORMS = new Map<string, Form[]>();
for (const encoding of ENCODINGS) {
  const form = { encoding, parts: encoding.operands.match(/\$.|\w+|[^#]/g) ?? [] };
  // GNU also takes `ldi32` for `ldi:32`.
  for (const name of new Set([encoding.mnemonic, encoding.mnemonic.replace(/:(?=\d)/, '')])) {
    FORMS.set(name, [...(FORMS.get(name) ?? []), form]);
  }
}

export function formsOf(mnemonic: string): readonly Form[] | undefined {
  return FORMS.get(mnemonic);
}

/** The table lists `add Rj,Ri` before `add #n,Ri`, so a register's name is a symbol only where no register fits. */
export function matchOperands(forms: readonly Form[], cursor: Cursor, scope: Scope): Match {
  const start = cursor.position;
  let furthest = start;
  let mismatches: Mismatch[] = [];
  for (const { encoding, parts } of forms) {
    cursor.position = start;
    const match: Match = { encoding, opcode: encoding.match };
    let mismatch: Mismatch | undefined;
    for (const part of parts) mismatch ??= matchPart(part, match, cursor, scope);
    if (mismatch === undefined && cursor.atEnd()) return match;

    cursor.peek();
    if (cursor.position > furthest) [furthest, mismatches] = [cursor.position, []];
    if (cursor.position === furthest) mismatches.push(mismatch ?? 'the end of the statement');
  }
  cursor.position = furthest;
  const wanted = new Set(mismatches.filter((mismatch) => typeof mismatch === 'string'));
  throw wanted.size > 0 ? cursor.expected(listAlternatives([...wanted]), describeForms(forms)) : mismatches[0];
}

function matchPart(part: string, match: Match, cursor: Cursor, scope: Scope): Mismatch | undefined {
  switch (part) {
    case '$i':
    case '$j': {
      const register = readRegister(cursor, GENERAL_REGISTERS);
      if (register === undefined) return 'a register (r0-r15)';
      match.opcode |= part === '$j' ? register << 4 : register;
      return undefined;
    }
    case '$d': {
      const register = readRegister(cursor, DEDICATED_REGISTERS);
      if (register === undefined) return `a dedicated register (${DEDICATED_NAMES.join(', ')})`;
      match.opcode |= register << (match.encoding.dedicated?.shift ?? 0);
      return undefined;
    }
    case '$n':
    case '$t':
      return matchNumber(match, cursor, scope);
    case '$l':
      return matchList(match, cursor);
    default:
      return (part.length === 1 ? cursor.accept(part) : acceptRegister(cursor, part)) ? undefined : `'${part}'`;
  }
}

function readRegister(cursor: Cursor, registers: ReadonlyMap<string, number>): number | undefined {
  const start = cursor.position;
  const register = registers.get(cursor.word()?.toLowerCase() ?? '');
  if (register === undefined) cursor.position = start;
  return register;
}

/** Takes one particular register, under any of its names. */
function acceptRegister(cursor: Cursor, name: string): boolean {
  const start = cursor.position;
  const word = cursor.word()?.toLowerCase() ?? '';
  if (word === name || `r${GENERAL_REGISTERS.get(word)}` === name) return true;
  cursor.position = start;
  return false;
}

function matchNumber(match: Match, cursor: Cursor, scope: Scope): Mismatch | undefined {
  cursor.accept('#');
  if (!startsExpression(cursor)) return 'an expression';
  try {
    match.number = readExpression(cursor, scope);
    return undefined;
  } catch (error) {
    // `@r13+,` starts like an expression, and may yet fit another form.
    if (error instanceof SourceError && !(error instanceof FatalError)) return error;
    throw error;
  }
}

function matchList(match: Match, cursor: Cursor): Mismatch | undefined {
  if (cursor.peek() === ')') return undefined;
  const byBit = registerList(match.encoding.op, 0xff);
  do {
    const start = cursor.position;
    const bit = byBit.indexOf(readRegister(cursor, GENERAL_REGISTERS) ?? -1);
    if (bit < 0) {
      cursor.position = start;
      return `a register (r${Math.min(...byBit)}-r${Math.max(...byBit)})`;
    }
    match.opcode |= 1 << bit;
  } while (cursor.accept(','));
  return undefined;
}

const PLACEHOLDER_NAMES: Readonly<Record<string, string>> = {
  $i: 'Ri',
  $j: 'Rj',
  $d: 'Rd',
  $n: 'n',
  $t: 'label',
  $l: 'Ri,Rj,...',
};

function describeForms(forms: readonly Form[]): string {
  const templates = forms.map(({ encoding }) => encoding.operands.replace(/\$./g, (part) => PLACEHOLDER_NAMES[part]));
  return `; ${forms[0].encoding.mnemonic} takes ${templates.join(' or ') || 'no operands'}`;
}

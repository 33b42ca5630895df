import type { Assembly } from './assembly.js';
import type { Cursor } from './cursor.js';
import { SourceError, type Place } from './errors.js';
import { readName, readText } from './literals.js';

type Test = (cursor: Cursor, assembly: Assembly) => boolean;

interface Conditional {
  readonly place: Place;
  /** `waiting` until a branch is taken, and `done` after that branch. */
  state: 'waiting' | 'taking' | 'done';
  hasElse: boolean;
}

const UP_TO_COMMA = /[^,]*/y;

const isNonZero: Test = (cursor, assembly) => assembly.readConstant(cursor) !== 0n;
const isDefined: Test = (cursor, { symbols }) => symbols.find(readName(cursor))?.definedAs !== undefined;
const isBlank: Test = (cursor) => cursor.rest() === '';
const isSameText: Test = (cursor) => {
  const first = cursor.match(UP_TO_COMMA)?.[0].trim();
  cursor.expect(',');
  return first === cursor.rest();
};

const isSameString: Test = (cursor) => {
  const first = readText(cursor);
  cursor.expect(',');
  return first === readText(cursor);
};

function not(test: Test): Test {
  return (cursor, assembly) => !test(cursor, assembly);
}

const TESTS = new Map<string, Test>([
  ['.if', isNonZero],
  ['.ifne', isNonZero],
  ['.ifeq', not(isNonZero)],
  ['.iflt', (cursor, assembly) => assembly.readConstant(cursor) < 0n],
  ['.ifle', (cursor, assembly) => assembly.readConstant(cursor) <= 0n],
  ['.ifgt', (cursor, assembly) => assembly.readConstant(cursor) > 0n],
  ['.ifge', (cursor, assembly) => assembly.readConstant(cursor) >= 0n],
  ['.ifdef', isDefined],
  ['.ifndef', not(isDefined)],
  ['.ifnotdef', not(isDefined)],
  ['.ifeqs', isSameString],
  ['.ifnes', not(isSameString)],
  ['.ifb', isBlank],
  ['.ifnb', not(isBlank)],
  ['.ifc', isSameText],
  ['.ifnc', not(isSameText)],
]);

export function isConditional(name: string): boolean {
  return TESTS.has(name) || name === '.else' || name === '.elseif' || name === '.endif';
}

/** The `.if`s that are open. */
export class Conditionals {
  private readonly open: Conditional[] = [];

  get depth(): number {
    return this.open.length;
  }

  get skipping(): boolean {
    return (this.open.at(-1)?.state ?? 'taking') !== 'taking';
  }

  /** Acts on a directive for which `isConditional` holds. */
  run(name: string, cursor: Cursor, assembly: Assembly): void {
    const test = TESTS.get(name);
    if (test) this.open.push({ place: cursor.statement, state: this.skipping ? 'done' : 'waiting', hasElse: false });
    const innermost = this.open.at(-1);
    if (!innermost) throw new SourceError(`${name} without .if`, cursor.statement);
    if (name === '.endif') {
      this.open.pop();
      return;
    }
    if (innermost.hasElse) throw new SourceError(`${name} after .else`, cursor.statement);
    innermost.hasElse = name === '.else';

    const waiting = innermost.state === 'waiting';
    innermost.state = 'done'; // It stays so if the test is faulty.
    if (!waiting) cursor.rest();
    else innermost.state = innermost.hasElse || (test ?? isNonZero)(cursor, assembly) ? 'taking' : 'waiting';
  }

  closeDownTo(depth: number): void {
    this.open.splice(depth);
  }

  checkClosed(): void {
    if (this.open.length > 0) throw new SourceError('.if without .endif', this.open[0].place);
  }
}

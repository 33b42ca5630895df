// Where a program is in its source. One address can be several places: the end of one line, the start of the next, and
// the first line of a call that was inlined there.
import type { LineRow, Scope, SourceLine } from '../../runtime/source/model.js';
import type { Sources } from '../../runtime/source/sources.js';

export interface Position {
  /** How many functions deep it is: 1 in the function itself, and one more for each inlined call that has begun. */
  readonly depth: number;
  readonly line: SourceLine | undefined;
}

export function isSameLine(a: SourceLine | undefined, b: SourceLine | undefined): boolean {
  return a?.line === b?.line && a?.file === b?.file;
}

/** The function at an address, and the inlined calls around the address, from the outside in. */
export function routinesAt(sources: Sources, address: number): Scope[] {
  return sources.scopesAt(address).filter(({ routine }) => routine);
}

const declarations = new WeakMap<Scope, SourceLine[]>();

/** Where a function and every call that is inlined in it are declared. */
function declarationsIn(scope: Scope): SourceLine[] {
  const all = declarations.get(scope) ?? [scope.routine?.declaredAt ?? [], ...scope.inner.map(declarationsIn)].flat();
  declarations.set(scope, all);
  return all;
}

/**
 * The depth of the routine that a line belongs to. The line table does not record that, so the line is given to the
 * routine declared most closely above it. The result is 0 if that is not one of `routines`, which happens when a
 * statement with no code is marked outside its inlined call.
 */
export function depthOfLine(routines: readonly Scope[], { file, line }: SourceLine): number {
  const inFile = routines.length > 0 ? declarationsIn(routines[0]).filter((declared) => declared.file === file) : [];
  if (inFile.length === 0) return Math.max(routines.length, 1);
  const owner = {
    file,
    line: inFile.reduce((best, declared) => (declared.line <= line ? Math.max(best, declared.line) : best), 0),
  };
  return routines.findLastIndex(({ routine }) => isSameLine(routine?.declaredAt, owner)) + 1;
}

/** The last statement that begins at an address in the routine at one depth. */
export function statementAt(
  sources: Sources,
  address: number,
  routines: readonly Scope[],
  depth: number,
): LineRow | undefined {
  const statements = sources.linesAt(address)?.statementsAt(address) ?? [];
  return statements.findLast((row) => depthOfLine(routines, row) === depth);
}

/** The innermost position, which is the one that addr2line gives. */
export function positionAt(sources: Sources, address: number): Position {
  return { depth: Math.max(routinesAt(sources, address).length, 1), line: sources.lineAt(address) };
}

/** Where a function's parameters are in place. As in GDB, that is at the function's second row. */
export function afterPrologue(sources: Sources, { routine, ranges }: Scope): number {
  const entry = routine?.entry ?? ranges[0].start;
  if (routine?.calledFrom) return entry;
  const rows = sources.linesAt(entry)?.sequenceAt(entry)?.rows ?? [];
  const [, second] = rows.filter(
    ({ address, isStatement }) => isStatement && address >= entry && address < ranges[0].end,
  );
  return second?.address ?? entry;
}

/** The position at which a function's body begins. */
export function startOfBody(sources: Sources, scope: Scope): Position & { readonly address: number } {
  const address = afterPrologue(sources, scope);
  const routines = routinesAt(sources, address);
  const depth = routines.indexOf(scope) + 1 || routines.length;
  const line = statementAt(sources, address, routines, depth) ?? routines[depth]?.routine?.calledFrom;
  return { address, depth, line: line ?? sources.lineAt(address) };
}

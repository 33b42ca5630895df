// Finds the code for a line or a function.
import { InputError } from '../../common/input-error.js';
import { nearest } from '../../common/nearest.js';
import type { LineRow, Scope, SourceLine } from '../../runtime/source/model.js';
import { baseName, matchPaths } from '../../runtime/source/paths.js';
import type { Sources } from '../../runtime/source/sources.js';
import { depthOfLine, positionAt, routinesAt, startOfBody, type Position } from './position.js';

export interface CodePlace extends Position {
  readonly address: number;
  /**
   * Whether the place is exactly this instruction. Otherwise it is a statement, which may also begin in a delay slot:
   * see stolen-starts.ts.
   */
  readonly isInstruction?: boolean;
  /** The line that was asked for, if `line` has to be a different one. */
  readonly wanted?: SourceLine;
}

export function sourceFiles(sources: Sources): string[] {
  return [...new Set(sources.lineTables().flatMap((table) => [...table.statements().keys()]))];
}

/** The files with code that a name or a path may mean. Throws an InputError if there is none. */
export function filesNamed(sources: Sources, typed: string): string[] {
  const known = sourceFiles(sources);
  const files = matchPaths(known, typed);
  if (files.length > 0) return files;
  if (known.length === 0) throw new InputError('the firmware has no source lines: compile it with -g');
  const name = baseName(typed.replaceAll('\\', '/'));
  const namesake = known.find((file) => baseName(file) === name);
  const guess = nearest(name, known.map(baseName));
  const advice = namesake
    ? `: it was built from ${JSON.stringify(namesake)}, so it may need a source map`
    : guess
      ? `: did you mean ${JSON.stringify(guess)}?`
      : '';
  throw new InputError(`the firmware has no code from ${JSON.stringify(typed)}${advice}`);
}

/** Where to stop for a line, in each copy of its code. A line with no code stands for the next that has some. */
export function placesOfLine(sources: Sources, { file: typed, line }: SourceLine): CodePlace[] {
  const places = filesNamed(sources, typed).flatMap((file) => {
    const rows = sources
      .lineTables()
      .flatMap((table) =>
        (table.statements().get(file) ?? []).filter(({ address }) => sources.linesAt(address) === table),
      )
      .filter((row) => row.line >= line);
    const found = rows.reduce((least, row) => Math.min(least, row.line), Infinity);
    return startsOfLine(
      sources,
      rows.filter((row) => row.line === found),
    ).map((row) => placeOfRow(sources, row));
  });
  if (places.length === 0) throw new InputError(`${baseName(typed)} has no code at or after line ${line}`);
  return places.filter((place, index) => places.findIndex(({ address }) => address === place.address) === index);
}

/**
 * A line may have many rows: those of a `for` loop's three parts, say. We want its first statement in each function,
 * and the copies that the optimiser has made of that, which have the same column.
 */
function startsOfLine(sources: Sources, rows: readonly LineRow[]): LineRow[] {
  const byRoutine = new Map<Scope | LineRow, LineRow[]>();
  for (const row of rows) {
    const routines = routinesAt(sources, row.address);
    const owner = routines[depthOfLine(routines, row) - 1] ?? row;
    byRoutine.set(owner, [...(byRoutine.get(owner) ?? []), row]);
  }
  return [...byRoutine.values()].flatMap((own) => {
    const [first] = own;
    // Only optimised code has rows that are not statements.
    const isOptimised = sources
      .linesAt(first.address)
      ?.sequenceAt(first.address)
      ?.rows.some((row) => !row.isStatement);
    if (!isOptimised || first.column === 0) return [first];
    const leftmost = own.reduce((least, { column }) => Math.min(least, column), Infinity);
    return own.filter(({ column }) => column === leftmost);
  });
}

function placeOfRow(sources: Sources, row: LineRow): CodePlace {
  const { address, file, line } = row;
  const routines = routinesAt(sources, address);
  const [outermost] = routines;
  const isHeading = outermost?.routine?.entry === address && sources.linesAt(address)?.statementsAt(address)[0] === row;
  if (isHeading) return startOfBody(sources, outermost);
  const depth = depthOfLine(routines, row);
  return depth > 0
    ? { address, depth, line: { file, line } }
    : { address, ...positionAt(sources, address), wanted: { file, line } };
}

function withInnerScopes(scopes: readonly Scope[]): Scope[] {
  return scopes.flatMap((scope) => [scope, ...withInnerScopes(scope.inner)]);
}

/** The start of the body of each function of a name, and of each inlined copy. Empty if none has debug information. */
export function placesOfFunction(sources: Sources, name: string, file?: string): CodePlace[] {
  const files = file === undefined ? undefined : filesNamed(sources, file);
  return withInnerScopes(sources.units().flatMap(({ functions }) => functions))
    .filter(({ routine }) => routine?.name === name && (files?.includes(routine.declaredAt?.file ?? '') ?? true))
    .filter(({ ranges }) => sources.linesAt(ranges[0].start))
    .map((scope) => startOfBody(sources, scope));
}

/** The line that a breakpoint at some places is shown on. */
export function lineOfPlaces([{ wanted, line }]: readonly CodePlace[]): SourceLine | undefined {
  const shown = wanted ?? line;
  return shown && { file: shown.file, line: shown.line };
}

// The frames that a programmer expects to see: one for each call in progress, whether or not it was inlined.
import type { Routine, Scope, SourceLine } from '../../../runtime/source/model.js';
import type { Sources } from '../../../runtime/source/sources.js';
import { isSameLine, positionAt, routinesAt, statementAt, type Position } from '../position.js';
import type { Activation } from './unwinder.js';

export interface Frame {
  readonly activation: Activation;
  /** Undefined in code with no debug information. */
  readonly routine: Routine | undefined;
  /** The depth of inlining, as in `Position`. It is above 1 in an inlined call. */
  readonly depth: number;
  readonly line: SourceLine | undefined;
  /** The routine's body and the blocks in it that are open, innermost first. */
  readonly scopes: readonly Scope[];
  /** The function that holds the code, which is the routine itself unless that is inlined. */
  readonly holder: Scope | undefined;
  /**
   * Present if a statement of `line` begins at this address. It says whether that is the only statement to begin there,
   * whether it is the last to do so, and whether the instruction there belongs to it.
   */
  readonly statement: { readonly isAlone: boolean; readonly isLast: boolean; readonly hasCode: boolean } | undefined;
}

/** The routine at one depth with the blocks that are around an instruction, innermost first. */
function scopesAround(sources: Sources, address: number, depth: number): Scope[] {
  let routinesSeen = 0;
  return sources
    .scopesAt(address)
    .filter(({ routine }) => (routinesSeen += Number(routine !== undefined)) === depth)
    .reverse();
}

/**
 * Works like `scopesAround` for a position. A statement may begin with instructions that the optimiser has moved in
 * from outside its C block. Its names must still mean what they do in the source, so the scopes are taken from the
 * line's own first instruction.
 */
export function scopesOfRoutine(sources: Sources, address: number, { depth, line }: Position): Scope[] {
  const open = scopesAround(sources, address, depth);
  const ownStart = line && sources.linesAt(address)?.ownCodeOfStatement(address, line);
  if (ownStart === undefined || ownStart === address) return open;
  const own = scopesAround(sources, ownStart, depth);
  return own.at(-1) === open.at(-1) ? own : open;
}

/** Innermost first. Inlined calls that are deeper than `position` count as not yet begun. */
export function framesOf(
  sources: Sources,
  activation: Activation,
  position = positionAt(sources, activation.address),
): Frame[] {
  const { address } = activation;
  const routines = routinesAt(sources, address);
  return Array.from({ length: position.depth }, (_, index) => {
    const depth = position.depth - index;
    const line = index === 0 ? position.line : routines[depth]?.routine?.calledFrom;
    return {
      activation,
      routine: routines[depth - 1]?.routine,
      depth,
      line: line && { file: line.file, line: line.line },
      scopes: scopesOfRoutine(sources, address, { depth, line: activation.isCalling ? undefined : line }),
      holder: routines.at(0),
      statement: index === 0 && !activation.isCalling ? describeStatement(sources, address, position) : undefined,
    };
  });
}

/**
 * A statement with no code shares its address with the next. For such a position, this gives the last statement that
 * begins at the address in the same routine.
 */
export function laterPosition(sources: Sources, address: number, { depth, line }: Position): Position | undefined {
  const last = statementAt(sources, address, routinesAt(sources, address), depth);
  const begins = sources
    .linesAt(address)
    ?.statementsAt(address)
    .some((row) => isSameLine(row, line));
  return last && begins && !isSameLine(last, line) ? { depth, line: last } : undefined;
}

function describeStatement(sources: Sources, address: number, position: Position): Frame['statement'] {
  const statements = sources.linesAt(address)?.statementsAt(address) ?? [];
  if (!statements.some((row) => isSameLine(row, position.line))) return undefined;
  const isInnermost = position.depth >= routinesAt(sources, address).length;
  return {
    isAlone: statements.length === 1,
    isLast: laterPosition(sources, address, position) === undefined,
    hasCode: !isInnermost || isSameLine(position.line, sources.lineAt(address)),
  };
}

// Turns the counts of instructions into those of source lines, functions and branches.
import { branchTarget } from '../../isa/decode.js';
import { Op } from '../../isa/op.js';
import { contains, type AddressRange, type Scope, type SourceLine } from '../../runtime/source/model.js';
import type { Sources } from '../../runtime/source/sources.js';
import type { System } from '../../runtime/system.js';
import { successorsOf } from '../source/instructions.js';
import { routinesAt } from '../source/position.js';
import { Counters, type CountedInstruction } from './counters.js';

type CoverageParts = Pick<System, 'core' | 'cpu' | 'jit' | 'memory' | 'hooks' | 'runEvents' | 'symbols'>;

export interface FileCoverage {
  /** How often each line that has code has run. */
  readonly lines: Map<number, number>;
  readonly functions: Map<string, { readonly line: number; calls: number }>;
  /** By line: each of its conditional branches, in order of address. */
  readonly branches: Map<number, { runs: number; taken: number }[]>;
}

/** What a line has done in one function, or in one inlined copy of a function. */
interface LineTally extends SourceLine {
  runs: number;
  readonly branches: CountedInstruction[];
}

/** The sum of the counts of any number of runs, by source file. */
export class Coverage {
  readonly files = new Map<string, FileCoverage>();

  /** Starts to count what a machine runs. Call the result when it has stopped. `pathOf` says which file a name means. */
  count(system: CoverageParts, pathOf = (name: string): string => name): () => void {
    const counters = new Counters(system);
    return () => {
      const { sources } = system.symbols;
      const counted = counters.finish(sources.rangesWithLines());
      const fileNamed = (name: string): FileCoverage => this.fileAt(pathOf(name));
      addLines(sources, counted, fileNamed);
      addFunctions(system, counted, fileNamed);
    };
  }

  private fileAt(name: string): FileCoverage {
    const file = this.files.get(name) ?? { lines: new Map(), functions: new Map(), branches: new Map() };
    this.files.set(name, file);
    return file;
  }
}

/** A line has run as often as its busiest instruction. The copies that inlining has made of it are added up. */
function addLines(
  sources: Sources,
  counted: readonly CountedInstruction[],
  fileNamed: (name: string) => FileCoverage,
): void {
  const tallies = new Map<Scope | undefined, Map<string, LineTally>>();
  for (const entry of counted) {
    const { address } = entry.instruction;
    const line = sources.lineAt(address);
    if (!line) continue;
    const [routine, key] = [routinesAt(sources, address).at(-1), `${line.line} ${line.file}`];
    const inRoutine = tallies.get(routine) ?? new Map<string, LineTally>();
    const tally = inRoutine.get(key) ?? { ...line, runs: 0, branches: [] };
    tallies.set(routine, inRoutine.set(key, tally));
    tally.runs = Math.max(tally.runs, entry.runs);
    if (entry.taken !== undefined) tally.branches.push(entry);
  }
  for (const { file, line, runs, branches } of [...tallies.values()].flatMap((inRoutine) => [...inRoutine.values()])) {
    const coverage = fileNamed(file);
    coverage.lines.set(line, (coverage.lines.get(line) ?? 0) + runs);
    const sums = coverage.branches.get(line) ?? [];
    for (const [index, { runs: branchRuns, taken = 0 }] of branches.entries())
      sums[index] = { runs: (sums.at(index)?.runs ?? 0) + branchRuns, taken: (sums.at(index)?.taken ?? 0) + taken };
    if (sums.length > 0) coverage.branches.set(line, sums);
  }
}

function addFunctions(
  { symbols }: CoverageParts,
  counted: readonly CountedInstruction[],
  fileNamed: (name: string) => FileCoverage,
): void {
  const runsAt = new Map(counted.map(({ instruction, runs }) => [instruction.address, runs]));
  // A function with no prologue may begin with a loop, whose turns are not calls.
  const loopsTo = new Map<number, CountedInstruction[]>();
  for (const entry of counted) {
    const { op, address } = entry.instruction;
    const [target] = op === Op.Branch || op === Op.BranchDelayed ? successorsOf(entry.instruction) : [];
    if (target <= address && target === branchTarget(entry.instruction))
      loopsTo.set(target, [...(loopsTo.get(target) ?? []), entry]);
  }
  for (const { name, entry, declaredAt, ranges } of functionsOf(symbols)) {
    const runs = runsAt.get(entry);
    if (runs === undefined || !declaredAt) continue;
    const own = (loopsTo.get(entry) ?? []).filter(({ instruction: { address } }) => contains(ranges, address));
    const calls = Math.max(runs - own.reduce((sum, loop) => sum + (loop.taken ?? loop.runs), 0), 0);
    const { functions } = fileNamed(declaredAt.file);
    functions.set(name, { line: declaredAt.line, calls: (functions.get(name)?.calls ?? 0) + calls });
  }
}

interface CountedFunction {
  readonly name: string;
  readonly entry: number;
  readonly declaredAt: SourceLine | undefined;
  readonly ranges: readonly AddressRange[];
}

/** Every function and inlined copy that the debug information has, and the function symbols of assembly source. */
function functionsOf(symbols: System['symbols']): CountedFunction[] {
  const { sources } = symbols;
  const within = ({ routine, ranges, inner }: Scope): CountedFunction[] => [
    ...(routine ? [{ ...routine, ranges }] : []),
    ...inner.flatMap(within),
  ];
  const assembled = symbols
    .all()
    .filter(({ kind, address }) => kind === 'function' && sources.scopesAt(address).length === 0)
    .map(({ name, address, size = 0 }) => ({
      name,
      entry: address,
      declaredAt: sources.lineAt(address),
      ranges: [{ start: address, end: address + size }],
    }));
  return [...sources.units().flatMap(({ functions }) => functions.flatMap(within)), ...assembled];
}

// Turns the tree into a table of functions.
import { escapeInvisible } from '../../common/escape.js';
import { hex } from '../../common/hex.js';
import type { SourceLine } from '../../runtime/source/model.js';
import type { SymbolTable } from '../../runtime/source/symbols.js';
import { addSplits, NO_CYCLES, splitOf, type CycleSplit } from '../../runtime/timing/cycle-split.js';
import { Label, ROOT, type ContextTree } from './context-tree.js';
import { roundSeconds, type Unspent } from './follower.js';
import type { LineCycles } from './line-cycles.js';
import type { StackRow } from './stacks.js';

export interface FunctionRow {
  /** Invisible characters are escaped. Code with no symbol is named by its address. */
  readonly name: string;
  /** Absent for sleep. */
  readonly address?: number;
  /** Where its code begins, if that is known. */
  readonly line?: SourceLine;
  /** A function that runs both in and out of interrupt handlers has a row for each. */
  readonly context: 'main' | 'interrupt' | 'sleep';
  readonly calls: number;
  readonly selfCycles: number;
  /** With its callees, but without interrupts and sleep. */
  readonly inclusiveCycles: number;
  readonly selfSeconds: number;
  readonly inclusiveSeconds: number;
  /** Where `selfCycles` went. Only under pipeline timing, and not for sleep. */
  readonly split?: CycleSplit;
}

export interface InterruptRow {
  readonly vector: number;
  /** The name of the handler that it last entered. */
  readonly handler: string;
  readonly count: number;
  /** Entry, handler and callees, without nested interrupts. */
  readonly cycles: number;
  /** From a request's rise to the handler's first instruction. Absent for traps and exceptions. */
  readonly worstLatencyCycles?: number;
}

/** Plain data, as of the moment when it was asked for. */
export interface ProfileReport {
  /** The sum of every row's `selfCycles`. */
  readonly cycles: number;
  readonly seconds: number;
  /** The most of any one stack that has been in use. */
  readonly peakStackBytes: number;
  /** Each task's stack, and the handlers' if they have their own. The highest comes first. */
  readonly stacks: readonly StackRow[];
  /** Most self cycles first. */
  readonly functions: readonly FunctionRow[];
  /** In order of vector. */
  readonly interrupts: readonly InterruptRow[];
  /** Only under pipeline timing: the sum of the functions' splits. */
  readonly split?: CycleSplit;
  /** Only under pipeline timing: each source line that has run, most cycles first. */
  readonly lines?: readonly LineCycles[];
}

/** By node. */
export interface Totals {
  readonly selfCycles: Float64Array;
  readonly selfSeconds: Float64Array;
  readonly inclusiveCycles: Float64Array;
  readonly inclusiveSeconds: Float64Array;
}

export function totalsOf(tree: ContextTree, unspent: Unspent<number>): Totals {
  const [selfCycles, selfSeconds] = [tree.cycles.slice(0, tree.size), tree.seconds.slice(0, tree.size)];
  selfCycles[unspent.context] += unspent.cycles;
  selfSeconds[unspent.context] += unspent.seconds;
  const [inclusiveCycles, inclusiveSeconds] = [selfCycles.slice(), selfSeconds.slice()];
  for (let node = tree.size - 1; node > ROOT; node--) {
    inclusiveCycles[tree.parent[node]] += inclusiveCycles[node];
    inclusiveSeconds[tree.parent[node]] += inclusiveSeconds[node];
  }
  return { selfCycles, selfSeconds, inclusiveCycles, inclusiveSeconds };
}

export function nameOf(label: number, symbols: SymbolTable): string {
  if (label >= 0) return escapeInvisible(symbols.describe(label) ?? hex(label));
  if (label <= Label.firstVector) return `(interrupt ${Label.firstVector - label})`;
  return label === Label.root ? '(root)' : label === Label.sleep ? '(sleep)' : '(untracked)';
}

/** At a function's first address, the first statement is its heading. Later ones there may be those of inlined calls. */
export function lineOfFunction(label: number, { sources }: SymbolTable): SourceLine | undefined {
  const first = label < 0 ? undefined : (sources.linesAt(label)?.statementsAt(label).at(0) ?? sources.lineAt(label));
  return first && { file: first.file, line: first.line };
}

type Sums = { -readonly [Key in keyof FunctionRow]: FunctionRow[Key] };

function splitOfNode(
  tree: ContextTree,
  node: number,
  cycles: number,
  { context, stalls }: Unspent<number>,
): CycleSplit {
  const spent = splitOf(cycles, { interlock: tree.interlock[node], fetch: tree.fetch[node], data: tree.data[node] });
  return node === context ? addSplits(spent, splitOf(0, stalls)) : spent;
}

/** The rows have splits if `unspent` is given. */
export function functionRows(
  tree: ContextTree,
  totals: Totals,
  symbols: SymbolTable,
  unspent?: Unspent<number>,
): FunctionRow[] {
  const rows = new Map<number, Sums>();
  for (let node = 0; node < tree.size; node++) {
    const label = tree.label[node];
    if (totals.selfCycles[node] === 0 && (label < 0 || totals.inclusiveCycles[node] + tree.calls[node] === 0)) continue;
    const key = 2 * label + tree.inHandler[node];
    const line = rows.has(key) ? undefined : lineOfFunction(label, symbols);
    const row = rows.get(key) ?? {
      name: nameOf(label, symbols),
      ...(label >= 0 && { address: label }),
      ...(line && { line }),
      context: label === Label.sleep ? 'sleep' : tree.inHandler[node] ? 'interrupt' : 'main',
      ...{ calls: 0, selfCycles: 0, inclusiveCycles: 0, selfSeconds: 0, inclusiveSeconds: 0 },
    };
    rows.set(key, row);
    row.calls += tree.calls[node];
    row.selfCycles += totals.selfCycles[node];
    row.selfSeconds += totals.selfSeconds[node];
    if (unspent && label !== Label.sleep) {
      row.split = addSplits(row.split ?? NO_CYCLES, splitOfNode(tree, node, totals.selfCycles[node], unspent));
    }
    if (tree.repeats[node]) continue;
    row.inclusiveCycles += totals.inclusiveCycles[node];
    row.inclusiveSeconds += totals.inclusiveSeconds[node];
  }
  return Array.from(rows.values(), (row) => ({
    ...row,
    selfSeconds: roundSeconds(row.selfSeconds),
    inclusiveSeconds: roundSeconds(row.inclusiveSeconds),
  })).sort((a, b) => b.selfCycles - a.selfCycles);
}

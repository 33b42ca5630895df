// --baseline: compares a measurement with one that `fr80 measure --json` wrote earlier.
import { parseJson } from '../../chips/chip-file/json.js';
import { escapeInvisible } from '../../common/escape.js';
import { InputError, type TimingModel } from '../../index.js';
import { decodeText } from '../../runtime/loaders/text.js';
import { readInputFile } from '../files/files.js';
import { formatTable } from '../terminal/table.js';
import { grouped, quote } from '../terminal/wording.js';
import { RESULT_VERSION, type MeasuredFunction } from './result.js';

/** The figures of a function's own cycles that are compared. */
const FIGURES = ['mean', 'max'] as const;

type Figures = Readonly<Record<(typeof FIGURES)[number], number>>;

interface SavedFunction {
  readonly symbol?: unknown;
  readonly own?: { readonly cycles?: Partial<Record<keyof Figures, unknown>> };
}

interface SavedResult extends SavedFunction {
  readonly version?: unknown;
  readonly timing?: unknown;
  readonly functions?: unknown;
}

export interface Comparison {
  readonly table: readonly string[];
  /** A sentence for each function that has become slower by more than the tolerance. */
  readonly regressions: readonly string[];
}

function percent(change: number): string {
  return `${change > 0 ? '+' : ''}${grouped(change, 2)}%`;
}

export class Baseline {
  private readonly timing: unknown;
  private readonly functions = new Map<string, Figures>();

  constructor(private readonly path: string) {
    const result = this.parse(decodeText(readInputFile(path)));
    if (typeof result?.version === 'number' && result.version > RESULT_VERSION) {
      throw this.error(`has version ${result.version}, which needs a newer fr80`);
    }
    const listed: unknown = result?.functions ?? [result];
    if (result?.version !== RESULT_VERSION || !Array.isArray(listed) || listed.length === 0) throw this.notAResult();
    // A result that names no timing model was measured with basic timing.
    this.timing = result.timing ?? 'basic';
    for (const saved of listed as (SavedFunction | null)[]) this.add(saved);
  }

  get symbols(): string[] {
    return [...this.functions.keys()];
  }

  /** Throws unless every figure that is about to be measured has one here to be compared with. */
  checkFits(symbols: readonly string[], timing: TimingModel): void {
    if (this.timing !== timing) {
      throw this.error(
        `was measured with ${escapeInvisible(String(this.timing))} timing, and this run has ${timing} timing`,
      );
    }
    const missing = symbols.find((symbol) => !this.functions.has(symbol));
    if (missing !== undefined) throw this.error(`has no result for ${quote(missing)}: write it again with --json`);
  }

  compare(functions: readonly MeasuredFunction[], tolerancePercent: number): Comparison {
    const rows: string[][] = [];
    const regressions: string[] = [];
    for (const { symbol, own } of functions) {
      const [name, before] = [escapeInvisible(symbol), this.functions.get(symbol)];
      if (!own || !before) continue;
      const changes = FIGURES.map((figure) => {
        const change = (100 * (own.cycles[figure] - before[figure])) / before[figure];
        rows.push([`${name} ${figure}`, grouped(before[figure], 1), grouped(own.cycles[figure], 1), percent(change)]);
        return change;
      });
      // The margin keeps a change of exactly the tolerance from failing through rounding.
      const worst = Math.max(...changes);
      if (worst > tolerancePercent + 1e-9) {
        const figure = FIGURES[changes.indexOf(worst)];
        regressions.push(
          `${name} is slower: its ${figure} has changed by ${percent(worst)}, and the tolerance is ${tolerancePercent}%`,
        );
      }
    }
    return { table: formatTable([['own cycles', 'baseline', 'now', 'change'], ...rows], 0), regressions };
  }

  private parse(text: string): SavedResult | null {
    if (text.trim() === '') throw this.error('is empty');
    return parseJson(text, `${this.notAResult().message}: ${escapeInvisible(this.path)}`) as SavedResult | null;
  }

  private add(saved: SavedFunction | null): void {
    if (typeof saved?.symbol !== 'string') throw this.notAResult();
    if (this.functions.has(saved.symbol)) throw this.error(`has two results for ${quote(saved.symbol)}`);
    if (saved.own === undefined) throw this.error(`has no timed call of ${quote(saved.symbol)}`);
    const [mean, max] = FIGURES.map((figure) => saved.own?.cycles?.[figure]);
    if (!(typeof mean === 'number' && typeof max === 'number' && mean > 0 && max < Infinity && max >= mean))
      throw this.notAResult();
    this.functions.set(saved.symbol, { mean, max });
  }

  private notAResult(): InputError {
    return this.error('is not a result of fr80 measure --json');
  }

  private error(problem: string): InputError {
    return new InputError(`the baseline ${quote(this.path)} ${problem}`);
  }
}

import { grouped } from '../../cli/terminal/wording.js';
import type { Timed } from './measure.js';
import type { Outcome } from './programs.js';

export interface Target {
  readonly what: string;
  readonly value: number;
  readonly unit: 'x' | '%' | ' MB';
  readonly goal: readonly ['at most' | 'at least', number];
}

export interface Report {
  /** A cell for each column, by its heading. */
  readonly rows: readonly Readonly<Record<string, string>>[];
  readonly targets: readonly Target[];
}

export interface Suite {
  readonly title: string;
  /** The names by which --only can pick single rows. */
  readonly cases?: readonly string[];
  readonly needsCorpus?: boolean;
  /** It throws if a program gives a wrong result. A target that is about all the cases is left out unless all ran. */
  run(context: { readonly cases: readonly string[]; readonly corpus: string }): Promise<Report>;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export function translatedPercent({ translatedInstructions, instructions }: Outcome): number {
  return (100 * translatedInstructions) / instructions;
}

export function cyclesPerSecond({ seconds, result }: Timed<Outcome>): number {
  return result.cycles / seconds;
}

export const show = {
  seconds: ({ seconds }: Timed<unknown>): string => `${grouped(seconds, 3)} s`,
  speed: (timed: Timed<Outcome>): string => `${grouped(cyclesPerSecond(timed) / 1e6)} Mcycles/s`,
  ratio: (ratio: number): string => `${grouped(ratio, 2)}x`,
  translated: ({ result }: Timed<Outcome>): string => `${grouped(translatedPercent(result), 2)}%`,
  megabytes: (bytes: number): string => `${grouped(bytes / 1e6)} MB`,
};

// Programs with known results: the workloads in this folder, and those of a corpus.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readInputFile } from '../../cli/files/files.js';
import { InputError, type ChipName, type TimingModel } from '../../index.js';
import { decodeText } from '../../runtime/loaders/text.js';

/** What a run must give, as far as it is known. Unless `maxCycles` ends it, it must also exit with 0. */
export interface Expected {
  /** Without the white space around it. */
  readonly output: string;
  readonly instructions?: number;
  readonly cycles?: number;
}

export interface Program {
  readonly path: string;
  readonly chip: ChipName;
  readonly timing?: TimingModel;
  readonly maxCycles?: number;
  readonly expected: Expected;
}

export interface Outcome {
  /** "exit 0", "limit", "fault" and so on. */
  readonly stop: string;
  /** A character for each byte. */
  readonly output: string;
  readonly instructions: number;
  readonly cycles: number;
  readonly translatedInstructions: number;
  readonly diagnostics: readonly string[];
}

const IMAGES = fileURLToPath(new URL('../workloads/images', import.meta.url));
const FIRMWARE_IMAGES = fileURLToPath(new URL('../workloads/firmware/images', import.meta.url));

/** Reads a table with the columns `file` and `output`, and perhaps `instructions` and `cycles`. */
export function readExpected(path: string): Map<string, Expected> {
  const lines = decodeText(readInputFile(path)).split(/\r\n?|\n/);
  const [header, ...rows] = lines
    .map((line, index) => ({ number: index + 1, cells: line.split('\t').map((cell) => cell.trim()) }))
    .filter(({ cells }) => cells.some(Boolean));
  const columns = header?.cells.map((name) => name.toLowerCase()) ?? [];
  if (!columns.includes('file') || !columns.includes('output')) {
    throw new InputError(`${path}: the first line must name the columns "file" and "output", with tabs between`);
  }
  return new Map(
    rows.map(({ number, cells }) => {
      const cell = (name: string): string => cells[columns.indexOf(name)] ?? '';
      const count = (name: string): number | undefined => {
        if (!columns.includes(name)) return undefined;
        if (/^\d+$/.test(cell(name))) return Number(cell(name));
        throw new InputError(`${path} line ${number}: ${name} must be plain digits, not ${JSON.stringify(cell(name))}`);
      };
      return [cell('file'), { output: cell('output'), instructions: count('instructions'), cycles: count('cycles') }];
    }),
  );
}

export function imagePath(name: string): string {
  return join(IMAGES, `${name}.elf`);
}

function listedProgram(folder: string, table: string, name: string, chip: ChipName): Program {
  const expected = readExpected(join(folder, table)).get(`${name}.elf`);
  if (!expected) throw new InputError(`${join(folder, table)} has no row for ${name}.elf`);
  return { path: join(folder, `${name}.elf`), chip, expected };
}

export function workload(name: string, chip: ChipName = 'mb91f662'): Program {
  return listedProgram(IMAGES, 'outputs.tsv', name, chip);
}

export const FIRMWARE_WORKLOADS =
  'superloop bit-bang spi logging analog control kernel dma buffers counter-delay loop-delay'.split(' ');

export function firmwareWorkload(name: string): Program {
  return listedProgram(FIRMWARE_IMAGES, 'expected.tsv', name, 'mb91f662');
}

export function corpusProgram(folder: string, name: string): Program {
  return listedProgram(folder, 'expected.tsv', name, 'flat');
}

/** A phrase for each of `wanted`'s values that `outcome` lacks. */
export function differences(outcome: Outcome, wanted: Partial<Outcome>): string[] {
  const show = (value: unknown): string => JSON.stringify(value);
  const brief = (text: string): string => (text.length > 200 ? `${text.slice(0, 200)}...` : text);
  return Object.entries(wanted).flatMap(([key, value]) => {
    const actual = show(outcome[key as keyof Outcome]);
    return value === undefined || actual === show(value) ? [] : [`${key} ${brief(actual)}, not ${brief(show(value))}`];
  });
}

/** A diagnostic is a difference too, since a failed translator gives one and then the right answer. */
export function differencesFrom(expected: Expected, outcome: Outcome, stop = 'exit 0'): string[] {
  const output = Buffer.from(outcome.output, 'latin1').toString().trim();
  return differences({ ...outcome, output }, { stop, ...expected, diagnostics: [] });
}

// --coverage, for one run or for all the scenarios of a test.
import { Machine } from '../../api/machine.js';
import { InputError } from '../../index.js';
import { Coverage } from '../../tools/coverage/coverage.js';
import { lcovRecord, summarise } from '../../tools/coverage/lcov.js';
import { OutputFile } from '../files/files.js';
import { protectInput } from '../files/paths.js';
import { SourceFiles } from '../files/source-files.js';
import type { OptionTable } from '../options.js';
import type { TestFeature } from '../scenario/feature.js';
import type { Session } from '../session/session.js';
import type { Output } from '../terminal/output.js';
import { grouped } from '../terminal/wording.js';
import { FILE } from '../values.js';
import type { RunFeature } from './feature.js';

const OPTIONS = {
  coverage: { value: FILE, help: 'Write the counts of source lines, functions and branches, as LCOV' },
} satisfies OptionTable;

class CoverageReport {
  private readonly coverage = new Coverage();
  private readonly missing = new Set<string>();
  private readonly file: OutputFile;

  constructor(
    path: string,
    inputs: readonly string[],
    private readonly output: Output,
  ) {
    this.file = new OutputFile(path, inputs, { isWrittenAtEnd: true });
  }

  /** Returns what to call when the machine has stopped. */
  count({ machine, paths }: Session): () => void {
    const { system } = Machine.partsOf(machine);
    if (system.symbols.sources.lineTables().every(({ sequences }) => sequences.length === 0))
      throw new InputError('--coverage needs source lines, and the firmware has none: compile it with -g');
    const files = new SourceFiles(paths);
    return this.coverage.count(system, (name) => {
      const path = files.pathOf(name);
      if (path === undefined) this.missing.add(name);
      else protectInput(path);
      return path ?? name;
    });
  }

  /** Libraries often come with lines but no source, and genhtml stops at a file that it cannot read. */
  write(): void {
    const { coverage, missing, file, output } = this;
    const all = [...coverage.files].sort(([a], [b]) => (a < b ? -1 : 1));
    const found = all.filter(([path]) => !missing.has(path));
    const written = found.length > 0 ? found : all;
    file.write(written.map(([path, counts]) => lcovRecord(path, counts)).join(''));
    file.close();
    const totals = Object.entries(summarise(written.map(([, counts]) => counts)));
    output.report(
      `coverage: ${totals.map(([what, { found, hit }]) => `${grouped(hit)} of ${grouped(found)} ${what}`).join(', ')}`,
    );
    if (found.length === 0 && all.length > 0)
      output.note('warning: no source file was found; if they have moved, give --source-map');
    else if (found.length < all.length)
      output.report(`source files that were not found, and are left out: ${grouped(all.length - found.length)}`);
  }
}

export const coverage: RunFeature = {
  options: OPTIONS,
  start(args, session) {
    const { coverage: path } = args.of(OPTIONS);
    if (!path) return undefined;
    const report = new CoverageReport(path, session.paths, session.output);
    const stopCounting = report.count(session);
    return () => {
      stopCounting();
      report.write();
    };
  },
};

export const coverageOfTests: TestFeature = {
  options: OPTIONS,
  start(args, output, _scenarios, inputs) {
    const { coverage: path } = args.of(OPTIONS);
    if (!path) return undefined;
    const report = new CoverageReport(path, inputs, output);
    return { observe: (session) => report.count(session), finish: () => report.write() };
  },
};

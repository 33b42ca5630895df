// Reads all of the C example's debug information, and of files that have its units several times over.
import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { grouped } from '../../cli/terminal/wording.js';
import { ElfFile } from '../../runtime/loaders/elf-file.js';
import { readDwarf } from '../../runtime/source/dwarf/index.js';
import { SECTION_NAMES, Sections, type SectionName } from '../../runtime/source/dwarf/sections.js';
import { LineTable } from '../../runtime/source/line-table.js';
import type { Scope } from '../../runtime/source/model.js';
import { timeByTurns } from '../support/measure.js';
import { show, type Suite } from '../support/suite.js';

const EXAMPLE = new URL('../../examples/task-shell/task-shell.elf', import.meta.url);
const COPIES = [1, 3, 10];
/** A single reading is too brief to time, and uses too little memory to measure. */
const READINGS = 20;

type Contents = Partial<Record<SectionName, Uint8Array>>;

/** Each copy of a unit refers to the first copy's lines and lists, which are then read again for it. */
function exampleTimes(copies: number): Contents {
  const elf = new ElfFile(readFileSync(EXAMPLE), 'the example');
  const entries = SECTION_NAMES.flatMap((name) => {
    const section = elf.sections.find((other) => elf.sectionName(other) === `.debug_${name}`);
    return section ? [[name, Buffer.concat(Array(copies).fill(elf.slice(section.offset, section.size, name)))]] : [];
  });
  return Object.fromEntries(entries) as Contents;
}

/** Returns what a debugger would keep. */
function readAll(contents: Contents): unknown {
  function onDamage(problem: string): never {
    throw new Error(problem);
  }
  const info = readDwarf(new Sections(contents, [{ start: 0, end: 2 ** 32 }], { mapPath: (path) => path, onDamage }));
  function visit({ variables, inner, ranges }: Scope): void {
    for (const variable of variables) void [variable.type(), variable.locationAt(ranges[0].start)];
    inner.forEach(visit);
  }
  for (const { functions, globals } of info.units()) {
    functions.forEach(visit);
    for (const variable of globals) variable.type();
  }
  info.frameLayoutAt(0);
  return [info, new LineTable(info.lineSequences()).statements()];
}

function bytesKeptBy(make: () => unknown[]): number {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  const heapUsed = (): number => (collect(), process.memoryUsage().heapUsed);
  const before = heapUsed();
  const kept = make();
  return (heapUsed() - before) / kept.length;
}

export const debugInformation: Suite = {
  title: "Reading all of the C example's debug information, and multiples of it",
  async run() {
    const files = COPIES.map(exampleTimes);
    const jobs = files.map((contents) => (): unknown[] => Array.from({ length: READINGS }, () => readAll(contents)));
    const times = await timeByTurns(jobs.map((job) => () => job().length));
    const results = files.map((contents, index) => ({
      size: Object.values(contents).reduce((sum, { length }) => sum + length, 0),
      seconds: times[index].seconds / READINGS,
      bytes: bytesKeptBy(jobs[index]),
    }));
    const [first, last] = [results[0], results[results.length - 1]];
    const growth = (figure: 'seconds' | 'bytes'): number => last[figure] / first[figure] / (last.size / first.size);
    return {
      rows: results.map(({ size, seconds, bytes }) => ({
        DWARF: `${grouped(size / 1000)} KB`,
        time: `${grouped(1000 * seconds, 1)} ms`,
        memory: `${grouped(bytes / 1e6, 1)} MB`,
        'per byte': show.ratio(bytes / size),
      })),
      targets: [
        {
          what: 'Time for each byte, at ten times the size',
          value: growth('seconds'),
          unit: 'x',
          goal: ['at most', 1.5],
        },
        {
          what: 'Memory for each byte, at ten times the size',
          value: growth('bytes'),
          unit: 'x',
          goal: ['at most', 1.5],
        },
      ],
    };
  },
};

import { readFileSync } from 'node:fs';
import { createMachine } from '../../index.js';
import { timeByTurns, warmJob } from '../support/measure.js';
import { corpusProgram, FIRMWARE_WORKLOADS, firmwareWorkload, type Program } from '../support/programs.js';
import { show, type Report, type Suite } from '../support/suite.js';
import { watchRun } from '../support/watch.js';

/** What such firmware prints depends on its timing, so the translator's result is checked against the interpreter's. */
async function firmwareUnderPipeline(program: Program): Promise<Program> {
  using machine = await createMachine({ chip: program.chip, timing: 'pipeline', engine: 'interp' });
  machine.load(readFileSync(program.path));
  const { output, instructions, cycles } = watchRun(machine, undefined);
  return { ...program, timing: 'pipeline', expected: { output: output.trim(), instructions, cycles } };
}

/** A program of the corpus runs the same instructions, in more cycles. */
function corpusUnderPipeline(program: Program): Program {
  return { ...program, timing: 'pipeline', expected: { ...program.expected, cycles: undefined } };
}

async function compare(
  programs: ReadonlyMap<string, Program>,
  underPipeline: (program: Program) => Program | Promise<Program>,
  what: string,
): Promise<Report> {
  const results = [];
  for (const [name, program] of programs) {
    const jobs = [await warmJob(program, 'jit'), await warmJob(await underPipeline(program), 'jit')];
    const [basic, pipeline] = await timeByTurns(jobs);
    results.push({ name, basic, pipeline, share: basic.seconds / pipeline.seconds });
  }
  const perInstruction = ({ cycles, instructions }: { cycles: number; instructions: number }): string =>
    (cycles / instructions).toFixed(2);
  const least = 100 * Math.min(...results.map(({ share }) => share));
  return {
    rows: results.map(({ name, basic, pipeline, share }) => ({
      program: name,
      basic: show.speed(basic),
      pipeline: show.speed(pipeline),
      'runs per second, against basic': show.ratio(share),
      'cycles per instruction': `${perInstruction(basic.result)} and ${perInstruction(pipeline.result)}`,
    })),
    targets: [{ what: `Least speed of pipeline timing on ${what}`, value: least, unit: '%', goal: ['at least', 50] }],
  };
}

export const pipelineFirmware: Suite = {
  title: 'What pipeline timing costs: ordinary firmware, warm',
  run: () =>
    compare(
      new Map(FIRMWARE_WORKLOADS.map((name) => [name, firmwareWorkload(name)])),
      firmwareUnderPipeline,
      'firmware',
    ),
};

export const pipelineCorpus: Suite = {
  title: 'What pipeline timing costs: the corpus, warm',
  needsCorpus: true,
  run({ corpus }) {
    const programs = ['deflate', 'sha1', 'regex', 'softfloat'].map(
      (name) => [name, corpusProgram(corpus, name)] as const,
    );
    return compare(new Map(programs), corpusUnderPipeline, 'the corpus');
  },
};

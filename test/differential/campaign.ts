// npm run fuzz [-- --cases N] [--seed N] [--only programs|firmware] [--timing MODEL] [--against DIST]: the long campaigns.
//   `programs` compares the engines. `firmware` compares the short cuts for I/O with the plain way, and with the build in DIST.
// npm run fuzz -- --planted [WORDS]: shows that they have teeth, by planting each bug of planted-bugs.ts in turn.
import { build } from 'esbuild';
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { TIMING_MODELS, type TimingModel } from '../../runtime/timing/parameters.js';
import { compileCore } from '../../scripts/build-core.js';
import { bundleBinaryen } from '../../scripts/bundle-binaryen.js';
import type { Tally } from './compare.js';
import { PLANTED_BUGS, type Campaign, type PlantedBug } from './planted-bugs.js';

type Comparison = (seed: number, cases: number, timing: TimingModel) => Tally | Promise<Tally>;

const CASES_PER_PROGRAM = { programs: 250, firmware: 200 };
const SCRATCH = `node_modules/.cache/fr80-fuzz-${process.pid}`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    cases: { type: 'string', default: '2e5' },
    seed: { type: 'string', default: '1' },
    only: { type: 'string', default: '' },
    timing: { type: 'string', default: '' },
    against: { type: 'string' },
    planted: { type: 'boolean' },
  },
});
const [wanted, firstSeed] = [Number(values.cases), Number(values.seed)];
if (!(wanted > 0) || !Number.isInteger(firstSeed)) throw new Error('--cases and --seed take whole numbers');
const campaigns = (['programs', 'firmware'] as const).filter((name) => name.startsWith(values.only));
if (campaigns.length === 0) throw new Error('--only takes programs or firmware');
const timings = TIMING_MODELS.filter((name) => name.startsWith(values.timing));
if (timings.length === 0) throw new Error('--timing takes basic or pipeline');
const otherBuild = values.against && (await import(pathToFileURL(resolve(values.against, 'index.js')).href));

mkdirSync(SCRATCH, { recursive: true });
process.on('exit', () => rmSync(SCRATCH, { recursive: true }));
const binaryen = bundleBinaryen(SCRATCH);
let bundles = 0;

/** The source files that have to be different for a bug to be in the bundle, by path. */
async function plant(bug: PlantedBug): Promise<Map<string, string>> {
  const source = readFileSync(bug.file, 'utf8');
  if (!source.includes(bug.right)) throw new Error(`${bug.file} no longer has ${bug.right}`);
  const changed = new Map([[resolve(bug.file), source.replace(bug.right, bug.wrong)]]);
  if (!bug.file.startsWith('core-as/')) return changed;
  return new Map([
    [resolve('core-as/build/wasm.ts'), await compileCore((path) => changed.get(path) ?? readFileSync(path, 'utf8'))],
  ]);
}

async function loadComparison(campaign: Campaign, bug?: PlantedBug): Promise<Comparison> {
  const outfile = resolve(SCRATCH, `${bundles++}.mjs`);
  const changed = bug ? await plant(bug) : new Map<string, string>();
  await build({
    entryPoints: [campaign === 'programs' ? 'test/differential/compare.ts' : 'test/differential/firmware/compare.ts'],
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    logLevel: 'error',
    plugins: [
      binaryen.plugin,
      {
        name: 'plant',
        setup: (bundler) =>
          bundler.onLoad({ filter: /\.ts$/ }, ({ path }) =>
            changed.has(path) ? { contents: changed.get(path), loader: 'ts' } : undefined,
          ),
      },
    ],
  });
  const { compareEngines, compareFirmware } = await import(pathToFileURL(outfile).href);
  return compareEngines ?? ((...args) => compareFirmware(...args, otherBuild));
}

/** Returns the first divergence, if any. */
async function runCampaign(campaign: Campaign, timing: TimingModel, bug?: PlantedBug) {
  const compare = await loadComparison(campaign, bug);
  const total = { cases: 0, instructions: 0, translated: 0 };
  for (let seed = firstSeed; total.cases < wanted; seed++) {
    try {
      const tally = await compare(seed, CASES_PER_PROGRAM[campaign], timing);
      for (const key of ['cases', 'instructions', 'translated'] as const) total[key] += tally[key];
    } catch (error) {
      return error as Error;
    }
    if (!bug && (total.cases % 20_000 === 0 || total.cases >= wanted)) {
      const share = Math.round((100 * total.translated) / total.instructions);
      console.log(
        `${campaign}, ${timing} timing: ${total.cases} cases agree, with ${total.instructions} instructions, ${share}% translated`,
      );
    }
    // V8 frees compiled code only between tasks.
    await new Promise(setImmediate);
  }
  return undefined;
}

for (const [campaign, timing] of campaigns.flatMap((name) => timings.map((model) => [name, model] as const))) {
  if (values.planted) {
    for (const bug of PLANTED_BUGS[campaign][timing].filter(({ name }) => name.includes(positionals.join(' ')))) {
      const divergence = await runCampaign(campaign, timing, bug);
      const caught = /^the [\w ]+ differ/.test(divergence?.message ?? '');
      console.log(
        `${bug.name}: ${caught ? divergence!.message.split('\n')[0] : `NOT CAUGHT ${divergence?.message ?? ''}`}`,
      );
      if (!caught) process.exitCode = 1;
    }
  } else {
    const divergence = await runCampaign(campaign, timing);
    if (divergence) throw divergence;
  }
}

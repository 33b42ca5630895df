import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Timed } from '../support/measure.js';
import { differencesFrom, workload, type Outcome, type Program } from '../support/programs.js';
import { geometricMean, show, type Report, type Suite } from '../support/suite.js';
import { createWarmRunner, type WarmRunner } from '../support/warm-runner.js';

const DIST = new URL('../../dist/', import.meta.url);
const WORKLOADS = ['compute', 'bytecode', 'pointers', 'recursion', 'tasks', 'ticking'];
const ROUNDS = 12;

/** The hosts take turns, so that both meet the same load. The early rounds, which warm them up, are never the fastest. */
async function fastestRuns(program: Program, hosts: readonly WarmRunner[]): Promise<Timed<Outcome>[]> {
  const fastest: Timed<Outcome>[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, host] of hosts.entries()) {
      const run = await host.run();
      const wrong = differencesFrom(program.expected, run.result);
      if (wrong.length > 0) throw new Error(`${program.path} gave ${wrong.join('; ')}`);
      if (round === 0 || run.seconds < fastest[index].seconds) fastest[index] = run;
    }
  }
  return fastest;
}

export const browser: Suite = {
  title: 'Chromium against Node: play(), flat out and warm',
  async run(): Promise<Report> {
    // This is imported on demand, since Playwright and Vite take a second to load.
    const { findChromium, launchChromium, serve } = await import('../support/browser.js');
    if (!findChromium()) return { rows: [{ 'left out': 'Chromium is not on the PATH' }], targets: [] };
    const [chromium, site] = [await launchChromium(), await serve(fileURLToPath(DIST))];
    try {
      const page = await chromium.newPage();
      // Any page of the site will do.
      await page.goto(`${site.url}index.js`);
      const [rows, ratios] = [[], []] as [Record<string, string>[], number[]];
      for (const name of WORKLOADS) {
        const program = workload(name);
        const job = { chip: program.chip, bytes: [...readFileSync(program.path)] };
        const inPage = await page.evaluateHandle(createWarmRunner, { ...job, bundle: `${site.url}index.js` });
        const [node, web] = await fastestRuns(program, [
          await createWarmRunner({ ...job, bundle: `${DIST.href}index.js` }),
          { run: () => inPage.evaluate((runner) => runner.run()) },
        ]);
        ratios.push(node.seconds / web.seconds);
        rows.push({
          workload: name,
          Node: show.speed(node),
          [`Chromium ${parseInt(chromium.version())}`]: show.speed(web),
          ratio: show.ratio(node.seconds / web.seconds),
          translated: show.translated(web),
        });
      }
      const what = 'Speed in Chromium, against Node (geometric mean)';
      return { rows, targets: [{ what, value: 100 * geometricMean(ratios), unit: '%', goal: ['at least', 70] }] };
    } finally {
      await Promise.all([chromium.close(), site.close()]);
    }
  },
};

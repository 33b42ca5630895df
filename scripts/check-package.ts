// Uses the package as its users would, from outside the checkout: tsx scripts/check-package.ts
// The tarball is of the working tree. The git install is of the last commit.
import { build as bundle, type BuildOptions } from 'esbuild';
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { build, createLogger, createServer, type InlineConfig } from 'vite';
import { launchChromium, serve } from '../bench/support/browser.js';
import { workload } from '../bench/support/programs.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
/** The oldest release in package.json's `engines`, and a newer major one. */
const OTHER_NODES = ['20.19.0', '24'];
const TIMEOUT_MS = 300_000;
const firmware = workload('compute');
const scratch = mkdtempSync(join(tmpdir(), 'fr80-package-'));
/** Ends the commands that are still running when a check fails. */
const leaving = new AbortController();
process.on('exit', () => {
  leaving.abort();
  rmSync(scratch, { recursive: true, maxRetries: 3 });
});

async function execute(cwd: string, command: string, ...args: string[]): Promise<string> {
  return (await promisify(execFile)(command, args, { cwd, timeout: TIMEOUT_MS, signal: leaving.signal })).stdout;
}

async function check<Result>(what: string, work: () => Promise<Result>): Promise<Result> {
  const start = performance.now();
  const result = await work();
  console.log(`ok  ${what} (${((performance.now() - start) / 1000).toFixed(1)} s)`);
  return result;
}

function assertRanTranslated({ stop, output, diagnostics, translatedInstructions }: Record<string, unknown>): void {
  assert.deepEqual(
    { stop, output: String(output).trim(), diagnostics },
    { stop: 'exit 0', output: firmware.expected.output, diagnostics: [] },
  );
  assert.ok(Number(translatedInstructions) > 0, 'nothing ran as translated code');
}

/** Makes a project of test/package/ with fr80 as its one dependency. */
async function install(name: string, source: string): Promise<string> {
  const app = join(scratch, name);
  cpSync(join(ROOT, 'test/package'), app, { recursive: true });
  cpSync(firmware.path, join(app, 'compute.elf'));
  writeFileSync(join(app, 'package.json'), '{ "private": true, "type": "module" }');
  await execute(app, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source);
  const installed = readdirSync(join(app, 'node_modules')).filter((entry) => !entry.startsWith('.'));
  assert.deepEqual(installed, ['fr80'], 'it has run-time dependencies');
  return app;
}

async function useCommand(app: string, node = process.execPath, tries = 5): Promise<void> {
  const output = await execute(app, node, 'node_modules/.bin/fr80', 'run', 'compute.elf', '--stats-json', 'stats.json');
  const { reason, code, translatedInstructions } = JSON.parse(readFileSync(join(app, 'stats.json'), 'utf8'));
  // On a busy host the program can end before the translator has started.
  if (translatedInstructions === 0 && tries > 1) return useCommand(app, node, tries - 1);
  assertRanTranslated({ stop: `${reason} ${code}`, output, diagnostics: [], translatedInstructions });
}

async function useInNode(app: string): Promise<void> {
  assert.match(await execute(app, 'node_modules/.bin/fr80', '--version'), /^\d/);
  await useCommand(app);
  // With no other package in reach and no library check skipped, this also proves that the types stand alone.
  await execute(app, join(ROOT, 'node_modules/.bin/tsc'));
  assertRanTranslated(JSON.parse(await execute(app, process.execPath, 'in-node.js')));
}

/** npm's `node` package has each release's executable. */
async function useOnNode(app: string, version: string): Promise<void> {
  const folder = join(scratch, `node-${version}`);
  await execute(
    scratch,
    'npm',
    'install',
    '--prefix',
    folder,
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
    `node@${version}`,
  );
  const node = join(folder, 'node_modules/.bin/node');
  assert.ok((await execute(app, node, '--version')).startsWith(`v${version}`));
  await useCommand(app, node);
  assertRanTranslated(JSON.parse(await execute(app, node, 'in-node.js')));
}

/** A bundle has the library's code but not its worker, which it finds in the package or is told of. */
async function useBundledInNode(app: string): Promise<void> {
  const elsewhere = join(scratch, 'bundled');
  const options: BuildOptions = {
    absWorkingDir: app,
    entryPoints: ['in-node.js'],
    bundle: true,
    format: 'esm',
    platform: 'node',
  };
  for (const outfile of [join(app, 'out/app.mjs'), join(elsewhere, 'app.mjs')]) await bundle({ ...options, outfile });
  assertRanTranslated(JSON.parse(await execute(app, process.execPath, 'out/app.mjs')));

  const runElsewhere = async (...args: string[]): Promise<Record<string, unknown>> =>
    JSON.parse(await execute(app, process.execPath, join(elsewhere, 'app.mjs'), ...args));
  assert.match(String((await runElsewhere()).diagnostics), /workerUrl/);
  for (const name of ['worker.js', 'binaryen.wasm'])
    cpSync(join(app, 'node_modules/fr80/dist', name), join(elsewhere, 'assets', name));
  assertRanTranslated(await runElsewhere(join(elsewhere, 'assets/worker.js')));
}

/** The two servers have different ports, and so different origins. */
async function useFromAnotherOrigin(app: string): Promise<void> {
  const library = await serve(join(app, 'node_modules/fr80/dist'));
  const folder = join(scratch, 'other-origin');
  cpSync(firmware.path, join(folder, 'compute.elf'));
  for (const name of ['page.js', 'firmware.js']) cpSync(join(app, 'compiled', name), join(folder, name));
  const imports = JSON.stringify({ imports: { fr80: `${library.url}index.js` } });
  const scripts = `<script type="importmap">${imports}</script><script type="module" src="page.js"></script>`;
  writeFileSync(join(folder, 'index.html'), `<!doctype html><body>${scripts}`);
  const site = await serve(folder);
  await useInChromium(site.url).finally(() => Promise.all([site.close(), library.close()]));
}

async function useInChromium(url: string): Promise<void> {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    page.on('pageerror', (error) => console.error(error));
    await page.goto(url);
    assertRanTranslated(JSON.parse(await page.locator('output').innerText({ timeout: TIMEOUT_MS / 3 })));
    assert.equal(await page.evaluate('crossOriginIsolated'), false);
  } finally {
    await browser.close();
  }
}

/** Vite's defaults. A warning, such as that a module of Node's was left out, fails the check. */
function viteDefaults(app: string): InlineConfig {
  const warn = (message: string): void => {
    // The emulator is one large chunk, by design.
    if (message.includes('Some chunks are larger')) return;
    console.error(`Vite warned: ${message}`);
    process.exitCode = 1;
  };
  return {
    root: app,
    configFile: false,
    logLevel: 'warn',
    customLogger: { ...createLogger('warn'), warn, warnOnce: warn },
  };
}

async function checkTarball(): Promise<void> {
  const tarball = await check('npm pack, and publint finds nothing', async () => {
    await execute(ROOT, 'npm', 'pack', '--pack-destination', scratch);
    const path = join(scratch, readdirSync(scratch).find((name) => name.endsWith('.tgz')) ?? '');
    await execute(ROOT, 'node_modules/.bin/publint', 'run', path, '--strict');
    return path;
  });

  const app = await check('the tarball installs', () => install('from-tarball', tarball));
  await check("the tarball's command, types and API work, with the JIT", () => useInNode(app));

  for (const version of OTHER_NODES) await check(`they do on Node ${version}`, () => useOnNode(app, version));
  await check("esbuild's bundle runs in Node, with the JIT", () => useBundledInNode(app));
  await check('a page imports it from another origin, with the JIT', () => useFromAnotherOrigin(app));

  await check('the portable entry imports nothing from Node', () =>
    bundle({
      absWorkingDir: join(app, 'node_modules/fr80'),
      entryPoints: ['dist/index.js', 'dist/worker.js'],
      outdir: scratch,
      write: false,
      bundle: true,
      format: 'esm',
      platform: 'browser',
    }),
  );

  await check("Vite's dev server runs it in Chromium, with the JIT", async () => {
    const server = await createServer({ ...viteDefaults(app), server: { host: '127.0.0.1', port: 0 } });
    await server.listen();
    await useInChromium(server.resolvedUrls?.local[0] ?? '').finally(() => server.close());
  });

  await check("Vite's build does too", async () => {
    await build(viteDefaults(app));
    const site = await serve(join(app, 'dist'));
    await useInChromium(site.url).finally(() => site.close());
  });
}

async function checkGitUrl(): Promise<void> {
  const fromGit = await check('a git URL installs', () => install('from-git', `git+${pathToFileURL(ROOT).href}`));
  await check("the git install's command, types and API work, with the JIT", () => useInNode(fromGit));
}

await Promise.all([checkTarball(), checkGitUrl()]);

// Bundles the library, the translator's worker and the command. Node takes longer to load a hundred small modules than
// to run a short program.
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { relative } from 'node:path';
import { bundleBinaryen } from '../bundle-binaryen.js';
import { replaceFile, type StepFiles } from './steps.js';

/** Only the eager engine needs the translator on the main thread, so the command imports the library's on demand. */
const translatorApart: Plugin = {
  name: 'translator apart',
  setup: (bundler) =>
    bundler.onLoad({ filter: /translator[\\/]index\.ts$/ }, () => ({
      contents: `export const loadCompiler = async () =>
        (await import(new URL('translator.js', import.meta.url).href)).loadCompiler();`,
    })),
};

/**
 * The command is CommonJS, because Node's loader of ES modules is slow to start. Two things in the source would slow its
 * start too. An `import()` of our own code makes esbuild wrap every shared module in a function, which is parsed twice.
 * A regular expression with a character outside ASCII makes V8 hold the whole file at two bytes a character.
 */
const COMMAND: BuildOptions = {
  entryPoints: { cli: 'cli/main.ts' },
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  minifyWhitespace: true,
  lineLimit: 200,
  plugins: [translatorApart],
  define: { 'import.meta.url': 'moduleUrl' },
  banner: {
    js: `#!/usr/bin/env node
"use strict";
if (!process.getBuiltinModule) {
  console.error("fr80: this is Node " + process.version + ", and fr80 needs Node 20.19, or 22.3 or later");
  process.exit(2);
}
const moduleUrl = require("node:url").pathToFileURL(__filename).href;`,
  },
};

async function bundle(options: BuildOptions): Promise<StepFiles> {
  const { metafile, outputFiles } = await build({
    format: 'esm',
    ...options,
    bundle: true,
    platform: 'neutral',
    target: 'es2023',
    // This puts the values of constants where they are used. As variables of the bundle they would slow every I/O access.
    minifySyntax: true,
    // The debug adapter's library names Node's modules without their prefix.
    external: ['node:*', 'events', 'net', 'url'],
    logLevel: 'warning',
    outdir: 'dist',
    write: false,
    metafile: true,
  });
  // Shared chunks go first, so that no entry point ever imports one that is not there yet.
  const isChunk = (path: string): number => Number(/chunk-\w+\.js$/.test(path));
  const outputs = outputFiles
    .toSorted((a, b) => isChunk(b.path) - isChunk(a.path))
    .map(({ path, text }) => replaceFile(relative('.', path), text, text.startsWith('#!') ? 0o755 : undefined));
  return { inputs: Object.keys(metafile.inputs), outputs };
}

export async function buildBundles(): Promise<StepFiles> {
  const binaryen = bundleBinaryen('dist');
  const bundles = await Promise.all([
    bundle({
      entryPoints: { index: 'index.ts', node: 'node.ts', translator: 'translator/index.ts' },
      splitting: true,
      plugins: [binaryen.plugin],
    }),
    // The worker shares no chunk, so that an embedder can copy it and binaryen.wasm anywhere.
    bundle({ entryPoints: { worker: 'translator/worker.ts' }, plugins: [binaryen.plugin] }),
    bundle(COMMAND),
  ]);
  return {
    inputs: bundles.flatMap(({ inputs }) => inputs),
    outputs: [...binaryen.outputs, ...bundles.flatMap(({ outputs }) => outputs)],
  };
}

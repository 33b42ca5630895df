// The binaryen package holds its 10 MB of WebAssembly in a JavaScript string, and parsing that takes four fifths of its
// loading time. It also uses top-level await and Node's modules, which bundlers refuse in a worker. So the build takes
// the WebAssembly out into a file, and bundles the rest. The package's version is pinned, and each edit is checked.
import type { Plugin } from 'esbuild';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { replaceFile } from './build/steps.js';

const PACKAGE_ENTRY = import.meta.resolve('binaryen');

function replaceOnce(source: string, pattern: RegExp, replacement: string): string {
  if (source.match(new RegExp(pattern, 'g'))?.length !== 1)
    throw new Error(`binaryen has changed: it needs one ${pattern}`);
  return source.replace(pattern, replacement);
}

function split(source: string): { glue: string; wasm: Uint8Array } {
  const start = source.indexOf('`\\0asm');
  let end = start + 1;
  while (end < source.length && source[end] !== '`') end += source[end] === '\\' ? 2 : 1;
  const wasm = Buffer.from(new Function(`return ${source.slice(start, end + 1)}`)() as string, 'latin1');
  if (!WebAssembly.validate(wasm)) throw new Error('binaryen has changed: its WebAssembly was not found');

  let glue = `${source.slice(0, start)}""${source.slice(end + 1)}`;
  glue = replaceOnce(glue, /globalThis\.process\?\.versions\?\.node&&globalThis\.process\?\.type!="renderer"/, 'false');
  glue = replaceOnce(glue, /await import\("node:module"\)/, '{}');
  glue = replaceOnce(
    glue,
    /var \w+=await (\w+)\(\),[\w$]+=\w+;export\{[\w$]+ as default\};/,
    'const createBinaryen=$1;',
  );
  return { glue, wasm };
}

const LOADER = `
import { compileBinaryen } from './binaryen-file.js';
export async function loadBinaryen() {
  const module = await compileBinaryen();
  return createBinaryen({ instantiateWasm: (imports, done) => done(new WebAssembly.Instance(module, imports)) });
}`;

/** Writes binaryen's WebAssembly and licence to `outdir`. The plugin stands in for translator/binaryen.ts. */
export function bundleBinaryen(outdir: string): { plugin: Plugin; outputs: string[] } {
  const { glue, wasm } = split(readFileSync(fileURLToPath(PACKAGE_ENTRY), 'utf8'));
  const outputs = [
    replaceFile(`${outdir}/binaryen.wasm`, wasm),
    replaceFile(`${outdir}/binaryen.LICENSE`, readFileSync(new URL('LICENSE', PACKAGE_ENTRY))),
  ];
  const plugin: Plugin = {
    name: 'binaryen',
    setup: (build) => build.onLoad({ filter: /translator[\\/]binaryen\.ts$/ }, () => ({ contents: glue + LOADER })),
  };
  return { plugin, outputs };
}

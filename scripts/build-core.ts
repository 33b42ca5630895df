// Compiles core-as/ into a module that holds the WebAssembly as text, so that no host has a file to find.
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';
import { existsSync, readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { replaceFile, type StepFiles } from './build/steps.js';

/** Large enough for the memory fast paths, which asc would leave as calls because their slow paths call out. */
const ALWAYS_INLINE_NODES = 150;
/** Small enough to keep the inner loop in a function of its own, away from calls. */
const ONE_CALLER_INLINE_NODES = 200;

function inlineHotPaths(module: binaryen.Module): void {
  binaryen.setOptimizeLevel(3);
  binaryen.setAlwaysInlineMaxSize(ALWAYS_INLINE_NODES);
  binaryen.setOneCallerInlineMaxSize(ONE_CALLER_INLINE_NODES);
  module.runPasses(['simplify-globals-optimizing', 'remove-unused-module-elements', 'inlining-optimizing']);
}

/** Returns the module's text. `read` gives the text of each source file, by its absolute path. */
export async function compileCore(read: (path: string) => string): Promise<string> {
  let wasm: Uint8Array = new Uint8Array();
  const { error } = await asc.main([], {
    stderr: process.stderr,
    transforms: [{ afterCompile: inlineHotPaths }] as asc.APIOptions['transforms'],
    readFile(name, folder) {
      const path = resolve(folder, name);
      return existsSync(path) ? read(path) : null;
    },
    writeFile: (_name, contents) => void (wasm = contents as Uint8Array),
  });
  if (error) throw error;
  return `export const CORE_BASE64: string = '${Buffer.from(wasm).toString('base64')}';\n`;
}

export async function buildCore(): Promise<StepFiles> {
  const inputs: string[] = [];
  const module = await compileCore((path) => {
    inputs.push(relative('.', path));
    return readFileSync(path, 'utf8');
  });
  return { inputs, outputs: [replaceFile('core-as/build/wasm.ts', module)] };
}

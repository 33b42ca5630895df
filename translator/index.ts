// The translator's entry point: it turns a request for regions into one WebAssembly module.
// docs/internals/translator.md describes the stages.
import { hex } from '../common/hex.js';
import { loadBinaryen, type Binaryen } from './binaryen.js';
import { Code } from './code.js';
import { RegionEmitter } from './emit-region.js';
import { IMPORTS, localTypes } from './emit-statements.js';
import { allInstructions, type RegionGraph } from './graph/basic-blocks.js';
import { discoverRegion } from './graph/discover.js';
import { lowerRegion, type LoweredRegion } from './lower/region.js';
import { printRegion } from './print.js';
import type { CompiledTranslation, TranslatedRegion, Translation, TranslationRequest } from './protocol.js';
import { verifyRegion } from './verify.js';

/** A batch ends once it has this many instructions, so that the hottest code does not wait for the rest. */
const BATCH_INSTRUCTIONS = 4000;

function rangesOf({ blocks }: RegionGraph): [number, number][] {
  const ranges: [number, number][] = [];
  for (const instruction of blocks.flatMap(allInstructions).sort((a, b) => a.address - b.address)) {
    const { address, patchedAt } = instruction;
    const size = patchedAt === undefined ? instruction.size : 2;
    const last = ranges.at(-1);
    if (last && address <= last[1]) last[1] = Math.max(last[1], address + size);
    else ranges.push([address, address + size]);
  }
  return ranges;
}

type Emitted = Pick<CompiledTranslation, 'wasm' | 'listing'>;

function listingOf(region: LoweredRegion, webAssembly: string): string {
  return `;; Region at ${hex(region.entries[0].address)}\n\n${printRegion(region)}\n\n${webAssembly}\n`;
}

function emitModule(
  binaryen: Binaryen,
  code: Code,
  graphs: readonly RegionGraph[],
  { validate, list }: TranslationRequest,
): Emitted {
  let listing = '';
  const parameters = (count: number): number => binaryen.createType(new Array<number>(count).fill(binaryen.i32));
  const m = new binaryen.Module();
  try {
    m.setFeatures(binaryen.Features.SignExt);
    m.addMemoryImport('0', 'core', 'memory');
    m.addGlobalImport('firstEntry', 'link', 'firstEntry', binaryen.i32);
    for (const [name, [count, result]] of Object.entries(IMPORTS))
      m.addFunctionImport(name, 'core', name, parameters(count), binaryen[result]);
    const indexes = new Map(
      graphs.flatMap(({ entries }, index) => (entries.length > 0 ? [[entries[0].address, index]] : [])),
    );
    for (const [index, graph] of graphs.entries()) {
      if (graph.entries.length === 0) continue;
      const region = lowerRegion(code, graph);
      if (validate) verifyRegion(region);
      const body = new RegionEmitter(binaryen, m, region, indexes).body();
      if (list) listing += listingOf(region, binaryen.emitText(body));
      m.addFunction(`${index}`, parameters(2), binaryen.i32, localTypes(binaryen, region.localCount), body);
      m.addFunctionExport(`${index}`, `${index}`);
    }
    if (validate && !m.validate()) throw new Error('binaryen finds the module invalid');
    // No optimising passes: they take many times as long as all the rest, and the host's compiler does the same work.
    return { wasm: m.emitBinary() as Uint8Array<ArrayBuffer>, listing: list ? listing : undefined };
  } finally {
    m.dispose();
  }
}

function translate(binaryen: Binaryen, request: TranslationRequest): Emitted & Translation {
  const code = new Code(request);
  const graphs: RegionGraph[] = [];
  const regions: TranslatedRegion[] = [];
  let instructions = 0;
  for (const wanted of request.regions) {
    if (instructions >= BATCH_INSTRUCTIONS) break;
    const graph = discoverRegion(code, wanted);
    graphs.push(graph);
    regions.push({
      root: wanted.root,
      entries: graph.entries.map(({ address }) => address),
      refused: graph.refused,
      isFull: graph.isFull,
      ranges: rangesOf(graph),
    });
    for (const block of graph.blocks) instructions += block.instructions.length + 1;
  }
  return { ...emitModule(binaryen, code, graphs, request), regions };
}

export type Compiler = (request: TranslationRequest) => CompiledTranslation;

let library: Promise<Binaryen> | undefined;

export async function loadCompiler(): Promise<Compiler> {
  const binaryen = await (library ??= loadBinaryen());
  return (request) => {
    const translation = translate(binaryen, request);
    return { ...translation, module: new WebAssembly.Module(translation.wasm) };
  };
}

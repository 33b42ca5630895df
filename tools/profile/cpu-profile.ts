// Writes the tree as a .cpuprofile, which is the DevTools protocol's Profiler.Profile. Each node has one sample, as long
// as its self time, so a viewer's time axis shows a flame graph and not the order of events.
import type { SourceLine } from '../../runtime/source/model.js';
import type { SymbolTable } from '../../runtime/source/symbols.js';
import { ROOT, type ContextTree } from './context-tree.js';
import { lineOfFunction, nameOf, type Totals } from './report.js';

function profileNode(
  node: number,
  functionName: string,
  hitCount: number,
  children: readonly number[],
  line?: SourceLine,
): object {
  // The protocol counts lines from 0.
  const callFrame = {
    functionName,
    scriptId: '0',
    url: line?.file ?? '',
    lineNumber: (line?.line ?? 0) - 1,
    columnNumber: -1,
  };
  return { id: node + 1, callFrame, hitCount, children: children.map((child) => child + 1) };
}

function microseconds(seconds: number): number {
  return Math.round(seconds * 1e12) / 1e6;
}

export function writeCpuProfile(tree: ContextTree, totals: Totals, symbols: SymbolTable): string {
  const { selfCycles, selfSeconds, inclusiveCycles, inclusiveSeconds } = totals;
  const children = Array.from({ length: tree.size }, (): number[] => []);
  for (let node = ROOT + 1; node < tree.size; node++)
    if (inclusiveCycles[node] > 0) children[tree.parent[node]].push(node);
  // A sample lasts until the next, so the last needs one after it.
  const end = tree.size;

  const nodes: object[] = [];
  const samples: number[] = [];
  const timeDeltas = [0];
  function visit(node: number): void {
    const below = children[node].sort((a, b) => inclusiveSeconds[b] - inclusiveSeconds[a]);
    const name = nameOf(tree.label[node], symbols);
    nodes.push(
      profileNode(
        node,
        name,
        selfCycles[node],
        node === ROOT ? [...below, end] : below,
        lineOfFunction(tree.label[node], symbols),
      ),
    );
    below.forEach(visit);
    if (selfCycles[node] === 0) return;
    samples.push(node + 1);
    timeDeltas.push(microseconds(selfSeconds[node]));
  }
  visit(ROOT);
  nodes.push(profileNode(end, '(idle)', 0, []));
  samples.push(end + 1);
  return JSON.stringify({ nodes, startTime: 0, endTime: microseconds(inclusiveSeconds[ROOT]), samples, timeDeltas });
}

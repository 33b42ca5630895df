// The calling-context tree: a node for each chain of callers, in typed arrays. A node comes after its parent.
import type { FlowObserver } from './follower.js';

/** A node's label is its function's address, or else one of these. */
export const Label = { root: -1, sleep: -2, untracked: -3, firstVector: -16 } as const;

export const ROOT = 0;
const SLEEP = 1;
/** Once the tree is full, further functions go directly under this node, or under its like among the handlers. */
const UNTRACKED = 2;
const UNTRACKED_IN_HANDLER = 3;

const MAX_DEPTH = 500;
const MAX_CHAINED_NODES = 1 << 17;
const MAX_NODES = MAX_CHAINED_NODES + (1 << 15);
/** The table of edges has room for twice as many as it may hold. Pages of it that are never touched take no memory. */
const EDGE_BITS = 19;
const MAX_EDGES = 1 << (EDGE_BITS - 1);
/** An edge is the node it leaves, a label, the node it leads to (never the root, so 0 is a free slot), and padding. */
const EDGE_WORDS = 4;

export class ContextTree implements FlowObserver<number> {
  readonly asleep = SLEEP;
  size = 0;
  readonly parent = new Int32Array(MAX_NODES);
  readonly label = new Float64Array(MAX_NODES);
  /** Whether its function is also one of its ancestors', whose inclusive cycles already count it. */
  readonly repeats = new Uint8Array(MAX_NODES);
  readonly inHandler = new Uint8Array(MAX_NODES);
  readonly calls = new Float64Array(MAX_NODES);
  readonly cycles = new Float64Array(MAX_NODES);
  readonly seconds = new Float64Array(MAX_NODES);
  /** The parts of `cycles` that were stalls, under pipeline timing. */
  readonly interlock = new Float64Array(MAX_NODES);
  readonly fetch = new Float64Array(MAX_NODES);
  readonly data = new Float64Array(MAX_NODES);
  private readonly depth = new Uint16Array(MAX_NODES);
  private readonly edges = new Int32Array(EDGE_WORDS << EDGE_BITS);
  private edgeCount = 0;
  private readonly vectorNodes: number[] = [];

  constructor() {
    for (const label of [Label.root, Label.sleep, Label.untracked, Label.untracked]) this.addNode(ROOT, label);
    this.inHandler[UNTRACKED_IN_HANDLER] = 1;
  }

  begin(address: number): number {
    return this.follow(ROOT, address);
  }

  call(caller: number, address: number): number {
    const node = this.follow(caller, address);
    this.calls[node]++;
    return node;
  }

  interrupt(vector: number, address: number): number {
    if (this.size < MAX_NODES) this.vectorNodes[vector] ??= this.addNode(ROOT, Label.firstVector - vector);
    const node = this.vectorNodes[vector] ?? UNTRACKED_IN_HANDLER;
    this.inHandler[node] = 1;
    return this.call(node, address);
  }

  spend(node: number, cycles: number, seconds: number): void {
    this.cycles[node] += cycles;
    this.seconds[node] += seconds;
  }

  stall(node: number, interlock: number, fetch: number, data: number): void {
    this.interlock[node] += interlock;
    this.fetch[node] += fetch;
    this.data[node] += data;
  }

  /** Where the edge is in the table, or else where it would go. */
  private slotOf(from: number, address: number): number {
    const { edges } = this;
    const key = address | 0;
    let at = (Math.imul(Math.imul(from, 0x85ebca6b) ^ key, 0x9e3779b1) >>> (32 - EDGE_BITS)) * EDGE_WORDS;
    while (edges[at + 2] !== 0 && (edges[at] !== from || edges[at + 1] !== key))
      at = (at + EDGE_WORDS) & ((EDGE_WORDS << EDGE_BITS) - 1);
    return at;
  }

  private follow(from: number, address: number): number {
    return this.edges[this.slotOf(from, address) + 2] || this.addEdge(from, address);
  }

  private addEdge(from: number, address: number): number {
    const to = this.destinationOf(from, address);
    const at = this.slotOf(from, address);
    // Each node has the edge from its parent, and the rest of the room is for shortcuts.
    if (this.parent[to] === from ? to > UNTRACKED_IN_HANDLER : this.edgeCount++ < MAX_EDGES - MAX_NODES)
      this.edges.set([from, address, to], at);
    return to;
  }

  /**
   * Recursion is folded: a node that repeats an ancestor's function has no children, and its callees become its siblings.
   * So each function that is active is on the chain, and inclusive cycles stay exact.
   */
  private destinationOf(from: number, address: number): number {
    const { label, parent } = this;
    if (label[from] === address) return from;
    if (this.repeats[from]) return this.follow(parent[from], address);
    if (label[from] === Label.untracked) return this.size < MAX_NODES ? this.addNode(from, address) : from;
    const isUntracked = label[parent[from]] === Label.untracked;
    if (isUntracked || this.size >= MAX_CHAINED_NODES || this.depth[from] >= MAX_DEPTH)
      return this.follow(this.inHandler[from] ? UNTRACKED_IN_HANDLER : UNTRACKED, address);
    const node = this.addNode(from, address);
    for (let ancestor = from; ancestor !== ROOT; ancestor = parent[ancestor])
      if (label[ancestor] === address) this.repeats[node] = 1;
    return node;
  }

  private addNode(parent: number, label: number): number {
    const node = this.size++;
    this.parent[node] = parent;
    this.label[node] = label;
    this.depth[node] = this.depth[parent] + 1;
    this.inHandler[node] = this.inHandler[parent];
    return node;
  }
}

// Checks that a lowered region never reads a local that may not hold a value yet. WebAssembly would accept that, and give
// zero or a value from before a call, which goes wrong only on some paths and for some data.
import { hex } from '../isa/hex.js';
import type { Block } from './graph/blocks.js';
import type { Edge, Expression, Leave, Statement } from './ir.js';
import type { LoweredRegion } from './lower/region.js';
import { slotsIn } from './lower/slots.js';
import { localName } from './print.js';

/** A bit for each local. */
type Locals = number;
const ALL: Locals = -1;

function localsRead(node: Expression): Locals {
  switch (node.kind) {
    case 'const':
      return 0;
    case 'get':
      return 1 << node.local;
    case 'unary':
      return localsRead(node.operand);
    case 'binary':
    case 'productHigh':
      return localsRead(node.left) | localsRead(node.right);
    case 'select':
      return localsRead(node.condition) | localsRead(node.ifTrue) | localsRead(node.ifFalse);
    case 'load':
      return localsRead(node.base);
    case 'helper':
      return node.args.reduce((all, arg) => all | localsRead(arg), 0);
  }
}

const readByLeaving = ({ pc, zone }: Leave): Locals => localsRead(pc) | (zone?.dirty ?? 0);

class BlockChecker {
  /** What is set on every way into the fallback of the detour that is being checked. */
  private atDetour = ALL;

  constructor(private readonly block: Block) {}

  require(set: Locals, read: Locals): Locals {
    const missing = slotsIn(read & ~set).map(localName);
    if (missing.length > 0)
      throw new Error(`the block at ${hex(this.block.address)} reads ${missing} before setting it`);
    return set;
  }

  /** Returns the locals that are sure to be set afterwards. */
  run(statements: readonly Statement[], set: Locals): Locals {
    return statements.reduce((before, node) => this.step(node, before), set);
  }

  private step(node: Statement, set: Locals): Locals {
    switch (node.kind) {
      case 'set':
        return node.dead ? set & ~(1 << node.local) : this.require(set, localsRead(node.value)) | (1 << node.local);
      case 'store':
        return this.require(set, localsRead(node.base) | localsRead(node.value));
      case 'addTo':
        return this.require(set, localsRead(node.counter) | localsRead(node.amount));
      case 'run':
        return this.require(set, localsRead(node.helper));
      case 'group':
        return this.run(node.statements, set);
      case 'if':
        return this.run(node.then, this.require(set, localsRead(node.condition))) & this.run(node.otherwise, set);
      case 'leaveIf':
        return this.require(set, localsRead(node.condition) | readByLeaving(node));
      case 'leaveUnlessFuel':
        return this.require(set, readByLeaving(node));
      case 'detour':
        this.atDetour = ALL;
        return this.run(node.attempt, set) & this.run(node.fallback, this.atDetour);
      case 'detourIf':
        this.atDetour &= set;
        return this.require(set, localsRead(node.condition));
      case 'returnIf':
        return this.require(set, localsRead(node.condition));
      case 'writeBackZone':
        return this.require(set, node.zone.dirty);
      case 'call':
        this.require(set, localsRead(node.target));
        // The callee has changed the registers in memory.
        return 0;
      default:
        return set;
    }
  }
}

/** Throws at the first fault. */
export function verifyRegion({ entries, blocks }: LoweredRegion): void {
  const setOnEntry = new Map<Block, Locals>(entries.map((entry) => [entry, 0]));
  const waiting = [...entries];
  for (let block; (block = waiting.pop());) {
    const lowered = blocks.get(block);
    if (!lowered) throw new Error(`the block at ${hex(block.address)} is reached, but has not been lowered`);
    const checker = new BlockChecker(block);
    const atEnd = checker.run(lowered.statements, setOnEntry.get(block) ?? 0);
    if (lowered.cases.length > 0) checker.require(atEnd, localsRead(lowered.selector));
    const edges: Edge[] = [...lowered.cases.map(({ edge }) => edge), lowered.otherwise];
    for (const { statements, to } of edges) {
      const set = checker.run(statements, atEnd);
      if (!('kind' in to)) {
        checker.require(set, readByLeaving(to));
      } else if (setOnEntry.get(to) !== ((setOnEntry.get(to) ?? ALL) & set)) {
        setOnEntry.set(to, (setOnEntry.get(to) ?? ALL) & set);
        waiting.push(to);
      }
    }
  }
}

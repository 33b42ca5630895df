// Checks that a lowered region never reads a local that may not hold a value yet. WebAssembly would accept that, and give
// zero or a value from before a call, which goes wrong only on some paths and for some data.
import { hex } from '../common/hex.js';
import type { BasicBlock } from './graph/basic-blocks.js';
import { allEdges, type Expression, type Leave, type Statement } from './ir.js';
import type { LoweredRegion } from './lower/region.js';
import { localName } from './print.js';

/** A bit for each local. */
type Locals = bigint;
const [NONE, ALL] = [0n, -1n];

const only = (local: number): Locals => 1n << BigInt(local);

function localsRead(node: Expression): Locals {
  switch (node.kind) {
    case 'const':
    case 'budgetCycles':
      return NONE;
    case 'get':
      return only(node.local);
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
      return node.args.reduce((all, arg) => all | localsRead(arg), NONE);
  }
}

const readByLeaving = ({ pc, cachingLoop }: Leave): Locals => localsRead(pc) | BigInt(cachingLoop?.dirty ?? 0);

class BlockChecker {
  /** The locals that are set at every `detourIf` of the current detour, and so may be read by its fallback. */
  private atDetour = ALL;

  constructor(private readonly block: BasicBlock) {}

  require(set: Locals, read: Locals): Locals {
    if ((read & ~set) === NONE) return set;
    const missing = [...(read & ~set).toString(2)]
      .reverse()
      .flatMap((bit, local) => (bit === '1' ? localName(local) : []));
    throw new Error(`the block at ${hex(this.block.address)} reads ${missing} before setting it`);
  }

  /** Returns the locals that are sure to be set afterwards. */
  run(statements: readonly Statement[], set: Locals): Locals {
    return statements.reduce((before, node) => this.step(node, before), set);
  }

  private step(node: Statement, set: Locals): Locals {
    switch (node.kind) {
      case 'set':
        return node.dead ? set & ~only(node.local) : this.require(set, localsRead(node.value)) | only(node.local);
      case 'store':
        return this.require(set, localsRead(node.base) | localsRead(node.value));
      case 'addTo':
        return this.require(set, localsRead(node.counter) | localsRead(node.amount));
      case 'run':
        return this.require(set, localsRead(node.helper));
      case 'charge':
        return this.require(set, localsRead(node.amount));
      case 'stall':
        return this.require(set, localsRead(node.cycles));
      case 'group':
        return this.run(node.statements, set);
      case 'if':
        return this.run(node.then, this.require(set, localsRead(node.condition))) & this.run(node.otherwise, set);
      case 'leaveIf':
        this.require(this.run(node.first ?? [], set), readByLeaving(node));
        return this.require(set, localsRead(node.condition));
      case 'leaveUnlessAffordable':
        return this.require(set, readByLeaving(node));
      case 'detour':
        this.atDetour = ALL;
        return this.run(node.attempt, set) & this.run(node.fallback, this.atDetour);
      case 'detourIf':
        this.atDetour &= set;
        return this.require(set, localsRead(node.condition));
      case 'returnIf':
        return this.require(set, localsRead(node.condition));
      case 'writeBackLoop':
        return this.require(set, BigInt(node.cachingLoop.dirty));
      case 'call':
        this.require(set, localsRead(node.target));
        // The callee has changed the registers in memory.
        return NONE;
      default:
        return set;
    }
  }
}

/** Throws at the first fault. */
export function verifyRegion({ entries, blocks }: LoweredRegion): void {
  const setOnEntry = new Map<BasicBlock, Locals>(entries.map((entry) => [entry, NONE]));
  const waiting = [...entries];
  for (let block; (block = waiting.pop());) {
    const lowered = blocks.get(block);
    if (!lowered) throw new Error(`the block at ${hex(block.address)} is reached, but has not been lowered`);
    const checker = new BlockChecker(block);
    const atEnd = checker.run(lowered.statements, setOnEntry.get(block) ?? NONE);
    if (lowered.cases.length > 0) checker.require(atEnd, localsRead(lowered.selector));
    if (lowered.converted) checker.require(atEnd, localsRead(lowered.converted.condition));
    for (const { statements, to } of allEdges(lowered)) {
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

// Lays out a region as one WebAssembly function.
import type binaryen from 'binaryen';
import type { Binaryen } from './binaryen.js';
import { DEPARTURE, ROUTE, SELECTOR, StatementEmitter, type Wasm } from './emit-statements.js';
import type { BasicBlock } from './graph/basic-blocks.js';
import type { Item, Loop } from './graph/structure.js';
import { allEdges, type CachingLoop, type Edge, type LoweredBlock } from './ir.js';
import type { LoweredRegion } from './lower/region.js';

/** With more cases than this, an indirect jump goes through a table. */
const MAX_COMPARE_CHAIN = 4;

/**
 * Each item is preceded by the end of a WebAssembly block, so a branch forward to it is a `br`. To enter a loop other
 * than at its head, a branch sets ROUTE to the target's number, and the top of each loop on the way passes it on.
 */
export class RegionEmitter {
  private readonly emit: StatementEmitter;
  /**
   * Each block's number, counting from 1. Labels are made from these and so get reused, as binaryen never frees a name.
   */
  private readonly numbers = new Map<BasicBlock, number>();
  /** The loops around each block, outermost first. */
  private readonly enclosing = new Map<BasicBlock, readonly Loop[]>();
  private readonly routed = new Map<Loop, Set<BasicBlock>>();
  private tables = 0;

  constructor(
    private readonly library: Binaryen,
    private readonly m: binaryen.Module,
    private readonly region: LoweredRegion,
    regionIndexes: ReadonlyMap<number, number>,
  ) {
    this.emit = new StatementEmitter(library, m, regionIndexes, (cachingLoop) => this.exitLabel(cachingLoop));
    this.index(region.items, []);
    for (const entry of region.entries) this.noteRoute(undefined, entry);
    for (const [from, lowered] of region.blocks) {
      for (const { to } of allEdges(lowered)) if ('kind' in to) this.noteRoute(from, to);
    }
  }

  body(): Wasm {
    const { m, emit, region } = this;
    const { i32, i64 } = this.library;
    const entries = region.entries.map((entry) => this.goTo(undefined, entry));
    const selector = (): Wasm => m.local.get(SELECTOR, i32);
    const start =
      entries.length === 1
        ? entries[0]
        : [
            m.if(selector(), m.block(null, this.table(selector(), [[m.unreachable()], ...entries.slice(1)]))),
            ...entries[0],
          ];
    let code = this.sequence(start, region.items);
    for (const cachingLoop of region.cachingLoops) {
      const departure = m.local.set(DEPARTURE, m.block(this.exitLabel(cachingLoop), code, i64));
      const shared = m.br(this.exitLabel(undefined), 0, m.local.get(DEPARTURE, i64));
      code = [departure, ...emit.statements([{ kind: 'writeBackLoop', cachingLoop }]), shared];
    }
    return m.block(null, emit.depart(m.block(this.exitLabel(undefined), code, i64)), i32);
  }

  private index(items: readonly Item[], loops: readonly Loop[]): void {
    for (const item of items) {
      if (item.kind === 'loop') {
        this.index(item.items, [...loops, item]);
      } else {
        this.numbers.set(item, this.numbers.size + 1);
        this.enclosing.set(item, loops);
      }
    }
  }

  private numberOf(block: BasicBlock): number {
    return this.numbers.get(block) ?? 0;
  }

  private exitLabel(cachingLoop: CachingLoop | undefined): string {
    return cachingLoop ? `x${this.region.cachingLoops.indexOf(cachingLoop)}` : 'x';
  }

  /** The label of the block that ends just before the item. */
  private labelBefore(item: Item): string {
    return item.kind === 'loop' ? `e${this.numberOf(item.head)}` : `b${this.numberOf(item)}`;
  }

  private loopsEntered(from: BasicBlock | undefined, to: BasicBlock): Loop[] {
    const current = (from && this.enclosing.get(from)) ?? [];
    return (this.enclosing.get(to) ?? []).filter((loop, depth) => current[depth] !== loop);
  }

  private noteRoute(from: BasicBlock | undefined, to: BasicBlock): void {
    for (const loop of this.loopsEntered(from, to)) {
      if (loop.head !== to) this.routed.set(loop, (this.routed.get(loop) ?? new Set()).add(to));
    }
  }

  /** Given its children at once, binaryen would search them all for branches to the label: quadratic, as these nest. */
  private labelled(label: string, children: readonly Wasm[]): Wasm {
    const block = this.m.block(label, []);
    const { appendChild } = (this.library as unknown as { Block: { appendChild(block: Wasm, child: Wasm): void } })
      .Block;
    for (const child of children) appendChild(block, child);
    return block;
  }

  private setRoute(value: number): Wasm {
    return this.m.local.set(ROUTE, this.m.i32.const(value));
  }

  private goTo(from: BasicBlock | undefined, to: BasicBlock): Wasm[] {
    const { m } = this;
    const [entered] = this.loopsEntered(from, to) as (Loop | undefined)[];
    const innermost = this.enclosing.get(to)?.at(-1);
    const loop = entered ?? (innermost?.head === to ? innermost : undefined);
    if (!loop) return [m.br(this.labelBefore(to))];
    // ROUTE is set on every way to the loop's top, even to 0, so that the host need not keep it alive through the loop.
    const route = this.routed.has(loop) ? [this.setRoute(loop.head === to ? 0 : this.numberOf(to))] : [];
    return [...route, m.br(entered ? this.labelBefore(entered) : `l${this.numberOf(to)}`)];
  }

  private router(loop: Loop): Wasm[] {
    const { m } = this;
    const targets = [...(this.routed.get(loop) ?? [])];
    if (targets.length === 0) return [];
    const route = (): Wasm => m.local.get(ROUTE, this.library.i32);
    const tests = targets.map((target) =>
      m.if(m.i32.eq(route(), m.i32.const(this.numberOf(target))), m.block(null, this.goTo(loop.head, target))),
    );
    return [m.if(route(), m.block(null, [...tests, m.unreachable()]))];
  }

  private sequence(start: Wasm[], items: readonly Item[]): Wasm[] {
    const { m } = this;
    let code = start;
    for (const item of items) {
      const own =
        item.kind === 'loop'
          ? [m.loop(`l${this.numberOf(item.head)}`, m.block(null, this.sequence(this.router(item), item.items)))]
          : this.block(item);
      code = [this.labelled(this.labelBefore(item), code), ...own];
    }
    return [...code, m.unreachable()];
  }

  /** Runs the arm that `index` chooses. No arm falls through. */
  private table(
    index: Wasm,
    arms: readonly Wasm[][],
    armOfIndex: readonly number[] = arms.map((_, arm) => arm),
  ): Wasm[] {
    const { m } = this;
    const prefix = `t${this.tables++}_`;
    let code = [
      m.switch(
        armOfIndex.map((arm) => prefix + arm),
        `${prefix}0`,
        index,
      ),
    ];
    for (const [arm, body] of arms.entries()) code = [this.labelled(prefix + arm, code), ...body];
    return code;
  }

  private block(block: BasicBlock): Wasm[] {
    const lowered = this.region.blocks.get(block);
    if (!lowered) return [this.m.unreachable()];
    return [
      ...this.emit.statements(lowered.statements),
      ...this.convertedBranch(block, lowered),
      ...this.choice(block, lowered),
      ...this.edge(block, lowered.otherwise),
    ];
  }

  private edge(from: BasicBlock, { statements, to }: Edge): Wasm[] {
    return [...this.emit.statements(statements), ...('kind' in to ? this.goTo(from, to) : this.emit.leave(to))];
  }

  private convertedBranch(from: BasicBlock, { converted }: LoweredBlock): Wasm[] {
    const { m, emit } = this;
    return converted
      ? [m.if(emit.expression(converted.condition), m.block(null, this.edge(from, converted.edge)))]
      : [];
  }

  /** Takes the case that matches, or falls through. */
  private choice(from: BasicBlock, { selector, cases }: LoweredBlock): Wasm[] {
    const { m, emit } = this;
    const test = ({ value, edge }: (typeof cases)[number]): Wasm => {
      // Jump targets are even, so a case of 1 can only belong to a condition, which needs no comparison.
      const matches = value === 1 ? emit.expression(selector) : m.i32.eq(emit.expression(selector), m.i32.const(value));
      return m.if(matches, m.block(null, this.edge(from, edge)));
    };
    if (cases.length <= MAX_COMPARE_CHAIN) return cases.map(test);

    const size = 4 << (32 - Math.clz32(cases.length));
    const missed = `m${this.numberOf(from)}`;
    const arms = [[m.br(missed)]];
    const armOfBucket = new Array<number>(size).fill(0);
    for (const each of cases)
      arms[(armOfBucket[(each.value >>> 1) % size] ||= arms.push([m.br(missed)]) - 1)].unshift(test(each));
    const bucket = m.i32.and(m.i32.shr_u(emit.expression(selector), m.i32.const(1)), m.i32.const(size - 1));
    return [this.labelled(missed, this.table(bucket, arms, armOfBucket))];
  }
}

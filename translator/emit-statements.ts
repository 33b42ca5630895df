// Turns the expressions and statements of ir.ts into binaryen's.
import type binaryen from 'binaryen';
import { BAIL, ENTRIES, EXIT_DEADLINE, EXIT_REASON, BUDGET, BUDGET_SHIFT, PC } from '../core-as/layout.js';
import type { Binaryen } from './binaryen.js';
import {
  field,
  load,
  or,
  type Expression,
  type Helper,
  type Leave,
  type Location,
  type Statement,
  type CachingLoop,
} from './ir.js';
import { nothingKnown, writeBack } from './lower/known-state.js';
import { siteOf } from './site.js';

export type Wasm = binaryen.ExpressionRef;

/** The functions that a module imports from the core: their parameter counts and results. */
export const IMPORTS: Record<Helper | 'callRegion' | 'runRegions', [number, 'i32' | 'none']> = {
  resolve: [4, 'i32'],
  quickRead: [3, 'i32'],
  quickWrite: [3, 'i32'],
  timedRead: [5, 'i32'],
  timedWrite: [6, 'i32'],
  detour: [2, 'i32'],
  logFlow: [4, 'none'],
  tryWriteStatus: [1, 'i32'],
  divideSteps: [2, 'none'],
  affordableTurns: [2, 'i32'],
  turnsUntilCount: [5, 'i32'],
  chargeTurns: [3, 'none'],
  fillUnits: [4, 'i32'],
  copyUnits: [4, 'i32'],
  callRegion: [3, 'i32'],
  runRegions: [3, 'i32'],
};

// A region's parameters and locals.
export const SELECTOR = 0;
const DEPTH = 1;
export const ROUTE = 2;
const NEXT_PC = 3;
const BUDGET_LOCAL = 4;
/** On the way out: the PC in the low half, and what is still to come off the budget in the high half. */
export const DEPARTURE = 5;
/** The IR's locals follow. */
const FIRST_LOCAL = 6;

export function localTypes({ i32, i64 }: Binaryen, count: number): binaryen.Type[] {
  return [i32, i32, i64, i64, ...new Array<binaryen.Type>(count).fill(i32)];
}

/** Deeper guest calls go through the dispatcher, and take no more of the host's stack. */
const MAX_CALL_DEPTH = 200;

export class StatementEmitter {
  /** The number of detours emitted so far, which gives each its own labels. */
  private detours = 0;

  constructor(
    private readonly types: Binaryen,
    private readonly m: binaryen.Module,
    /** The module's own regions, by the address of their first entry. */
    private readonly regionIndexes: ReadonlyMap<number, number>,
    private readonly exitLabel: (cachingLoop: CachingLoop | undefined) => string,
  ) {}

  expression(node: Expression): Wasm {
    const { m } = this;
    switch (node.kind) {
      case 'const':
        return m.i32.const(node.value);
      case 'get':
        return m.local.get(FIRST_LOCAL + node.local, this.types.i32);
      case 'budgetCycles':
        return m.i32.wrap(m.i64.shr_s(this.budget(node.spent), this.long(BUDGET_SHIFT)));
      case 'unary':
        return m.i32[node.op](this.expression(node.operand));
      case 'binary':
        return m.i32[node.op](this.expression(node.left), this.expression(node.right));
      case 'productHigh': {
        const widen = (value: Expression): Wasm => m.i64[node.signed ? 'extend_s' : 'extend_u'](this.expression(value));
        return m.i32.wrap(m.i64.shr_u(m.i64.mul(widen(node.left), widen(node.right)), this.long(32)));
      }
      case 'select':
        return m.select(this.expression(node.condition), this.expression(node.ifTrue), this.expression(node.ifFalse));
      case 'load':
        return m.i32[({ 1: 'load8_u', 2: 'load16_u', 4: 'load' } as const)[node.width]](
          node.offset,
          0,
          this.expression(node.base),
        );
      case 'helper':
        return m.call(
          node.name,
          node.args.map((arg) => this.expression(arg)),
          this.types[IMPORTS[node.name][1]],
        );
    }
  }

  /** Appends to `out`, and returns it. */
  statements(statements: readonly Statement[], out: Wasm[] = []): Wasm[] {
    const { m } = this;
    for (const node of statements) {
      switch (node.kind) {
        case 'set':
          if (!node.dead) out.push(m.local.set(FIRST_LOCAL + node.local, this.expression(node.value)));
          break;
        case 'store':
          out.push(this.store(node, this.expression(node.value)));
          break;
        case 'run':
          out.push(this.expression(node.helper));
          break;
        case 'group':
          this.statements(node.statements, out);
          break;
        case 'leaveIf':
          if (node.condition.kind !== 'const' || node.condition.value)
            out.push(this.leaveIf(this.expression(node.condition), node));
          break;
        case 'leaveUnlessAffordable': {
          const leave = [this.store(field(EXIT_REASON), m.i32.const(EXIT_DEADLINE)), ...this.leave(node)];
          out.push(m.if(m.i64.lt_s(this.budget(0), this.long(node.needed)), m.block(null, leave)));
          break;
        }
        case 'if': {
          const [then, otherwise] = [node.then, node.otherwise].map((arm) => m.block(null, this.statements(arm)));
          out.push(m.if(this.expression(node.condition), then, otherwise));
          break;
        }
        case 'count': {
          const total = m.i64.load(0, 0, m.i32.const(node.statistic));
          out.push(m.i64.store(0, 0, m.i32.const(node.statistic), m.i64.add(total, this.long(1))));
          break;
        }
        case 'addTo': {
          const total = m.i64.load(0, 0, this.expression(node.counter));
          const amount = m.i64.extend_u(this.expression(node.amount));
          out.push(m.i64.store(0, 0, this.expression(node.counter), m.i64.add(total, amount)));
          break;
        }
        case 'detour': {
          const done = `d${++this.detours}`;
          const attempt = m.block(`f${this.detours}`, [...this.statements(node.attempt), m.br(done)]);
          out.push(m.block(done, this.statements(node.fallback, [attempt])));
          break;
        }
        case 'detourIf':
          out.push(m.br(`f${this.detours}`, this.expression(node.condition)));
          break;
        case 'returnIf':
          out.push(m.if(this.expression(node.condition), m.return(this.expression(or(load(field(PC)), BAIL)))));
          break;
        case 'writeBackLoop':
          this.statements(writeBack(nothingKnown(node.cachingLoop), node.cachingLoop.dirty), out);
          break;
        case 'loadBudget': {
          const reading = m.i64.load(0, 0, m.i32.const(BUDGET));
          out.push(m.local.set(BUDGET_LOCAL, node.spent ? m.i64.add(reading, this.long(node.spent)) : reading));
          break;
        }
        case 'saveBudget':
          out.push(this.saveBudget(this.budget(node.spent)));
          break;
        case 'spend':
          out.push(m.local.set(BUDGET_LOCAL, this.budget(node.spent)));
          break;
        case 'charge':
          out.push(m.local.set(BUDGET_LOCAL, m.i64.sub(this.budget(0), m.i64.extend_s(this.expression(node.amount)))));
          break;
        case 'stall': {
          const amount = m.i64.shl(m.i64.extend_s(this.expression(node.cycles)), this.long(BUDGET_SHIFT));
          out.push(m.local.set(BUDGET_LOCAL, m.i64.sub(this.budget(0), amount)));
          break;
        }
        case 'call':
          out.push(...this.call(node.target, node.returnAddress));
          break;
      }
    }
    return out;
  }

  leave(leave: Leave): Wasm[] {
    const { m } = this;
    if (leave.cachingLoop) return [m.br(this.exitLabel(leave.cachingLoop), 0, this.departure(leave))];
    return [this.saveBudget(this.budget(leave.spent)), m.return(this.expression(leave.pc))];
  }

  /** Emits the code that all exits share: it unpacks DEPARTURE, stores the budget and gives the next PC. */
  depart(departure: Wasm): Wasm[] {
    const { m } = this;
    const spent = m.i64.shr_u(m.local.get(DEPARTURE, this.types.i64), this.long(32));
    return [
      m.local.set(DEPARTURE, departure),
      this.saveBudget(m.i64.sub(this.budget(0), spent)),
      m.i32.wrap(m.local.get(DEPARTURE, this.types.i64)),
    ];
  }

  private long(value: number | bigint): Wasm {
    return this.m.i64.const(BigInt(value));
  }

  private budget(spent: number): Wasm {
    const budget = this.m.local.get(BUDGET_LOCAL, this.types.i64);
    return spent ? this.m.i64.sub(budget, this.long(spent)) : budget;
  }

  private saveBudget(reading: Wasm): Wasm {
    return this.m.i64.store(0, 0, this.m.i32.const(BUDGET), reading);
  }

  private store({ width, base, offset }: Location, value: Wasm): Wasm {
    return this.m.i32[({ 1: 'store8', 2: 'store16', 4: 'store' } as const)[width]](
      offset,
      0,
      this.expression(base),
      value,
    );
  }

  private departure({ pc, spent }: Leave): Wasm {
    const high = BigInt(spent) << 32n;
    if (pc.kind === 'const') return this.long(high | BigInt(pc.value >>> 0));
    return this.m.i64.or(this.m.i64.extend_u(this.expression(pc)), this.long(high));
  }

  private leaveIf(condition: Wasm, leave: Leave): Wasm {
    if (leave.first?.length) {
      const { m } = this;
      const departure = m.br(this.exitLabel(leave.cachingLoop), 0, this.departure(leave));
      return m.if(condition, m.block(null, [...this.statements(leave.first), departure]));
    }
    return this.m.drop(this.m.br(this.exitLabel(leave.cachingLoop), condition, this.departure(leave)));
  }

  private call(target: Expression, returnAddress: number): Wasm[] {
    const { m } = this;
    const { i32 } = this.types;
    const deeper = (): Wasm => m.i32.add(m.local.get(DEPTH, i32), m.i32.const(1));
    const viaCore = (name: 'callRegion' | 'runRegions', pc: Wasm): Wasm =>
      m.call(name, [pc, m.i32.const(returnAddress), deeper()], i32);
    const wentElsewhere = (pc: Wasm): Wasm => m.i32.ne(m.local.tee(NEXT_PC, pc, i32), m.i32.const(returnAddress));
    const nextPc = (): Wasm => m.local.get(NEXT_PC, i32);

    let call = viaCore('callRegion', this.expression(target));
    const index = target.kind === 'const' ? this.regionIndexes.get(target.value >>> 0) : undefined;
    if (target.kind === 'const' && index !== undefined) {
      // The callee is in this module, but may have been dropped or replaced since.
      const entry = m.i32.load(0, 0, m.i32.const(ENTRIES + 8 * siteOf(target.value >>> 0) + 4));
      const isCurrent = m.i32.eq(entry, m.i32.add(m.global.get('firstEntry', i32), m.i32.const(index << 16)));
      call = m.if(isCurrent, m.call(`${index}`, [m.i32.const(0), deeper()], i32), call);
    }
    return [
      m.if(m.i32.ge_u(m.local.get(DEPTH, i32), m.i32.const(MAX_CALL_DEPTH)), m.return(this.expression(target))),
      m.if(wentElsewhere(call), m.if(wentElsewhere(viaCore('runRegions', nextPc())), m.return(nextPc()))),
    ];
  }
}

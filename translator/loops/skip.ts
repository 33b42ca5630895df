// Emits code that performs many turns of a counted loop at once: as many as fit the budget and are sure not to end the
// loop. The state afterwards is exactly what those turns would have left, so the loop's own code carries on from its
// top.
import { FAST_READ, FAST_WRITE, BUDGET_SHIFT, NZ_FROM_DIFFERENCE, NZ_FROM_LEFT } from '../../core-as/layout.js';
import {
  add,
  and,
  binary,
  constant,
  helper,
  load,
  local,
  onlyIf,
  select,
  shr,
  sub,
  unary,
  xor,
  type Expression,
  type Operand,
  type Statement,
  expression,
} from '../ir.js';
import { granuleFlags } from '../lower/memory.js';
import { FIRST_TEMPORARY, FLAG_LEFT, FLAG_MODE, FLAG_RIGHT } from '../lower/locals.js';
import type { TurnStalls } from '../pipeline/turns.js';
import type { CountedLoop } from './counted-loop.js';
import { variable, type Linear, type Variable } from './linear.js';
import { FIRST_CELL, LOADED, type Value } from './turn.js';

/** With fewer turns than this, running them is quicker than setting up the skip. */
const FEWEST_TURNS = 12;
const TURNS = FIRST_TEMPORARY;

function setLocal(index: number, value: Operand): Statement {
  return { kind: 'set', local: index, value: expression(value) };
}

class Skip {
  constructor(
    private readonly loop: CountedLoop,
    private readonly stalls: TurnStalls | undefined,
  ) {}

  statements(): Statement[] {
    const { turn, assumptions, limit, instructions } = this.loop;
    const { stalls } = this;
    const cycles = this.loop.cycles + (stalls?.perTurn ?? 0);
    const reserve = (stalls?.mostExtra ?? 0) << BUDGET_SHIFT;
    const [low, high] = [this.evaluate(limit.low), this.evaluate(limit.high)];
    const turnsLeft = shr(sub(high, low), Math.log2(limit.step));
    const isWorthwhile = assumptions.reduce(
      (all, value) => and(all, unary('eqz', this.evaluate(value))),
      binary('le_u', FEWEST_TURNS, local(TURNS)),
    );
    const skip = [
      setLocal(TURNS, limit.order ? select(binary(limit.order, low, high), turnsLeft, 0) : turnsLeft),
      onlyIf(stalls ? and(isWorthwhile, stalls.holds) : isWorthwhile, [
        { kind: 'saveBudget', spent: reserve },
        setLocal(TURNS, this.transfer(helper('affordableTurns', local(TURNS), cycles))),
        onlyIf(local(TURNS), [
          { kind: 'run', helper: helper('chargeTurns', local(TURNS), cycles, instructions) },
          { kind: 'loadBudget', spent: reserve },
          ...(stalls?.afterSkipping ?? []),
          ...this.advanceInputs(add(local(TURNS), -1)),
          ...this.resultsOfTurn(),
          ...this.advanceInputs(constant(1)),
        ]),
      ]),
    ];
    return turn.cells.reduce((inner, _, index) => [onlyIf(this.isFastCell(FIRST_CELL + index), inner)], skip);
  }

  private addressOfCell(name: Variable): Expression {
    return this.evaluate(this.loop.turn.cells[name - FIRST_CELL]);
  }

  private isFastCell(name: Variable): Expression {
    const address = this.addressOfCell(name);
    const right = this.loop.turn.assigned.has(name) ? FAST_WRITE : FAST_READ;
    return select(and(address, 3), 0, and(granuleFlags(address), right));
  }

  private read(name: Variable): Expression {
    return name < FIRST_CELL ? local(name) : load({ width: 4, base: this.addressOfCell(name), offset: 0 });
  }

  private write(name: Variable, value: Expression): Statement {
    if (name < FIRST_CELL) return setLocal(name, value);
    return { kind: 'store', width: 4, base: this.addressOfCell(name), offset: 0, value };
  }

  private evaluate({ factors, offset }: Linear): Expression {
    let sum = constant(0);
    for (const [name, factor] of factors)
      sum = add(sum, factor === 1 ? this.read(name) : binary('mul', this.read(name), factor));
    return add(sum, offset);
  }

  /** Fills or copies for the turns, and gives how many of them lay in plain memory. */
  private transfer(turns: Expression): Expression {
    const { load: source, store } = this.loop.turn;
    if (!store) return turns;
    const to = this.evaluate(store.address);
    if (store.value !== LOADED) return helper('fillUnits', to, this.evaluate(store.value), store.width, turns);
    return helper('copyUnits', to, this.evaluate((source ?? store).address), store.width, turns);
  }

  /**
   * Moves each input on by `turns` steps. Cells go first, while the registers in their addresses are still unchanged.
   */
  private advanceInputs(turns: Expression): Statement[] {
    return [...this.loop.steps]
      .filter(([, step]) => step !== 0)
      .sort(([a], [b]) => b - a)
      .map(([name, step]) => this.write(name, add(this.evaluate(variable(name)), binary('mul', turns, step))));
  }

  /** Sets the flags, and the variables that are not inputs, as a turn that starts from the present inputs does. */
  private resultsOfTurn(): Statement[] {
    const { assigned, inputs, flags, store } = this.loop.turn;
    const valueOf = (value: Value): Expression => {
      if (value !== LOADED) return this.evaluate(value);
      // The source may have been overwritten since, but the unit is still where the turn stored it.
      const { address, width } = store ?? { address: variable(0), width: 4 };
      return load({ width, base: xor(this.evaluate(address), 4 - width), offset: 0 });
    };
    const results = [...assigned].flatMap(([name, value]) =>
      inputs.has(name) ? [] : this.write(name, valueOf(value)),
    );
    if (!flags) return results;
    return [
      ...results,
      setLocal(FLAG_MODE, flags.isAddition ? NZ_FROM_LEFT : NZ_FROM_DIFFERENCE),
      setLocal(FLAG_LEFT, this.evaluate(flags.left)),
      setLocal(FLAG_RIGHT, this.evaluate(flags.right)),
    ];
  }
}

/**
 * Returns statements for an edge into the loop's head. It must be a caching loop, so that its registers are in locals.
 */
export function skipTurns(loop: CountedLoop, stalls?: TurnStalls): Statement[] {
  return new Skip(loop, stalls).statements();
}

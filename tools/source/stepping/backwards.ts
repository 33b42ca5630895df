// Goes back by lines. It replays ever earlier spans of history, and notes the statements that ran in each.
import type { Remove } from '../../../common/listeners.js';
import { Op } from '../../../isa/op.js';
import type { AddressRange } from '../../../runtime/source/model.js';
import type { Sources } from '../../../runtime/source/sources.js';
import type { OpenFrame } from '../../calls/shadow-stack.js';
import type { Rewinder, ReverseStop } from '../../history/rewinder.js';
import { instructionAt, isCall } from '../instructions.js';
import { afterPrologue, routinesAt, type Position } from '../position.js';
import { atSourceAddress, sourcePc } from '../stolen-starts.js';
import type { Target } from '../target.js';
import { Invocation, originAt, statementSeenFrom, type Enters, type LineStep, type Origin } from './context.js';

export interface ReverseArrival {
  readonly ending: ReverseStop;
  readonly position?: Position;
}

/** The start of one or more statements that ran one after another on the same line, in the same invocation. */
interface Visit {
  readonly cycle: number;
  /** Names the invocation and the line. */
  readonly key: string;
  readonly position: Position;
  /** Whether another line is known to have run just before it. If not, the visit may have begun in an earlier span. */
  readonly isWhole: boolean;
}

/** A prologue separates two visits to a line, but is no place to stop. */
const PROLOGUE = 'prologue';
/** Ranges that are closer than this are watched as one, since each hook has a cost of its own. */
const MAX_GAP_BYTES = 64;

function joined(ranges: readonly AddressRange[]): AddressRange[] {
  const result: { start: number; end: number }[] = [];
  for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = result.at(-1);
    if (last && start - last.end <= MAX_GAP_BYTES) last.end = Math.max(end, last.end);
    else result.push({ start, end });
  }
  return result;
}

function memoised<Key, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const known = new Map<Key, { result: Result }>();
  return (key) => {
    let entry = known.get(key);
    if (!entry) known.set(key, (entry = { result: compute(key) }));
    return entry.result;
  };
}

export class BackwardStepper {
  private readonly sources: Sources;

  constructor(
    private readonly target: Target,
    private readonly rewinder: Rewinder,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.sources = target.system.symbols.sources;
  }

  /** Goes to the start of the line that ran last, or to the call if no line of this function has. */
  async stepLine(from: Position, how: LineStep, mayEnter: Enters): Promise<ReverseArrival> {
    const { calls, system } = this.target;
    const { hooks, core } = system;
    const [startPc, startCycle] = [sourcePc(system), core.cycles];
    const [origin, invocation] = [originAt(this.sources, startPc, from), new Invocation(calls())];
    const isWanted = memoised((file: string) => file === origin.line?.file || (how === 'into' && mayEnter(file)));
    const statementAt = memoised((address: number) => this.statementAt(address, origin, how, isWanted));
    const ranges = this.rangesToWatch(origin, how, isWanted);
    let span: { last?: Visit; lastKey?: string } = {};
    let found: Visit | undefined;

    function note(): void {
      const pc = sourcePc(system);
      const statement = core.cycles < startCycle ? statementAt(pc) : undefined;
      if (!statement || (how === 'past' && pc >= startPc)) return;
      const stack = calls();
      if (!invocation.isRunning(stack) && !(how === 'into' && invocation.isCalling(stack))) return;
      const key =
        statement === PROLOGUE ? statement : `${stack.top?.enteredAt} ${statement.line?.line} ${statement.line?.file}`;
      if (statement !== PROLOGUE && key !== span.lastKey)
        span.last = { cycle: core.cycles, key, position: statement, isWhole: span.lastKey !== undefined };
      span.lastKey = key;
    }

    const ending = await this.rewinder.search(
      {
        floor: invocation.enteredAt,
        watch(): Remove[] {
          span = {};
          return ranges.map(({ start, end }) => hooks.atAddress(start, note, 'stop', end - start));
        },
        conclude(): number | undefined {
          if (found && span.lastKey !== undefined && span.lastKey !== found.key) return found.cycle;
          found = span.last ?? found;
          return found?.isWhole ? found.cycle : undefined;
        },
        fallback: () => found?.cycle,
      },
      this.signal,
    );
    if (found?.cycle === core.cycles) return { ending, position: found.position };
    return ending.reason === 'limit' ? this.undoEntry() : { ending };
  }

  /** Goes back to the call of an invocation, or to the instruction that it interrupted. */
  async leave({ enteredAt }: Pick<Invocation, 'enteredAt'>): Promise<ReverseArrival> {
    const ending = await this.rewinder.search({ floor: enteredAt }, this.signal);
    return ending.reason === 'limit' ? this.undoEntry() : { ending };
  }

  /** Undoes an instruction, with any function that it called and any handler that came after it. */
  async stepOverInstruction(): Promise<ReverseArrival> {
    const { calls, system } = this.target;
    const invocation = new Invocation(calls());
    for (;;) {
      const ending = this.rewinder.step(1);
      const { top } = calls();
      const hasUndoneReturn = top && !invocation.isRunning(calls()) && !invocation.hasEnded(calls());
      if (ending.reason !== 'limit' || !hasUndoneReturn) return { ending };
      const arrival = await this.leave(top);
      // Undoing a handler undoes no instruction of the interrupted code, so in that case the loop goes on.
      if (arrival.ending.reason !== 'limit' || system.cpu.pc !== top.returnAddress) return arrival;
    }
  }

  /** Goes back to the last time that the function of a frame was at one of some addresses, or else to its call. */
  async runToPlaces(addresses: readonly number[], top: OpenFrame | undefined): Promise<ReverseArrival> {
    const { calls, system } = this.target;
    const [invocation, startCycle] = [new Invocation({ top, task: calls().task }), system.core.cycles];
    let found: number | undefined;
    const note = (): void => {
      if (system.core.cycles < startCycle && invocation.isRunning(calls())) found = system.core.cycles;
    };
    const watch = (): Remove[] => addresses.map((address) => atSourceAddress(system, address, note));
    const ending = await this.rewinder.search(
      { watch, conclude: () => found, floor: invocation.enteredAt },
      this.signal,
    );
    return ending.reason === 'limit' && found === undefined ? this.undoEntry() : { ending };
  }

  /** Steps back from the first instruction of a function or handler. A delayed call and its slot take two steps. */
  private undoEntry(): ReverseArrival {
    const { calls, system } = this.target;
    const { top } = calls();
    const isAfterSlot =
      top && top.vector < 0 && !isCall(instructionAt(system.memory, top.returnAddress - 2)?.op ?? Op.Undefined);
    return { ending: this.rewinder.step(isAfterSlot ? 2 : 1) };
  }

  private statementAt(
    address: number,
    origin: Origin,
    how: LineStep,
    isWanted: Enters,
  ): Position | typeof PROLOGUE | undefined {
    const { sources } = this;
    const routines = routinesAt(sources, address);
    const position = statementSeenFrom(sources, how === 'into' ? { ...origin, routines } : origin, address);
    if (!position?.line || (how === 'into' && !isWanted(position.line.file))) return undefined;
    const entry = routines.at(0)?.routine?.entry;
    return entry !== undefined && address >= entry && address < afterPrologue(sources, routines[0])
      ? PROLOGUE
      : position;
  }

  /** Code outside these runs at full speed. */
  private rangesToWatch({ routines }: Origin, how: LineStep, isWanted: Enters): readonly AddressRange[] {
    if (how !== 'into' && routines.length > 0) return routines[0].ranges;
    const sequences = this.sources.lineTables().flatMap((table) => table.sequences);
    return joined(sequences.filter(({ rows }) => rows.some(({ file }) => isWanted(file))));
  }
}

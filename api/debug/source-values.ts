// The frames and values of a program, as the source debugger shows them.
import { InputError } from '../../common/input-error.js';
import type { SourceLine, Variable } from '../../runtime/source/model.js';
import type { Frame } from '../../tools/source/frames/frames.js';
import type { Target } from '../../tools/source/target.js';
import { assign, compile } from '../../tools/source/values/expression.js';
import { formatValue } from '../../tools/source/values/format.js';
import { Names } from '../../tools/source/values/names.js';
import { dereference, fieldOf, membersOf } from '../../tools/source/values/operators.js';
import { addressOf, byteCountOf, elementOf, integerOf, type Value } from '../../tools/source/values/value.js';
import { valueOfVariable, type Environment } from '../../tools/source/values/variables.js';
import { checkWhole } from '../checks.js';

/** A variable, a part of one, or the result of an expression. It may be used until the machine next runs or moves. */
export interface SourceValue {
  /** The variable's or member's name, an index such as `[2]`, or the expression. */
  readonly name: string;
  /** As C writes it. */
  readonly type: string;
  /** Such as `42`, `{x = 1, y = 2}` or `<optimised out>`. Invisible characters are escaped. */
  readonly text: string;
  /** If it is in memory. */
  readonly address: number | undefined;
  /** Bytes. */
  readonly size: number;
  /** How many elements, members or fields it has. A pointer has those of what it points to. */
  readonly childCount: number;
  /** By default the first 1,000. */
  children(start?: number, count?: number): SourceValue[];
  /** Stores the value of a C expression. */
  set(expression: string): void;
}

/** A call in progress, inlined or not, or a run of a handler. It may be used until the machine next runs or moves. */
export interface SourceFrame {
  /** The function's name, or else the nearest symbol. */
  readonly name: string | undefined;
  /** Where it will go on. Inlined calls share this with their caller. */
  readonly address: number;
  /** The line that it is at, which in a caller is that of the call. */
  readonly line: SourceLine | undefined;
  readonly isInlined: boolean;
  /** If it is a handler's, the vector of the interrupt, trap or exception that entered it. */
  readonly vector: number | undefined;
  parameters(): SourceValue[];
  /** Innermost block first. */
  locals(): SourceValue[];
  /** The value of a C expression, which may be an assignment. */
  evaluate(expression: string): SourceValue;
}

const DEFAULT_CHILDREN = 1000;

interface Children {
  readonly count: number;
  at(index: number): [name: string, value: Value];
}

function listed(children: readonly [string, Value][]): Children {
  return { count: children.length, at: (index) => children[index] };
}

function childrenOf(value: Value, target: Target): Children {
  const { type, peripheral } = value;
  if (peripheral) return listed(Object.keys(peripheral.fields).map((name) => [name, fieldOf(peripheral, name)]));
  if (type.kind === 'struct') return listed(membersOf(value));
  if (type.kind === 'array')
    return { count: type.length ?? 0, at: (index) => [`[${index}]`, elementOf(value, type.element, index)] };
  if (type.kind !== 'pointer' || ['void', 'function'].includes(type.target().kind)) return listed([]);
  try {
    if (integerOf(value) === 0n) return listed([]);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return listed([]);
  }
  const pointee = dereference(value, target.memory);
  return pointee.type.kind === 'struct' ? childrenOf(pointee, target) : listed([['*', pointee]]);
}

/** @internal */
export class ValueView implements SourceValue {
  readonly type: string;
  readonly address: number | undefined;
  readonly size: number;

  constructor(
    readonly name: string,
    readonly value: Value,
    private readonly owner: FrameView,
  ) {
    this.type = value.type.name;
    this.address = addressOf(value);
    this.size = byteCountOf(value);
  }

  get text(): string {
    return formatValue(this.value, this.owner.environment.target, { isForgiving: true });
  }

  get childCount(): number {
    return childrenOf(this.value, this.owner.environment.target).count;
  }

  children(start = 0, count = DEFAULT_CHILDREN): ValueView[] {
    const all = childrenOf(this.value, this.owner.environment.target);
    checkWhole(start, 'the start', 0, Number.MAX_SAFE_INTEGER);
    const length = Math.min(checkWhole(count, 'the count', 0, Number.MAX_SAFE_INTEGER), all.count - start);
    return Array.from({ length }, (_, index) => new ValueView(...all.at(start + index), this.owner));
  }

  set(expression: string): void {
    assign(this.value, this.owner.evaluate(expression).value);
  }
}

/** @internal */
export class FrameView implements SourceFrame {
  readonly name: string | undefined;
  readonly address: number;
  readonly line: SourceLine | undefined;
  readonly isInlined: boolean;
  readonly vector: number | undefined;
  private readonly cycle: number;

  constructor(
    private readonly target: Target,
    readonly frame: Frame,
  ) {
    const { activation, routine, depth } = frame;
    const vector = activation.shadow?.vector ?? -1;
    this.name = routine?.name ?? target.system.symbols.nearest(activation.address)?.symbol.name;
    this.address = activation.pc;
    this.line = frame.line;
    this.isInlined = depth > 1;
    this.vector = vector >= 0 && depth === 1 ? vector : undefined;
    this.cycle = target.system.core.cycles;
  }

  /** Its registers and stack would give wrong values at any other time. */
  get environment(): Environment {
    if (this.target.system.core.cycles !== this.cycle)
      throw new InputError('the machine has moved since that frame was listed');
    return { target: this.target, frame: () => this.frame };
  }

  parameters(): ValueView[] {
    return this.variables()
      .filter(({ isParameter }) => isParameter)
      .map((variable) => this.view(variable));
  }

  locals(): ValueView[] {
    return this.variables()
      .filter(({ isParameter }) => !isParameter)
      .map((variable) => this.view(variable));
  }

  /** `history` has the values that `$1` and so on stand for. */
  evaluate(expression: string, { history = [] as readonly Value[], mayAssign = true } = {}): ValueView {
    if (typeof expression !== 'string') throw new InputError('an expression must be a string');
    return new ValueView(expression, compile(expression, this.names(history), { mayAssign })(this.environment), this);
  }

  names(history?: readonly Value[]): Names {
    const { activation, scopes, line } = this.frame;
    return new Names(this.target, { address: activation.address, scopes, line }, history);
  }

  view(variable: Variable): ValueView {
    return new ValueView(variable.name, valueOfVariable(variable, this.environment), this);
  }

  private variables(): Variable[] {
    return this.frame.scopes.flatMap(({ variables }) => variables);
  }
}

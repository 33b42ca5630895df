// The tree of variables, as rows. A row is named by its path, so that it can stay open from one stop to the next.
import { InputError, type SourceDebugger, type SourceValue } from 'fr80';

export interface VariableQuery {
  /** The number of the frame, from 0 for the innermost. */
  readonly call: number;
  readonly expressions: readonly string[];
  /** The paths of the rows whose children are wanted. */
  readonly opened: readonly string[];
}

export interface VariableRow extends Pick<SourceValue, 'name' | 'type' | 'text'> {
  readonly group: 'Expressions' | 'Locals' | 'Globals';
  readonly path: string;
  readonly depth: number;
  readonly hasChildren: boolean;
}

const MOST_CHILDREN = 100;
const MOST_ROWS = 1000;

type Entry = readonly [row: VariableRow, value?: SourceValue];

function* entriesOf(source: SourceDebugger, { call, expressions, opened }: VariableQuery): Generator<Entry> {
  function* expand(
    group: VariableRow['group'],
    values: readonly SourceValue[],
    parent: string,
    depth: number,
  ): Generator<Entry> {
    for (const [index, value] of values.entries()) {
      const { name, type, text, childCount } = value;
      // An inner block's variable may have the name of an outer one's.
      const path = `${parent}\n${values.findIndex((other) => other.name === name) === index ? '' : index}${name}`;
      yield [{ group, path, depth, name, type, text, hasChildren: childCount > 0 }, value];
      if (opened.includes(path)) yield* expand(group, value.children(0, MOST_CHILDREN), path, depth + 1);
    }
  }

  const frame = source.frames(call + 1).at(call);
  if (!frame) return;
  const group = 'Expressions';
  for (const name of expressions) {
    try {
      // An expression is evaluated again at each stop, so it must not change anything.
      if (/(^|[^=!<>]|<<|>>)=(?!=)/.test(name)) throw new InputError('to set a value, click it');
      yield* expand(group, [frame.evaluate(name)], group, 0);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      yield [{ group, path: name, depth: 0, name, type: '', text: error.message, hasChildren: false }];
    }
  }
  yield* expand('Locals', [...frame.parameters(), ...frame.locals()], 'Locals', 0);
  const own = frame.line ? source.globals(frame.line.file) : [];
  const others = source
    .globals()
    .filter(({ address, name }) => !own.some((other) => other.address === address && other.name === name));
  yield* expand('Globals', [...own, ...others], 'Globals', 0);
}

export function variableRows(source: SourceDebugger, query: VariableQuery): VariableRow[] {
  const rows = [];
  for (const [row] of entriesOf(source, query)) if (rows.push(row) === MOST_ROWS) break;
  return rows;
}

export function setVariable(source: SourceDebugger, query: VariableQuery, path: string, expression: string): void {
  for (const [row, value] of entriesOf(source, query)) if (row.path === path && value) return value.set(expression);
  throw new InputError('that variable is no longer there');
}

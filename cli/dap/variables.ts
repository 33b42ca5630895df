// The protocol's scopes and variables. It refers to them by numbers, which last until the machine moves.
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { ValueView, type FrameView } from '../../api/debug/source-values.js';
import { hex } from '../../common/hex.js';
import { InputError } from '../../index.js';
import { formatValue } from '../../tools/source/values/format.js';
import { peripheralValue } from '../../tools/source/values/names.js';
import { integerOf } from '../../tools/source/values/value.js';
import type { Context } from '../debug/context.js';
import { CPU_REGISTERS } from '../debug/operands.js';
import { quote } from '../terminal/wording.js';

/** A row of the editor's tree: a value, or a heading with more rows under it. */
type Row = { readonly name: string } & (
  { readonly value: ValueView; readonly expression: string } | { readonly rows: Rows }
);
type Rows = (start?: number, count?: number) => Row[];

function rowOf(value: ValueView, expression = value.name): Row {
  return { name: value.name, value, expression };
}

/**
 * The protocol identifies a variable by its name, so a variable that an inner scope shadows is given a different one.
 */
function withDistinctNames(rows: readonly Row[]): Row[] {
  const counts = new Map<string, number>();
  return rows.map((row) => {
    const count = (counts.get(row.name) ?? 0) + 1;
    counts.set(row.name, count);
    return count === 1 ? row : { ...row, name: `${row.name} #${count}`, expression: '' };
  });
}

function childrenOf(value: ValueView, expression: string): Rows {
  const owner = /^[\w$.[\]]+$/.test(expression) ? expression : `(${expression})`;
  const member = value.value.type.kind === 'pointer' ? '->' : '.';
  const expressionOf = ({ name }: ValueView): string =>
    name === '*' ? `*${owner}` : name.startsWith('[') ? owner + name : owner + member + name;
  return (start, count) => value.children(start, count).map((child) => rowOf(child, expression && expressionOf(child)));
}

/** The address for the editor's memory view. For a pointer that is its target, and not the pointer's own address. */
function memoryReferenceOf({ value, address, text }: ValueView): string | undefined {
  if (value.type.kind === 'pointer') return text.startsWith('<') ? undefined : hex(Number(integerOf(value)));
  return address === undefined ? undefined : hex(address);
}

export class Variables {
  private containers: Rows[] = [];
  /** Numbers are never used twice, so that a late request cannot get another variable's value. */
  private firstNumber = 1;

  constructor(private readonly context: Context) {}

  forget(): void {
    this.firstNumber += this.containers.length;
    this.containers = [];
  }

  scopes(frame: FrameView): Dap.Scope[] {
    const scope = (name: string, rows: Rows, presentationHint?: string): Dap.Scope => ({
      name,
      presentationHint,
      variablesReference: this.add(rows),
      expensive: false,
    });
    const peripherals =
      this.context.machine.registers.length > 0 ? [scope('Peripherals', () => this.peripherals(frame))] : [];
    return [
      scope(
        'Locals',
        () => withDistinctNames([...frame.parameters(), ...frame.locals()].map((value) => rowOf(value))),
        'locals',
      ),
      scope('Globals', () => this.globals(frame)),
      scope(
        'CPU registers',
        () => CPU_REGISTERS.map((name) => ({ ...rowOf(frame.evaluate(`$${name}`)), name })),
        'registers',
      ),
      ...peripherals,
    ];
  }

  list({ variablesReference, start, count, filter, format }: Dap.VariablesArguments): Dap.Variable[] {
    const rows = this.container(variablesReference)(start, count || undefined);
    return rows
      .filter(({ name }) => !filter || (filter === 'indexed') === name.startsWith('['))
      .map((row) => ({
        name: row.name,
        ...('value' in row
          ? this.describe(row.value, row.expression, format)
          : { value: '', variablesReference: this.add(row.rows) }),
      }));
  }

  find(reference: number, name: string): ValueView {
    const index = /^\[(\d+)\]$/.exec(name)?.[1];
    const row = this.container(reference)(index === undefined ? 0 : Number(index)).find((other) => other.name === name);
    if (!row || !('value' in row)) throw new InputError(`there is no variable ${quote(name)} there`);
    return row.value;
  }

  describe(view: ValueView, expression: string, format?: Dap.ValueFormat): Omit<Dap.Variable, 'name'> {
    const { type, value, childCount } = view;
    const letter = format?.hex || expression.startsWith('$') ? 'x' : '';
    return {
      value: formatValue(value, this.context.debug.source.target, { letter, isForgiving: true }),
      type,
      evaluateName: expression || undefined,
      variablesReference: childCount > 0 ? this.add(childrenOf(view, expression)) : 0,
      indexedVariables: value.type.kind === 'array' ? childCount : undefined,
      memoryReference: memoryReferenceOf(view),
    };
  }

  private add(rows: Rows): number {
    return this.firstNumber + this.containers.push(rows) - 1;
  }

  private container(reference: number): Rows {
    const rows: Rows | undefined = this.containers[reference - this.firstNumber];
    if (!rows) throw new InputError('the machine has moved since that variable was listed');
    return rows;
  }

  /** The frame's own file comes first. A library's variables are left out if its source is not here. */
  private globals(frame: FrameView): Row[] {
    const { sources, files } = this.context;
    const own = sources.unitAt(frame.frame.activation.address);
    const isWanted = files.enteredFrom(own?.file ?? sources.units().find(({ file }) => files.pathOf(file))?.file);
    const units = [...(own ? [own] : []), ...sources.units().filter((unit) => unit !== own && isWanted(unit.file))];
    return withDistinctNames(units.flatMap(({ globals }) => globals.map((variable) => rowOf(frame.view(variable)))));
  }

  private peripherals(frame: FrameView): Row[] {
    const { registers } = this.context.machine;
    return [...new Set(registers.map(({ block }) => block))].map((name) => ({
      name,
      rows: () =>
        registers
          .filter(({ block }) => block === name)
          .map((register) =>
            rowOf(new ValueView(register.name, peripheralValue(register), frame), register.name.split('/')[0]),
          ),
    }));
  }
}

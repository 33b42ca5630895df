// Turns a unit's entries into functions, blocks and variables (DWARF 5, chapters 3 and 4).
import type { CompilationUnit, Location, Routine, Scope, SourceLine, Type, Variable } from '../model.js';
import { once } from '../once.js';
import { joinPath } from '../paths.js';
import { Attribute, Tag } from './codes.js';
import type { Entry, Unit } from './entries.js';
import { locationsOf, rangesOf } from './lists.js';
import { typeNameOf, TypeReader } from './types.js';

function locator(entry: Entry, attribute: Attribute): (address: number) => Location | undefined {
  const locations = once(() => entry.unit.sections.attempt(() => locationsOf(entry, attribute)) ?? []);
  return (address) => locations().find(({ range }) => !range || (range.start <= address && address < range.end));
}

function lineOf(entry: Entry, fileAttribute: Attribute, lineAttribute: Attribute): SourceLine | undefined {
  const holder = entry.holderOf(fileAttribute);
  const file = holder?.unit.lineProgram()?.files[holder.number(fileAttribute) ?? -1];
  const line = entry.holderOf(lineAttribute)?.number(lineAttribute);
  return file === undefined || line === undefined ? undefined : { file, line };
}

function constantOf(entry: Entry): Variable['constant'] {
  const value = entry.holderOf(Attribute.ConstValue)?.value(Attribute.ConstValue);
  if (typeof value === 'number' || typeof value === 'bigint') return BigInt(value);
  if (typeof value === 'string') return new TextEncoder().encode(`${value}\0`);
  return value instanceof Uint8Array ? value : undefined;
}

/** An `extern` declaration is no variable of the scope that it stands in. */
function definesVariable(entry: Entry): boolean {
  const isVariable = entry.tag === Tag.Variable || entry.tag === Tag.FormalParameter;
  return isVariable && !entry.number(Attribute.Declaration) && entry.name !== undefined;
}

/** An inlined copy may leave out variables. They must still hide outer ones of the same name, and keep their order. */
function variableEntries(scope: Entry): Entry[] {
  const own = scope.children.filter(definesVariable);
  const declared = scope.reference(Attribute.AbstractOrigin)?.children ?? [];
  scope.unit.sections.spend(declared.length);
  const copies = new Map(own.map((entry) => [entry.reference(Attribute.AbstractOrigin), entry]));
  return [...new Set([...declared.filter(definesVariable).map((entry) => copies.get(entry) ?? entry), ...own])];
}

class UnitReader {
  readonly types = new TypeReader((entry) => this.variable(entry));
  readonly functions: Scope[] = [];

  variable(entry: Entry): Variable {
    return {
      name: entry.name ?? '',
      isParameter: entry.tag === Tag.FormalParameter,
      declaredAt: () => lineOf(entry, Attribute.DeclFile, Attribute.DeclLine),
      constant: constantOf(entry),
      type: () => this.types.of(entry),
      locationAt: locator(entry.holderOf(Attribute.Location) ?? entry, Attribute.Location),
    };
  }

  /** Returns the blocks and inlined calls among some entries, and adds any functions to `functions`. */
  scopesAmong(entries: readonly Entry[]): Scope[] {
    return entries.flatMap((entry) => {
      if (![Tag.Subprogram, Tag.InlinedSubroutine, Tag.LexicalBlock].includes(entry.tag)) return [];
      const ranges = rangesOf(entry);
      const inner = this.scopesAmong(entry.children);
      if (ranges.length === 0) return entry.tag === Tag.LexicalBlock ? inner : [];
      const variables = variableEntries(entry).map((child) => this.variable(child));
      const routine = entry.tag === Tag.LexicalBlock ? undefined : this.routine(entry, ranges[0].start);
      const scope = { ranges, variables, inner, routine };
      if (entry.tag !== Tag.Subprogram) return [scope];
      this.functions.push(scope);
      return [];
    });
  }

  private routine(entry: Entry, firstAddress: number): Routine {
    return {
      name: entry.name ?? '??',
      entry: entry.address(Attribute.EntryPc) ?? firstAddress,
      declaredAt: lineOf(entry, Attribute.DeclFile, Attribute.DeclLine),
      calledFrom: lineOf(entry, Attribute.CallFile, Attribute.CallLine),
      returnType: () => this.types.of(entry),
      frameBaseAt: locator(entry, Attribute.FrameBase),
    };
  }
}

/** The given entries and all their descendants, outer ones first. Types may be defined inside functions. */
function withDescendants(entries: readonly Entry[]): Entry[] {
  const all = [...entries];
  for (const { children } of all) for (const child of children) all.push(child);
  return all;
}

export function readCompilationUnit(unit: Unit): CompilationUnit {
  const { root, children, sections } = unit;
  const reader = new UnitReader();
  reader.scopesAmong(children);
  const definitions = once(() =>
    withDescendants(children).filter((entry) => typeNameOf(entry) && !entry.number(Attribute.Declaration)),
  );
  const firstType = (fits: (entry: Entry) => boolean): Type | undefined => {
    const entry = definitions().find(fits);
    return entry && reader.types.definedBy(entry);
  };
  return {
    file: sections.options.mapPath(joinPath(root.path(Attribute.CompDir), root.path(Attribute.Name))),
    functions: reader.functions,
    globals: children
      .filter(definesVariable)
      .map((entry) => ({ ...reader.variable(entry), isStatic: !entry.holderOf(Attribute.External) })),
    typeNamed: (name) => firstType((entry) => typeNameOf(entry) === name),
    enumWith: (name) =>
      firstType(
        ({ tag, children }) =>
          tag === Tag.EnumerationType && children.some((child) => child.string(Attribute.Name) === name),
      ),
  };
}

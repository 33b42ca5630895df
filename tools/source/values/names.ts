// What the names in a C expression stand for, at one place in the program.
import { InputError } from '../../../common/input-error.js';
import { nearest } from '../../../common/nearest.js';
import { arrayOf, FUNCTION, INT, integer, pointerTo, UNSIGNED, VOID } from '../../../runtime/source/c-types.js';
import {
  Register,
  type CompilationUnit,
  type Scope,
  type SourceLine,
  type Type,
  type Variable,
} from '../../../runtime/source/model.js';
import { matchPaths } from '../../../runtime/source/paths.js';
import type { PeripheralRegister, Target } from '../target.js';
import { inMemory, integerValue, optimisedOut, wordStorage, type Value } from './value.js';
import { isStatic, valueOfVariable, type Environment } from './variables.js';

export type Evaluator = (environment: Environment) => Value;

export interface NamingPlace {
  readonly address: number;
  /** The scopes that are open at the place, innermost first. */
  readonly scopes: readonly Scope[];
  readonly line?: SourceLine;
}

const FRAME_REGISTERS = new Map<string, number>([
  ...Array.from({ length: 16 }, (_, index) => [`r${index}`, index] as const),
  ...Object.entries({
    ac: 13,
    fp: Register.fp,
    sp: Register.sp,
    rp: Register.rp,
    mdh: Register.mdh,
    mdl: Register.mdl,
  }),
]);
/** These are the same in every frame. */
const SYSTEM_REGISTERS = ['ps', 'tbr', 'ssp', 'usp'] as const;
const POINTER_REGISTERS = ['fp', 'sp', 'rp', 'pc', 'tbr', 'ssp', 'usp'];

export function peripheralValue(register: PeripheralRegister): Value {
  const { size, address } = register;
  const word = { read: (): number => register.value, write: (value: number): void => register.write(value) };
  return {
    type: integer(size, false),
    storage: { ...wordStorage(word, size), address },
    offset: 0,
    peripheral: register,
  };
}

/** Looks up a CPU register by its name without the dollar sign. */
function cpuRegister(name: string): Evaluator | undefined {
  const type = POINTER_REGISTERS.includes(name) ? pointerTo(VOID) : name === 'ps' ? UNSIGNED : INT;
  const valueIn = (word: Parameters<typeof wordStorage>[0] | undefined): Value =>
    word ? { type, storage: wordStorage(word, 4), offset: 0 } : optimisedOut(type);
  const number = FRAME_REGISTERS.get(name);
  if (number !== undefined) return ({ frame }) => valueIn(frame().activation.registers[number]);
  const field = name === 'pc' ? name : SYSTEM_REGISTERS.find((other) => other === name);
  if (!field) return undefined;
  return ({
    target: {
      system: { cpu },
    },
    frame,
  }) => {
    if (field === 'pc' && frame().activation.pc !== cpu.pc) return integerValue(type, frame().activation.pc);
    return valueIn({ read: () => cpu[field], write: (value) => void (cpu[field] = value) });
  };
}

/** Macros are not in the debug information, but a condition is hard to write without these. */
function standardMacro(name: string): Evaluator | undefined {
  if (name === 'NULL') return () => integerValue(pointerTo(VOID), 0);
  return name === 'true' || name === 'false' ? () => integerValue(INT, Number(name === 'true')) : undefined;
}

/** Every copy of a function among some scopes and their inner scopes. A function may have only inlined copies. */
function bodiesNamed(scopes: readonly Scope[], name: string): Scope[] {
  return scopes.flatMap((scope) => (scope.routine?.name === name ? [scope] : bodiesNamed(scope.inner, name)));
}

/** The variables of a scope and its inner blocks, but not those of the calls that are inlined there. */
function variablesOf({ variables, inner }: Scope): Variable[] {
  return [...variables, ...inner.filter(({ routine }) => !routine).flatMap(variablesOf)];
}

export class Names {
  /** The variables that have been looked up and that live in a frame. */
  readonly localsUsed: Variable[] = [];
  /** The innermost scope that declares one of `localsUsed`. */
  narrowestScope: Scope | undefined;
  private readonly unit: CompilationUnit | undefined;
  private readonly scopes: readonly Scope[];
  private readonly line: SourceLine | undefined;

  /** `history` has what `$1` and so on stand for. */
  constructor(
    private readonly target: Target,
    { address, scopes, line }: NamingPlace,
    private readonly history: readonly Value[] = [],
  ) {
    this.scopes = scopes;
    this.line = line;
    this.unit = target.system.symbols.sources.unitAt(address);
  }

  /** Throws an InputError for an unknown name. */
  value(name: string): Evaluator {
    if (name.startsWith('$')) return this.dollarValue(name);
    const found = this.declared(name) ?? this.undeclared(name) ?? standardMacro(name);
    if (found) return found;
    const known = [...this.scopes.flatMap(({ variables }) => variables), ...this.target.system.symbols.all()];
    const guess = cpuRegister(name)
      ? `$${name}`
      : nearest(
          name,
          known.map((other) => other.name),
        );
    throw new InputError(
      `there is no ${JSON.stringify(name)} here${guess ? `: did you mean ${JSON.stringify(guess)}?` : ''}`,
    );
  }

  /** A static variable of a function or a file, as in `main::count` or `'uart.c'::count`. */
  qualifiedValue(owner: string, name: string): Evaluator {
    const units = this.units();
    const files = matchPaths(
      units.map(({ file }) => file),
      owner,
    );
    const variable = [
      ...units.filter(({ file }) => files.includes(file)).flatMap(({ globals }) => globals),
      ...units
        .flatMap(({ functions }) => bodiesNamed(functions, owner))
        .flatMap(variablesOf)
        .filter(isStatic),
    ].find((other) => other.name === name);
    if (!variable) throw new InputError(`${JSON.stringify(owner)} has no static variable ${JSON.stringify(name)}`);
    return (environment) => valueOfVariable(variable, environment);
  }

  /** By a name such as `uint8_t` or `struct task`. A variable hides a typedef. */
  type(name: string): Type | undefined {
    const { scopes, unit, target } = this;
    if (scopes.some(({ variables }) => variables.some((variable) => variable.name === name))) return undefined;
    const own = unit?.typeNamed(name);
    if (own || target.system.symbols.addressOf(name) !== undefined) return own;
    if (unit?.globals.some((variable) => variable.name === name)) return undefined;
    return this.firstOf((other) => other.typeNamed(name));
  }

  /** All the compilation units, starting with the one for this place. */
  private units(): CompilationUnit[] {
    const others = this.target.system.symbols.sources.units().filter((unit) => unit !== this.unit);
    return this.unit ? [this.unit, ...others] : others;
  }

  /** Reads the other units only if this place's own has no answer. */
  private firstOf<Found>(find: (unit: CompilationUnit) => Found | undefined): Found | undefined {
    let found = this.unit && find(this.unit);
    for (const unit of found ? [] : this.units()) if ((found = find(unit))) break;
    return found;
  }

  private declared(name: string): Evaluator | undefined {
    const found = this.local(name);
    if (found) {
      if (!isStatic(found.variable)) this.noteLocal(found.variable, found.scope);
      return (environment) => valueOfVariable(found.variable, environment);
    }
    // Another file's static variable is meant only if no global has the name.
    return (
      this.firstOf((unit) => this.inUnit(unit, name, unit === this.unit)) ??
      (this.isGlobalSymbol(name) ? undefined : this.firstOf((unit) => this.inUnit(unit, name, true)))
    );
  }

  /** A block's variables are all listed from its start, but in C one hides another only from its declaration on. */
  private local(name: string): { variable: Variable; scope: Scope } | undefined {
    const namesakes = this.scopes.flatMap((scope) =>
      scope.variables.filter((variable) => variable.name === name).map((variable) => ({ variable, scope })),
    );
    const visible = namesakes.find(({ variable }) => !this.isDeclaredLater(variable));
    return visible ?? (this.unit?.globals.some((global) => global.name === name) ? undefined : namesakes.at(0));
  }

  private isDeclaredLater(variable: Variable): boolean {
    const declared = variable.isParameter ? undefined : variable.declaredAt();
    return declared !== undefined && declared.file === this.line?.file && declared.line > this.line.line;
  }

  /** Whether a file with no debug information defines the name, as far as the symbols tell. */
  private isGlobalSymbol(name: string): boolean {
    const count = this.target.system.symbols.all().filter((symbol) => symbol.name === name).length;
    const statics = this.units().filter((unit) => this.inUnit(unit, name, true)).length;
    return count > statics;
  }

  private noteLocal(variable: Variable, scope: Scope): void {
    const { scopes, narrowestScope } = this;
    this.localsUsed.push(variable);
    if (!narrowestScope || scopes.indexOf(scope) < scopes.indexOf(narrowestScope)) this.narrowestScope = scope;
  }

  private inUnit(unit: CompilationUnit, name: string, seesStatics: boolean): Evaluator | undefined {
    const variable = unit.globals.find((other) => other.name === name && (seesStatics || !other.isStatic));
    if (variable) return (environment) => valueOfVariable(variable, environment);
    const routine = unit.functions.find((scope) => scope.routine?.name === name)?.routine;
    if (routine && (seesStatics || routine.entry === this.target.system.symbols.addressOf(name))) {
      const type: Type = { ...FUNCTION, name: `${routine.returnType().name} ()` };
      return ({ target }) => inMemory(type, target.memory, routine.entry);
    }
    const type = seesStatics ? unit.enumWith(name) : undefined;
    const constant = type?.kind === 'enum' ? type.enumerators.get(name) : undefined;
    if (type?.kind !== 'enum' || constant === undefined) return undefined;
    // In C an enumeration's constant is an `int`, even if the enumeration is unsigned.
    const isInt = type.size <= INT.size && BigInt.asIntN(32, constant) === constant;
    return () => integerValue(isInt ? { ...type, size: INT.size, isSigned: true } : type, constant);
  }

  /** A symbol with no debug information, or a peripheral's register. */
  private undeclared(name: string): Evaluator | undefined {
    const symbol = this.target.system.symbols.all().findLast((other) => other.name === name);
    // Assembly source defines the registers' names as constants.
    if ((!symbol || symbol.kind === 'constant') && this.target.peripheralRegister(name)) {
      return ({ target }) => {
        const register = target.peripheralRegister(name);
        return register ? peripheralValue(register) : optimisedOut(UNSIGNED);
      };
    }
    if (!symbol) return undefined;
    const { address, size, kind } = symbol;
    if (kind === 'constant') return () => integerValue(UNSIGNED, address);
    const isScalar = size === 1 || size === 2 || size === 4;
    const type =
      kind === 'function'
        ? FUNCTION
        : isScalar
          ? integer(size, size === 4)
          : arrayOf(integer(1, false), size || undefined);
    return ({ target }) => inMemory(type, target.memory, address);
  }

  private dollarValue(name: string): Evaluator {
    const register = cpuRegister(name.slice(1).toLowerCase());
    if (register) return register;
    if (!/^\$\d*$/.test(name))
      throw new InputError(
        `there is no register ${JSON.stringify(name)}: use $r0 to $r15, $sp, $fp, $pc, $ps, $rp, $tbr, $ssp, $usp, $mdh or $mdl`,
      );
    const earlier: Value | undefined = this.history[name === '$' ? this.history.length - 1 : Number(name.slice(1)) - 1];
    if (!earlier) throw new InputError(`there is no value ${name} yet`);
    return () => earlier;
  }
}

// What debug information says about a program, whichever format it came in.

export interface SourceLine {
  /** The path that the compiler or assembler was given, after any source map. Invisible characters are escaped. */
  readonly file: string;
  readonly line: number;
}

/** From `start` up to, but not including, `end`. */
export interface AddressRange {
  readonly start: number;
  readonly end: number;
}

/** A line's code, which starts at `address` and goes on to the next row. Several rows may share an address. */
export interface LineRow extends SourceLine {
  readonly address: number;
  /** Whether a statement begins here, which makes it a good place to stop. */
  readonly isStatement: boolean;
  /** From 1, or 0 if it is not known. */
  readonly column: number;
}

/** Rows in order of address, for code with no gaps. */
export interface LineSequence extends AddressRange {
  readonly rows: readonly LineRow[];
}

/** A DWARF expression that says where a value is, and the code for which it holds. */
export interface Location {
  readonly expression: Uint8Array;
  /** Absent if it is the value's only location. */
  readonly range?: AddressRange;
}

export interface Member {
  /** Empty for an anonymous structure or union. */
  readonly name: string;
  readonly type: Type;
  /** From the most significant bit of the first byte. */
  readonly bitOffset: number;
  /** Only a bit field has this. */
  readonly bitSize?: number;
}

/** The length of a variable-length array is computed by an expression, or held in a variable that has no name. */
export type ArrayBound = { readonly expression: Uint8Array } | { readonly variable: Variable };

/** Typedefs and qualifiers change only the name. What may refer back to the type itself is read on demand. */
export type Type = { readonly name: string; readonly size: number } & (
  | { readonly kind: 'void' | 'float' | 'function' | 'unsupported' }
  | { readonly kind: 'integer'; readonly isSigned: boolean; readonly style?: 'character' | 'boolean' }
  | { readonly kind: 'enum'; readonly isSigned: boolean; readonly enumerators: ReadonlyMap<string, bigint> }
  | { readonly kind: 'pointer'; target(): Type }
  | { readonly kind: 'array'; readonly element: Type; readonly length?: number; readonly upperBound?: ArrayBound }
  /** `members` gives undefined for a structure that is only declared. */
  | { readonly kind: 'struct'; members(): readonly Member[] | undefined }
);

export interface Variable {
  readonly name: string;
  readonly isParameter: boolean;
  declaredAt(): SourceLine | undefined;
  type(): Type;
  /** The value, if the compiler has made a constant of the variable. */
  readonly constant?: bigint | Uint8Array;
  /** Undefined where it is optimised out. */
  locationAt(address: number): Location | undefined;
}

/** A function's body, or a block in it. */
export interface Scope {
  readonly ranges: readonly AddressRange[];
  readonly variables: readonly Variable[];
  readonly inner: readonly Scope[];
  /** Present if the scope is the body of a function, inlined or not. */
  readonly routine?: Routine;
}

export interface Routine {
  readonly name: string;
  readonly entry: number;
  readonly declaredAt: SourceLine | undefined;
  /** Only an inlined call has this. */
  readonly calledFrom?: SourceLine;
  returnType(): Type;
  frameBaseAt(address: number): Location | undefined;
}

/** One source file with all that it includes, as the compiler saw it. */
export interface CompilationUnit {
  readonly file: string;
  readonly functions: readonly Scope[];
  readonly globals: readonly (Variable & { readonly isStatic: boolean })[];
  /** By a name such as `uint8_t` or `struct task`. */
  typeNamed(name: string): Type | undefined;
  /** The enumeration that has a constant of this name. */
  enumWith(name: string): Type | undefined;
}

/** How to find the caller's registers at one instruction. Registers have GCC's numbers. */
export interface FrameLayout {
  /** The canonical frame address (CFA) is the value that SP had when the function began. */
  readonly cfa: { readonly register: number; readonly offset: number } | undefined;
  /** The registers that are on the stack, each with its offset from the CFA. */
  readonly saved: ReadonlyMap<number, number>;
  /** The registers that still hold what the caller left in them. */
  readonly unchanged: ReadonlySet<number>;
}

/** One file's debug information. Each method reads no more than it needs, and answers as best it can after damage. */
export interface DebugInfo {
  lineSequences(): readonly LineSequence[];
  unitAt(address: number): CompilationUnit | undefined;
  units(): readonly CompilationUnit[];
  frameLayoutAt(address: number): FrameLayout | undefined;
}

export interface ReadingOptions {
  /** Turns a path in the file into the one that we show. */
  mapPath(path: string): string;
  onDamage(problem: string): void;
}

/** Debug information that has been loaded and not yet looked at. */
export interface UnreadDebugInfo {
  /** The addresses of the code that it describes. */
  readonly code: readonly AddressRange[];
  read(options: ReadingOptions): DebugInfo;
}

/** GCC's numbers for the registers that have a role in its calling convention. R0 to R15 are 0 to 15. */
export const Register = { result: 4, fp: 14, sp: 15, rp: 17, mdh: 18, mdl: 19 } as const;

/** The registers that a function must give back as it found them. */
export const CALLEE_SAVED: readonly number[] = [8, 9, 10, 11, Register.fp];

export function contains(ranges: readonly AddressRange[], address: number): boolean {
  return ranges.some(({ start, end }) => start <= address && address < end);
}

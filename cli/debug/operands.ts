// What the names in a debugger's expression stand for.
import { InputError, type IoRegister, type Machine } from '../../index.js';
import { nearest, quote } from '../terminal/wording.js';

export interface Operand {
  /** Returns the value as an unsigned number. */
  read(): number;
  readonly write?: (value: number) => void;
  /** The bytes that it occupies. A CPU register or a computed value has none. */
  readonly extent?: { readonly address: number; readonly size: number };
  /** Whether its value is best shown as an address. */
  readonly isAddress: boolean;
  readonly isNamed?: boolean;
  readonly register?: IoRegister;
}

const DEDICATED = ['pc', 'ps', 'tbr', 'rp', 'ssp', 'usp', 'mdh', 'mdl'] as const;
const GENERAL = Array.from({ length: 16 }, (_, index) => `r${index}`);
const ALIASES = new Map(Object.entries({ ac: 'r13', fp: 'r14', sp: 'r15' }));
const POINTERS = ['r14', 'r15', 'pc', 'tbr', 'rp', 'ssp', 'usp'];
export const CPU_REGISTERS: readonly string[] = [...GENERAL, ...DEDICATED];

export function plain(value: number, isAddress = false): Operand {
  return { read: () => value >>> 0, isAddress };
}

/** An operand in memory, which need not be aligned. */
export function inMemory({ memory }: Machine, address: number, size: number): Operand {
  return {
    read: () => memory.read(address, size).reduce((value, byte) => value * 256 + byte, 0),
    write(value): void {
      const bits = 8 * size;
      if (value >= 2 ** bits && (value | 0) >> (bits - 1) !== -1)
        throw new InputError(`${value | 0} does not fit in ${bits} bits`);
      memory.write(
        address,
        Uint8Array.from({ length: size }, (_, byte) => value >>> (bits - 8 - 8 * byte)),
      );
    },
    extent: { address, size },
    isAddress: false,
  };
}

/** Finds a CPU register by its name, given without the `$`. */
export function cpuRegister({ cpu }: Machine, typed: string): Operand | undefined {
  const name = ALIASES.get(typed.toLowerCase()) ?? typed.toLowerCase();
  const isAddress = POINTERS.includes(name);
  const index = GENERAL.indexOf(name);
  if (index >= 0) return { read: () => cpu.r[index], write: (value) => (cpu.r[index] = value), isAddress };
  const field = DEDICATED.find((other) => other === name);
  return field && { read: () => cpu[field], write: (value) => (cpu[field] = value), isAddress };
}

/** Such as `TMCSR0` or `TMCSR0.RELD`. */
export function peripheralRegister(machine: Machine, typed: string): Operand | undefined {
  const [, name, field] = /^([^.]*)(?:\.(.*))?$/.exec(typed.toUpperCase()) ?? [];
  const register = machine.registers.find((other) => other.name.split('/').includes(name));
  if (!register) return undefined;
  const common = { extent: register, isAddress: false, isNamed: true };
  if (field === undefined)
    return { ...common, read: () => register.value, write: (value) => register.write(value), register };
  const fields = Object.keys(register.fields);
  const found = fields.find((other) => other.toUpperCase() === field);
  if (!found) throw new InputError(`${register.name} has no field ${quote(field)}: use ${fields.join(', ')}`);
  return { ...common, read: () => register.fields[found], write: (value) => register.write({ [found]: value }) };
}

export function named(machine: Machine, name: string): Operand {
  if (name.startsWith('$')) {
    const register = cpuRegister(machine, name.slice(1));
    if (register) return register;
    throw new InputError(`there is no register ${quote(name)}: use $r0 to $r15, $sp, $fp, $${DEDICATED.join(', $')}`);
  }
  const symbol = machine.symbols.all.findLast((other) => other.name === name);
  // Assembly source often defines a register's name as a constant, so the register wins over such a symbol.
  const register = !symbol || symbol.kind === 'constant' ? peripheralRegister(machine, name) : undefined;
  if (register) return register;
  if (!symbol) {
    const names = machine.symbols.all.map((other) => other.name);
    const guess = cpuRegister(machine, name) ? `$${name}` : nearest(name, names);
    throw new InputError(
      `there is no symbol or register ${quote(name)}${guess ? `: did you mean ${quote(guess)}?` : ''}`,
    );
  }
  const { address, size, kind } = symbol;
  if (kind !== 'function' && size && [1, 2, 4].includes(size))
    return { ...inMemory(machine, address, size), isNamed: true };
  // A function, an array or a label stands for its address.
  return { ...plain(address, kind !== 'constant'), extent: { address, size: size || 4 }, isNamed: true };
}

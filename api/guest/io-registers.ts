import { InputError } from '../../common/input-error.js';
import type { Evidence } from '../../runtime/chip.js';
import type { Access } from '../../runtime/memory/access.js';
import { selectedRegister, type Cell } from '../../runtime/registers/io-space.js';
import type { RegisterLayout } from '../../runtime/registers/layout.js';
import { halvesOf } from '../../runtime/registers/pairs.js';
import type { Register } from '../../runtime/registers/register.js';
import type { System } from '../../runtime/system.js';
import { checkFits, checkWhole } from '../checks.js';

type IoRegistersParts = Pick<System, 'io' | 'host' | 'diagnostics' | 'chip'>;

/** A peripheral's register. Reading it here has no side effects. */
export interface IoRegister {
  /** Registers that share an address are one here, with a name such as `RDR0/TDR0`. */
  readonly name: string;
  readonly block: string;
  readonly address: number;
  /** Bytes. */
  readonly size: number;
  /** How well its address is known. */
  readonly evidence: Evidence;
  readonly value: number;
  /** By the manual's names, in the block's present mode. */
  readonly fields: Readonly<Record<string, number>>;
  /** As a store by the CPU would. Given fields, it leaves the others as they are, and clears no flag unasked. */
  write(value: number | Readonly<Record<string, number>>): void;
}

function withFields(
  name: string,
  layout: RegisterLayout,
  value: number,
  fields: Readonly<Record<string, number>>,
): number {
  const view = layout.decode(value);
  for (const [field, setting] of Object.entries(fields)) {
    if (!Object.hasOwn(layout.fields, field)) {
      throw new InputError(
        `${name} has no field ${JSON.stringify(field)}: use ${Object.keys(layout.fields).join(', ')}`,
      );
    }
    const { mask, low } = layout.fields[field];
    checkWhole(setting, `${name}.${field}`, 0, mask >>> low);
    view[field] = setting;
  }
  return view.value;
}

export function ioRegisterOf(system: IoRegistersParts, cell: Cell): IoRegister {
  const { io, diagnostics } = system;
  const { names, block, address, size, evidence } = cell.place;
  const name = names.join('/');
  const access: Access = { width: size, origin: 'debugger', readModifyWrite: false };

  /** What to write so that nothing changes. A read gives all of it but the write-only fields. */
  function unchanged({ layout, fields }: Register): number {
    const hidden = layout.modeMasks['write-only'];
    return (io.read(address, { ...access, readModifyWrite: true }) & ~hidden) | (fields.value & hidden);
  }

  return {
    name,
    block,
    address,
    size,
    evidence,
    get value(): number {
      return io.read(address, access);
    },
    get fields(): Record<string, number> {
      const layout = selectedRegister(cell, 'read')?.layout;
      const view = layout?.decode(this.value) ?? ({} as Record<string, number>);
      return Object.fromEntries(Object.keys(layout?.fields ?? {}).map((field) => [field, view[field]]));
    },
    write(value): void {
      const target = selectedRegister(cell, 'write');
      if (!target) throw new InputError(`${name} cannot be written in its block's present mode`);
      const word =
        typeof value === 'object' && value ? withFields(name, target.layout, unchanged(target), value) : value;
      checkFits(word, `the value for ${name}`, 8 * size);
      system.host.edit(() => diagnostics.mutedDuring(() => io.write(address, word >>> 0, access)));
    },
  };
}

/** Two byte registers as one. A field that both have, such as the D of RCRH0 and RCRL0, spans both. */
function pairOf(system: IoRegistersParts, name: string, cells: [Cell, Cell]): IoRegister {
  const [high, low] = cells.map((cell) => ioRegisterOf(system, cell));
  const { block, address, evidence } = high;
  const access: Access = { width: 2, origin: 'debugger', readModifyWrite: false };
  return {
    name,
    block,
    address,
    size: 2,
    evidence,
    get value(): number {
      return system.io.read(address, access);
    },
    get fields(): Record<string, number> {
      const fields = { ...low.fields };
      for (const [field, value] of Object.entries(high.fields)) {
        fields[field] = field in fields ? (value << 8) | fields[field] : value;
      }
      return fields;
    },
    write(value): void {
      if (typeof value === 'object')
        throw new InputError(`${name} takes a number: fields go to ${high.name} and ${low.name}`);
      checkFits(value, `the value for ${name}`, 16);
      system.host.edit(() => system.diagnostics.mutedDuring(() => system.io.write(address, value & 0xffff, access)));
    },
  };
}

export function ioRegisterNamed(system: IoRegistersParts, name: string): IoRegister {
  const upperCase = String(name).toUpperCase();
  const cell = system.io.cellNamed(upperCase.split('/')[0]) ?? system.io.cellNamed(name);
  if (cell) return ioRegisterOf(system, cell);
  const halves = halvesOf(system.io, upperCase);
  if (!halves) throw new InputError(`the ${system.chip.name} has no register named ${JSON.stringify(name)}`);
  return pairOf(system, upperCase, halves);
}

import { hex } from '../../common/hex.js';
import { RECORD_INDEX_BITS, RECORD_SHIFT, RECORDS_PER_WIDTH } from '../../core-as/io-layout.js';
import { PUBLISHED } from '../../core-as/layout.js';
import type { Access } from '../memory/access.js';
import { describeAccess } from '../memory/bus.js';
import type { Width } from '../memory/guest-memory.js';
import type { Diagnostics } from '../run/diagnostics.js';
import type { Cell } from './cell.js';
import { ReadKind, type Register, type RegisterOwner } from './register.js';
import type { ForcedBits } from './stub-map.js';
import type { UnmappedAccesses } from './unmapped.js';

type Direction = 'read' | 'write';

export function selectedRegister({ registers }: Cell, direction: Direction): Register | undefined {
  for (let index = 0; index < registers.length; index++) {
    const { selected } = registers[index].hooks;
    if (!selected || selected(direction)) return registers[index];
  }
  return undefined;
}

/** The share that one cell has in an access. */
interface Part {
  readonly cell: Cell;
  /** The bits of the register that the access covers. */
  readonly lanes: number;
  /** How far the register's bits lie above the same bits of the access. It may be negative. */
  readonly shift: number;
}

function shifted(value: number, bits: number): number {
  return bits >= 0 ? value << bits : value >>> -bits;
}

/** As `recordOf` in core-as/published.ts. */
function recordOf(address: number, width: Width): number {
  return PUBLISHED + (((address & RECORD_INDEX_BITS) + (width >> 1) * RECORDS_PER_WIDTH) << RECORD_SHIFT);
}

/** What an access reaches. */
export interface RouteTarget {
  /** One for each byte. A stub may have taken some of the bytes of a register. */
  readonly cells: readonly (Cell | undefined)[];
  readonly forced: ForcedBits | undefined;
}

function partsOf(address: number, cells: RouteTarget['cells']): Part[] {
  const parts = new Map<Cell, Part>();
  for (const [byte, cell] of cells.entries()) {
    if (!cell) continue;
    const end = cell.place.address + cell.place.size;
    const lanes = (parts.get(cell)?.lanes ?? 0) | (0xff << (8 * (end - 1 - address - byte)));
    parts.set(cell, { cell, lanes, shift: 8 * (end - address - cells.length) });
  }
  return [...parts.values()];
}

/** The way from one address and width to the registers that it covers, lowest address first. It is worked out once. */
export class Route {
  /** The block of all its registers, if they have the same one. */
  readonly owner: RegisterOwner | undefined;
  /** The register, if the route is exactly one that has a latch. */
  readonly latched: Register | undefined;
  /** The register that the route reached last, if the access lay within it and included its lowest bit. */
  lastReached: Register | undefined;
  lastRead = ReadKind.Steady;
  /** False once an access has drawn a diagnostic, since the next may have to as well. */
  isRegular: boolean;
  /** Where its record lies in the core's memory: see published.ts. */
  readonly record: number;
  /** Present in the commonest case: the access lies within one register, whatever mode its block is in. */
  readonly sole: Register | undefined;
  private readonly soleLanes: number;
  private readonly soleShift: number;
  private readonly parts: Part[];
  private readonly forced: ForcedBits | undefined;
  private readonly coversLatchInPart: boolean;

  constructor(
    readonly address: number,
    readonly width: Width,
    { cells, forced }: RouteTarget,
    private readonly diagnostics: Diagnostics,
    private readonly unmapped: UnmappedAccesses,
  ) {
    this.parts = partsOf(address, cells);
    this.forced = forced;
    const registers = this.parts.flatMap(({ cell }) => cell.registers);
    const latched = registers.find(({ hooks }) => hooks.latch);
    this.owner = registers.every(({ owner }) => owner === registers[0].owner) ? registers[0]?.owner : undefined;
    this.latched = registers.length === 1 && !forced && latched?.layout.width === 8 * width ? latched : undefined;
    this.coversLatchInPart = latched !== this.latched;
    this.isRegular = this.parts.length > 0;
    this.record = recordOf(address, width);
    const [{ lanes, shift } = { lanes: 0, shift: 0 }] = this.parts;
    const [first] = registers;
    const liesWithin = this.parts.length === 1 && first?.layout.width >= 8 * width && (first.widths & width) !== 0;
    this.sole = liesWithin && !forced && !first.hooks.selected ? first : undefined;
    this.soleLanes = lanes;
    this.soleShift = shift;
    this.lastReached = shift === 0 ? this.sole : undefined;
  }

  /** Whether the core may repeat a read by itself. It keeps a latch up to date only for accesses of the latch's width. */
  get mayPublishReads(): boolean {
    return this.isRegular && !this.coversLatchInPart && this.owner?.seesEveryRead === false;
  }

  /** Whether a read is nothing but a look at what its sole register holds. */
  get isStored(): boolean {
    const hooks = this.sole?.hooks;
    return hooks !== undefined && !hooks.read && !hooks.afterRead && !hooks.latch;
  }

  /** For a route that `isStored`: what a read would give. */
  storedValue(register: Register, readModifyWrite: boolean): number {
    const value = register.asRead(register.storage.bits & ~register.hidden, readModifyWrite);
    return (value & this.soleLanes) >>> this.soleShift;
  }

  /** Returns a signed number, as the core takes it. */
  read(access: Access): number {
    const { sole } = this;
    if (sole === undefined) return this.readParts(access);
    const value = sole.read(this.soleLanes, access) >>> this.soleShift;
    this.lastRead = sole.lastRead;
    return value | 0;
  }

  write(value: number, access: Access): void {
    if (this.sole === undefined) this.writeParts(value, access);
    else this.sole.write(value << this.soleShift, this.soleLanes, access);
  }

  private readParts(access: Access): number {
    const { parts, forced } = this;
    let result = 0;
    let kind = ReadKind.Steady;
    for (let index = 0; index < parts.length; index++) {
      const { cell, lanes, shift } = parts[index];
      const register = this.reach(cell, access, 'read');
      const isAlone = parts.length === 1 && forced === undefined;
      this.lastReached = isAlone && shift === 0 && cell.place.size >= this.width ? register : undefined;
      if (!register) continue;
      result |= shifted(register.read(lanes, access), -shift);
      if (register.lastRead > kind) kind = register.lastRead;
    }
    this.lastRead = kind;
    if (parts.length === 0) result = this.reachNothing(access, 'read', 0) | 0;
    return forced === undefined ? result : (result | forced.set) & ~forced.clear;
  }

  private writeParts(value: number, access: Access): void {
    const { parts } = this;
    for (let index = 0; index < parts.length; index++) {
      const { cell, lanes, shift } = parts[index];
      this.reach(cell, access, 'write')?.write(shifted(value, shift), lanes, access);
    }
    if (parts.length === 0) this.reachNothing(access, 'write', value);
  }

  /** The register that an access reaches. One of a forbidden width is reported, and carried out all the same. */
  private reach(cell: Cell, access: Access, direction: Direction): Register | undefined {
    const register = selectedRegister(cell, direction);
    if (register ? !(register.widths & this.width) : cell.registers.length === 0) {
      this.reportIrregular(cell, register, access, direction);
    }
    return register;
  }

  private reportIrregular({ place }: Cell, register: Register | undefined, access: Access, direction: Direction): void {
    if (access.origin === 'debugger') return;
    this.isRegular = false;
    if (register) {
      const widths = register.layout.options.widths?.join(' or ');
      const message = `${register.name}: ${describeAccess(access, direction)}, but it takes only ${widths}-bit accesses`;
      this.diagnostics.report('guest-error', message, place.address);
    } else {
      const message = `${place.names.join('/')} (${place.block}) is not modelled: it reads 0 and ignores writes`;
      this.diagnostics.report('not-modelled', message, place.address);
    }
  }

  /** Returns the value read. An access that the host does not answer is reported, and reads 0. */
  private reachNothing(access: Access, direction: Direction, value: number): number {
    const answer = this.unmapped.offer(direction, this.address, value, access);
    if (answer === undefined) this.reportUnassigned(access, direction);
    else if (!this.unmapped.lastWasSteady) this.lastRead = ReadKind.SideEffect;
    return answer ?? 0;
  }

  private reportUnassigned(access: Access, direction: Direction): void {
    if (access.origin === 'debugger') return;
    const message = `${describeAccess(access, direction)} at ${hex(this.address, 4)}, an I/O address with no register`;
    this.diagnostics.report('guest-error', message, this.address);
  }
}

import { hex } from '../../common/hex.js';
import type { RegisterAddress } from '../chip.js';
import type { Access } from '../memory/access.js';
import type { BusDevice } from '../memory/bus.js';
import type { Width } from '../memory/guest-memory.js';
import type { Diagnostics } from '../run/diagnostics.js';
import { GuestFault } from '../run/fault.js';
import type { Cell } from './cell.js';
import { ReadKind, type Register } from './register.js';
import { Route } from './route.js';
import { StubMap } from './stub-map.js';
import type { UnmappedAccesses } from './unmapped.js';

export { selectedRegister } from './route.js';
export type { Cell } from './cell.js';

/** A guest that sweeps a large stub would otherwise make routes until the host ran out of memory. */
const MOST_ROUTES = 1 << 16;

/** The I/O area: where each register lies, and the route to it for each access that has been made. */
export class IoSpace implements BusDevice {
  lastReadWasSteady = false;
  /** Called when a register is added, which makes the routes so far out of date. */
  onLayoutChange: () => void = () => {};
  readonly stubs = new StubMap(() => this.forgetRoutes());
  private readonly byAddress = new Map<number, Cell>();
  private readonly byName = new Map<string, Cell>();
  private readonly routes = new Map<number, Route>();

  constructor(
    places: readonly RegisterAddress[],
    private readonly diagnostics: Diagnostics,
    private readonly unmapped: UnmappedAccesses,
  ) {
    for (const place of places) this.addPlace(place);
  }

  addPlace(place: RegisterAddress): void {
    const cell = { place, registers: [] };
    for (let at = place.address; at < place.address + place.size; at++) this.byAddress.set(at, cell);
    for (const name of place.names) this.byName.set(name, cell);
    this.forgetRoutes();
  }

  /** Puts a register where the chip's map has its name. */
  bind(register: Register): void {
    const cell = this.byName.get(register.name);
    if (cell?.place.size !== register.layout.width / 8) {
      throw new Error(`the I/O map has no ${register.layout.width}-bit register named ${register.name}`);
    }
    cell.registers.push(register);
    this.forgetRoutes();
  }

  /** In order of address. */
  get cells(): Cell[] {
    return [...new Set(this.byName.values())].sort((a, b) => a.place.address - b.place.address);
  }

  cellNamed(name: string): Cell | undefined {
    return this.byName.get(name);
  }

  cellAt(address: number): Cell | undefined {
    return this.byAddress.get(address);
  }

  routeTo(address: number, width: Width): Route {
    const key = 4 * address + width - 1;
    let route = this.routes.get(key);
    if (route) return route;
    if (this.routes.size === MOST_ROUTES) this.forgetRoutes();
    const target = { cells: this.cellsIn(address, width), forced: this.stubs.forcedIn(address, width) };
    this.routes.set(key, (route = new Route(address, width, target, this.diagnostics, this.unmapped)));
    return route;
  }

  /** What each byte of an access reaches. An access that lies within one stub gets one register, which is quicker. */
  private cellsIn(address: number, width: Width): (Cell | undefined)[] {
    const cells = Array.from({ length: width }, (_, byte) => this.cellAt(address + byte));
    const stubs = cells.map((cell, byte) => this.stubs.stubAt(address + byte, cell));
    if (stubs[0] && stubs.every((stub) => stub === stubs[0])) return cells.fill(stubs[0].cellFor(address, width));
    return cells.map((cell, byte) => stubs[byte]?.cellFor(address + byte, 1) ?? cell);
  }

  read(address: number, access: Access): number {
    if (access.origin === 'fetch')
      throw new GuestFault(`instruction fetch at ${hex(address)}, in the I/O area`, address);
    const route = this.routeTo(address, access.width);
    const value = route.read(access);
    this.lastReadWasSteady = route.lastRead === ReadKind.Steady;
    return value >>> 0;
  }

  write(address: number, value: number, access: Access): void {
    this.routeTo(address, access.width).write(value, access);
  }

  private forgetRoutes(): void {
    if (this.routes.size === 0) return;
    this.routes.clear();
    this.onLayoutChange();
  }
}

import { READ_WAS_STEADY } from '../../core-as/layout.js';
import { IO_AREA_SIZE } from '../chip.js';
import type { Access } from '../memory/access.js';
import type { Bus } from '../memory/bus.js';
import type { Width } from '../memory/guest-memory.js';
import type { IoSpace } from '../registers/io-space.js';
import type { PublishedRegisters } from '../registers/published.js';
import { ReadKind, type Register } from '../registers/register.js';
import type { Route } from '../registers/route.js';
import type { Runner } from '../run/runner.js';
import type { Core } from './core.js';

/** The routes used lately are kept in a table of this many, by the low bits of their addresses and their widths. */
const RECENT_ROUTES = 0x800;

function recentIndex(address: number, width: Width): number {
  return (address + (address >> 10) + (width << 8)) & (RECENT_ROUTES - 1);
}

/**
 * The CPU's accesses to anything but mapped memory. Each happens at the CPU's exact cycle, after every alarm that is due
 * by then. One that reaches a register also decides what the core may be told about the next.
 */
export class CpuPort {
  /** With false, every access goes to its peripheral. Tests compare that with the usual way. */
  publishes = true;
  /** How many reads and writes of registers have come here. Snapshots do not hold them. */
  registerReads = 0;
  registerWrites = 0;
  private readonly recent = new Array<Route | undefined>(RECENT_ROUTES).fill(undefined);

  constructor(
    private readonly core: Core,
    private readonly runner: Runner,
    private readonly bus: Bus,
    private readonly io: IoSpace,
    private readonly published: PublishedRegisters,
  ) {
    io.onLayoutChange = () => {
      this.recent.fill(undefined);
      published.mirrors.removeAll();
    };
  }

  /** Addresses and values are signed, as the core has them. */
  read(address: number, access: Access): number {
    const route = this.routeTo(address, access.width);
    if (route === undefined) return this.readDevice(address, access);
    this.registerReads++;
    const alarmsRang = this.runner.beginAccess();
    const value = route.read(access);
    const isWatched = this.bus.watcher !== undefined && this.tellWatcher('read', route, value, access);
    if (route.lastRead === ReadKind.SideEffect) this.withdrawAfterChange(route);
    else if (!isWatched && this.publishes && route.mayPublishReads) this.publishRead(route, value, access);
    this.core.set(READ_WAS_STEADY, route.lastRead === ReadKind.Steady && !alarmsRang && !isWatched ? 1 : 0);
    this.runner.endAccess();
    return value;
  }

  write(address: number, value: number, access: Access): void {
    const route = this.routeTo(address, access.width);
    if (route === undefined) return this.writeDevice(address, value, access);
    this.registerWrites++;
    this.runner.beginAccess();
    if (route.latched !== undefined && this.publishes) {
      this.writeLatch(route, route.latched, value, access);
    } else {
      route.write(value, access);
      this.withdrawAfterChange(route);
      if (this.bus.watcher !== undefined) this.tellWatcher('write', route, value, access);
    }
    this.runner.endAccess();
  }

  /** For anything but a data access to registers. */
  readDevice(address: number, access: Access): number {
    const { core, runner, bus } = this;
    const alarmWasDue = runner.isAlarmDue;
    this.beginDeviceAccess(address >>> 0, 'read');
    const value = bus.read(address >>> 0, access);
    core.set(READ_WAS_STEADY, Number(!alarmWasDue && bus.lastReadWasSteady));
    runner.endAccess();
    return value;
  }

  private writeDevice(address: number, value: number, access: Access): void {
    this.beginDeviceAccess(address >>> 0, 'write');
    this.bus.write(address >>> 0, value >>> 0, access);
    this.runner.endAccess();
  }

  /** Mapped memory rings no alarms within an instruction, so neither may memory that a device serves for the moment. */
  private beginDeviceAccess(address: number, direction: 'read' | 'write'): void {
    this.runner.beginHostCall();
    if (address < IO_AREA_SIZE || !this.bus.isMemory(address, direction)) this.runner.beginAccess();
  }

  private routeTo(address: number, width: Width): Route | undefined {
    const recent = this.recent[recentIndex(address, width)];
    const isRight = recent !== undefined && (recent.address | 0) === address && recent.width === width;
    return isRight ? recent : this.findRoute(address, width);
  }

  private findRoute(address: number, width: Width): Route | undefined {
    if (this.bus.deviceAt(address >>> 0) !== this.io) return undefined;
    return (this.recent[recentIndex(address, width)] = this.io.routeTo(address >>> 0, width));
  }

  private publishRead(route: Route, value: number, { readModifyWrite }: Access): void {
    const { published } = this;
    if (route.lastRead === ReadKind.Steady) {
      if (route.sole && route.isStored && published.mirrors.hasRoom) published.offerMirror(route, route.sole);
      else published.offerRead(route, value, readModifyWrite);
      return;
    }
    const counting = readModifyWrite ? undefined : route.lastReached?.hooks.counting?.();
    if (counting) published.offerCounter(route, value, counting);
  }

  private writeLatch(route: Route, register: Register, value: number, access: Access): void {
    const { latch } = register.hooks;
    let terms = latch?.terms();
    // Withdrawing everything after a quiet write would keep two latches from being published together.
    if (terms && register.wouldBeQuiet(value, terms)) {
      register.writeQuietly(value);
    } else {
      route.write(value, access);
      this.withdrawAfterChange(route);
      terms = latch?.terms();
    }
    const hasWatcher = this.bus.watcher !== undefined;
    if (hasWatcher && this.tellWatcher('write', route, value, access)) return;
    if (terms) this.published.offerLatch(route, register, terms, !hasWatcher);
  }

  /** Returns whether a watchpoint or trace covers the access. Its listener may have changed anything. */
  private tellWatcher(kind: 'read' | 'write', route: Route, value: number, access: Access): boolean {
    const cared = this.bus.watcher?.(kind, route.address, value >>> 0, access) === true;
    if (cared) this.published.withdrawAll();
    return cared;
  }

  /** A change that leaves a self-contained block through a signal has withdrawn everything already. */
  private withdrawAfterChange({ owner }: Route): void {
    if (owner !== undefined && owner.isSelfContained && !this.runner.userCodeRan) this.published.withdrawBlock(owner);
    else this.published.withdrawAll();
  }
}

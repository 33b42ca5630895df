import { hex } from '../../common/hex.js';
import { UnmappedAccesses } from '../registers/unmapped.js';
import type { Diagnostics } from '../run/diagnostics.js';
import { GuestFault } from '../run/fault.js';
import type { Access } from './access.js';
import type { FlatMemory } from './flat-memory.js';
import type { GuestMemory, OffChipMemory } from './guest-memory.js';

/** Serves the accesses in its range that mapped memory does not. Addresses are aligned, and values unsigned. */
export interface BusDevice {
  read(address: number, access: Access): number;
  write(address: number, value: number, access: Access): void;
  /** Whether the read just made had no side effect, and would give the same until an alarm or a write. */
  readonly lastReadWasSteady?: boolean;
  /** Whether what is at `address` is just memory, which at other times the core may reach directly. */
  standsInForMemory?(address: number, direction: 'read' | 'write'): boolean;
  /** The memories behind this device that firmware can be loaded into. */
  readonly loadableMemories?: readonly OffChipMemory[];
}

/** Returns whether a watchpoint or a trace covers the access. */
export type BusWatcher = (
  kind: 'read' | 'write',
  address: number,
  value: number,
  access: Access,
  previous?: number,
) => boolean;

const WIDTH_NAMES = { 1: 'byte', 2: 'halfword', 4: 'word' };

export function describeAccess({ width, origin }: Access, verb: 'read' | 'write'): string {
  return origin === 'fetch' ? 'instruction fetch' : `${origin === 'dma' ? 'DMA ' : ''}${WIDTH_NAMES[width]} ${verb}`;
}

/** Routes an access to memory or a device. One that reaches neither throws a GuestFault. */
export class Bus {
  lastReadWasSteady = false;
  /** Told of every access once it is made. */
  watcher: BusWatcher | undefined = undefined;
  readonly unmapped = new UnmappedAccesses();
  private readonly ranges: { start: number; end: number; device: BusDevice }[] = [];

  constructor(
    private readonly memory: GuestMemory,
    private readonly diagnostics: Diagnostics,
    private readonly flat?: FlatMemory,
  ) {}

  /** Where ranges overlap, the one attached first wins. */
  attach(start: number, size: number, device: BusDevice): void {
    this.ranges.push({ start, end: start + size, device });
  }

  /** As `attach`, but it wins over what is there already. */
  attachFirst(start: number, size: number, device: BusDevice): void {
    const end = start + size;
    const first = this.ranges.find((range) => range.start < end && start < range.end);
    const isServed = first?.device === device && first.start <= start && end <= first.end;
    if (!isServed) this.ranges.unshift({ start, end, device });
  }

  /** What firmware can be loaded into besides the chip's own memory. */
  get offChipMemory(): OffChipMemory[] {
    const devices = new Set(this.ranges.map(({ device }) => device));
    return [...devices].flatMap((device) => device.loadableMemories ?? []);
  }

  read(address: number, access: Access): number {
    const value = this.routeRead(address, access);
    if (this.watcher?.('read', address, value, access)) this.lastReadWasSteady = false;
    return value;
  }

  write(address: number, value: number, access: Access): void {
    const { watcher, memory } = this;
    const previous = watcher && memory.isReadable(address) ? memory.read(address, access.width) : undefined;
    this.routeWrite(address, value, access);
    watcher?.('write', address, value, access, previous);
  }

  private routeRead(address: number, access: Access): number {
    this.lastReadWasSteady = false;
    if (this.memory.isReadable(address)) return this.memory.read(address, access.width);
    const device = this.deviceAt(address);
    if (device) {
      const value = device.read(address, access);
      this.lastReadWasSteady = device.lastReadWasSteady ?? false;
      return value;
    }
    const answer = this.unmapped.offer('read', address, 0, access);
    if (answer !== undefined) {
      this.lastReadWasSteady = this.unmapped.lastWasSteady;
      return answer;
    }
    if (access.origin !== 'debugger' || !this.flat) this.growOrFault(address, access, 'read');
    return 0;
  }

  private routeWrite(address: number, value: number, access: Access): void {
    const byDebugger = access.origin === 'debugger';
    if (!(byDebugger ? this.memory.isReadable(address) : this.memory.isWritable(address))) {
      const device = this.deviceAt(address);
      if (device && byDebugger) return this.diagnostics.mutedDuring(() => device.write(address, value, access));
      if (device) return device.write(address, value, access);
      if (this.memory.isReadable(address)) {
        return this.diagnostics.report(
          'guest-error',
          `${describeAccess(access, 'write')} to read-only memory at ${hex(address)} is ignored`,
          address,
        );
      }
      if (this.unmapped.offer('write', address, value, access) !== undefined) return;
      this.growOrFault(address, access, 'write');
    }
    this.memory.write(address, access.width, value);
  }

  /** Whether an access would reach memory, be it mapped or served by a device. */
  isMemory(address: number, direction: 'read' | 'write'): boolean {
    if (direction === 'read' ? this.memory.isReadable(address) : this.memory.isWritable(address)) return true;
    return this.deviceAt(address)?.standsInForMemory?.(address, direction) ?? false;
  }

  deviceAt(address: number): BusDevice | undefined {
    for (const range of this.ranges) if (address >= range.start && address < range.end) return range.device;
    return undefined;
  }

  private growOrFault(address: number, access: Access, verb: 'read' | 'write'): void {
    const what = `${describeAccess(access, verb)} at ${hex(address)}`;
    if (access.origin === 'fetch') throw new GuestFault(`${what}, where there is no memory`, address);
    if (!this.flat) throw new GuestFault(`${what}, in a reserved area`, address);
    if (!this.flat.touch(address, 1)) throw new GuestFault(`${what} needs more RAM than a machine may have`, address);
  }
}

// Lets a guest go on past addresses at which its chip has nothing, and records what it does there. Each such address holds
// what is written to it. An area that the guest uses as memory becomes real RAM, which is both faster and less to report.
import { hex } from '../../common/hex.js';
import { GRANULE_SIZE, PAGE_SIZE, WINDOW } from '../../core-as/layout.js';
import { IO_AREA_SIZE } from '../../runtime/chip.js';
import { SP } from '../../runtime/cpu/cpu-state.js';
import { LIMITS } from '../../runtime/loaders/limits.js';
import type { Access } from '../../runtime/memory/access.js';
import type { Width } from '../../runtime/memory/guest-memory.js';
import type { ByteRange } from '../../runtime/registers/stub-map.js';
import type { UnmappedHandler } from '../../runtime/registers/unmapped.js';
import type { System } from '../../runtime/system.js';

/** All the accesses of one width to one address. */
export interface Touch {
  readonly address: number;
  readonly width: Width;
  readonly firstPc: number;
  reads: number;
  writes: number;
  lastWritten: number | undefined;
  /** The lowest byte of each of the first writes, which shows whether the register is a console. */
  readonly bytesWritten: number[];
}

/** Why an area is taken for RAM. */
export type RamUse = 'the stack' | 'code' | 'data';

export interface FoundRam extends ByteRange {
  readonly use: RamUse;
}

/** How the guest has used an area that is not yet RAM. */
interface AreaUse {
  touches: number;
  /**
   * The length in bytes of the latest run of consecutive addresses accessed, and the address at which that run ends.
   */
  runLength: number;
  runEnd: number;
}

interface Saved {
  held: [address: number, byte: number][];
  ram: FoundRam[];
}

type Core = Pick<System, 'bus' | 'chip' | 'core' | 'cpu' | 'io' | 'memory' | 'state'>;

/**
 * The unit in which RAM is found within the I/O area. The first unit is never taken for RAM, since the registers are
 * there.
 */
const SMALL_AREA = 0x1000;
/** Start-up code clears and copies memory in runs longer than this, and seldom does that to registers. */
const RUN_OF_RAM = 512;
const TOUCHES_OF_RAM = 2048;
/** One instruction pushes or pops within this many bytes of the stack pointer. */
const STACK_REACH = 32;
/** Past this many, further addresses fail as usual, so that a guest that has run wild cannot use up the host's memory. */
const MOST_TOUCHES = 1 << 16;
const KEPT_BYTES = 200;

function areaAround(address: number): ByteRange {
  const size = address < IO_AREA_SIZE ? SMALL_AREA : PAGE_SIZE;
  return { address: address - (address % size), size };
}

function keyOf(address: number, width: Width): number {
  return 4 * address + width - 1;
}

export function overlap(a: ByteRange, b: ByteRange): boolean {
  return a.address < b.address + b.size && b.address < a.address + a.size;
}

/** Where the chip already has memory, a register or a stub. */
export function occupiedRanges({ chip, io }: Pick<System, 'chip' | 'io'>): ByteRange[] {
  const regions = chip.memory === 'flat' ? [] : chip.memory.map(({ start, size }) => ({ address: start, size }));
  return [...regions, ...io.cells.map(({ place }) => place), ...io.stubs.ranges];
}

export class UnknownSpace implements UnmappedHandler {
  readonly isSteady = true;
  readonly ram: FoundRam[] = [];
  /** The cycle at which the guest last touched a new address, and the number of unknown accesses since then. */
  lastDiscoveryAt = 0;
  accessesSinceDiscovery = 0;
  private held = new Map<number, number>();
  private readonly touchesByKey = new Map<number, Touch>();
  private readonly areas = new Map<number, AreaUse>();
  /** The areas that have been judged to be RAM, whether or not there was room to map them. */
  private readonly decided = new Set<number>();

  constructor(private readonly system: Core) {
    system.bus.unmapped.add(this);
    // The search for a polled register runs in a copy of the machine, which is made through a snapshot.
    system.state.add('discovery', {
      save: (): Saved => ({ held: [...this.held], ram: [...this.ram] }),
      restore: ({ held, ram }: Saved): void => {
        this.held = new Map(held);
        for (const found of ram) if (!system.memory.isReadable(found.address)) this.mapRam(found);
      },
    });
  }

  /** In order of address. */
  get touches(): Touch[] {
    return [...this.touchesByKey].sort(([a], [b]) => a - b).map(([, touch]) => touch);
  }

  answer(direction: 'read' | 'write', address: number, value: number, access: Access): number | undefined {
    const { memory } = this.system;
    const { width } = access;
    const use = this.useAsRam(address, access);
    if (use) this.makeRam(areaAround(address), use);
    if (memory.isReadable(address)) {
      if (direction === 'write') memory.write(address, width, value);
      return memory.read(address, width);
    }
    const touch = access.origin === 'fetch' ? undefined : this.touchAt(address, width);
    if (!touch) return undefined;
    this.accessesSinceDiscovery++;
    return direction === 'read' ? this.read(touch) : this.write(touch, value);
  }

  private read(touch: Touch): number {
    let value = 0;
    for (let byte = 0; byte < touch.width; byte++) value = (value << 8) | (this.held.get(touch.address + byte) ?? 0);
    touch.reads++;
    return value;
  }

  private write(touch: Touch, value: number): number {
    const { address, width, bytesWritten } = touch;
    for (let byte = 0; byte < width; byte++) this.held.set(address + byte, (value >>> (8 * (width - 1 - byte))) & 0xff);
    touch.writes++;
    touch.lastWritten = value;
    if (bytesWritten.length < KEPT_BYTES) bytesWritten.push(value & 0xff);
    return 0;
  }

  private touchAt(address: number, width: Width): Touch | undefined {
    let touch = this.touchesByKey.get(keyOf(address, width));
    if (touch || this.touchesByKey.size === MOST_TOUCHES) return touch;
    const firstPc = this.system.cpu.pc;
    touch = { address, width, firstPc, reads: 0, writes: 0, lastWritten: undefined, bytesWritten: [] };
    this.touchesByKey.set(keyOf(address, width), touch);
    const start = areaAround(address).address;
    const area = this.areas.get(start) ?? { touches: 0, runLength: 0, runEnd: address };
    area.touches++;
    area.runLength = width + (address === area.runEnd ? area.runLength : 0);
    area.runEnd = address + width;
    this.areas.set(start, area);
    this.noteDiscovery();
    return touch;
  }

  private noteDiscovery(): void {
    this.lastDiscoveryAt = this.system.core.cycles;
    this.accessesSinceDiscovery = 0;
  }

  private useAsRam(address: number, { origin, width }: Access): RamUse | undefined {
    const { chip, cpu } = this.system;
    const start = areaAround(address).address;
    if (start < (chip.peripherals ? SMALL_AREA : IO_AREA_SIZE) || this.decided.has(start)) return undefined;
    if (origin === 'fetch') return this.held.has(address) ? 'code' : undefined;
    if (this.touchesByKey.has(keyOf(address, width))) return undefined;
    const stackPointers = [cpu.r[SP], cpu.ssp].filter((pointer) => pointer !== 0);
    if (width === 4 && stackPointers.some((pointer) => Math.abs(pointer - address) <= STACK_REACH)) return 'the stack';
    const area = this.areas.get(start);
    return area && (area.runLength >= RUN_OF_RAM || area.touches >= TOUCHES_OF_RAM) ? 'data' : undefined;
  }

  private makeRam(area: ByteRange, use: RamUse): void {
    const total = this.ram.reduce((sum, { size }) => sum + size, area.size);
    this.decided.add(area.address);
    if (total > LIMITS.addedMemoryBytes) return;
    for (const range of this.freePartsOf(area)) this.mapRam({ ...range, use });
    this.noteDiscovery();
  }

  /**
   * The parts of an area that nothing occupies. Above the first 16 MB a page can belong to only one region, so there it
   * is all free or none of it is.
   */
  private freePartsOf(area: ByteRange): ByteRange[] {
    const obstacles = occupiedRanges(this.system).filter((range) => overlap(range, area));
    if (obstacles.length === 0) return [area];
    const parts: { address: number; size: number }[] = [];
    for (let address = area.address; address < Math.min(area.address + area.size, WINDOW); address += GRANULE_SIZE) {
      const [granule, last] = [{ address, size: GRANULE_SIZE }, parts.at(-1)];
      if (obstacles.some((range) => overlap(range, granule))) continue;
      if (last && last.address + last.size === address) last.size += GRANULE_SIZE;
      else parts.push(granule);
    }
    return parts;
  }

  /** What the guest has already written there moves into the RAM, and its accesses are no longer reported. */
  private mapRam(found: FoundRam): void {
    const { memory } = this.system;
    const { offset } = memory.allocate(`found RAM ${hex(found.address)}`, found.size, 0, found.address);
    memory.map(found.address, found.size, { offset, writable: true });
    this.ram.push(found);
    for (const [address, byte] of this.held) {
      if (!overlap(found, { address, size: 1 })) continue;
      memory.write(address, 1, byte);
      this.held.delete(address);
    }
    for (const [key, { address }] of this.touchesByKey)
      if (overlap(found, { address, size: 1 })) this.touchesByKey.delete(key);
  }
}

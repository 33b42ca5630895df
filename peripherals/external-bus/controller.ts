// External bus interface: manual chapter 13. This file turns accesses into bus cycles.
// Chosen:
// - The CPU waits for all of each bus cycle and its recovery, on top of the instruction's own cycles. A cycle starts
//   at once, not at an edge of TCLK. Instructions are fetched a halfword at a time, with no prefetch or write buffer.
//   Under pipeline timing the bus cycles are the same, but the core decides how long the CPU waits for them.
// - Where areas overlap, the lowest-numbered one answers.
// - With nothing attached, a fetch or an access through CS0's reset setting is a fault, since it is most likely a stray
//   pointer. In an area that the firmware has set up, it is reported and reads all ones.
// Left out: the DMAC never waits for the CPU, nor the CPU for the DMAC under basic timing. RDY comes from the attached device, not from the pin.
// The bus works whether or not the ports have been given to it.
import { hex } from '../../common/hex.js';
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Core } from '../../runtime/cpu/core.js';
import type { Access } from '../../runtime/memory/access.js';
import { describeAccess, type BusDevice, type Bus } from '../../runtime/memory/bus.js';
import type { Width, GuestMemory, OffChipMemory } from '../../runtime/memory/guest-memory.js';
import type { Pad } from '../../runtime/pins/pad.js';
import { GuestFault } from '../../runtime/run/fault.js';
import type { Runner } from '../../runtime/run/runner.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import type { Pipeline } from '../../runtime/timing/pipeline.js';
import { Area, clocksOf, type Direction } from './area.js';
import { AREA_COUNT, Attachments, type AddressRange } from './attachments.js';
import { DirectMap } from './direct-map.js';
import { windowsOf, type BusPins, type CycleWindows, type ExternalBusCycle } from './pins.js';

export interface Transfer {
  readonly value: number;
  /** CPU cycles until its master may go on. */
  readonly cycles: number;
  /** Of each bus cycle, for the DMAC. */
  readonly windows: readonly CycleWindows[];
  /** Given for an access that the host has answered, since nothing is attached: whether it would answer the same again. */
  readonly isSteady?: boolean;
}

/** For each master: the area that it has just read, and the cycle until which the data bus has to rest after that. */
const IDLE = { cpu: { area: 0, restsUntil: 0 }, dma: { area: 0, restsUntil: 0 } };
const NO_TRANSFER: Transfer = { value: 0, cycles: 0, windows: [] };

function reversed(value: number, width: Width): number {
  let result = 0;
  for (let byte = 0; byte < width; byte++) result = (result << 8) | ((value >>> (8 * byte)) & 0xff);
  return result >>> 0;
}

/** The parts of the chip that the external bus is joined to. */
export interface ExternalBusWiring {
  readonly core: Core;
  readonly memory: GuestMemory;
  readonly bus: Pick<Bus, 'attach' | 'deviceAt' | 'unmapped'>;
  readonly runner: Pick<Runner, 'stall'>;
  readonly pipeline: Pipeline | undefined;
}

export class ExternalBusController implements BusDevice {
  readonly attachments: Attachments;
  lastReadWasSteady = false;
  private readonly areas: Area[];
  private readonly maps: DirectMap[];
  private readonly lastReads: typeof IDLE;
  private readonly dma: { busyUntil: number };
  /** TCLK's divisor when the wait cycles of the direct maps were worked out. */
  private mappedDivisor = 0;
  /** Whether the time of an access can depend on the one before, which the core's wait cycles cannot express. */
  private hasTurnarounds = false;
  private readonly ready: Signal;
  private unwatchReady: (() => void) | undefined;

  constructor(
    private readonly block: Block,
    private readonly wiring: ExternalBusWiring,
    readonly pins: BusPins,
    private readonly tclk: DividedClock,
    ranges: readonly AddressRange[],
    /** The pins are built after the peripherals, so this is asked for only when it is needed. */
    private readonly readyPin: () => Pad,
  ) {
    this.ready = block.input('RDY');
    this.lastReads = block.state(IDLE, { name: 'lastReads' });
    this.dma = block.state({ busyUntil: 0 }, { name: 'dma' });
    this.attachments = block.keep('memories', new Attachments(wiring, ranges));
    this.areas = Array.from({ length: AREA_COUNT }, (_, n) => new Area(block, n, () => this.checkOverlap(n)));
    this.maps = this.areas.map((area) => new DirectMap(wiring.memory, area, ranges));
    for (const { start, end } of ranges) wiring.bus.attach(start, end - start, this);
    pins.onObservedChange = () => this.update();
    block.hooks = { update: () => this.update() };
  }

  /** The cycle in which the DMA controller's latest access ends. */
  get dmaBusyUntil(): number {
    return this.dma.busyUntil;
  }

  get loadableMemories(): OffChipMemory[] {
    return this.attachments.allMemories.map((memory) => {
      const { kind, area, address, size } = memory.description;
      const name = `CS${area} ${kind.toUpperCase()}`;
      return { name, start: address, size, write: (at, bytes) => memory.writeBytes(at - address, bytes) };
    });
  }

  covers(address: number): boolean {
    return this.wiring.bus.deviceAt(address) === this;
  }

  standsInForMemory(address: number, direction: Direction): boolean {
    const area = this.areaAt(address);
    const memory = area && this.attachments.memoryOn(area.number);
    if (!memory) return false;
    return direction === 'read' || (memory.description.kind === 'ram' && area.asr.WREN === 1);
  }

  read(address: number, access: Access): number {
    const { value, cycles, isSteady } = this.transfer(address, access, 'read', 0);
    this.holdCpu(cycles, access);
    this.lastReadWasSteady =
      isSteady ?? (!this.pins.observed && !this.hasTurnarounds && this.standsInForMemory(address, 'read'));
    return value;
  }

  write(address: number, value: number, access: Access): void {
    this.holdCpu(this.transfer(address, access, 'write', value).cycles, access);
  }

  private holdCpu(cycles: number, { origin }: Access): void {
    const { pipeline, runner } = this.wiring;
    if (origin === 'debugger') return;
    if (pipeline) pipeline.noteExternalCycles(cycles);
    else runner.stall(cycles);
  }

  /** Makes an access, and leaves the waiting to the caller. A debugger's takes no time and is not shown. */
  transfer(address: number, access: Access, direction: Direction, value: number): Transfer {
    const { unmapped } = this.wiring.bus;
    const answer = this.hasAttachment(this.areaAt(address))
      ? undefined
      : unmapped.offer(direction, address, value, access);
    if (answer !== undefined) return { ...NO_TRANSFER, value: answer, isSteady: unmapped.lastWasSteady };
    const area = this.areaFor(address, access, direction);
    const { width, origin } = access;
    if (direction === 'write' && !area.asr.WREN && origin !== 'debugger') {
      this.block.report('guest-error', `ASR${area.number}: a write to the external bus is ignored, since WREN = 0`);
      return NO_TRANSFER;
    }
    const { core, pipeline } = this.wiring;
    const { scheduler } = this.block.time;
    const master = origin === 'dma' ? 'dma' : 'cpu';
    const now = origin === 'dma' ? scheduler.now : core.cycles + (pipeline?.cyclesUntilExternalBus ?? 0);
    const period = this.tclk.divisor;
    const timing = area.timing(direction);
    const size = width === 1 ? 1 : area.busBytes;
    const outgoing = area.asr.LEDN ? reversed(value, width) : value;
    const lastRead = this.lastReads[master];
    const cycles: ExternalBusCycle[] = [];
    let incoming = 0;
    let start = direction === 'read' && lastRead.area === area.number ? now : Math.max(now, lastRead.restsUntil);

    for (let at = address; at < address + width; at += size) {
      const extension = timing.extensible && origin !== 'debugger' ? this.readyDelay(area, at, direction) : 0;
      let piece = (outgoing >>> (8 * (address + width - at - size))) & (size === 1 ? 0xff : 0xffff);
      if (direction === 'read') piece = this.readPiece(area, at, size, access);
      else this.writePiece(area, at, size, piece, access);
      incoming = ((incoming << (8 * size)) | piece) >>> 0;
      const clocks = clocksOf(timing) + extension;
      const strobeClocks = timing.strobe + extension;
      cycles.push({
        area: area.number,
        master,
        direction,
        address: at,
        size,
        value: piece,
        start,
        clocks,
        strobeClocks,
      });
      start += (clocks + timing.recovery) * period;
    }
    const result = area.asr.LEDN ? reversed(incoming, width) : incoming;
    if (origin === 'debugger') return { ...NO_TRANSFER, value: result };

    if (master === 'dma') this.dma.busyUntil = start;
    if (this.hasTurnarounds) {
      lastRead.area = area.number;
      lastRead.restsUntil = direction === 'read' ? start + area.turnaround * period : 0;
    }
    // The CPU can read the ports during the DMAC's cycles, so those are drawn even if nothing watches.
    if (master === 'dma' || this.pins.observed) this.pins.show(cycles, area, timing, period);
    const windows = master === 'dma' ? cycles.map((cycle) => windowsOf(cycle, timing, period)) : [];
    return { value: result, cycles: start - now, windows };
  }

  /** TCLK's starting and stopping makes no difference here, and is frequent. */
  clockChanged(): void {
    if (this.tclk.divisor !== this.mappedDivisor) this.update();
  }

  /** Call when something has been attached. */
  update(): void {
    const { areas, maps, tclk } = this;
    this.mappedDivisor = tclk.divisor;
    const enabled = areas.filter((area) => area.enabled);
    this.hasTurnarounds = enabled.some((area) => area.turnaround > 0 && (area.asr.WREN || enabled.length > 1));
    const memories = areas.map((area) => (this.isPlain(area) ? this.attachments.memoryOn(area.number) : undefined));
    for (const [n, memory] of memories.entries()) maps[n].removeUnless(memory, tclk.divisor);
    for (const [n, memory] of memories.entries()) if (memory) maps[n].add(memory, tclk.divisor);
    this.watchReadyPin(enabled.some((area) => area.awr.RDYE));
  }

  /** Whether the core can make the area's accesses by itself. */
  private isPlain(area: Area): boolean {
    if (!area.enabled || area.asr.LEDN || area.awr.RDYE || this.hasTurnarounds || this.pins.observed) return false;
    return !this.areas.some((other) => other.number < area.number && other.overlaps(area));
  }

  private areaAt(address: number): Area | undefined {
    return this.areas.find((area) => area.contains(address));
  }

  private hasAttachment(area: Area | undefined): boolean {
    return Boolean(area && (this.attachments.memoryOn(area.number) ?? this.attachments.deviceOn(area.number)));
  }

  private areaFor(address: number, access: Access, direction: Direction): Area {
    const area = this.areaAt(address);
    if (area && this.hasAttachment(area)) return area;
    if (area && !area.isCatchAll && (access.origin === 'cpu' || access.origin === 'dma')) {
      const outcome = 'it reads all ones and ignores writes';
      this.block.report('not-modelled', `nothing is attached to CS${area.number} of the external bus: ${outcome}`);
      return area;
    }
    const where = area ? `nothing is attached to CS${area.number}` : 'no chip select covers it';
    const what = `${describeAccess(access, direction)} at ${hex(address)}`;
    throw new GuestFault(`${what}, on the external bus, where ${where}`, address);
  }

  private readPiece(area: Area, address: number, size: 1 | 2, { origin }: Access): number {
    const memory = this.attachments.memoryOn(area.number);
    if (memory) return memory.read(address % Math.min(area.reach, memory.bank.size), size);
    // Reading a device may change it, which a debugger must not do.
    const device = origin === 'debugger' ? undefined : this.attachments.deviceOn(area.number);
    return (device?.read(this.offsetIn(area, address), size) ?? 0xffff) & (size === 1 ? 0xff : 0xffff);
  }

  private writePiece(area: Area, address: number, size: 1 | 2, value: number, { origin }: Access): void {
    const memory = this.attachments.memoryOn(area.number);
    if (!memory) {
      this.attachments.deviceOn(area.number)?.write(this.offsetIn(area, address), value, size);
    } else if (memory.description.kind === 'ram' || origin === 'debugger') {
      memory.write(address % Math.min(area.reach, memory.bank.size), value, size);
    } else {
      this.block.report('guest-error', `a write to the ROM on CS${area.number} of the external bus is ignored`);
    }
  }

  private readyDelay(area: Area, address: number, direction: Direction): number {
    // The pin's input reads 0 when nothing drives it too, and that is no request to wait.
    if (this.readyPin().net.level === false) this.reportReadyPin();
    return this.attachments.deviceOn(area.number)?.waitClocks(this.offsetIn(area, address), direction) ?? 0;
  }

  private offsetIn(area: Area, address: number): number {
    return address % Math.min(area.reach, area.size);
  }

  private checkOverlap(number: number): void {
    const other = this.areas.find((area) => area.overlaps(this.areas[number]));
    if (other) this.block.report('guest-error', `ASR${number}: the area overlaps that of CS${other.number}`);
  }

  private watchReadyPin(inUse: boolean): void {
    if (inUse === (this.unwatchReady !== undefined)) return;
    this.unwatchReady?.();
    this.unwatchReady = inUse ? this.ready.watch((high) => high || this.reportReadyPin()) : undefined;
  }

  private reportReadyPin(): void {
    this.block.report(
      'not-modelled',
      'the RDY pin is not modelled: an attached device lengthens bus cycles with waitClocks',
    );
  }
}

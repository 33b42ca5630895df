// Program memory control, and the flash as the bus sees it: chapters 35 and 36, which our copy of the manual lacks.
// FCTLR follows an FR81S flash driver; the reset values are recalled.
// Chosen:
// - A command needs FWE = 1, FSZ = 01 and a halfword write. Reads are not restricted.
// - Status is the low byte of each halfword.
// - A fetch that would get status is a fault, since the chip would run it as code.
// FWC has an effect only under pipeline timing.
import { hex } from '../../common/hex.js';
import type { Block } from '../../runtime/blocks/block.js';
import type { MemoryRegion } from '../../runtime/chip.js';
import type { Cpu } from '../../runtime/cpu/cpu-state.js';
import type { Access } from '../../runtime/memory/access.js';
import { describeAccess, type BusDevice, type Bus } from '../../runtime/memory/bus.js';
import type { GuestMemory } from '../../runtime/memory/guest-memory.js';
import { bit, bits, register, type Fields } from '../../runtime/registers/layout.js';
import { GuestFault } from '../../runtime/run/fault.js';
import { FlashAlgorithm } from './algorithm.js';
import { FlashContents, type FlashRange } from './contents.js';

const control = register(16, { FWE: bit(14), FSZ: bits(11, 10), FWC: bits(9, 8) }, { reset: 0x0b00 });
const status = register(8, { FRDY: bit(0, 'read-only') }, { reset: 0x01 });

const HALFWORD_MODE = 1;

/** Is given FCTLR.FWC whenever it may have changed. */
export type WaitSettingListener = (setting: number) => void;

/** The registers alone. Writes to the memory are left to the bus, which refuses them. */
export function addMaskRomControl(block: Block, onWaitSetting: WaitSettingListener): void {
  const fctlr = block.register('FCTLR', control);
  block.register('FSTR', status);
  block.hooks = { update: () => onWaitSetting(fctlr.FWC) };
}

export interface FlashWiring {
  readonly memory: GuestMemory;
  readonly bus: Pick<Bus, 'attach'>;
  readonly cpu: Pick<Cpu, 'pc'>;
}

export class Flash implements BusDevice {
  readonly contents: FlashContents;
  /** Told of each halfword that the guest has programmed, and each sector that it has erased. */
  readonly watchers = new Set<(range: FlashRange) => void>();
  private readonly memory: GuestMemory;
  private readonly algorithm: FlashAlgorithm;
  private readonly fctlr: Fields<typeof control>;
  private readonly fstr: Fields<typeof status>;

  constructor(
    private readonly block: Block,
    { memory, bus, cpu }: FlashWiring,
    region: MemoryRegion,
    private readonly onWaitSetting: WaitSettingListener,
  ) {
    this.memory = memory;
    this.contents = new FlashContents(memory, region);
    this.algorithm = new FlashAlgorithm(block, this.contents, (range) => {
      for (const watcher of [...this.watchers]) watcher(range);
    });
    this.fctlr = block.register('FCTLR', control, {
      afterWrite: ({ before }) => {
        if (!this.fctlr.FWE || before.FWE || !this.contents.includes(cpu.pc)) return;
        block.report('guest-error', 'FCTLR: FWE is set by code in flash, but code must run from RAM while it is 1');
      },
    });
    this.fstr = block.register('FSTR', status);
    bus.attach(region.start, region.size, this);
    block.hooks = { update: () => this.update() };
  }

  /** The bus asks only while the algorithm is at work. */
  read(address: number, access: Access): number {
    const { algorithm, block } = this;
    if (access.origin === 'debugger' || !algorithm.givesStatusAt(address)) {
      return this.memory.read(address, access.width);
    }
    if (access.origin === 'fetch') {
      throw new GuestFault(`instruction fetch at ${hex(address)}, while the flash is programming or erasing`, address);
    }
    const value = algorithm.readStatus();
    if (access.width !== 4) return access.width === 2 || address & 1 ? value : 0;
    block.report('guest-error', 'flash: a word read gives status, not data, while programming or erasing');
    return value * 0x10001;
  }

  write(address: number, value: number, access: Access): void {
    const { block, fctlr } = this;
    if (access.origin === 'debugger') {
      this.memory.write(address, access.width, value);
    } else if (!fctlr.FWE) {
      const message = `${describeAccess(access, 'write')} to read-only memory at ${hex(address)} is ignored`;
      block.report('guest-error', message, address);
    } else if (access.width !== 2 || fctlr.FSZ !== HALFWORD_MODE) {
      block.report('guest-error', 'flash: a write is ignored, since commands must be halfwords, with FCTLR.FSZ = 01');
    } else {
      block.act(() => this.algorithm.write(address, value));
    }
  }

  private update(): void {
    const { memory } = this;
    const { address, size } = this.contents;
    const { busy, idle } = this.algorithm;
    this.onWaitSetting(this.fctlr.FWC);
    this.fstr.FRDY = Number(!busy);
    if (idle === memory.isReadable(address)) return;
    if (idle) memory.map(address, size, { offset: memory.offsetOf(address), writable: false });
    else memory.unmap(address, size);
  }
}

// The operation modes: manual 3.3. The mode pins choose between the user's firmware and serial programming.
// Chosen:
// - The pins are read at power-on and as INIT is released. A watchdog or software reset keeps the mode.
// - A mode pin that floats is low.
// - The boot ROM is at the top of the I/O area, and is there only in serial programming mode.
import { hex } from '../../common/hex.js';
import type { Image } from '../../common/image.js';
import type { Remove } from '../../common/listeners.js';
import { assemble } from '../../isa/assembler/index.js';
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Cpu } from '../../runtime/cpu/cpu-state.js';
import type { Hooks } from '../../runtime/debug/hooks.js';
import type { GuestMemory } from '../../runtime/memory/guest-memory.js';
import type { Pad } from '../../runtime/pins/pad.js';
import { ROM_REGISTERS, ROM_SOURCE } from './rom-program.js';

const ROM_START = 0xfc00;
const ROM_SIZE = 0x400;

export interface BootModeParts {
  readonly pads: Readonly<Record<'MD0' | 'MD1' | 'P75', Pad>>;
  readonly init: Signal;
  readonly cpu: Pick<Cpu, 'pc' | 'r'>;
  readonly memory: Pick<GuestMemory, 'map' | 'unmap' | 'writeBytes'>;
  readonly hooks: Pick<Hooks, 'atAddress'>;
  readonly ramEnd: number;
  addressOfRegister(name: string): number;
  /** Where the user's firmware starts. */
  userStart(): number;
}

export class BootMode {
  private readonly state: { isSerial: boolean };
  private rom: Image | undefined;
  /** Present while the ROM is in memory. */
  private unhooks: Remove[] | undefined;

  constructor(
    private readonly block: Block,
    private readonly parts: BootModeParts,
  ) {
    this.state = block.state({ isSerial: false }, { survives: ['watchdog', 'software'] });
    block.watch(parts.init, (isReleased) => void (isReleased && this.initReleased()));
    block.hooks = {
      reset: (cause) => void ((cause === 'power-on' || cause === 'pin') && this.readPins()),
      update: () => this.update(),
      startAddress: () => (this.state.isSerial ? ROM_START : undefined),
    };
  }

  /** Table 3.3-1. */
  private readPins(): void {
    const { pads } = this.parts;
    const isHigh = (pad: Pad): boolean => pad.net.level === true;
    this.state.isSerial = isHigh(pads.MD0) && !isHigh(pads.MD1) && isHigh(pads.P75);
    if (this.state.isSerial || !(isHigh(pads.MD0) || isHigh(pads.MD1))) return;
    const problem = isHigh(pads.MD1) ? 'MD1 must be low' : 'P75 must be high while MD0 is';
    this.block.report('warning', `the mode pins select no mode, since ${problem}: the user's firmware is started`);
  }

  /** The reset itself came as INIT fell, and a programmer may have set the pins since then. */
  private initReleased(): void {
    const wasSerial = this.state.isSerial;
    this.readPins();
    if (this.state.isSerial !== wasSerial) this.parts.cpu.pc = wasSerial ? this.parts.userStart() : ROM_START;
  }

  /** The ROM is no part of a snapshot, since it never changes. It is put back from the state. */
  private update(): void {
    const { memory } = this.parts;
    if (this.state.isSerial === (this.unhooks !== undefined)) return;
    if (this.unhooks) {
      for (const unhook of this.unhooks) unhook();
      this.unhooks = undefined;
      return memory.unmap(ROM_START, ROM_SIZE);
    }
    memory.map(ROM_START, ROM_SIZE, { offset: ROM_START, writable: false });
    for (const { address, bytes } of this.image.segments) memory.writeBytes(address, bytes);
    this.unhooks = [
      this.reportAt('unknown', (r) => `the byte ${hex(r[4], 2)} is not a command that we know, and is ignored`),
      this.reportAt('bad_rate', (r) => `a rate of ${r[5]} bit/s cannot be set, and is ignored`),
    ];
  }

  private get image(): Image {
    if (this.rom) return this.rom;
    const { addressOfRegister, ramEnd } = this.parts;
    const constants = [...ROM_REGISTERS.map((name) => `${name} = ${addressOfRegister(name)}`), `RAM_END = ${ramEnd}`];
    return (this.rom = assemble(`${constants.join('\n')}\n${ROM_SOURCE}`, { base: ROM_START }));
  }

  private reportAt(label: string, describe: (registers: Uint32Array) => string): Remove {
    const { hooks, cpu } = this.parts;
    const [{ address }] = this.image.symbols.filter(({ name }) => name === label);
    return hooks.atAddress(address, () => this.block.report('not-modelled', `boot ROM: ${describe(cpu.r)}`), 'model');
  }
}

// One I/O port, with its PDR, DDR, PFR and PCR: manual 15.4.1, 15.4.2, 15.4.4 and 15.4.5.
// Chosen where the manual is unclear:
// - A pin that floats reads 0, and so do undefined bits. PDR is 0 at power-on.
// - A pull-up is off only while the pin is really driven, so it works with open-drain outputs and a disabled SOUT.
// - With DDR = 0, PDR reads the pin while a peripheral's output is disabled.
import type { Block } from '../../runtime/blocks/block.js';
import type { Access } from '../../runtime/memory/access.js';
import type { Pad, PeripheralOutput } from '../../runtime/pins/pad.js';
import {
  bit,
  register,
  Storage,
  storageOf,
  type RegisterLayout,
  type RegisterOptions,
} from '../../runtime/registers/layout.js';
import type { LatchTerms, RegisterWrite } from '../../runtime/registers/register.js';

/** Each number is a mask of the port's pins. */
export interface PortDescription {
  readonly name: string;
  readonly pins: number;
  /** Those with a bit in PFR, and in PCR. */
  readonly functions: number;
  readonly pullUps: number;
  /** The A/D channel of pin 0. */
  readonly firstAnalogInput?: number;
  /** By pin: the D/A output whose `.enable` signal takes it over. */
  readonly analogOutputs?: readonly string[];
  /** Those that the sub clock's crystal uses. */
  readonly crystal?: number;
}

/** What overrides a port's own registers, as masks of its pins. */
export interface PortOverrides {
  outputCut: number;
  inputCut: number;
  pullUpCut: number;
}

const NEVER_RESET: RegisterOptions = { survives: ['pin', 'watchdog', 'software'] };
const layouts = new Map<string, RegisterLayout>();

/** A field for each pin, named as the manual does: PDR05, say. */
function layoutOf(name: string, mask: number, options?: RegisterOptions): RegisterLayout {
  let layout = layouts.get(name);
  if (!layout) {
    const pins = [7, 6, 5, 4, 3, 2, 1, 0].filter((pin) => mask & (1 << pin));
    layout = register(8, Object.fromEntries(pins.map((pin) => [`${name}${pin}`, bit(pin)])), options);
    layouts.set(name, layout);
  }
  return layout;
}

export class Port {
  overrides: PortOverrides = { outputCut: 0, inputCut: 0, pullUpCut: 0 };
  /** Hi-Z in standby. */
  floated = false;
  /** 15.4.5: of the standby modes, only stop mode turns the pull-ups off. */
  pullUpsOff = false;
  /** Called after a write to DDR, PFR or PCR. */
  onSettingsChanged: (() => void) | undefined;
  /** What the pins that are inputs read as, and which writes to PDR are quiet. Both are kept until a pad is disturbed. */
  private inputs: number | undefined = undefined;
  private terms: LatchTerms | undefined = undefined;
  private readonly pdr: Storage;
  private readonly ddr: Storage;
  private readonly pfr: Storage;
  private readonly pcr: Storage;

  /** `assigned` has the peripheral output that each pad gets when its PFR bit is 1. */
  constructor(
    block: Block,
    readonly description: PortDescription,
    private readonly pads: readonly Pad[],
    private readonly assigned: ReadonlyMap<Pad, PeripheralOutput>,
  ) {
    const { name, pins, functions, pullUps } = description;
    const changedBy = ({ written, before }: RegisterWrite<string>): number =>
      storageOf(written).bits ^ storageOf(before).bits;
    const afterWrite = (write: RegisterWrite<string>): void => this.settingsChanged(changedBy(write));
    const add = (kind: string, mask: number): Storage =>
      mask ? storageOf(block.register(kind + name, layoutOf(kind + name, mask), { afterWrite })) : new Storage(0);
    const pdr = block.register(`PDR${name}`, layoutOf(`PDR${name}`, pins, NEVER_RESET), {
      read: (access) => this.read(access),
      steady: true,
      afterWrite: (write) => this.dataChanged(changedBy(write)),
      latch: { terms: () => this.latchTerms(), afterQuietWrites: (changed) => this.configure(changed) },
    });
    this.pdr = storageOf(pdr);
    for (const pad of pads) pad.onDisturbed = () => void (this.terms = this.inputs = undefined);
    this.ddr = add('DDR', pins);
    this.pfr = add('PFR', functions);
    this.pcr = add('PCR', pullUps);
  }

  /** The pins that it may be driving or pulling up. */
  get inUse(): number {
    return this.ddr.bits | this.pfr.bits | this.pcr.bits;
  }

  get drivesCrystalPins(): boolean {
    return (this.ddr.bits & (this.description.crystal ?? 0)) !== 0;
  }

  /** Sets up pads from the registers, and tells nobody. */
  configure(mask = 0xff): void {
    const { outputCut, inputCut, pullUpCut } = this.overrides;
    for (let pin = 0, bit = 1; pin < this.pads.length && bit <= mask; pin++, bit <<= 1) {
      if (!(mask & bit)) continue;
      const pad = this.pads[pin];
      const peripheral = this.pfr.bits & bit ? this.assigned.get(pad) : undefined;
      if (this.floated || outputCut & bit) pad.output = null;
      else if (peripheral) pad.output = peripheral;
      else pad.output = this.ddr.bits & bit ? (this.pdr.bits & bit) !== 0 : null;
      pad.inputCut = (inputCut & bit) !== 0;
      pad.pullUp = !this.pullUpsOff && (this.pcr.bits & ~pullUpCut & bit) !== 0;
    }
  }

  announce(mask: number): void {
    for (let pin = 0; mask >> pin; pin++) if (mask & (1 << pin)) this.pads[pin]?.net.update();
  }

  private settingsChanged(mask: number): void {
    this.configure(mask);
    this.announce(mask);
    this.onSettingsChanged?.();
  }

  /** Every pad changes before any listener hears of it, so data written with a strobe is there at the strobe's edge. */
  private dataChanged(mask: number): void {
    this.configure(mask);
    for (let pin = 0; mask >> pin; pin++) if (mask & (1 << pin)) this.pads[pin]?.net.updateOutput();
  }

  private latchTerms(): LatchTerms {
    if (this.terms) return this.terms;
    const freeBits = this.pads.reduce((mask, pad, pin) => mask | (Number(pad.net.isUnobserved) << pin), 0);
    return (this.terms = {
      freeBits,
      invertedBits: 0,
      readBits: this.ddr.bits,
      otherBitsRead: this.inputs,
      request: undefined,
    });
  }

  private read({ readModifyWrite, origin }: Access): number {
    if (readModifyWrite) return this.pdr.bits;
    if (origin === 'cpu' && this.inputs === undefined) {
      this.inputs = this.readInputs(true);
      this.terms = undefined;
    }
    return (this.pdr.bits & this.ddr.bits) | (origin === 'cpu' ? (this.inputs ?? 0) : this.readInputs(false));
  }

  private readInputs(isPolling: boolean): number {
    let value = 0;
    for (let pin = 0; pin < this.pads.length; pin++) {
      const pad = this.pads[pin];
      if (this.ddr.bits & (1 << pin) || pad.inputCut) continue;
      const level = isPolling ? pad.net.poll() : pad.net.level;
      if (pad.outputLevel ?? level) value |= 1 << pin;
    }
    return value;
  }
}
